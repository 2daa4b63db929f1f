"""Which soil model follows the lateral readings better, when each has been fitted to all the readings."""

from collections.abc import Mapping, Sequence

import numpy as np

from peatfem.cases.inputs import Case, soils
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.cases.outputs.studies.fit_result import LATERAL
from peatfem.params.messages import Message, phrase

from .misfit import Series
from .search import Estimate
from .trials import Failed

CLEARLY = 1.5  # the least ratio of the worse model's lateral misfit to the better one's
LIKELIER = 6.0  # the least fall in deviance over all the readings: odds of 20 to 1


def lateral(series: Sequence[Series]) -> list[Series]:
    return [record for record in series if record.instrument.quantity is LATERAL]


def to_fit(case: Case, series: Sequence[Series]) -> dict[str, Case]:
    """The case with its soil model, and with the other one too if there are lateral readings and soft layers."""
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


def verdict(fits: Mapping[str, Estimate | Failed], series: Sequence[Series]) -> tuple[str | None, Message]:
    """The better model if there is one, and a sentence."""
    estimates = {name: fit for name, fit in fits.items() if isinstance(fit, Estimate)}
    for name in fits.keys() - estimates.keys():
        return None, phrase("fit.model_has_no_fit", model=MODEL_NAMES[name], reason=str(fits[name]))
    misfits = {name: lateral_misfit(fit, series) for name, fit in estimates.items()}
    better, worse = sorted(misfits, key=misfits.__getitem__)
    better_name, worse_name = MODEL_NAMES[better], MODEL_NAMES[worse]
    better_mm, worse_mm = 1000 * misfits[better], 1000 * misfits[worse]
    if misfits[worse] <= CLEARLY * misfits[better]:
        return None, phrase(
            "fit.models_alike", better=better_name, better_mm=better_mm, worse=worse_name, worse_mm=worse_mm
        )
    if estimates[worse].deviance - estimates[better].deviance < LIKELIER:
        return None, phrase(
            "fit.models_undecided",
            better=better_name,
            better_mm=better_mm,
            worse=worse_name,
            worse_mm=worse_mm,
        )
    return better, phrase(
        "fit.better_model", better=better_name, better_mm=better_mm, worse=worse_name, worse_mm=worse_mm
    )
