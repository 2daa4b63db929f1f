"""The search for the critical slip surfaces: a coarse grid, and then local searches from its lowest minima."""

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
    Polyline,
    SlipWorkspace,
    descend,
    entry_and_exit,
    factor,
    objectives,
    polyline_of,
    workspace,
)

SLICES = 48
STARTS = 6  # the number of local searches with a quarter of the slices
FINALISTS = 3  # the number of those that go on with all the slices
MOST_OVER_BISHOP = 1.02  # Spencer's factor over Bishop's; see `search`
# Each row is a change of a `Circle`: of its entry, its exit and its level.
_CIRCLE_MOVES = np.array(
    [[1.0, 0, 0], [0, 1, 0], [0, 0, 0.5], [1, 1, 0], [-1, 1, 0], [-1, 1, -0.5], [-1, 1, -1.5]]
)


@dataclass(frozen=True)
class Slip:
    factor: float  # infinite if there is none
    line: Floats  # (point, 2), from the top of the tension crack


NO_SLIP = Slip(np.inf, np.zeros((0, 2)))


class Candidate(NamedTuple):
    objective: float  # the factor, with the penalty for sharp bends
    shape: Floats


def _best_shapes(candidates: Iterable[Candidate], count: int, within: float) -> list[Floats]:
    """Up to `count` distinct shapes, best first, whose objective is less than `within` times the lowest."""
    ranked, chosen = sorted(candidates, key=lambda candidate: candidate.objective), list[Floats]()
    for objective, shape in ranked:
        if len(chosen) == count or not objective < within * ranked[0].objective:
            break
        if all(np.abs(shape - other).max() > 0.02 * np.ptp(shape) for other in chosen):
            chosen.append(shape.copy())
    return chosen


def _polyline_moves(polyline: Polyline) -> Floats:
    """The moves of a polyline, as rows: of one corner, of all corners on one side, and wider or deeper as a whole."""
    x, y = polyline
    one_corner, corners_up_to = np.eye(len(x)), np.tri(len(x))
    sideways = np.vstack(
        [one_corner, corners_up_to[1:], 1 - corners_up_to[:-2], (x - x.mean()) / (x[-1] - x[0])]
    )
    depth = y[0] + (y[-1] - y[0]) * (x - x[0]) / (x[-1] - x[0]) - y
    vertical = np.vstack([one_corner[1:-1], depth / max(depth.max(), 1e-9), depth > 0.8 * depth.max()])
    return np.block([[sideways, np.zeros_like(sideways)], [np.zeros_like(vertical), vertical / 2]])


def _local_search(
    columns: Columns,
    method: int,
    shape: Floats,
    scratch: SlipWorkspace,
    first_step: float,
    last_step: float = 0.002,
) -> Candidate:
    """Search from a copy of `shape`. The first and the last step are shares of the slip's width."""
    moves, shape = _polyline_moves(polyline_of(shape)) if method == SPENCER else _CIRCLE_MOVES, shape.copy()
    entry_x, exit_x = entry_and_exit(method, shape)
    width = exit_x - entry_x
    objective = descend(columns, method, shape, moves, first_step * width, last_step * width, scratch)
    if objective == np.inf:  # it was valid with fewer slices, so look further for one that is valid now
        objective = descend(columns, method, shape, moves, 0.3 * width, last_step * width, scratch)
    return Candidate(objective, shape)


