"""The least-squares fit, how well the readings fix it, and the band that follows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from peatfem.fem.tensors import Floats

from .misfit import LEAST_SCATTER, Noise, Series, first_noise, likeliest_noise
from .trials import Failed, ForwardModel

MOST_STEPS = 60  # of one search, besides the trials for its slopes
REWEIGHTINGS = 2  # searches after the first, each weighted by the misfits of the one before
ON_BOUND = 0.01  # of the way between the bounds
BOUNDS_VARIANCE = 1 / 12  # of a share that could lie anywhere between its bounds
MODEL_ERROR = 0.2  # the standard deviation of the movement still to come, as a share of it


@dataclass(frozen=True)
class Estimate:
    model: ForwardModel
    shares: Floats
    covariance: Floats  # of the shares
    values: Floats  # (day, point)
    noises: list[Noise]  # for each instrument
    bands: list[Floats]  # for each instrument, (day, depth): half the width of the 90 % band
    quantile: float  # Student's, for 90 %
    deviance: float  # of all the readings: the lower, the likelier
    idle: list[bool]  # parameters that change none of the fitted readings

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlation(self) -> Floats:
        return np.asarray(self.covariance / np.outer(self.deviations, self.deviations))


def estimate(model: ForwardModel, series: Sequence[Series]) -> Estimate:
    """Raises `Failed` if there is no answer."""
    start = np.clip([each.share(each.start) for each in model.parameters], ON_BOUND, 1 - ON_BOUND)
    shares = start = (1 + start) - 1  # as the search will round it
    try:
        model.trial(start)
    except Failed as failure:
        mend = "mend the case until `peatfem run` finishes it"
        raise Failed(failure.status, f"the starting values give no answer ({failure}); {mend}") from None
    count = sum(len(each.used) for each in series)
    noises = [first_noise(each) for each in series]
    for _ in range(1 + REWEIGHTINGS):
        shares = _search(model, series, noises, start, shares)
        values = model.trial(shares).values
        noises = [likeliest_noise(each, values, len(shares) / count) for each in series]

    slopes, pairs = model.slopes(shares, central=True), list(zip(series, noises, strict=True))
    jacobian = np.vstack([noise.weighted(each.at_readings(slopes)) for each, noise in pairs])
    information = jacobian.T @ jacobian + np.eye(len(shares)) / BOUNDS_VARIANCE
    covariance = np.linalg.inv(information).astype(float)
    quantile = float(stdtrit(count - len(shares), 0.95))
    bands = [quantile * _deviation(each, noise, values, slopes, covariance) for each, noise in pairs]
    deviance = sum(noise.deviance(each.misfit(values)) for each, noise in pairs)
    effects = np.vstack([np.abs(each.at_readings(slopes)) / each.largest for each in series])
    idle = effects.max(axis=0) < 1e-3 * LEAST_SCATTER
    return Estimate(model, shares, covariance, values, noises, bands, quantile, deviance, idle.tolist())


def _deviation(series: Series, noise: Noise, values: Floats, slopes: Floats, covariance: Floats) -> Floats:
    """(day, depth): the standard deviation of a new reading about the fitted model."""
    own, ahead = series.reads(slopes), series.days > series.days[series.now]
    of_parameters = np.einsum("dpi,ij,dpj->dp", own, covariance, own)
    last_misfit = series.misfit(values)[series.cells[0][series.used] == series.now]
    of_reading = max(noise.scatter**2, np.mean(last_misfit**2))
    of_drift = noise.drift**2 * series.distance(values)[:, None]
    of_model = np.where(ahead[:, None], MODEL_ERROR * series.travel(values), 0) ** 2
    return np.asarray(np.sqrt(of_parameters + of_reading + of_drift + of_model))


def _search(
    model: ForwardModel, series: Sequence[Series], noises: Sequence[Noise], start: Floats, shares: Floats
) -> Floats:
    """Each value at `start` counts as one more reading, with the spread of its bounds.

    It runs on 1 + share, since scipy sizes its first step by the start's distance from zero.
    """
    pairs, pull = list(zip(series, noises, strict=True)), np.eye(len(start)) / np.sqrt(BOUNDS_VARIANCE)

    def misfit(x: Floats) -> Floats:
        try:
            values = model.trial(x - 1).values
        except Failed:  # scipy rejects the step, and tries a shorter one
            return np.full(sum(len(each.used) for each in series) + len(x), np.nan)
        return np.hstack(
            [*(noise.weighted(each.misfit(values)) for each, noise in pairs), pull @ (x - 1 - start)]
        )

    def slopes(x: Floats) -> Floats:
        found = model.slopes(x - 1)
        return np.vstack([*(noise.weighted(each.at_readings(found)) for each, noise in pairs), pull])

    found = least_squares(
        misfit, 1 + shares, slopes, bounds=(1, 2), ftol=1e-2, xtol=1e-3, max_nfev=MOST_STEPS
    )
    if not found.success:
        mend = "fit fewer parameters, or narrow their bounds"
        raise Failed("not_converged", f"the search has not settled after {MOST_STEPS} steps; {mend}")
    return np.asarray(found.x - 1)


def on_bound(share: float) -> str | None:
    return "lower" if share < ON_BOUND else "upper" if share > 1 - ON_BOUND else None
