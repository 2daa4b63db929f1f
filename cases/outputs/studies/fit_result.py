"""The result of a back-analysis, and the quantity that each kind of instrument measures."""

from dataclasses import dataclass, field
from typing import Any

from peatfem.cases.analyses.findings import Columns, Summarised
from peatfem.cases.inputs import Case
from peatfem.params.messages import Message

FORECASTS = {"fit": "Fitted model", "asaoka": "Asaoka", "hyperbolic": "Hyperbolic"}
MODEL_ERROR = 0.2  # the standard deviation of the movement still to come, as a share of it
MAY_EXCEED = "may be exceeded"  # the verdict if only the upper part of a band is over its limit


@dataclass(frozen=True)
class MeasuredQuantity:
    key: str  # its name in `columns`
    label: str
    unit: str
    index: int  # among the values that `Points.read` gives


SETTLEMENT = MeasuredQuantity("settlement", "Settlement", "m", 0)
LATERAL = MeasuredQuantity("lateral", "Lateral movement", "m", 1)
EXCESS = MeasuredQuantity("excess", "Excess pore pressure", "kPa", 2)
READS = {
    "plate": SETTLEMENT,
    "extensometer": SETTLEMENT,
    "piezometer": EXCESS,
    "stake": LATERAL,
    "inclinometer": LATERAL,
}


@dataclass(frozen=True, eq=False)
class FitResult(Summarised):
    """What `back_analyse` returns. Unless `status` is `finished`, there is no case and the tables are empty."""

    case: Case | None  # with the fitted values
    summary: dict[str, Any]  # as in summary.json
    forecast: Columns  # as in forecast.csv
    residuals: Columns  # as in residuals.csv
    instruments: dict[str, Columns] = field(default_factory=dict)  # by name, as in instruments.csv
    _messages: tuple[Message, ...] = field(default=(), repr=False, kw_only=True)


def messages_of(result: FitResult) -> list[Message]:
    """The warnings and the notes, as records."""
    return list(result._messages)
