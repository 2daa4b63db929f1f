"""The error model of a back-analysis: readings differ from the model by scatter and by drift.

No model follows a whole record. The drift is taken as a random walk that starts from the last fitted reading. So the
fit goes through the latest readings, earlier ones count by their changes, and the band widens with the lead time.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

from peatfem.meshes.mesh import Floats, Ints

from .instruments import Instrument

LEAST_SCATTER = 0.002  # of the largest reading: the model itself is no more accurate
FIRST_SCATTER = 0.02  # of the largest reading, until there are misfits to judge by
MOST_READINGS = 1000  # of one instrument: the computing time grows as the cube of their number
DRIFT_RATIOS = np.r_[0, np.logspace(-1, 5, 25)]  # the variances of drift over scatter that are tried


@dataclass(frozen=True)
class Series:
    """An instrument's readings, and their places among the model's days and points."""

    instrument: Instrument
    days: Floats  # the days on which the model gives values
    points: slice  # this instrument's points among the model's
    fitted: NDArray[np.bool_]  # whether each reading is fitted or held back

    @cached_property
    def cells(self) -> tuple[Ints, Ints]:
        """The day and the depth of each reading, as indices."""
        readings = self.instrument.readings
        return np.searchsorted(self.days, readings.days), np.unique(readings.depths, return_inverse=True)[1]

    @cached_property
    def used(self) -> Ints:
        """Indices of the fitted readings. A very long record is thinned to every nth day, back from the last."""
        fitted = np.flatnonzero(self.fitted)
        survey = np.unique(self.cells[0][fitted], return_inverse=True)[1]
        stride = math.ceil(len(fitted) / MOST_READINGS)
        return np.asarray(fitted[(survey[-1] - survey) % stride == 0])

    @property
    def now(self) -> int:
        """The day of the last fitted reading, as an index."""
        return int(self.cells[0][self.used[-1]])

    @property
    def largest(self) -> float:
        return float(np.abs(self.instrument.readings.values[self.fitted]).max())

    @property
    def zero(self) -> int:
        """The day on which the instrument read zero, as an index."""
        return int(np.searchsorted(self.days, self.instrument.readings.installed or 0))

    def reads(self, values: Floats) -> Floats:
        """What the instrument would read (day, depth), from the model's values (day, point) or their derivatives."""
        at_points = values[:, self.points]
        if self.instrument.readings.installed is None:
            return at_points
        return np.asarray(at_points - at_points[self.zero])

    def at_readings(self, values: Floats) -> Floats:
        return np.asarray(self.reads(values)[self.cells][self.used])

    def misfit(self, values: Floats) -> Floats:
        """The model's value minus the reading, for each reading that is used."""
        return np.asarray(self.at_readings(values) - self.instrument.readings.values[self.used])

    def travel(self, values: Floats) -> Floats:
        """(day, depth): how far the modelled reading moves between the last fitted day and each other."""
        curve = self.reads(values)
        moved = np.cumsum(np.abs(np.diff(curve, axis=0, prepend=curve[:1])), axis=0)
        return np.asarray(np.abs(moved - moved[self.now]))

    def distance(self, values: Floats) -> Floats:
        """The length of the random walk from the last fitted day to each day, shape (day,).

        It is the mean of the time and of the movement between the two days, each scaled to 1 at the
        instrument's zero.
        """
        time, travel = np.abs(self.days - self.days[self.now]), self.travel(values).mean(axis=1)
        return np.asarray(
            np.mean(
                [measure / measure[self.zero] for measure in (time, travel) if measure[self.zero]], axis=0
            )
        )

    def walk(self, values: Floats) -> Floats:
        """The covariance W of a unit drift, shape (reading, reading).

        W_ij = min(d_i, d_j) exp(−|z_i − z_j| / L), where d is `distance`, z is the depth, and L is half the range of
        depths. So the readings of an inclinometer drift alike at near depths.
        """
        distance = self.distance(values)[self.cells[0][self.used]]
        depths = self.instrument.readings.depths[self.used]
        depth_correlation = np.exp(-np.abs(np.subtract.outer(depths, depths)) / (np.ptp(depths) / 2 or 1))
        return np.asarray(np.minimum.outer(distance, distance) * depth_correlation)


@dataclass(frozen=True)
class Noise:
    scatter: float  # the standard deviation of one reading
    drift: float  # the standard deviation of the random walk, at a distance of 1
    factor: Floats  # the lower Cholesky factor L of the readings' covariance

    def weighted(self, misfit: Floats) -> Floats:
        """L⁻¹ times the misfits, or times their derivatives: this gives independent errors of unit variance."""
        return np.asarray(solve_triangular(self.factor, misfit, lower=True))

    def deviance(self, misfit: Floats) -> float:
        """−2 ln of the likelihood, but for a constant."""
        return float(np.sum(self.weighted(misfit) ** 2) + 2 * np.log(np.diag(self.factor)).sum())


def first_noise(series: Series) -> Noise:
    scatter = series.instrument.scatter or FIRST_SCATTER * series.largest
    return Noise(scatter, 0.0, scatter * np.eye(len(series.used)))


def likeliest_noise(series: Series, values: Floats, parameters_per_reading: float) -> Noise:
    """The scatter σ and the drift of maximum likelihood, given the misfits.

    The misfits have the covariance σ² (I + ρ W), where W is `Series.walk`. Along the eigenvectors of W they are
    independent, with variances v_k = σ² (1 + ρ w_k). The ratio ρ is the one of DRIFT_RATIOS that minimises
    Σ (ln v_k + r_k² / v_k), where w_k is an eigenvalue and r_k is the misfit along its eigenvector.
    `parameters_per_reading` corrects σ² for the degrees of freedom that the fit has used.
    """
    misfit, walk = series.misfit(values), series.walk(values)
    eigenvalues, eigenvectors = np.linalg.eigh(walk)
    squares = (eigenvectors.T @ misfit) ** 2
    relative_variances = 1 + np.outer(DRIFT_RATIOS, eigenvalues.clip(0))
    if given_scatter := series.instrument.scatter:
        variance = np.full(len(DRIFT_RATIOS), float(given_scatter) ** 2)
    else:
        variance = np.maximum(
            (squares / relative_variances).mean(axis=1) / (1 - parameters_per_reading),
            (LEAST_SCATTER * series.largest) ** 2,
        )
    modal_variances = variance[:, None] * relative_variances
    best = (np.log(modal_variances) + squares / modal_variances).sum(axis=1).argmin()
    scatter, ratio = float(np.sqrt(variance[best])), DRIFT_RATIOS[best]
    factor = scatter * cholesky(np.eye(len(misfit)) + ratio * walk, lower=True)
    return Noise(scatter, scatter * float(np.sqrt(ratio)), factor)
