"""The trial surfaces that the search starts from: a grid of entries, exits and tangent levels at each slope.

A slope is a stretch over which the ground surface falls towards +x. A surface load counts as a height of fill.
"""

import numpy as np

from ..tensors import Flags, Floats
from .columns import Columns
from .restraints import BEHIND_A_WALL, X, Y

LOAD_UNIT_WEIGHT = 18.0  # kN/m³: turns a surface load into a height of fill
LEAST_SLOPE_HEIGHT = 0.05  # m
MOST_SLOPES, MOST_TOES = 6, 3


def _slopes(columns: Columns) -> list[tuple[Floats, Floats]]:
    """The x and the heights of each slope, from its crest to its foot. The highest slopes come first."""
    height = columns.top + np.gradient(columns.load, columns.x) / LOAD_UNIT_WEIGHT
    slopes, crest, foot = [], 0, 0
    heights = height.tolist()
    for i, level in enumerate([*heights, np.inf]):
        if level < heights[foot]:
            foot = i
        elif level > heights[foot] + LEAST_SLOPE_HEIGHT or level >= heights[crest]:
            if heights[crest] - heights[foot] > LEAST_SLOPE_HEIGHT:
                slopes.append((columns.x[crest : foot + 1], np.minimum.accumulate(height[crest : foot + 1])))
            crest = foot = i
    return sorted(slopes, key=lambda slope: slope[1][-1] - slope[1][0])[:MOST_SLOPES]


def _tangent_levels(columns: Columns, x: float, count: int) -> Floats:
    """Levels for a slip to run along: spread over the depth, at changes of strength, and just under walls.

    `strength_ratio` is c + σv tan φ just below each boundary between pieces, over that just above it. So it is high
    at the bottom of a weaker soil.
    """
    column = min(int(np.searchsorted(columns.x, x)), len(columns.x) - 1)
    pieces = columns.pieces[columns.first[column] : columns.last[column] + 1]
    strength = pieces["cohesion"] + (pieces["friction"] * pieces["above"])[:, None]
    strength_ratio = strength[:-1, 1] / (strength[1:, 0] + 1e-9)
    interfaces = np.argsort(-strength_ratio)[:count]
    spread_levels = (
        columns.top[column] - (columns.top[column] - pieces["low"][0]) * np.linspace(0, 1, count + 1) ** 1.5
    )
    return np.asarray(
        np.r_[
            spread_levels,
            pieces["high"][interfaces[strength_ratio[interfaces] > 1.1]],
            columns.walls[:, 0, Y] - 0.01,
        ]
        + 1e-3
    )


def _toes(xs: Floats, heights: Floats) -> Floats:
    """The x of each toe of a slope, where the surface flattens by more than 20°. A slip often ends there."""
    angles = np.append(np.arctan2(-np.diff(heights), np.diff(xs)), 0.0)
    flattening = angles[:-1] - angles[1:]
    sharpest = np.argsort(-flattening)[:MOST_TOES]
    return np.asarray(xs[1:][sharpest[flattening[sharpest] > np.radians(20)]])


def _grid(columns: Columns, xs: Floats, heights: Floats, density: int) -> Floats:
    """The circles of one slope. They enter on it or behind its crest, and leave on it or beyond its foot.

    A slip may also enter near a geogrid's end, where the geogrid pulls out, and leave just short of a wall.
    """
    drop = heights[0] - heights[-1]
    face_xs = np.interp(np.linspace(0.03, 0.97, 2 * density + 1) * drop, heights[0] - heights, xs)
    crest, foot = face_xs[[0, -1]]
    slope_xs = np.r_[face_xs[1:-1], np.linspace(crest, foot, 6 * density + 1)[1:-1]]
    levels = _tangent_levels(columns, foot + 0.01, 5 * density)
    distances = np.geomspace(0.5, max(3 * (heights[0] - levels.min()), 1), 7 * density)
    entries = np.r_[
        crest - distances, crest, slope_xs, (columns.geogrids[:, :1, X] + [-0.01, 1, 2.5]).ravel()
    ]
    exits = np.r_[
        slope_xs, foot, _toes(xs, heights), foot + distances, columns.walls[:, -1, X] - BEHIND_A_WALL
    ]
    levels = np.r_[levels, heights[-1] + drop * np.array([0.15, 0.5, 1.5])]  # for slips in the slope itself
    axes = entries.clip(columns.x[0], foot), exits.clip(crest, columns.x[-1] - 1e-6), levels
    return np.stack(np.meshgrid(*map(np.unique, axes), indexing="ij"), axis=-1)


def circle_grids(columns: Columns, density: int) -> list[Floats]:
    """For each slope, an (entry, exit, level, 3) array of the shapes of `surfaces.Circle`."""
    return [_grid(columns, *slope, density) for slope in _slopes(columns)]


def blocks(columns: Columns, grid: Floats) -> Floats:
    """A sliding block for each circle of a grid: a polyline that goes down at 42°, along its level, and up again."""
    entry, exit_, level = np.moveaxis(grid, -1, 0)
    y1, y2 = np.interp(entry, columns.x, columns.crack), np.interp(exit_, columns.x, columns.top)
    corners = entry, entry + 1.1 * (y1 - level), exit_ - 1.1 * np.maximum(y2 - level, 0.01), exit_
    return np.stack([*corners, y1, level, level, y2], axis=-1)


def local_minima(values: Floats) -> Flags:
    """The values that are finite, and no greater than their neighbours along any axis."""
    is_minimum = np.isfinite(values)
    for axis in range(values.ndim):
        axis_values, axis_flags = np.moveaxis(values, axis, 0), np.moveaxis(is_minimum, axis, 0)
        axis_flags[1:] &= axis_values[1:] <= axis_values[:-1]
        axis_flags[:-1] &= axis_values[:-1] <= axis_values[1:]
    return is_minimum
