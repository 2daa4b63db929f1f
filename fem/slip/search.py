"""The critical slip surfaces of a section: a coarse grid, and then descents from the lowest of its hollows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..tensors import Floats
from .columns import Columns
from .grids import blocks, circle_grids, local_minima
from .surfaces import (
    BISHOP,
    FELLENIUS,
    SPENCER,
    SPENCER_ON_CIRCLE,
    SlipWorkspace,
    descend,
    factor,
    merits,
    workspace,
)

SLICES = 48
STARTS = 6  # of descents with a quarter of the slices
FINALISTS = 3  # of those, that go on with all the slices
LIKE_BISHOP = 1.02  # see `search`
_CIRCLE_MOVES = np.array(
    [[1.0, 0, 0], [0, 1, 0], [0, 0, 0.5], [1, 1, 0], [-1, 1, 0], [-1, 1, -0.5], [-1, 1, -1.5]]
)


@dataclass(frozen=True)
class Slip:
    factor: float  # infinite if there is none
    line: Floats  # (point, 2), from the top of the tension crack


NO_SLIP = Slip(np.inf, np.zeros((0, 2)))


class Candidate(NamedTuple):
    merit: float  # what the search makes least
    shape: Floats


def _best(candidates: Iterable[Candidate], count: int, within: float) -> list[Floats]:
    """Unlike shapes, whose merit is at most this many times the least."""
    ranked, chosen = sorted(candidates, key=lambda each: each.merit), list[Floats]()
    for merit, shape in ranked:
        if len(chosen) == count or not merit < within * ranked[0].merit:
            break
        if all(np.abs(shape - other).max() > 0.02 * np.ptp(shape) for other in chosen):
            chosen.append(shape.copy())
    return chosen


def _polygon_moves(shape: Floats) -> Floats:
    """Of one corner; of all those on one side of it; and of the whole, wider and deeper."""
    count = len(shape) // 2
    x, y, each, up_to = shape[:count], shape[count:], np.eye(count), np.tri(count)
    sideways = np.vstack([each, up_to[1:], 1 - up_to[:-2], (x - x.mean()) / (x[-1] - x[0])])
    depth = y[0] + (y[-1] - y[0]) * (x - x[0]) / (x[-1] - x[0]) - y
    vertical = np.vstack([each[1:-1], depth / max(depth.max(), 1e-9), depth > 0.8 * depth.max()])
    moves = np.zeros((len(sideways) + len(vertical), 2 * count))
    moves[: len(sideways), :count], moves[len(sideways) :, count:] = sideways, vertical / 2
    return moves


def _descended(
    c: Columns, method: int, shape: Floats, w: SlipWorkspace, first_step: float, last_step: float = 0.002
) -> Candidate:
    """The steps are shares of the slip's width."""
    moves, shape = _polygon_moves(shape) if method == SPENCER else _CIRCLE_MOVES, shape.copy()
    width = shape[len(shape) // 2 - 1 if method == SPENCER else 1] - shape[0]
    merit = descend(c, method, shape, moves, first_step * width, last_step * width, w)
    if merit == np.inf:  # fewer slices allowed it, but these do not
        merit = descend(c, method, shape, moves, 0.3 * width, last_step * width, w)
    return Candidate(merit, shape)


def _finalists(c: Columns, method: int, grids: list[Floats], density: int) -> list[Floats]:
    rough, hollows = workspace(SLICES * density // 4), list[Candidate]()
    for grid in grids:
        found = merits(c, method, grid.reshape(-1, grid.shape[-1]), rough).reshape(grid.shape[:-1])
        least = local_minima(found)
        hollows += map(Candidate, found[least].tolist(), grid[least])
    starts = _best(hollows, STARTS * density, 1.4)
    return _best(
        (_descended(c, method, shape, rough, 0.08, 0.008) for shape in starts), FINALISTS * density, 1.08
    )


def _halved(shape: Floats) -> Floats:
    """The same polygon, with a corner in the middle of each side."""
    corners = len(shape) // 2
    places = np.arange(2 * corners - 1) / 2
    return np.concatenate([np.interp(places, np.arange(corners), part) for part in np.split(shape, 2)])


def _slip(c: Columns, method: int, candidates: list[Candidate], w: SlipWorkspace) -> Slip:
    for shape in _best(candidates, 1, np.inf):
        found = factor(c, method, shape, w)
        return Slip(found, np.c_[np.r_[w.xs[0], w.xs], np.r_[np.interp(w.xs[0], c.x, c.top), w.ys]])
    return NO_SLIP


def _circles(c: Columns, method: int, grids: list[Floats], density: int, w: SlipWorkspace) -> list[Candidate]:
    found = [_descended(c, method, shape, w, 0.04) for shape in _finalists(c, method, grids, density)]
    return found + [_descended(c, method, shape, w, 0.015, 0.0005) for shape in _best(found, 1, np.inf)]


def _polygons(
    c: Columns, grids: list[Floats], circle: Slip, density: int, w: SlipWorkspace
) -> list[Candidate]:
    """From the best blocks and from a circle, with six sides and then with twelve."""
    starts = [
        _halved(block) for block in _finalists(c, SPENCER, [blocks(c, grid) for grid in grids], density)
    ]
    if circle.line.size:
        starts.append(circle.line[1 :: len(w.slices) // 6].T.ravel())
    found = finest = [_descended(c, SPENCER, shape, w, 0.04, 0.004) for shape in starts]
    for _ in range(density):
        finest = [_descended(c, SPENCER, _halved(shape), w, 0.02) for shape in _best(finest, 2, 1.015)]
        found = found + finest
    return found


def search_by_fellenius(c: Columns) -> Slip:
    w = workspace(SLICES)
    return _slip(c, FELLENIUS, _circles(c, FELLENIUS, circle_grids(c, 1), 1, w), w)


def search(c: Columns, density: int = 1) -> tuple[Slip, Slip, Slip]:
    """By Bishop on circles, by Spencer on circles, and by Spencer on any surface, circles among them.

    Where Spencer's method has no admissible root on Bishop's circle, a higher factor from it is only that of a less
    critical surface. It is then left out. `density` multiplies the slices, each side of the grid, the starts and a
    polygon's corners.
    """
    w, grids = workspace(SLICES * density), circle_grids(c, density)
    circles = _circles(c, BISHOP, grids, density, w)
    by_bishop = _slip(c, BISHOP, circles, w)
    near_those = [_descended(c, SPENCER_ON_CIRCLE, shape, w, 0.02) for shape in _best(circles, 2, 1.05)]
    on_circle = _slip(c, SPENCER_ON_CIRCLE, near_those, w)
    on_any = _slip(c, SPENCER, _polygons(c, grids, by_bishop, density, w), w)
    if any(factor(c, SPENCER_ON_CIRCLE, shape, w) == np.inf for shape in _best(circles, 1, np.inf)):
        highest = LIKE_BISHOP * by_bishop.factor
        on_circle, on_any = (slip if slip.factor <= highest else NO_SLIP for slip in (on_circle, on_any))
    return by_bishop, on_circle, min(on_circle, on_any, key=lambda slip: slip.factor)
