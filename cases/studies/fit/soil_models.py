"""Which soil model follows the lateral readings better, when each has been fitted to all the readings."""

from collections.abc import Mapping, Sequence

import numpy as np

from peatfem.cases.inputs import Case, soils
from peatfem.cases.inputs.site.formats import MODEL_NAMES

from .kinds import LATERAL
from .misfit import Series
from .search import Estimate
from .trials import Failed

CLEARLY = 1.5  # the worse model's lateral misfit over the better one's
LIKELIER = 6.0  # and the least fall in deviance over all the readings: odds of 20 to 1


def lateral(series: Sequence[Series]) -> list[Series]:
    return [each for each in series if each.instrument.quantity is LATERAL]


def to_fit(case: Case, series: Sequence[Series]) -> dict[str, Case]:
    """The case in its own model; and in the other too, if there are lateral readings and soft layers."""
    own = case.analysis.model
    both = lateral(series) and any(soil.soft for soil in soils(case))
    return {own: case} | {
        name: case.replace({"analysis.model": name}) for name in MODEL_NAMES if both and name != own
    }


def lateral_misfit(found: Estimate, series: Sequence[Series]) -> float:
    """In m: the geometric mean of the instruments' root mean squares, so that each has the same say."""
    each = [np.sqrt(np.mean(one.misfit(found.values) ** 2)) for one in lateral(series)]
    return float(np.prod(each) ** (1 / len(each)))


def verdict(fits: Mapping[str, Estimate | Failed], series: Sequence[Series]) -> tuple[str | None, str]:
    """The better model if there is one, and a sentence."""
    found = {name: fit for name, fit in fits.items() if isinstance(fit, Estimate)}
    for name in fits.keys() - found.keys():
        return None, f"the soil models cannot be compared, since {MODEL_NAMES[name]} has no fit: {fits[name]}"
    misfits = {name: lateral_misfit(fit, series) for name, fit in found.items()}
    better, worse = sorted(misfits, key=misfits.__getitem__)
    figures = (
        f"{MODEL_NAMES[better]} misses them by {1000 * misfits[better]:.1f} mm, "
        f"and {MODEL_NAMES[worse]} by {1000 * misfits[worse]:.1f} mm"
    )
    if misfits[worse] <= CLEARLY * misfits[better]:
        return None, f"the lateral readings cannot tell the soil models apart: {figures}"
    if found[worse].deviance - found[better].deviance < LIKELIER:
        return None, (
            f"the lateral readings cannot tell the soil models apart: {figures}, but the readings as a whole "
            f"do not favour {MODEL_NAMES[better]}"
        )
    return (
        better,
        f"{MODEL_NAMES[better]} follows the lateral readings better: {figures.replace(MODEL_NAMES[better], 'it')}",
    )
