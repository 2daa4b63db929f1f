"""A section as thin vertical columns, cut from its triangles."""

from typing import NamedTuple

import numpy as np

from ..compiled import entry, jit
from ..materials.records import WATER
from ..tensors import Floats, Ints, Record, Records
from ..verticals import VerticalPieces, cut_along_verticals

PIECE = np.dtype(  # the part of one column that lies in one triangle
    [
        ("low", "f8"),  # m: the levels of its two ends
        ("high", "f8"),
        ("above", "f8"),  # kPa: the total weight of the pieces above it
        ("unit_weight", "f8"),
        ("friction", "f8"),  # tan φ
        ("cohesion", "f8", 2),  # kPa: c or su, at its low and its high end
        ("excess", "f8", 2),  # kPa: the excess pore pressure at those ends
        ("crack", "f8"),  # m: the depth of a tension crack in its soil, if it is at the surface
    ]
)


class SlipSoil(NamedTuple):
    """The soil of each triangle, in m, kN/m³ and kPa."""

    corners: Floats  # (triangle, 3, 2)
    unit_weight: Floats
    friction: Floats  # tan φ
    cohesion: Floats  # (triangle, 3): c or su at the corners
    excess: Floats  # (triangle, 3): the excess pore pressure at the corners
    crack: Floats  # the depth of a tension crack


class Columns(NamedTuple):
    """The section, sampled on vertical lines. The arrays have one value for each column, unless they say otherwise."""

    x: Floats  # in ascending order
    first: Ints  # column i has the pieces first[i] to last[i], from the bottom up
    last: Ints
    pieces: Records
    top: Floats  # the level of the ground surface
    crack: Floats  # the level of the foot of a tension crack
    area: Floats  # ∫ top dx, from the left
    load: Floats  # ∫ surface pressure dx, from the left
    thrust: Floats  # ∫ pressure d(top) of the water that stands above `water_level`: its push along +x
    thrust_moment: Floats  # ∫ pressure top d(top) of that water: the moment of its push about y = 0
    water_level: float  # the lowest level of the water table. Pressure beyond hydrostatic from here is excess
    # (geogrid, point, 4), from left to right: x, y, the pull-out resistance from its left end, and its strength
    geogrids: Floats
    # (wall, point, 4), from the tip up: x, y, its force on a slip there, and the y at which that force acts
    walls: Floats


@jit
def _fill_piece(soil: SlipSoil, t: int, cuts: VerticalPieces, n: int, piece: Record) -> None:
    """Give `piece` the levels of piece n of `cuts`, and the soil of triangle t there."""
    piece.low, piece.high = cuts.bottom[n], cuts.top[n]
    piece.unit_weight, piece.friction, piece.crack = soil.unit_weight[t], soil.friction[t], soil.crack[t]
    for end in range(2):
        a, b, share = cuts.side[n, end, 0], cuts.side[n, end, 1], cuts.share[n, end]
        piece.cohesion[end] = soil.cohesion[t, a] + share * (soil.cohesion[t, b] - soil.cohesion[t, a])
        piece.excess[end] = soil.excess[t, a] + share * (soil.excess[t, b] - soil.excess[t, a])


@entry
def _fill_columns(soil: SlipSoil, order: Ints, cuts: VerticalPieces, first: Ints, pieces: Records) -> None:
    """Fill in each column's pieces from the bottom up, by an insertion sort.

    `cuts` were cut from the soil's triangles in this `order`. The sort is quick if that is roughly from the bottom up.
    """
    ends, piece = first.copy(), pieces[-1]  # the last piece is scratch space
    for number in range(len(cuts.line)):
        _fill_piece(soil, order[cuts.triangle[number]], cuts, number, piece)
        i = cuts.line[number]
        n = ends[i]
        while n > first[i] and pieces[n - 1].low + pieces[n - 1].high > piece.low + piece.high:
            pieces[n] = pieces[n - 1]
            n -= 1
        pieces[n], ends[i] = piece, ends[i] + 1


@entry
def _stack_pieces(pieces: Records, first: Ints, last: Ints, crack: Floats) -> None:
    """Close any gap or overlap that a folded surface leaves, weigh the pieces, and find the cracks."""
    for i in range(len(first)):
        for n in range(first[i] + 1, last[i] + 1):
            pieces[n].high += pieces[n - 1].high - pieces[n].low
            pieces[n].low = pieces[n - 1].high
        above, top, cracking = 0.0, pieces[last[i]].high, True
        crack[i] = top
        for n in range(last[i], first[i] - 1, -1):
            piece = pieces[n]
            piece.above = above
            above += piece.unit_weight * (piece.high - piece.low)
            if cracking:
                crack[i] = min(max(top - piece.crack, piece.low), piece.high)
                cracking = crack[i] == piece.low


