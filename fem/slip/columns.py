"""A section as thin vertical columns, cut from its triangles."""

from typing import NamedTuple

import numpy as np

from ..compiled import entry, jit
from ..materials.records import WATER
from ..tensors import Floats, Ints, Record, Records

PIECE = np.dtype(  # of one column, in one triangle
    [
        ("low", "f8"),
        ("high", "f8"),
        ("above", "f8"),  # kPa: the total weight of the pieces above it
        ("unit_weight", "f8"),
        ("friction", "f8"),  # tan φ
        ("cohesion", "f8", 2),  # or su; at its low and its high end
        ("excess", "f8", 2),  # pore pressure, likewise
        ("crack", "f8"),  # m: how deep its soil cracks, if it is at the top
    ]
)


class SlipSoil(NamedTuple):
    """By triangle."""

    corners: Floats  # (triangle, 3, 2)
    unit_weight: Floats
    friction: Floats
    cohesion: Floats  # (triangle, 3), at the corners
    excess: Floats  # likewise
    crack: Floats


class Columns(NamedTuple):
    x: Floats  # rising
    first: Ints  # each one's pieces are first[i] to last[i], upwards
    last: Ints
    pieces: Records
    top: Floats
    crack: Floats  # the level of the foot of a tension crack
    area: Floats  # ∫ top dx, from the left
    load: Floats  # ∫ surface pressure dx, likewise
    thrust: Floats  # ∫ pressure d(top) of the water that stands above `water_level`: its push along +x
    turning: Floats  # and ∫ pressure top d(top)
    water_level: float  # the lowest. Pressure beyond that of still water at this level counts as excess
    geogrids: (
        Floats  # (geogrid, point, 4), from left to right: x, y, ∫ grip dx from its left end, and its strength
    )
    walls: Floats  # (wall, point, 4), upwards: x, y, its force on a slip there, and the y at which that acts


@jit
def _cross(soil: SlipSoil, t: int, x: float, piece: Record) -> None:
    """Fill in the piece of triangle t that lies on this x."""
    piece.low, piece.high = np.inf, -np.inf
    piece.unit_weight, piece.friction, piece.crack = soil.unit_weight[t], soil.friction[t], soil.crack[t]
    for a in range(3):
        b = (a + 1) % 3
        if (soil.corners[t, a, 0] <= x) != (soil.corners[t, b, 0] <= x):
            share = (x - soil.corners[t, a, 0]) / (soil.corners[t, b, 0] - soil.corners[t, a, 0])
            y = soil.corners[t, a, 1] + share * (soil.corners[t, b, 1] - soil.corners[t, a, 1])
            cohesion = soil.cohesion[t, a] + share * (soil.cohesion[t, b] - soil.cohesion[t, a])
            excess = soil.excess[t, a] + share * (soil.excess[t, b] - soil.excess[t, a])
            if y < piece.low:
                piece.low, piece.cohesion[0], piece.excess[0] = y, cohesion, excess
            if y > piece.high:
                piece.high, piece.cohesion[1], piece.excess[1] = y, cohesion, excess


@entry
def _cut(soil: SlipSoil, x: Floats, spans: Ints, order: Ints, first: Ints, pieces: Records) -> None:
    """Fill in each column's pieces, upwards. That is quick if the triangles come in nearly that `order`."""
    ends, new = first.copy(), pieces[-1]  # the last one is spare
    for t in order:
        for i in range(spans[t, 0], spans[t, 1]):
            _cross(soil, t, x[i], new)
            n = ends[i]
            while n > first[i] and pieces[n - 1].low + pieces[n - 1].high > new.low + new.high:
                pieces[n] = pieces[n - 1]
                n -= 1
            pieces[n], ends[i] = new, ends[i] + 1


@entry
def _stack(pieces: Records, first: Ints, last: Ints, crack: Floats) -> None:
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


