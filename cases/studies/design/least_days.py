"""The least whole number of days that meets a limit, from as few trials as possible."""

import math
from collections.abc import Callable

MOST_GROWTH = 4.0  # from one trial to the next, until the answer lies between two
MOST_TRIALS = 25


def _next_days(margins: dict[int, float], slope: float) -> float:
    """Where the margin would be 1, on the straight line in ln(1 + days) through the two trials that are nearest."""
    nearest, *others = sorted(margins, key=lambda days: abs(margins[days] - 1))
    if others:
        secant = (margins[others[0]] - margins[nearest]) / math.log((1 + others[0]) / (1 + nearest))
        slope = max(secant, 1e-9)
    step = (1 - margins[nearest]) / slope
    return (1 + nearest) * math.exp(min(max(step, -math.log(MOST_GROWTH)), math.log(MOST_GROWTH))) - 1


def least_days(
    margin: Callable[[int], float], guess: int, bounds: tuple[int, int], slope: float, close: float
) -> tuple[int, bool]:
    """The least days within `bounds` at which `margin` is 1 or more, and True. If none, the nearest, and False.

    The margin is taken to grow with the days, at first by `slope` for each unit of ln(1 + days). It is 0 for a
    trial that gave no answer. A margin within `close` above 1 is accepted at once.
    """
    (least, most), margins = bounds, dict[int, float]()
    too_few, enough, days = least - 1, most + 1, min(max(guess, bounds[0]), bounds[1])
    for count in range(1, MOST_TRIALS + 1):
        margins[days] = margin(days)
        if margins[days] >= 1:
            enough = days
        else:
            too_few = days
        if enough - too_few == 1 or 1 <= margins[days] <= 1 + close:
            break
        answered = {key: value - close / 2 for key, value in margins.items() if value > 0}
        estimate = _next_days(answered, slope) if answered else MOST_GROWTH * days
        if enough > most:  # these steps grow, so that the longest is reached before the trials run out
            estimate = max(estimate, days * (1 + 0.002 * 2**count))
        elif too_few >= least and (count % 4 == 0 or not too_few - 1 < estimate < enough + 1):
            estimate = math.sqrt((1 + too_few) * (1 + enough)) - 1
        days = min(max(math.ceil(estimate), too_few + 1), enough - 1)
    return (enough, True) if enough <= most else (max(margins, key=lambda days: (margins[days], days)), False)
