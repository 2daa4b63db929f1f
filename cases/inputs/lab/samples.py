"""What a laboratory file says, and which of its samples are peat."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from peatfem.cases.inputs.schema.capacity import ANY
from peatfem.params import Parameters, hayashi
from peatfem.params.hayashi2008 import LEAST_WN, USUAL_LI
from peatfem.params.messages import Message, phrase
from peatfem.params.noto1991 import FITTED_WN
from peatfem.params.quantities import QUANTITIES, ParameterError, checked

from .logs import BoreholeLog

PEAT_LI = USUAL_LI[0]  # %
PEAT_WN = FITTED_WN[0]  # %; decides where there is no ignition loss
WETTEST_CLAY = 2 * PEAT_WN  # %
LINES_SHOWN = 8


def impossible(key: str, value: float) -> str:
    """Why no soil can have this value; empty if one can."""
    try:
        if value != 0 or key not in ("wn", "pi"):  # a dry or a sandy soil
            checked(key, value)
    except ParameterError as error:
        return str(error)
    if value and not ANY.least <= value <= ANY.most:
        return f"{key} = {value:g}: is far outside the range of any soil; check the value and its unit"
    return f"li = {value:g}: must be at most 100 % (ignition loss)" if key == "li" and value > 100 else ""


def by_line(source: object, remarks: Iterable[tuple[int, Message]]) -> list[Message]:
    """Each remark once, with the lines that it is about. Remarks that read the same count as one."""
    by_text: dict[str, tuple[Message, set[int]]] = {}
    for line, remark in remarks:
        by_text.setdefault(str(remark), (remark, set()))[1].add(line)
    return [
        _on_lines(sorted(lines), remark).with_severity(remark.severity).about(str(source))
        for remark, lines in by_text.values()
    ]


def _on_lines(lines: list[int], remark: Message) -> Message:
    if len(lines) == 1:
        return phrase("laboratory.on_line", line=lines[0], remark=remark)
    shown, more = ", ".join(map(str, lines[:LINES_SHOWN])), len(lines) - LINES_SHOWN
    if more > 0:
        return phrase("laboratory.on_many_lines", lines=shown, more=more, remark=remark)
    return phrase("laboratory.on_lines", lines=shown, remark=remark)


@dataclass(frozen=True)
class LabSample:
    line: int
    measured: Mapping[str, float]  # under layer keys
    depth: float | None = None
    borehole: str = ""
    name: str = ""
    layer: str = ""  # the table's own name for the soil or the layer
    format: int = 1  # of the case file whose defaults it takes

    @property
    def why_not_peat(self) -> Message | None:
        """None for peat."""
        wn, li = self.measured.get("wn"), self.measured.get("li")
        if wn is None:
            return phrase("laboratory.no_water_content")
        if li is not None and li < PEAT_LI:
            return phrase("laboratory.low_li", limit=PEAT_LI)
        least = PEAT_WN if li is None else LEAST_WN
        return phrase("laboratory.low_wn", limit=least) if wn < least else None

    @property
    def is_peat(self) -> bool:
        return self.why_not_peat is None

    @property
    def could_be_clay(self) -> bool:
        """Peat by its water content alone, which soft clay can match."""
        return self.is_peat and "li" not in self.measured and self.measured["wn"] < WETTEST_CLAY

    @cached_property
    def parameters(self) -> Parameters | None:
        if not self.is_peat:
            return None
        return hayashi(
            **{key: value for key, value in self.measured.items() if key != "pi"}, format=self.format
        )

    @property
    def values(self) -> dict[str, float]:
        known = {**self.measured, **(self.parameters.as_dict() if self.parameters else {})}
        return {key: known[key] for key in QUANTITIES if key in known}

    def record(self) -> dict[str, object]:
        """As JSON and samples.csv have it."""
        return {
            "borehole": self.borehole,
            "sample": self.name,
            "depth": self.depth,
            "peat": self.is_peat,
            "note": str(self.why_not_peat or ("" if "li" in self.measured else "li is estimated")),
            **self.values,
        }


@dataclass(frozen=True)
class Survey:
    samples: Sequence[LabSample]
    notes: Sequence[Message]
    logs: Mapping[str, BoreholeLog] = field(default_factory=dict)  # by borehole
    without_wn: Sequence[LabSample] = ()  # once checked, these are kept apart from `samples`
