"""What a laboratory file says, and which of its samples are peat."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from peatfem.params import Parameters, hayashi
from peatfem.params.hayashi2008 import LEAST_WN, USUAL_LI
from peatfem.params.noto1991 import FITTED_WN
from peatfem.params.quantities import QUANTITIES

PEAT_LI = USUAL_LI[0]  # %
PEAT_WN = FITTED_WN[0]  # %; decides where there is no ignition loss


def says_peat(description: str) -> bool:
    """Logs put the main soil in capitals, so "SAND with pockets of peat" is sand."""
    if re.search(r"\b(CLAY|SILT|SAND|GRAVEL|TOPSOIL|MADE GROUND)\b", description):
        return bool(re.search(r"\bPEAT\b", description))
    main_soil = r"(?<!not )(?<!of )(?<!with )\bpeat\b|(泥炭|ピート)(?![質混])"
    return bool(re.search(main_soil, description.lower()))


@dataclass(frozen=True)
class Sample:
    line: int
    measured: Mapping[str, float]  # under layer keys
    depth: float | None = None
    borehole: str = ""
    name: str = ""
    layer: str = ""  # the table's own name for the soil or the layer
    format: int = 1  # of the case file whose defaults it takes

    @property
    def why_not_peat(self) -> str:
        """Empty for peat."""
        wn, li = self.measured.get("wn"), self.measured.get("li")
        if wn is None:
            return "no water content"
        if li is not None and li < PEAT_LI:
            return f"not peat: li below {PEAT_LI} %"
        least = PEAT_WN if li is None else LEAST_WN
        return f"not peat: wn below {least:g} %" if wn < least else ""

    @property
    def is_peat(self) -> bool:
        return not self.why_not_peat

    @cached_property
    def parameters(self) -> Parameters | None:
        if not self.is_peat:
            return None
        return hayashi(
            **{key: value for key, value in self.measured.items() if key != "pi"}, format=self.format
        )

    @property
    def values(self) -> dict[str, float]:
        found = {**self.measured, **(self.parameters.as_dict() if self.parameters else {})}
        return {key: found[key] for key in QUANTITIES if key in found}

    def record(self) -> dict[str, object]:
        """As JSON and samples.csv have it."""
        return {
            "borehole": self.borehole,
            "sample": self.name,
            "depth": self.depth,
            "peat": self.is_peat,
            "note": self.why_not_peat or ("" if "li" in self.measured else "li is estimated"),
            **self.values,
        }


@dataclass(frozen=True)
class Stratum:
    """A stretch of a borehole's log."""

    top: float
    base: float
    is_peat: bool


@dataclass(frozen=True)
class Survey:
    samples: Sequence[Sample]
    notes: Sequence[str]
    logs: Mapping[str, Sequence[Stratum]] = field(default_factory=dict)  # by borehole
    without_wn: Sequence[Sample] = ()  # once checked, these are kept apart from `samples`
