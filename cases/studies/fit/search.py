"""The least-squares fit, how well the readings fix it, and the band that follows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from peatfem.fem.tensors import Floats, Ints

from .parameters import Parameter
from .trials import Failed, Model

MOST_STEPS = 60  # of the search, besides the trials for its slopes
LEAST_SCATTER = 0.002  # of the largest reading: the model itself is no more accurate
MOST_PERSISTENCE = 0.9  # of a misfit from one reading to the next
POOR = 0.05  # a scatter above this share of the largest reading
ON_BOUND = 0.01  # of the way between the bounds
TIED, SAME = 0.95, 0.999  # correlations
LOOSE = 0.1  # a 90 % range wider than this either way, relative to the value
BOUNDS_VARIANCE = 1 / 12  # of a share that could lie anywhere between its bounds


@dataclass(frozen=True)
class Plate:
    """The readings that are fitted, and their places among the model's days."""

    rows: Ints
    settlement: Floats
    zero: int | None  # the day of a late plate's installation

    def reads(self, settlement: Floats) -> Floats:
        """What the plate reads, on every one of the model's days. It serves for slopes too."""
        return settlement if self.zero is None else np.asarray(settlement - settlement[self.zero])


@dataclass(frozen=True)
class Estimate:
    shares: Floats
    covariance: Floats  # of the shares
    curve: Floats  # what the plate reads on the model's days
    band: Floats  # half the width of the 90 % band
    quantile: float  # Student's, for 90 %
    scatter: float  # m, of one reading
    persistence: float  # the correlation of successive misfits
    idle: list[bool]  # parameters that change none of the fitted readings

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlation(self) -> Floats:
        return np.asarray(self.covariance / np.outer(self.deviations, self.deviations))


def estimate(model: Model, plate: Plate) -> Estimate:
    """Raises `Failed` if there is no answer."""
    shares = _search(model, plate)
    curve = plate.reads(model.trial(shares).settlement)
    slopes = plate.reads(model.slopes(shares, central=True))
    misfit, jacobian = curve[plate.rows] - plate.settlement, slopes[plate.rows]
    freedom = len(misfit) - len(shares)
    scatter = float(np.sqrt(misfit @ misfit / freedom))
    least = LEAST_SCATTER * np.abs(plate.settlement).max()
    persistence = misfit[1:] @ misfit[:-1] / (misfit @ misfit) if scatter > least else 0.0
    persistence, scatter = float(np.clip(persistence, 0, MOST_PERSISTENCE)), max(scatter, least)
    variance = scatter**2 * (1 + persistence) / (1 - persistence)  # misfits that run in streaks tell less
    information = jacobian.T @ jacobian / variance + np.eye(len(shares)) / BOUNDS_VARIANCE
    covariance = np.linalg.inv(information).astype(float)
    quantile = float(stdtrit(freedom, 0.95))
    band = quantile * np.sqrt(np.einsum("di,ij,dj->d", slopes, covariance, slopes) + scatter**2)
    idle = np.abs(jacobian).max(axis=0) < 1e-3 * least
    return Estimate(shares, covariance, curve, band, quantile, scatter, persistence, idle.tolist())


def _search(model: Model, plate: Plate) -> Floats:
    """It runs on 1 + share, since scipy sizes its first step by the start's distance from zero."""
    scale = np.abs(plate.settlement).max()

    def misfit(x: Floats) -> Floats:
        try:
            curve = plate.reads(model.trial(x - 1).settlement)
        except Failed:
            return np.full(len(plate.rows), np.nan)  # scipy rejects the step, and tries a shorter one
        return np.asarray((curve[plate.rows] - plate.settlement) / scale)

    def slopes(x: Floats) -> Floats:
        return np.asarray(plate.reads(model.slopes(x - 1))[plate.rows] / scale)

    start = 1 + np.clip([each.share(each.start) for each in model.parameters], ON_BOUND, 1 - ON_BOUND)
    try:
        model.trial(start - 1)
    except Failed as failure:
        mend = "mend the case until `peatfem run` finishes it"
        raise Failed(failure.status, f"the starting values give no answer ({failure}); {mend}") from None
    found = least_squares(misfit, start, slopes, bounds=(1, 2), ftol=1e-3, xtol=1e-4, max_nfev=MOST_STEPS)
    if not found.success:
        mend = "fit fewer parameters, or narrow their bounds"
        raise Failed("not_converged", f"the search has not settled after {MOST_STEPS} steps; {mend}")
    return np.asarray(found.x - 1)


def on_bound(share: float) -> str | None:
    return "lower" if share < ON_BOUND else "upper" if share > 1 - ON_BOUND else None


def tied_pairs(parameters: Sequence[Parameter], found: Estimate) -> Iterator[tuple[int, int]]:
    """Pairs whose effects are the same, or so alike that one of the two is left loose."""
    loose = found.quantile * found.deviations * [each.width for each in parameters] > LOOSE
    for i, j in combinations(range(len(parameters)), 2):
        if abs(found.correlation[i, j]) > (TIED if loose[i] or loose[j] else SAME):
            yield i, j


def findings(model: Model, plate: Plate, found: Estimate) -> Iterator[str]:
    """What an engineer must know before trusting the fit."""
    keys = [each.key for each in model.parameters]
    for i, j in tied_pairs(model.parameters, found):
        yield (
            f"the readings cannot tell {keys[i]} from {keys[j]} (correlation {found.correlation[i, j]:+.3f}): "
            "a change in one makes up for the other. Fix one from a test, and fit the other"
        )
    for i, (each, share) in enumerate(zip(model.parameters, found.shares, strict=True)):
        if found.idle[i]:
            yield f"{each.key} has no effect on the fitted readings under {model.method}, so it is not fitted"
        elif side := on_bound(share):
            yield (
                f"{each.key} ended on its {side} bound, {each.low if side == 'lower' else each.high:.3g}, so "
                "the readings do not give its value. Widen the bound, or look for a fault in the case"
            )
        elif found.covariance[i, i] > BOUNDS_VARIANCE / 4:
            yield f"the readings say little about {each.key}: its range, and so the band, rest on its bounds"
    largest = np.abs(plate.settlement).max()
    if found.scatter > POOR * largest:
        yield (
            f"the fit is poor: it misses the readings by {found.scatter / largest:.0%} of the largest. Check "
            "their unit and sign, day 0, the stages and the values that were not fitted, such as pc"
        )
    if found.persistence > 0.5:
        yield (
            f"the misfit runs in streaks (correlation {found.persistence:.2f} between successive readings): the "
            "model does not follow the record's shape. The band is widened, but may still be too narrow"
        )
    for status, count in model.failures.items():
        risk = " If the true values lie among them, so does a collapse." if status == "collapsed" else ""
        yield (
            f"{count} of {model.count} trials were rejected as {status.replace('_', ' ')}, which may have held "
            f"the fit back.{risk} The last: {model.reasons[status]}"
        )