def cut(soil: SlipSoil, x: Floats, loads: Floats, table: Floats) -> Columns:
    """Columns at those `x` that have soil. `loads` are rows of left, right and kPa; `table` is the water's."""
    across, up = soil.corners.transpose(2, 1, 0)
    spans = np.column_stack([x.searchsorted(across.min(axis=0)), x.searchsorted(across.max(axis=0))])
    begun, ended = (np.bincount(side, minlength=len(x) + 1).cumsum()[:-1] for side in spans.T)
    counts, kept = begun - ended, begun > ended
    ends, pieces = counts.cumsum(), np.zeros(counts.sum() + 1, PIECE)
    _cut(soil, x, spans, up.sum(axis=0).argsort(), ends - counts, pieces)
    x, first, last, crack = x[kept], (ends - counts)[kept], ends[kept] - 1, np.zeros(kept.sum())
    pieces = pieces[:-1]
    _stack(pieces, first, last, crack)
    top = pieces["high"][last]
    load = (x[:, None].clip(loads[:, 0], loads[:, 1]) - x[0].clip(loads[:, 0], loads[:, 1])) @ loads[:, 2]
    lowest = float(table.min())
    water = WATER * np.maximum(table[kept] - np.maximum(top, lowest), 0)
    load, thrust, turning = load + _integral(x, water), _integral(top, water), _integral(top, water * top)
    none = np.zeros((0, 2, 4))
    return Columns(
        x, first, last, pieces, top, crack, _integral(x, top), load, thrust, turning, lowest, none, none
    )


def pieces_at(c: Columns, x: float) -> tuple[Records, Floats]:
    """Those of the nearest column, and the vertical effective stress in the middle of each."""
    column = int(np.abs(c.x - x).argmin())
    pieces = c.pieces[c.first[column] : c.last[column] + 1]
    middle, thickness = (pieces["low"] + pieces["high"]) / 2, pieces["high"] - pieces["low"]
    water = WATER * (np.clip(c.water_level, middle, pieces["high"][-1]) - middle) + pieces["excess"].mean(
        axis=1
    )
    return pieces, (pieces["above"] + pieces["unit_weight"] * thickness / 2 - water).clip(0)


def weight_above(c: Columns, x: Floats, y: Floats) -> Floats:
    """The total weight of the soil above each point, in kPa, between those of the columns on either side.

    The columns must be as they were cut: not mirrored.
    """
    right = c.x.searchsorted(x).clip(1, len(c.x) - 1)
    share = ((x - c.x[right - 1]) / (c.x[right] - c.x[right - 1])).clip(0, 1)
    apart = 2 * np.abs(c.pieces["high"]).max() + 1  # puts the columns one above another, for a single search
    tops = c.pieces["high"] + apart * np.repeat(np.arange(len(c.x)), c.last - c.first + 1)

    def in_column(column: Ints) -> Floats:
        piece = c.pieces[tops.searchsorted(y + apart * column).clip(c.first[column], c.last[column])]
        return np.asarray(piece["above"] + piece["unit_weight"] * np.maximum(piece["high"] - y, 0))

    return np.asarray((1 - share) * in_column(right - 1) + share * in_column(right))


def _integral(x: Floats, values: Floats) -> Floats:
    return np.append(0.0, np.cumsum(np.diff(x) * (values[1:] + values[:-1]) / 2))


def mirrored(c: Columns) -> Columns:
    """About x = 0, so that what slid to the left slides to the right."""
    backwards = {
        name: getattr(c, name)[::-1].copy() for name in ("first", "last", "top", "crack", "thrust", "turning")
    }
    negated = {name: -getattr(c, name)[::-1] for name in ("x", "area", "load")}
    geogrids = c.geogrids[:, ::-1] * [-1, 1, -1, 1] + c.geogrids[:, -1:] * [0, 0, 1, 0]
    return c._replace(**backwards, **negated, geogrids=geogrids.copy(), walls=c.walls * [-1, 1, 1, 1])


def whole(half: Columns) -> Columns:
    """A symmetric half, with its mirror image on its left. Geogrids and walls are added afterwards."""
    image = mirrored(half)
    joined = {
        name: np.r_[getattr(image, name), getattr(half, name)]
        for name in ("x", "first", "last", "top", "crack", "thrust", "turning")
    }
    between = 2 * half.x[0] * (half.load[1] - half.load[0]) / (half.x[1] - half.x[0])  # the load across x = 0
    return half._replace(
        **joined,
        area=_integral(joined["x"], joined["top"]),
        load=np.r_[image.load - between, half.load],
    )
