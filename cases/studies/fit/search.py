"""The least-squares fit, how well the readings fix it, and the band that follows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from peatfem.cases.outputs.studies.fit_result import MODEL_ERROR
from peatfem.meshes.mesh import Floats

from .misfit import LEAST_SCATTER, Noise, Series, first_noise, likeliest_noise
from .trials import Failed, ForwardModel

MOST_STEPS = 60  # of one search, not counting the trials for its derivatives
REWEIGHTINGS = 2  # searches after the first, each weighted by the misfits of the one before
ON_BOUND = 0.01  # of the way between the bounds


@dataclass(frozen=True)
class Estimate:
    model: ForwardModel
    shares: Floats  # each parameter's place between its bounds, from 0 to 1
    covariance: Floats  # of the shares
    jacobian: Floats  # of the weighted misfits, (reading, parameter)
    values: Floats  # (day, point)
    noises: list[Noise]  # for each instrument
    bands: list[Floats]  # for each instrument, (day, depth): half the width of the 90 % band
    quantile: float  # Student's t for a two-sided 90 % range
    deviance: float  # of all the readings: the lower, the likelier
    idle: list[bool]  # parameters that change none of the fitted readings

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlation(self) -> Floats:
        return np.asarray(self.covariance / np.outer(self.deviations, self.deviations))


def estimate(model: ForwardModel, series: Sequence[Series]) -> Estimate:
    """Fit the parameters by reweighted least squares. Raises `Failed` if there is no answer.

    The search alternates with a new estimate of each instrument's scatter and drift. The covariance of the shares is
    then C = (Jᵀ J + V⁻¹)⁻¹, where J (reading, parameter) is the Jacobian of the weighted misfits, and the diagonal
    V holds each parameter's `variance`.
    """
    start = np.clip(
        [parameter.share(parameter.start) for parameter in model.parameters], ON_BOUND, 1 - ON_BOUND
    )
    shares = start = (1 + start) - 1  # as the search will round it
    try:
        model.trial(start)
    except Failed as error:
        advice = "correct the case until `peatfem run` finishes it"
        raise Failed(error.status, f"the starting values give no answer ({error}); {advice}") from None
    reading_count = sum(len(record.used) for record in series)
    noises = [first_noise(record) for record in series]
    for _ in range(1 + REWEIGHTINGS):
        shares = _search(model, series, noises, start, shares)
        values = model.trial(shares).values
        noises = [likeliest_noise(record, values, len(shares) / reading_count) for record in series]

    derivatives, pairs = model.derivatives(shares, central=True), list(zip(series, noises, strict=True))
    jacobian = np.vstack([noise.weighted(record.at_readings(derivatives)) for record, noise in pairs])
    information = jacobian.T @ jacobian + np.diag([1 / parameter.variance for parameter in model.parameters])
    covariance = np.linalg.inv(information).astype(float)
    quantile = float(stdtrit(reading_count - len(shares), 0.95))
    bands = [quantile * _deviation(record, noise, values, derivatives, covariance) for record, noise in pairs]
    deviance = sum(noise.deviance(record.misfit(values)) for record, noise in pairs)
    sensitivities = np.vstack([np.abs(record.at_readings(derivatives)) / record.largest for record in series])
    idle = sensitivities.max(axis=0) < 1e-3 * LEAST_SCATTER
    return Estimate(
        model, shares, covariance, jacobian, values, noises, bands, quantile, deviance, idle.tolist()
    )


def _deviation(
    series: Series, noise: Noise, values: Floats, derivatives: Floats, covariance: Floats
) -> Floats:
    """The standard deviation of a new reading about the fitted model, shape (day, depth).

    Four variances add up: gᵀ C g from the parameters, where g is the reading's gradient and C is `covariance`; the
    scatter, or the last misfit if that is larger; the drift; and MODEL_ERROR of the movement still to come.
    """
    gradient, ahead = series.reads(derivatives), series.days > series.days[series.now]
    parameter_variance = np.einsum("dpi,ij,dpj->dp", gradient, covariance, gradient)
    last_misfit = series.misfit(values)[series.cells[0][series.used] == series.now]
    reading_variance = max(noise.scatter**2, np.mean(last_misfit**2))
    drift_variance = noise.drift**2 * series.distance(values)[:, None]
    model_variance = np.where(ahead[:, None], MODEL_ERROR * series.travel(values), 0) ** 2
    return np.asarray(np.sqrt(parameter_variance + reading_variance + drift_variance + model_variance))


def _search(
    model: ForwardModel, series: Sequence[Series], noises: Sequence[Noise], start: Floats, shares: Floats
) -> Floats:
    """The shares s that minimise Σ |L⁻¹ misfit(s)|² + Σ (s − start)² / variance, within 0 ≤ s ≤ 1.

    The first sum is over the instruments. The last term is a prior: each starting value counts as one more reading,
    with its `variance`. The unknown is x = 1 + s, since scipy sizes its first step by the distance from zero.
    """
    pairs = list(zip(series, noises, strict=True))
    prior_weights = np.diag([parameter.variance**-0.5 for parameter in model.parameters])

    def misfit(x: Floats) -> Floats:
        try:
            values = model.trial(x - 1).values
        except Failed:  # scipy rejects the step, and tries a shorter one
            return np.full(sum(len(record.used) for record in series) + len(x), np.nan)
        return np.hstack(
            [
                *(noise.weighted(record.misfit(values)) for record, noise in pairs),
                prior_weights @ (x - 1 - start),
            ]
        )

    def jacobian(x: Floats) -> Floats:
        derivatives = model.derivatives(x - 1)
        return np.vstack(
            [*(noise.weighted(record.at_readings(derivatives)) for record, noise in pairs), prior_weights]
        )

    solution = least_squares(
        misfit, 1 + shares, jacobian, bounds=(1, 2), ftol=1e-2, xtol=1e-3, max_nfev=MOST_STEPS
    )
    if not solution.success:
        advice = "fit fewer parameters, or narrow their bounds"
        raise Failed("not_converged", f"the search has not converged after {MOST_STEPS} steps; {advice}")
    return np.asarray(solution.x - 1)


def on_bound(share: float) -> str | None:
    return "lower" if share < ON_BOUND else "upper" if share > 1 - ON_BOUND else None
