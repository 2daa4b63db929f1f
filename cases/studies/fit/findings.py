"""What an engineer must know before trusting a fit."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from .kinds import SETTLEMENT
from .misfit import LEAST_SCATTER, Series
from .search import BOUNDS_VARIANCE, Estimate, on_bound

POOR = 0.05  # a misfit above this share of the largest reading
STREAKS = 0.5  # the correlation of successive misfits
TIED, SAME = 0.95, 0.999  # correlations
LOOSE = 0.1  # a 90 % range wider than this either way, relative to the value


def tied_pairs(found: Estimate) -> Iterator[tuple[int, int]]:
    """Pairs whose effects are the same, or so alike that one of the two is left loose."""
    loose = found.quantile * found.deviations * [each.width for each in found.model.parameters] > LOOSE
    for i, j in combinations(range(len(loose)), 2):
        if abs(found.correlation[i, j]) > (TIED if loose[i] or loose[j] else SAME):
            yield i, j


def findings(found: Estimate, series: Sequence[Series]) -> Iterator[str]:
    model = found.model
    yield from _of_parameters(found)
    for each in series:
        yield from _of_misfits(found, each, f" of the {each.instrument.name}" if len(series) > 1 else "")
    for status, count in model.failures.items():
        risk = " If the true values lie among them, so does a collapse." if status == "collapsed" else ""
        yield (
            f"{count} of {model.count} trials were rejected as {status.replace('_', ' ')}, which may have held "
            f"the fit back.{risk} The last: {model.reasons[status]}"
        )


def _of_parameters(found: Estimate) -> Iterator[str]:
    model = found.model
    keys = [each.key for each in model.parameters]
    for i, j in tied_pairs(found):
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


def _of_misfits(found: Estimate, series: Series, whose: str) -> Iterator[str]:
    readings, misfit = series.instrument.readings, series.misfit(found.values)
    missed = np.sqrt(np.mean(misfit**2)) / series.largest
    if series.at_readings(found.values) @ readings.values[series.used] < 0:
        way = "down" if series.instrument.quantity is SETTLEMENT else "towards +x"
        positive = (
            f"movement {way}" if series.instrument.quantity.unit == "m" else "pressure above hydrostatic"
        )
        yield f"the readings{whose} go the opposite way to the model. Check their sign: {positive} is positive"
    elif missed > POOR:
        yield (
            f"the fit is poor: it misses the readings{whose} by {missed:.0%} of the largest. Check "
            "their unit and sign, day 0, the stages and the values that were not fitted"
        )
    in_turn = misfit[np.argsort(readings.depths[series.used], kind="stable")]
    if missed > LEAST_SCATTER and (persistence := in_turn[1:] @ in_turn[:-1] / (misfit @ misfit)) > STREAKS:
        yield (
            f"the misfit{whose} runs in streaks (correlation {persistence:.2f} between successive readings): the "
            "model does not follow the record's shape. The fit favours the latest readings, and the band is widened"
        )
