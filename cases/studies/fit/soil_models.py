"""Which soil model follows the lateral readings better, when each has been fitted to all the readings."""

from collections.abc import Mapping, Sequence

import numpy as np

from peatfem.cases.inputs import Case, soils
from peatfem.cases.inputs.site.formats import MODEL_NAMES

from .kinds import LATERAL
from .misfit import Series
from .search import Estimate
from .trials import Failed

CLEARLY = 1.5  # the least ratio of the worse model's lateral misfit to the better one's
LIKELIER = 6.0  # the least fall in deviance over all the readings: odds of 20 to 1


def lateral(series: Sequence[Series]) -> list[Series]:
    return [record for record in series if record.instrument.quantity is LATERAL]


def to_fit(case: Case, series: Sequence[Series]) -> dict[str, Case]:
    """The case in its own model; and in the other too, if there are lateral readings and soft layers."""
    case_model = case.analysis.model
    fit_both = lateral(series) and any(soil.soft for soil in soils(case))
    return {case_model: case} | {
        name: case.replace({"analysis.model": name})
        for name in MODEL_NAMES
        if fit_both and name != case_model
    }


def lateral_misfit(estimate: Estimate, series: Sequence[Series]) -> float:
    """The geometric mean of the lateral instruments' RMS misfits, in m. Each instrument has the same weight."""
    rms_misfits = [np.sqrt(np.mean(record.misfit(estimate.values) ** 2)) for record in lateral(series)]
    return float(np.prod(rms_misfits) ** (1 / len(rms_misfits)))


def verdict(fits: Mapping[str, Estimate | Failed], series: Sequence[Series]) -> tuple[str | None, str]:
    """The better model if there is one, and a sentence."""
    estimates = {name: fit for name, fit in fits.items() if isinstance(fit, Estimate)}
    for name in fits.keys() - estimates.keys():
        return None, f"the soil models cannot be compared, since {MODEL_NAMES[name]} has no fit: {fits[name]}"
    misfits = {name: lateral_misfit(fit, series) for name, fit in estimates.items()}
    better, worse = sorted(misfits, key=misfits.__getitem__)
    figures = (
        f"{MODEL_NAMES[better]} misses them by {1000 * misfits[better]:.1f} mm, "
        f"and {MODEL_NAMES[worse]} by {1000 * misfits[worse]:.1f} mm"
    )
    if misfits[worse] <= CLEARLY * misfits[better]:
        return None, f"the lateral readings cannot tell the soil models apart: {figures}"
    if estimates[worse].deviance - estimates[better].deviance < LIKELIER:
        return None, (
            f"the lateral readings cannot tell the soil models apart: {figures}, but the readings as a whole "
            f"do not favour {MODEL_NAMES[better]}"
        )
    return (
        better,
        f"{MODEL_NAMES[better]} follows the lateral readings better: {figures.replace(MODEL_NAMES[better], 'it')}",
    )