def _finalists(columns: Columns, method: int, grids: list[Floats], density: int) -> list[Floats]:
    """The best shapes after local searches, with few slices, from the lowest minima of the grids."""
    coarse, minima = workspace(SLICES * density // 4), list[Candidate]()
    for grid in grids:
        shapes = grid.reshape(-1, grid.shape[-1])
        values = objectives(columns, method, shapes, coarse).reshape(grid.shape[:-1])
        is_minimum = local_minima(values)
        minima += map(Candidate, values[is_minimum].tolist(), grid[is_minimum])
    starts = _best_shapes(minima, STARTS * density, 1.4)
    return _best_shapes(
        (_local_search(columns, method, shape, coarse, 0.08, 0.008) for shape in starts),
        FINALISTS * density,
        1.08,
    )


def _subdivided(shape: Floats) -> Floats:
    """The same polyline, with a corner in the middle of each side."""
    x, y = polyline_of(shape)
    corners, new_corners = np.arange(len(x)), np.arange(2 * len(x) - 1) / 2
    return np.concatenate(Polyline(np.interp(new_corners, corners, x), np.interp(new_corners, corners, y)))


def _critical_slip(
    columns: Columns, method: int, candidates: list[Candidate], scratch: SlipWorkspace
) -> Slip:
    for shape in _best_shapes(candidates, 1, np.inf):
        safety_factor = factor(columns, method, shape, scratch)
        crack_top = np.interp(scratch.xs[0], columns.x, columns.top)
        return Slip(safety_factor, np.c_[np.r_[scratch.xs[0], scratch.xs], np.r_[crack_top, scratch.ys]])
    return NO_SLIP


def _search_circles(
    columns: Columns, method: int, grids: list[Floats], density: int, scratch: SlipWorkspace
) -> list[Candidate]:
    candidates = [
        _local_search(columns, method, shape, scratch, 0.04)
        for shape in _finalists(columns, method, grids, density)
    ]
    return candidates + [
        _local_search(columns, method, shape, scratch, 0.015, 0.0005)
        for shape in _best_shapes(candidates, 1, np.inf)
    ]


def _search_polylines(
    columns: Columns, grids: list[Floats], circle: Slip, density: int, scratch: SlipWorkspace
) -> list[Candidate]:
    """Search from the best sliding blocks and from a circle, first with six sides and then with twelve."""
    starts = [
        _subdivided(block)
        for block in _finalists(columns, SPENCER, [blocks(columns, grid) for grid in grids], density)
    ]
    if circle.line.size:
        x, y = circle.line[1 :: len(scratch.slices) // 6].T  # its first point is the top of the crack
        starts.append(np.concatenate(Polyline(x, y)))
    candidates = finest = [_local_search(columns, SPENCER, shape, scratch, 0.04, 0.004) for shape in starts]
    for _ in range(density):
        finest = [
            _local_search(columns, SPENCER, _subdivided(shape), scratch, 0.02)
            for shape in _best_shapes(finest, 2, 1.015)
        ]
        candidates = candidates + finest
    return candidates


def search_by_fellenius(columns: Columns) -> Slip:
    scratch = workspace(SLICES)
    circles = _search_circles(columns, FELLENIUS, circle_grids(columns, 1), 1, scratch)
    return _critical_slip(columns, FELLENIUS, circles, scratch)


def search(columns: Columns, density: int = 1) -> tuple[Slip, Slip, Slip]:
    """The critical slips by Bishop on circles, by Spencer on circles, and by Spencer on circles and polylines.

    Spencer's method may have no admissible root on Bishop's critical circle. A factor from it that is over
    MOST_OVER_BISHOP times Bishop's then belongs to a less critical surface, and is left out.

    `density` multiplies the number of slices, of grid points on each axis, of starts and of a polyline's corners.
    """
    scratch, grids = workspace(SLICES * density), circle_grids(columns, density)
    circles = _search_circles(columns, BISHOP, grids, density, scratch)
    by_bishop = _critical_slip(columns, BISHOP, circles, scratch)
    spencer_circles = [
        _local_search(columns, SPENCER_ON_CIRCLE, shape, scratch, 0.02)
        for shape in _best_shapes(circles, 2, 1.05)
    ]
    on_circle = _critical_slip(columns, SPENCER_ON_CIRCLE, spencer_circles, scratch)
    polylines = _search_polylines(columns, grids, by_bishop, density, scratch)
    on_polyline = _critical_slip(columns, SPENCER, polylines, scratch)
    if any(
        factor(columns, SPENCER_ON_CIRCLE, shape, scratch) == np.inf
        for shape in _best_shapes(circles, 1, np.inf)
    ):
        highest = MOST_OVER_BISHOP * by_bishop.factor
        on_circle, on_polyline = (
            slip if slip.factor <= highest else NO_SLIP for slip in (on_circle, on_polyline)
        )
    return by_bishop, on_circle, min(on_circle, on_polyline, key=lambda slip: slip.factor)
