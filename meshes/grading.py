"""The graded spacing of grid lines along one axis."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .mesh import Floats, check_count

CLOSE = 1e-6  # m; lines nearer than this are one


@dataclass(frozen=True)
class SizeZone:
    """Elements are no larger than `size` from `start` to `end`, and grow by `growth` per metre outside."""

    start: float
    end: float
    size: float
    growth: float


def distinct(values: Iterable[float], gap: float = CLOSE, kept: Iterable[float] = ()) -> list[float]:
    """All of `kept`, and each of `values` that is at least `gap` from those taken before it, in ascending order."""
    chosen = sorted(kept)
    for value in values:
        index = bisect(chosen, value)
        if all(abs(value - other) >= gap for other in chosen[max(index - 1, 0) : index + 1]):
            chosen.insert(index, value)
    return chosen


def divide(fixed: Sequence[float], zones: Sequence[SizeZone], refine: float) -> Floats:
    """Grid lines through each of the sorted `fixed` values, and between them as the zones ask.

    The element size h(x) is the least that any zone allows. An interval gets ∫ dx/h elements, rounded up and
    multiplied by `refine`. Its lines are at equal steps of that integral.
    """
    lines = [fixed[0]]
    start, end, size, growth = np.array([(z.start, z.end, z.size, z.growth) for z in zones]).T[..., None]
    for a, b in pairwise(fixed):
        x = a + (b - a) * (1 - np.cos(np.linspace(0, np.pi, 1001))) / 2
        middle = (x[1:] + x[:-1]) / 2
        finest = size + growth * np.maximum(np.maximum(start - b, a - end), 0)
        coarsest = size + growth * np.maximum(np.maximum(start - a, b - end), 0)
        near = (finest <= coarsest.min())[:, 0]  # no other zone can govern this interval
        sizes = size[near] + growth[near] * np.abs(middle - np.clip(middle, start[near], end[near]))
        integral = np.concatenate([[0], np.cumsum(np.diff(x) / np.min(sizes, axis=0))])
        count = np.ceil(np.ceil(integral[-1] - 1e-6) * refine - 1e-6)
        check_count(2 * (len(lines) - 1 + count))  # each interval holds at least two triangles
        lines += [*np.interp(np.linspace(0, integral[-1], max(int(count), 1) + 1)[1:-1], integral, x), b]
    return np.array(lines)