def cut(soil: SlipSoil, x: Floats, loads: Floats, water_table: Floats) -> Columns:
    """Cut a column at each `x` that has soil.

    `loads` is (load, 3): the left x, the right x and the pressure in kPa. `water_table` is the level of the water table
    at each x.
    """
    bottom_up = soil.corners[:, :, 1].T.sum(axis=0).argsort()
    cuts = cut_along_verticals(soil.corners[bottom_up], x)
    counts = np.bincount(cuts.line, minlength=len(x))
    has_soil, ends, pieces = counts > 0, counts.cumsum(), np.zeros(counts.sum() + 1, PIECE)
    _fill_columns(soil, bottom_up, cuts, ends - counts, pieces)
    x, first, last, crack = (
        x[has_soil],
        (ends - counts)[has_soil],
        ends[has_soil] - 1,
        np.zeros(has_soil.sum()),
    )
    pieces = pieces[:-1]
    _stack_pieces(pieces, first, last, crack)
    top = pieces["high"][last]
    load = (x[:, None].clip(loads[:, 0], loads[:, 1]) - x[0].clip(loads[:, 0], loads[:, 1])) @ loads[:, 2]
    water_level = float(water_table.min())
    water_pressure = WATER * np.maximum(water_table[has_soil] - np.maximum(top, water_level), 0)
    load, thrust, thrust_moment = (
        load + _cumulative_integral(x, water_pressure),
        _cumulative_integral(top, water_pressure),
        _cumulative_integral(top, water_pressure * top),
    )
    no_members = np.zeros((0, 2, 4))
    return Columns(
        x,
        first,
        last,
        pieces,
        top,
        crack,
        _cumulative_integral(x, top),
        load,
        thrust,
        thrust_moment,
        water_level,
        no_members,
        no_members,
    )


def pieces_at(columns: Columns, x: float) -> tuple[Records, Floats]:
    """The pieces of the column nearest to x, and σ′v = σv − u in the middle of each, in kPa."""
    column = int(np.abs(columns.x - x).argmin())
    pieces = columns.pieces[columns.first[column] : columns.last[column] + 1]
    middle, thickness = (pieces["low"] + pieces["high"]) / 2, pieces["high"] - pieces["low"]
    hydrostatic = WATER * (np.clip(columns.water_level, middle, pieces["high"][-1]) - middle)
    pore_pressure = hydrostatic + pieces["excess"].mean(axis=1)
    return pieces, (pieces["above"] + pieces["unit_weight"] * thickness / 2 - pore_pressure).clip(0)


def weight_above(columns: Columns, x: Floats, y: Floats) -> Floats:
    """The total weight of the soil above each point, in kPa, interpolated between the columns on either side.

    The columns must come straight from `cut`, and not be mirrored.
    """
    right = columns.x.searchsorted(x).clip(1, len(columns.x) - 1)
    share = ((x - columns.x[right - 1]) / (columns.x[right] - columns.x[right - 1])).clip(0, 1)
    # The offset puts the columns one above another, so that one search serves them all.
    offset = 2 * np.abs(columns.pieces["high"]).max() + 1
    tops = columns.pieces["high"] + offset * np.repeat(
        np.arange(len(columns.x)), columns.last - columns.first + 1
    )

    def in_column(column: Ints) -> Floats:
        piece = columns.pieces[
            tops.searchsorted(y + offset * column).clip(columns.first[column], columns.last[column])
        ]
        return np.asarray(piece["above"] + piece["unit_weight"] * np.maximum(piece["high"] - y, 0))

    return np.asarray((1 - share) * in_column(right - 1) + share * in_column(right))


def _cumulative_integral(x: Floats, values: Floats) -> Floats:
    """∫ values dx from the first x to each x, by the trapezoidal rule."""
    return np.append(0.0, np.cumsum(np.diff(x) * (values[1:] + values[:-1]) / 2))


def mirrored(columns: Columns) -> Columns:
    """The mirror image about x = 0, in which a slip to the left becomes a slip to the right."""
    backwards = {
        name: getattr(columns, name)[::-1].copy()
        for name in ("first", "last", "top", "crack", "thrust", "thrust_moment")
    }
    negated = {name: -getattr(columns, name)[::-1] for name in ("x", "area", "load")}
    geogrids = columns.geogrids[:, ::-1] * [-1, 1, -1, 1] + columns.geogrids[:, -1:] * [0, 0, 1, 0]
    return columns._replace(
        **backwards, **negated, geogrids=geogrids.copy(), walls=columns.walls * [-1, 1, 1, 1]
    )


def whole(half: Columns) -> Columns:
    """The whole of a symmetric section: the half, and its mirror image. Geogrids and walls are added afterwards."""
    image = mirrored(half)
    joined = {
        name: np.r_[getattr(image, name), getattr(half, name)]
        for name in ("x", "first", "last", "top", "crack", "thrust", "thrust_moment")
    }
    # This is the load between the two columns on either side of x = 0.
    centre_load = 2 * half.x[0] * (half.load[1] - half.load[0]) / (half.x[1] - half.x[0])
    return half._replace(
        **joined,
        area=_cumulative_integral(joined["x"], joined["top"]),
        load=np.r_[image.load - centre_load, half.load],
    )
