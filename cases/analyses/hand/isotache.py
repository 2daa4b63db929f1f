"""Terzaghi's method for layers in the Dutch parameters, whose creep goes on at every stress."""

from collections.abc import Sequence

import numpy as np

from peatfem.meshes.mesh import Floats

from .curves import DutchCurve
from .loading import LoadStep


def drained_volumes(curve: DutchCurve, steps: Sequence[LoadStep], stresses: Floats, days: Floats) -> Floats:
    """The volume over that of day 0 under the steps so far, if the water drained at once, (step, day, slice).

        strain = κ ln(σ/σ0) + α ln(1 + ∫ (σ/pc)^m dt/tc)        m = (λ − κ)/α

    Here λ and κ are divided by 1 + e0, so they are slopes of strain. `stresses` are σ′v in kPa, (1 + step,
    slice), with σ0 of day 0 first. A step's stress acts from the middle of the step.
    """
    values = curve.values
    kappa, lambda_ = values["kappa"] / (1 + values["e0"]), values["lambda"] / (1 + values["e0"])
    log_rates = (lambda_ - kappa) / values["alpha"] * np.log(stresses / curve.pc)
    volumes = []
    with np.errstate(divide="ignore"):  # a time or a rise of zero adds nothing
        log_age = np.logaddexp(0, log_rates[0] + np.log(days / values["tc"])[:, None])
        for number, step in enumerate(steps, 1):
            elapsed, duration = np.maximum(days - step.start, 0), step.ramps[-1].end - step.start
            days_acting = elapsed - np.minimum(elapsed, duration) / 2
            log_ratio = np.minimum(log_rates[number - 1] - log_rates[number], 0)
            log_rate_increase = log_rates[number] + np.log(-np.expm1(log_ratio))
            log_age = np.logaddexp(log_age, log_rate_increase + np.log(days_acting / values["tc"])[:, None])
            strain = kappa * np.log(stresses[number] / stresses[0]) + values["alpha"] * log_age
            volumes.append(curve.volume_at(strain))
    return np.reshape(volumes, (len(steps), len(days), stresses.shape[1]))
