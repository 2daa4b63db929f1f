"""How an instrument's readings differ from the model: by scatter, and by a drift that grows away from the present.

No model follows a whole record. Its misfit is taken as a random walk that starts from the last fitted reading. So the
fit goes through the latest readings, earlier ones count by their changes, and the band widens with the lead time.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from peatfem.fem.tensors import Flags, Floats, Ints

from .instruments import Instrument

LEAST_SCATTER = 0.002  # of the largest reading: the model itself is no more accurate
FIRST_SCATTER = 0.02  # of the largest reading, until there are misfits to judge by
MOST_READINGS = 1000  # of one instrument: the work goes as the cube
DRIFT_RATIOS = np.r_[0, np.logspace(-1, 5, 25)]  # the variances of drift over scatter that are tried


@dataclass(frozen=True)
class Series:
    """An instrument's readings, and their places among the model's days and points."""

    instrument: Instrument
    days: Floats  # the model's
    points: slice  # its own among the model's
    fitted: Flags  # for each reading

    @cached_property
    def cells(self) -> tuple[Ints, Ints]:
        """The day and the depth of each reading, as indices."""
        readings = self.instrument.readings
        return np.searchsorted(self.days, readings.days), np.unique(readings.depths, return_inverse=True)[1]

    @cached_property
    def used(self) -> Ints:
        """The fitted readings; or of a very long record those of evenly chosen days, back from the last."""
        fitted = np.flatnonzero(self.fitted)
        survey = np.unique(self.cells[0][fitted], return_inverse=True)[1]
        every = math.ceil(len(fitted) / MOST_READINGS)
        return np.asarray(fitted[(survey[-1] - survey) % every == 0])

    @property
    def now(self) -> int:
        """The day of the last fitted reading, as an index."""
        return int(self.cells[0][self.used[-1]])

    @property
    def largest(self) -> float:
        return float(np.abs(self.instrument.readings.values[self.fitted]).max())

    @property
    def zero(self) -> int:
        return int(np.searchsorted(self.days, self.instrument.readings.installed or 0))

    def reads(self, values: Floats) -> Floats:
        """(day, depth): what it would read, from the model's values. It serves for slopes too."""
        own = values[:, self.points]
        return own if self.instrument.readings.installed is None else np.asarray(own - own[self.zero])

    def at_readings(self, values: Floats) -> Floats:
        return np.asarray(self.reads(values)[self.cells][self.used])

    def misfit(self, values: Floats) -> Floats:
        return np.asarray(self.at_readings(values) - self.instrument.readings.values[self.used])

    def travel(self, values: Floats) -> Floats:
        """(day, depth): how far the modelled reading moves between the last fitted day and each other."""
        curve = self.reads(values)
        moved = np.cumsum(np.abs(np.diff(curve, axis=0, prepend=curve[:1])), axis=0)
        return np.asarray(np.abs(moved - moved[self.now]))

    def distance(self, values: Floats) -> Floats:
        """Of each day from the last fitted one: half by time, half by movement, and 1 at the instrument's zero."""
        time, travel = np.abs(self.days - self.days[self.now]), self.travel(values).mean(axis=1)
        return np.asarray(
            np.mean([each / each[self.zero] for each in (time, travel) if each[self.zero]], axis=0)
        )

    def walk(self, values: Floats) -> Floats:
        """The covariance of a unit drift between the readings. Down an inclinometer, near depths drift alike."""
        distance = self.distance(values)[self.cells[0][self.used]]
        depths = self.instrument.readings.depths[self.used]
        alike = np.exp(-np.abs(np.subtract.outer(depths, depths)) / (np.ptp(depths) / 2 or 1))
        return np.asarray(np.minimum.outer(distance, distance) * alike)


@dataclass(frozen=True)
class Noise:
    scatter: float  # the standard deviation of one reading
    drift: float  # and that of the walk, at a distance of 1
    factor: Floats  # Cholesky's, of the readings' covariance

    def weighted(self, misfit: Floats) -> Floats:
        """As independent errors of unit variance. It serves for slopes too."""
        return np.asarray(solve_triangular(self.factor, misfit, lower=True))

    def deviance(self, misfit: Floats) -> float:
        """−2 ln of the likelihood, but for a constant."""
        return float(np.sum(self.weighted(misfit) ** 2) + 2 * np.log(np.diag(self.factor)).sum())


def first_noise(series: Series) -> Noise:
    scatter = series.instrument.scatter or FIRST_SCATTER * series.largest
    return Noise(scatter, 0.0, scatter * np.eye(len(series.used)))


def likeliest_noise(series: Series, values: Floats, spent: float) -> Noise:
    """The scatter and drift that best explain the misfits. `spent` is the share of them that the fit has used up."""
    misfit, walk = series.misfit(values), series.walk(values)
    spectrum, modes = np.linalg.eigh(walk)
    squares, relative = (modes.T @ misfit) ** 2, 1 + np.outer(DRIFT_RATIOS, spectrum.clip(0))
    if given := series.instrument.scatter:
        variance = np.full(len(DRIFT_RATIOS), float(given) ** 2)
    else:
        variance = np.maximum(
            (squares / relative).mean(axis=1) / (1 - spent), (LEAST_SCATTER * series.largest) ** 2
        )
    of_modes = variance[:, None] * relative
    best = (np.log(of_modes) + squares / of_modes).sum(axis=1).argmin()
    scatter, ratio = float(np.sqrt(variance[best])), DRIFT_RATIOS[best]
    factor = scatter * cholesky(np.eye(len(misfit)) + ratio * walk, lower=True)
    return Noise(scatter, scatter * float(np.sqrt(ratio)), factor)
