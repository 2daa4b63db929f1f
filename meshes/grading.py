"""Where grid lines go along one axis."""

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
    """`kept`, and those of `values` that are `gap` away from all before them; sorted."""
    chosen = sorted(kept)
    for value in values:
        at = bisect(chosen, value)
        if all(abs(value - other) >= gap for other in chosen[max(at - 1, 0) : at + 1]):
            chosen.insert(at, value)
    return chosen


def divide(fixed: Sequence[float], zones: Sequence[SizeZone], refine: float) -> Floats:
    """Lines through each of the sorted `fixed` values, spaced between them as the zones ask."""
    lines = [fixed[0]]
    start, end, size, growth = np.array([(z.start, z.end, z.size, z.growth) for z in zones]).T[..., None]
    for a, b in pairwise(fixed):
        x = a + (b - a) * (1 - np.cos(np.linspace(0, np.pi, 1001))) / 2
        middle = (x[1:] + x[:-1]) / 2
        finest = size + growth * np.maximum(np.maximum(start - b, a - end), 0)
        coarsest = size + growth * np.maximum(np.maximum(start - a, b - end), 0)
        near = (finest <= coarsest.min())[:, 0]  # no other zone can govern here
        sizes = size[near] + growth[near] * np.abs(middle - np.clip(middle, start[near], end[near]))
        elements = np.concatenate([[0], np.cumsum(np.diff(x) / np.min(sizes, axis=0))])
        count = np.ceil(np.ceil(elements[-1] - 1e-6) * refine - 1e-6)
        check_count(2 * (len(lines) - 1 + count))  # each gap holds two triangles at the least
        lines += [*np.interp(np.linspace(0, elements[-1], max(int(count), 1) + 1)[1:-1], elements, x), b]
    return np.array(lines)
