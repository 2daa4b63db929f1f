"""The answer of a back-analysis."""

from dataclasses import dataclass, field
from typing import Any

from peatfem.cases.analyses.findings import Columns, Summarised
from peatfem.cases.inputs import Case

FORECASTS = {"fit": "Fitted model", "asaoka": "Asaoka", "hyperbolic": "Hyperbolic"}


@dataclass(frozen=True, eq=False)
class FitResult(Summarised):
    """What `back_analyse` returns. Unless `status` is `finished`, there is no case and the tables are empty."""

    case: Case | None  # with the fitted values
    summary: dict[str, Any]  # as in summary.json
    forecast: Columns  # as in forecast.csv
    residuals: Columns  # as in residuals.csv
    instruments: dict[str, Columns] = field(default_factory=dict)  # by name, as in instruments.csv
