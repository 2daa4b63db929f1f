"""Outlines of layers and of lifts of fill, on a set of vertical lines."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .grading import CLOSE
from .mesh import Floats
from .outlines import Outline, Point

CLEARANCE = 0.3  # of a row's height: a row that comes nearer to a sloping boundary is left out there


def _ring(points: list[Point]) -> list[Point]:
    """The points, without the repeats that arise where a region thins to nothing."""
    return list(dict.fromkeys(points))


def layer_outlines(name: str, xs: Floats, ys: Floats, top: Floats, bottom: Floats) -> Iterator[Outline]:
    """The outlines of one layer, whose `top` and `bottom` are heights on the vertical lines `xs`.

    `ys` are the levels of the rows. Both `xs` and `ys` ascend. A level layer is one grid. Any other is meshed strip
    by strip, with the rows that fit inside it.
    """
    if np.ptp(top) == 0 and np.ptp(bottom) == 0:
        if top[0] > bottom[0]:
            levels = [bottom[0], *ys[(ys > bottom[0] + CLOSE) & (ys < top[0] - CLOSE)], top[0]]
            points = [(x, levels[0]) for x in xs] + [(xs[-1], y) for y in levels]
            points += [(x, levels[-1]) for x in xs[::-1]] + [(xs[0], y) for y in levels[::-1]]
            yield Outline(
                name, _ring(points), [(xs[i], levels[j]) for i, j in ((0, 0), (-1, 0), (-1, -1), (0, -1))]
            )
        return
    margin = CLEARANCE * np.minimum(np.diff(ys, prepend=-np.inf), np.diff(ys, append=np.inf))
    lines = [
        _ring([(x, y) for y in (low, *ys[(ys > low + margin) & (ys < high - margin)], high)])
        for x, low, high in zip(xs, bottom, top, strict=True)
    ]
    yield from (Outline(name, right + left[::-1]) for left, right in pairwise(lines) if len(left + right) > 2)


def lift_boundaries(base: Floats, top: Floats, levels: Floats) -> Floats:
    """(boundary, line): a fill's base, the levels between its lifts as far as they lie inside it, and its top."""
    inner = np.clip(levels[1:-1, None], base, top)
    margin = CLEARANCE * np.minimum(np.diff(levels)[:-1], np.diff(levels)[1:])[:, None]
    inner = np.where(
        top - inner < np.minimum(margin, inner - base), top, np.where(inner - base < margin, base, inner)
    )
    return np.concatenate([[base], np.maximum.accumulate(inner, axis=0), [top]])


def lift_outlines(name: str, xs: Floats, top: Floats, bottom: Floats) -> Iterator[Outline]:
    """One outline for each stretch over which the lift has any thickness."""
    ends = sorted({0, *np.flatnonzero(top == bottom), len(xs) - 1})
    for first, last in pairwise(ends):
        lines = range(first, last + 1)
        points = _ring([(xs[i], bottom[i]) for i in lines] + [(xs[i], top[i]) for i in lines[::-1]])
        if len(points) > 2:
            yield Outline(name, points)
