"""The soil above one slip surface, as slices."""

import math

import numpy as np
from numba import uint64

from ..compiled import jit
from ..materials.records import WATER
from ..tensors import Floats, Record, Records, load, store
from .columns import Columns
from .restraints import restrain

SLICE = np.dtype(
    [
        ("x", "f8"),  # the middle of its base
        ("y", "f8"),
        ("cos", "f8"),  # of its base's slope, which is positive where it falls towards +x
        ("sin", "f8"),
        ("length", "f8"),
        ("depth", "f8"),  # of its base, below the top
        ("weight", "f8"),  # with the load on it
        ("friction", "f8"),
        ("cohesion", "f8"),  # a force: ∫ (c − u tan φ) along its base
        ("lost_friction", "f8"),  # the part of that which is ∫ u tan φ
        ("held", "f8"),  # the horizontal force that geogrids and walls can give it, against the slip
        ("lever", "f8"),  # and their moment about its base
        ("push", "f8"),  # of standing water on its top, along +x
        ("push_lever", "f8"),  # and its moment about its base
        ("turn", "f8"),  # at its start, if that is a polygon's corner
        ("ends", "f8", 4),  # the x and y of its base's two ends, for which all this was found
    ]
)
LEAST_DEPTH = 0.5  # m: a slip that is nowhere this deep is the surface ravelling


@jit
def _column_left_of(c: Columns, x: float, i: int) -> int:
    """The search starts at column i."""
    while i < len(c.x) - 2 and c.x[uint64(i + 1)] < x:
        i += 1
    while i > 0 and c.x[uint64(i)] > x:
        i -= 1
    return i


@jit
def between(c: Columns, values: Floats, x: float, i: int) -> float:
    """At an x that has column i to its left."""
    left, right = uint64(i), uint64(i + 1)
    return float(values[left] + (values[right] - values[left]) * ((x - c.x[left]) / (c.x[right] - c.x[left])))


@jit
def _piece_at(c: Columns, column: int, y: float) -> int:
    low, high = c.first[column], c.last[column]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if c.pieces[uint64(middle)].high < y else (low, middle)
    return int(low)


@jit
def _base(c: Columns, column: int, low: float, high: float) -> tuple[float, float, float, float]:
    """Means over a range of heights: of the total weight above, of tan φ, of c, and of u tan φ."""
    high = min(max(high, low + 1e-6), c.top[column])
    low = min(low, high - 1e-6)
    n, weight, friction, cohesion, lost, total = _piece_at(c, column, low), 0.0, 0.0, 0.0, 0.0, 1e-300
    while n <= c.last[column] and (c.pieces[n].low < high or total < 1e-200):
        p, n = c.pieces[n], n + 1
        a, b = max(p.low, low), min(p.high, high)
        length, y = max(b - a, 1e-12), (a + b) / 2
        share = min(max((y - p.low) / (p.high - p.low + 1e-12), 0.0), 1.0)
        excess = p.excess[0] + share * (p.excess[1] - p.excess[0])
        weight += length * (p.above + p.unit_weight * (p.high - y))
        friction += length * p.friction
        cohesion += length * (p.cohesion[0] + share * (p.cohesion[1] - p.cohesion[0]))
        lost += length * excess * p.friction
        total += length
    return weight / total, friction / total, cohesion / total, lost / total


@jit
def _submerged(c: Columns, low: float, high: float) -> float:
    """The mean depth below the water level of a straight line between two heights."""
    if high <= c.water_level:
        return c.water_level - (low + high) / 2
    return max(c.water_level - low, 0.0) ** 2 / (2 * (high - low) + 1e-300)


@jit
def _make_slice(c: Columns, s: Record, x1: float, y1: float, x2: float, y2: float, i: int) -> int:
    """Returns the column to the left of its end; or −1 if it leaves the ground."""
    width, fall, low, high = x2 - x1, y1 - y2, min(y1, y2), max(y1, y2)
    first = _column_left_of(c, x1, i)
    middle = _column_left_of(c, x1 + width / 2, first)
    last = _column_left_of(c, x2, middle)
    x, y, top = (
        x1 + width / 2,
        (low + high) / 2,
        (between(c, c.area, x2, last) - between(c, c.area, x1, first)) / width,
    )
    column = middle + (x - c.x[middle] > c.x[middle + 1] - x)
    if not (width > 0 and c.pieces[c.first[column]].low - 1e-6 <= y <= top + 0.05):
        return -1
    length = math.sqrt(width**2 + fall**2)
    s.x, s.y, s.cos, s.sin, s.length, s.depth = x, y, width / length, fall / length, length, top - y
    pressure, s.friction, cohesion, lost = _base(c, column, low, high)
    pressure += c.pieces[c.last[column]].unit_weight * (top - c.top[column])
    pressure -= WATER * (_submerged(c, low, high) - max(c.water_level - top, 0.0))
    s.weight = width * pressure + between(c, c.load, x2, last) - between(c, c.load, x1, first)
    # Pore pressure can take friction away, but no more.
    s.lost_friction = min(lost, cohesion + s.friction * s.weight / width) * length
    s.cohesion = cohesion * length - s.lost_friction
    s.push, s.push_lever = 0.0, 0.0
    if c.thrust[last + 1] != c.thrust[first]:
        s.push = between(c, c.thrust, x2, last) - between(c, c.thrust, x1, first)
        s.push_lever = between(c, c.turning, x2, last) - between(c, c.turning, x1, first) - s.push * y
    store(s.ends, (x1, y1, x2, y2))
    return last


@jit
def make_slices(c: Columns, xs: Floats, ys: Floats, slices: Records, count: int, i: int) -> bool:
    """Between `count` + 1 points of a surface, from near column i. False if it leaves the ground, or is too shallow.

    A search moves a corner at a time, so most slices are as they were.
    """
    deepest = 0.0
    for j in range(count):
        s = slices[j]
        if load(s.ends) != (xs[j], ys[j], xs[j + 1], ys[j + 1]):
            i = _make_slice(c, s, xs[j], ys[j], xs[j + 1], ys[j + 1], i)
            if i < 0:
                return False
        s.held, s.lever, deepest = 0.0, 0.0, max(deepest, s.depth)
    restrain(c, xs, ys, slices)
    return deepest >= LEAST_DEPTH
