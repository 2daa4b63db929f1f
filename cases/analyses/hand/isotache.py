"""Terzaghi's method for layers in the Dutch parameters, whose creep goes on at every stress."""

from collections.abc import Sequence

import numpy as np

from peatfem.meshes.mesh import Floats

from .curves import DutchCurve
from .loading import LoadStep


def drained_volumes(curve: DutchCurve, steps: Sequence[LoadStep], stresses: Floats, days: Floats) -> Floats:
    """(step, day, slice): the volume under the steps so far, if water left at once.

    `stresses` are (step, slice), after those of day 0. A step's stress counts from its middle. Then
    strain = κ ln(σ/σ0) + α ln(1 + ∫ (σ/pc)^m dt/tc), where m = (λ − κ)/α and the slopes are those of strain.
    """
    v = curve.values
    kappa, lambda_ = v["kappa"] / (1 + v["e0"]), v["lambda"] / (1 + v["e0"])
    log_rates = (lambda_ - kappa) / v["alpha"] * np.log(stresses / curve.pc)
    volumes = []
    with np.errstate(divide="ignore"):  # a time or a rise of zero adds nothing
        log_age = np.logaddexp(0, log_rates[0] + np.log(days / v["tc"])[:, None])
        for number, step in enumerate(steps, 1):
            since, length = np.maximum(days - step.start, 0), step.ramps[-1].end - step.start
            acted = since - np.minimum(since, length) / 2
            rise = log_rates[number] + np.log(
                -np.expm1(np.minimum(log_rates[number - 1] - log_rates[number], 0))
            )
            log_age = np.logaddexp(log_age, rise + np.log(acted / v["tc"])[:, None])
            strain = kappa * np.log(stresses[number] / stresses[0]) + v["alpha"] * log_age
            volumes.append(curve.volume_at(strain))
    return np.reshape(volumes, (len(steps), len(days), stresses.shape[1]))
