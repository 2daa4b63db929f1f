"""Where the search starts: a grid of entries, exits and levels at each fall of the surface."""

import numpy as np

from ..tensors import Flags, Floats
from .columns import Columns
from .restraints import BEHIND_A_WALL, X, Y

LIKE_FILL = 18.0  # kN/m³: what a load counts as, in looking for falls
LEAST_FALL = 0.05  # m
MOST_FALLS, MOST_TOES = 6, 3


def _falls(c: Columns) -> list[tuple[Floats, Floats]]:
    """The x and the heights of each stretch over which the surface, with its load, falls. The highest come first."""
    height = c.top + np.gradient(c.load, c.x) / LIKE_FILL
    found, crest, foot = [], 0, 0
    heights = height.tolist()
    for i, here in enumerate([*heights, np.inf]):
        if here < heights[foot]:
            foot = i
        elif here > heights[foot] + LEAST_FALL or here >= heights[crest]:
            if heights[crest] - heights[foot] > LEAST_FALL:
                found.append((c.x[crest : foot + 1], np.minimum.accumulate(height[crest : foot + 1])))
            crest = foot = i
    return sorted(found, key=lambda fall: fall[1][-1] - fall[1][0])[:MOST_FALLS]


def _levels(c: Columns, x: float, count: int) -> Floats:
    """Levels for a slip to run along: evenly spread, at the bottom of weaker soil, and under walls."""
    column = min(int(np.searchsorted(c.x, x)), len(c.x) - 1)
    pieces = c.pieces[c.first[column] : c.last[column] + 1]
    strength = pieces["cohesion"] + (pieces["friction"] * pieces["above"])[:, None]
    gain = strength[:-1, 1] / (strength[1:, 0] + 1e-9)
    weak = np.argsort(-gain)[:count]
    spread = c.top[column] - (c.top[column] - pieces["low"][0]) * np.linspace(0, 1, count + 1) ** 1.5
    return np.asarray(np.r_[spread, pieces["high"][weak[gain[weak] > 1.1]], c.walls[:, 0, Y] - 0.01] + 1e-3)


def _toes(xs: Floats, heights: Floats) -> Floats:
    """The x at the foot of each face of a fall, where its slope eases by 20° or more. A slip often ends there."""
    angles = np.append(np.arctan2(-np.diff(heights), np.diff(xs)), 0.0)
    eases = angles[:-1] - angles[1:]
    sharpest = np.argsort(-eases)[:MOST_TOES]
    return np.asarray(xs[1:][sharpest[eases[sharpest] > np.radians(20)]])


def _grid(c: Columns, xs: Floats, heights: Floats, density: int) -> Floats:
    """A slip may also start near a geogrid's end, where it pulls out, and stop just short of a wall."""
    drop = heights[0] - heights[-1]
    down_the_faces = np.interp(np.linspace(0.03, 0.97, 2 * density + 1) * drop, heights[0] - heights, xs)
    crest, foot = down_the_faces[[0, -1]]
    across = np.r_[down_the_faces[1:-1], np.linspace(crest, foot, 6 * density + 1)[1:-1]]
    levels = _levels(c, foot + 0.01, 5 * density)
    beyond = np.geomspace(0.5, max(3 * (heights[0] - levels.min()), 1), 7 * density)
    entries = np.r_[crest - beyond, crest, across, (c.geogrids[:, :1, X] + [-0.01, 1, 2.5]).ravel()]
    exits = np.r_[across, foot, _toes(xs, heights), foot + beyond, c.walls[:, -1, X] - BEHIND_A_WALL]
    levels = np.r_[levels, heights[-1] + drop * np.array([0.15, 0.5, 1.5])]  # for slips in the slope itself
    axes = entries.clip(c.x[0], foot), exits.clip(crest, c.x[-1] - 1e-6), levels
    return np.stack(np.meshgrid(*map(np.unique, axes), indexing="ij"), axis=-1)


def circle_grids(c: Columns, density: int) -> list[Floats]:
    """For each fall, (entry, exit, level, 3): a circle at each point."""
    return [_grid(c, *fall, density) for fall in _falls(c)]


def blocks(c: Columns, grid: Floats) -> Floats:
    """For each circle of a grid, a polygon that goes down at 42°, along its level, and up again."""
    entry, exit_, level = np.moveaxis(grid, -1, 0)
    y1, y2 = np.interp(entry, c.x, c.crack), np.interp(exit_, c.x, c.top)
    corners = entry, entry + 1.1 * (y1 - level), exit_ - 1.1 * np.maximum(y2 - level, 0.01), exit_
    return np.stack([*corners, y1, level, level, y2], axis=-1)


def local_minima(values: Floats) -> Flags:
    """The values that are finite, and no greater than their neighbours along any axis."""
    least = np.isfinite(values)
    for axis in range(values.ndim):
        along, flags = np.moveaxis(values, axis, 0), np.moveaxis(least, axis, 0)
        flags[1:] &= along[1:] <= along[:-1]
        flags[:-1] &= along[:-1] <= along[1:]
    return least
