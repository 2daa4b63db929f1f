"""Divide the soil above one slip surface into slices. `methods.py` gives the textbook's symbol for each field."""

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
        ("cos", "f8"),  # of α, the angle of its base, which is positive where it falls towards +x
        ("sin", "f8"),
        ("length", "f8"),  # m, of its base
        ("depth", "f8"),  # m, of its base below the ground surface
        ("weight", "f8"),  # kN/m, with the load on it
        ("friction", "f8"),  # tan φ
        ("cohesion", "f8"),  # kN/m: ∫ (c − u tan φ) along its base
        ("lost_friction", "f8"),  # kN/m: ∫ u tan φ along its base
        (
            "restraint",
            "f8",
        ),  # kN/m: the horizontal force that geogrids and walls can give it, against the slip
        ("restraint_moment", "f8"),  # kNm/m: the moment of `restraint` about the middle of its base
        ("water_force", "f8"),  # kN/m: the force of standing water on its top, along +x
        ("water_moment", "f8"),  # kNm/m: the moment of `water_force` about the middle of its base
        ("turn", "f8"),  # radians: the bend of the surface at its start, if that is a polyline's corner
        ("ends", "f8", 4),  # the x and y of its base's two ends, to tell whether it must be made again
    ]
)
LEAST_DEPTH = 0.5  # m: a shallower slip is only ravelling of the surface, and is left out


@jit
def _column_left_of(columns: Columns, x: float, i: int) -> int:
    """The index of the column to the left of x. The search starts at column i."""
    while i < len(columns.x) - 2 and columns.x[uint64(i + 1)] < x:
        i += 1
    while i > 0 and columns.x[uint64(i)] > x:
        i -= 1
    return i


@jit
def value_at(columns: Columns, values: Floats, x: float, i: int) -> float:
    """Interpolate `values`, one for each column, at an x between columns i and i + 1."""
    left, right = uint64(i), uint64(i + 1)
    return float(
        values[left]
        + (values[right] - values[left]) * ((x - columns.x[left]) / (columns.x[right] - columns.x[left]))
    )


@jit
def _piece_at(columns: Columns, column: int, y: float) -> int:
    """The index of the piece of this column that holds the level y."""
    low, high = columns.first[column], columns.last[column]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if columns.pieces[uint64(middle)].high < y else (low, middle)
    return int(low)


@jit
def _base_means(columns: Columns, column: int, low: float, high: float) -> tuple[float, float, float, float]:
    """The means of σv, tan φ, c and u tan φ in one column, between the levels `low` and `high`.

    σv is the total weight of the soil above. Stresses are in kPa.
    """
    high = min(max(high, low + 1e-6), columns.top[column])
    low = min(low, high - 1e-6)
    n, sigma_v, tan_phi, c, u_tan_phi, total = (_piece_at(columns, column, low), 0.0, 0.0, 0.0, 0.0, 1e-300)
    while n <= columns.last[column] and (columns.pieces[n].low < high or total < 1e-200):
        piece, n = columns.pieces[n], n + 1
        bottom, top = max(piece.low, low), min(piece.high, high)
        length, y = max(top - bottom, 1e-12), (bottom + top) / 2
        share = min(max((y - piece.low) / (piece.high - piece.low + 1e-12), 0.0), 1.0)
        excess = piece.excess[0] + share * (piece.excess[1] - piece.excess[0])
        sigma_v += length * (piece.above + piece.unit_weight * (piece.high - y))
        tan_phi += length * piece.friction
        c += length * (piece.cohesion[0] + share * (piece.cohesion[1] - piece.cohesion[0]))
        u_tan_phi += length * excess * piece.friction
        total += length
    return (sigma_v / total, tan_phi / total, c / total, u_tan_phi / total)


@jit
def _mean_submergence(columns: Columns, low: float, high: float) -> float:
    """The mean depth below the water level of a straight line between two heights."""
    if high <= columns.water_level:
        return columns.water_level - (low + high) / 2
    return max(columns.water_level - low, 0.0) ** 2 / (2 * (high - low) + 1e-300)


@jit
def _make_slice(columns: Columns, s: Record, x1: float, y1: float, x2: float, y2: float, i: int) -> int:
    """Fill in the slice `s`, whose base runs from (x1, y1) to (x2, y2). Column i is near its start.

        W = b (σv − γw d) + the surface load on it

    b is its width, σv the mean total weight of the soil above its base, and d the height of that soil which is
    below the water level. Returns the column to the left of its end, or −1 if its base is outside the ground.
    """
    width, fall, low, high = x2 - x1, y1 - y2, min(y1, y2), max(y1, y2)
    first = _column_left_of(columns, x1, i)
    middle = _column_left_of(columns, x1 + width / 2, first)
    last = _column_left_of(columns, x2, middle)
    x, y, top = (
        x1 + width / 2,
        (low + high) / 2,
        (value_at(columns, columns.area, x2, last) - value_at(columns, columns.area, x1, first)) / width,
    )
    column = middle + (x - columns.x[middle] > columns.x[middle + 1] - x)
    if not (width > 0 and columns.pieces[columns.first[column]].low - 1e-6 <= y <= top + 0.05):
        return -1
    length = math.sqrt(width**2 + fall**2)
    s.x, s.y, s.cos, s.sin, s.length, s.depth = x, y, width / length, fall / length, length, top - y
    overburden, s.friction, cohesion, u_tan_phi = _base_means(columns, column, low, high)
    overburden += columns.pieces[columns.last[column]].unit_weight * (top - columns.top[column])
    overburden -= WATER * (_mean_submergence(columns, low, high) - max(columns.water_level - top, 0.0))
    s.weight = (
        width * overburden
        + value_at(columns, columns.load, x2, last)
        - value_at(columns, columns.load, x1, first)
    )
    # Pore pressure can lower the strength of the base to zero, but not below zero.
    s.lost_friction = min(u_tan_phi, cohesion + s.friction * s.weight / width) * length
    s.cohesion = cohesion * length - s.lost_friction
    s.water_force, s.water_moment = 0.0, 0.0
    if columns.thrust[last + 1] != columns.thrust[first]:
        s.water_force = value_at(columns, columns.thrust, x2, last) - value_at(
            columns, columns.thrust, x1, first
        )
        s.water_moment = (
            value_at(columns, columns.thrust_moment, x2, last)
            - value_at(columns, columns.thrust_moment, x1, first)
            - s.water_force * y
        )
    store(s.ends, (x1, y1, x2, y2))
    return last


@jit
def make_slices(columns: Columns, xs: Floats, ys: Floats, slices: Records, count: int, i: int) -> bool:
    """Fill in `count` slices between the points `xs`, `ys` of a slip surface. Column i is near its start.

    Returns False if the surface leaves the ground, or is too shallow. A search moves one corner at a time, so most
    slices have not moved, and those are not made again.
    """
    deepest = 0.0
    for j in range(count):
        s = slices[j]
        if load(s.ends) != (xs[j], ys[j], xs[j + 1], ys[j + 1]):
            i = _make_slice(columns, s, xs[j], ys[j], xs[j + 1], ys[j + 1], i)
            if i < 0:
                return False
        s.restraint, s.restraint_moment, deepest = 0.0, 0.0, max(deepest, s.depth)
    restrain(columns, xs, ys, slices)
    return deepest >= LEAST_DEPTH
