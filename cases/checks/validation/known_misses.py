"""The rows that are out of tolerance for a known cause. Such a row still fails if it gets worse than its bound."""

from typing import Literal, NamedTuple

from .outcome import Check

SO, SSC = "Sekiguchi–Ohta", "Soft Soil Creep"


class KnownMiss(NamedTuple):
    bound: float  # the largest size of error that is accepted
    cause: str


_UNFITTED = "the soil data are not fitted, and the strengths and the dates of the lifts are assumed"
_RELAXES = (
    "in this model, creep reduces the peat's horizontal stress from Ki towards K0, even with nothing built"
)
_HOKKAIDO = "the defaults for peat come from Hokkaido, and give too little settlement on this bog"
_SAFE_SIDE = "the factor is on the safe side, because a run detects a collapse only some time after it begins"
_AT_THE_TOE = "the shear strain is concentrated at the toe, and no mesh resolves it"

# By the problem's name and the row's quantity.
KNOWN_MISSES: dict[tuple[str, str], KnownMiss] = {
    ("measured-embankment", f"{SO}: worst reading after the first (m)"): KnownMiss(0.14, _UNFITTED),
    ("measured-embankment", f"{SSC}: worst reading after the first (m)"): KnownMiss(0.14, _UNFITTED),
    ("ontario-bog", f"{SO}: settlement, the worse stage (m)"): KnownMiss(0.6, _HOKKAIDO),
    ("ontario-bog", f"{SSC}: settlement, the worse stage (m)"): KnownMiss(0.7, _HOKKAIDO),
    ("converged", f"{SO}: refine 2: a stake at the toe (m)"): KnownMiss(0.07, _AT_THE_TOE),
    ("converged", f"{SO}: and a quarter of the tolerance: a stake at the toe (m)"): KnownMiss(
        0.08, _AT_THE_TOE
    ),
    ("converged", f"{SSC}: refine 2: a stake at the toe (m)"): KnownMiss(1.0, _AT_THE_TOE),
    ("converged", f"{SO}: and a quarter of the tolerance: settlement (m)"): KnownMiss(
        0.013,
        "plastic strain has first-order accuracy in time, and the error shows at the end of the first lift",
    ),
    ("converged", f"{SSC}: refine 2: the house's settlement (m)"): KnownMiss(
        0.1, "the house's settlement is 0.4 mm smaller on the finer mesh"
    ),
    ("idle-years", f"{SO}: the house, sideways (m)"): KnownMiss(0.18, _RELAXES),
    ("idle-years", f"{SO}: the house's settlement (m)"): KnownMiss(0.18, _RELAXES),
    ("collapse", "fill at a factor of 1, clay, small strain (m)"): KnownMiss(0.13, _SAFE_SIDE),
    ("collapse", "fill at a factor of 1, clay (m)"): KnownMiss(0.21, _SAFE_SIDE),
    ("collapse", f"least factor, peat in {SSC}"): KnownMiss(
        0.4,
        "the factor is on the unsafe side, because this model's undrained peat is weaker than the factor's su",
    ),
    ("sections", f"{SSC}: section 15 collapses, at a factor of"): KnownMiss(0.17, _SAFE_SIDE),
}


def verdict(problem: str, check: Check) -> Literal["reported", "ok", "known miss", "FAILED"]:
    """A row that is only `reported` is a figure, with nothing to judge it by."""
    if check.tolerance is None:
        return "reported"
    if abs(check.error) <= check.tolerance:
        return "ok"
    miss = KNOWN_MISSES.get((problem, check.quantity))
    return "known miss" if miss and abs(check.error) <= miss.bound else "FAILED"
