"""What an engineer must know before trusting a fit."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from .kinds import SETTLEMENT
from .misfit import LEAST_SCATTER, Series
from .search import BOUNDS_VARIANCE, Estimate, on_bound

POOR = 0.05  # a misfit above this share of the largest reading
STREAKS = 0.5  # the correlation of successive misfits
TIED = 0.95  # two parameters with a higher correlation are tied, if either is loose
SAME = 0.999  # above this correlation they are tied in any case
LOOSE = 0.1  # a 90 % range wider than this either way, relative to the value


def tied_pairs(estimate: Estimate) -> Iterator[tuple[int, int]]:
    """Pairs of parameters whose effects are the same, or so alike that one of the two is poorly determined."""
    widths = [parameter.width for parameter in estimate.model.parameters]
    loose = estimate.quantile * estimate.deviations * widths > LOOSE
    for i, j in combinations(range(len(loose)), 2):
        if abs(estimate.correlation[i, j]) > (TIED if loose[i] or loose[j] else SAME):
            yield i, j


def findings(estimate: Estimate, series: Sequence[Series]) -> Iterator[str]:
    model = estimate.model
    yield from _parameter_findings(estimate)
    for record in series:
        yield from _misfit_findings(
            estimate, record, f" of the {record.instrument.name}" if len(series) > 1 else ""
        )
    for status, count in model.failures.items():
        risk = " If the true values lie among them, so does a collapse." if status == "collapsed" else ""
        yield (
            f"{count} of {model.count} trials were rejected as {status.replace('_', ' ')}, which may have held "
            f"the fit back.{risk} The last: {model.reasons[status]}"
        )


def _parameter_findings(estimate: Estimate) -> Iterator[str]:
    model = estimate.model
    keys = [parameter.key for parameter in model.parameters]
    for i, j in tied_pairs(estimate):
        yield (
            f"the readings cannot tell {keys[i]} from {keys[j]} (correlation {estimate.correlation[i, j]:+.3f}): "
            "a change in one makes up for the other. Fix one from a test, and fit the other"
        )
    for i, (parameter, share) in enumerate(zip(model.parameters, estimate.shares, strict=True)):
        if estimate.idle[i]:
            yield f"{parameter.key} has no effect on the fitted readings under {model.method}, so it is not fitted"
        elif side := on_bound(share):
            bound = parameter.low if side == "lower" else parameter.high
            yield (
                f"{parameter.key} ended on its {side} bound, {bound:.3g}, so "
                "the readings do not give its value. Widen the bound, or look for a fault in the case"
            )
        elif estimate.covariance[i, i] > BOUNDS_VARIANCE / 4:
            yield f"the readings say little about {keys[i]}: its range, and so the band, rest on its bounds"


def _misfit_findings(estimate: Estimate, series: Series, whose: str) -> Iterator[str]:
    readings, misfit = series.instrument.readings, series.misfit(estimate.values)
    relative_rms = np.sqrt(np.mean(misfit**2)) / series.largest
    if series.at_readings(estimate.values) @ readings.values[series.used] < 0:
        direction = "down" if series.instrument.quantity is SETTLEMENT else "towards +x"
        positive = (
            f"movement {direction}"
            if series.instrument.quantity.unit == "m"
            else "pressure above hydrostatic"
        )
        yield f"the readings{whose} go the opposite way to the model. Check their sign: {positive} is positive"
    elif relative_rms > POOR:
        yield (
            f"the fit is poor: it misses the readings{whose} by {relative_rms:.0%} of the largest. Check "
            "their unit and sign, day 0, the stages and the values that were not fitted"
        )
    by_depth = misfit[np.argsort(readings.depths[series.used], kind="stable")]
    if (
        relative_rms > LEAST_SCATTER
        and (autocorrelation := by_depth[1:] @ by_depth[:-1] / (misfit @ misfit)) > STREAKS
    ):
        yield (
            f"the misfit{whose} runs in streaks (correlation {autocorrelation:.2f} between successive readings): the "
            "model does not follow the record's shape. The fit favours the latest readings, and the band is widened"
        )
