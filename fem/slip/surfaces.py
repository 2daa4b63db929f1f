"""Trial slip surfaces, and moving one downhill in its factor of safety.

A circle is three numbers: the x of its entry and of its exit, and the level that it touches. Any other surface is
the x of its corners and then their y. Both start at the foot of the tension crack and end on the ground.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import entry, jit, jit_apart
from ..tensors import Floats, Record, Records
from .columns import Columns
from .methods import bishop, fellenius, spencer
from .slices import SLICE, between, make_slices

BISHOP, SPENCER_ON_CIRCLE, SPENCER, FELLENIUS = range(4)
# Limits on a surface that is no circle, in radians: how steeply it enters and leaves, and how far it may bend back.
STEEPEST_ENTRY, STEEPEST_EXIT, MOST_CONCAVE = math.radians(70), math.radians(50), math.radians(5)
# m below the top of the crack. Above a circle's centre the crack would close as the soil turns. Without this limit,
# the deep crack of a strong fill would let in circles on which a geogrid has no lever arm.
LOWEST_CENTRE = 1.1
STEERING = 5.0  # a bend that is 0.1 radians too sharp counts as a factor 5 % higher


class SlipWorkspace(NamedTuple):
    """After `factor`, it holds that surface. It serves one section, whose slices it remembers."""

    xs: Floats
    ys: Floats
    slices: Records
    table: Floats


def workspace(slices: int) -> SlipWorkspace:
    return SlipWorkspace(
        np.zeros(slices + 1), np.zeros(slices + 1), np.zeros(slices, SLICE), np.zeros((8, slices))
    )


@jit
def _circle(
    shape: Floats, y1: float, y2: float, lowest_centre: float, w: SlipWorkspace
) -> tuple[float, float]:
    """Fill in its points. Returns the y of its centre and its radius; or NaN if it is too flat.

    A level above the lower end stands for one as far below it, which the circle touches beyond that end.
    A level that would put the centre too low is raised, in `shape`, so that a search can follow that limit.
    """
    x1, x2, level, lower_end = shape[0], shape[1], shape[2], min(y1, y2)
    touched = lower_end - abs(level - lower_end) - 1e-9
    h1, h2, across = y1 - touched, y2 - touched, x2 - x1
    chord = math.sqrt(across**2 + (h1 - h2) ** 2)
    if level <= lower_end:
        to_exit = (
            math.sqrt(h2) * (across**2 + h1 * (h1 - h2)) / (across * math.sqrt(h2) + math.sqrt(h1) * chord)
        )
    else:
        to_exit = -(across * h2 + math.sqrt(h1 * h2) * chord) / (h1 - h2)
    radius = ((across - to_exit) ** 2 + h1**2) / (2 * h1)
    centre_x, centre_y = x2 - to_exit, touched + radius
    if centre_y < lowest_centre:
        centre_x, centre_y = (
            (x1 + x2) / 2 + (y1 - y2) * (lowest_centre - (y1 + y2) / 2) / across,
            lowest_centre,
        )
        radius = math.sqrt((centre_x - x1) ** 2 + (centre_y - y1) ** 2)
        shape[2] = centre_y - radius if centre_x <= x2 else 2 * lower_end - (centre_y - radius)
    if not radius < 1e6:
        return math.nan, math.nan
    turn = 2 * math.asin(min(chord / (2 * radius), 1.0)) / len(w.slices)
    cos, sin, x, y = math.cos(turn), math.sin(turn), x1 - centre_x, y1 - centre_y
    for j in range(len(w.xs)):
        w.xs[j], w.ys[j] = centre_x + x, centre_y + y
        x, y = cos * x - sin * y, sin * x + cos * y
    return centre_y, radius


@jit
def _polygon(shape: Floats, w: SlipWorkspace) -> bool:
    """Fill in its points. False if soil could not slide along it."""
    corners = len(shape) // 2
    each, steepest = len(w.slices) // (corners - 1), STEEPEST_ENTRY
    for n in range(corners - 1):
        run, rise = shape[n + 1] - shape[n], shape[corners + n + 1] - shape[corners + n]
        fall = math.atan2(-rise, run)
        if run < 1e-3 or not -STEEPEST_EXIT <= fall <= steepest:
            return False
        steepest = min(fall + MOST_CONCAVE, steepest + MOST_CONCAVE * (n > 0) / corners)
        for j in range(each):
            w.xs[n * each + j] = shape[n] + run / each * j
            w.ys[n * each + j] = shape[corners + n] + rise / each * j
    w.xs[-1], w.ys[-1] = shape[corners - 1], shape[-1]
    return True


@jit
def _corner(after: Record) -> tuple[float, float, float]:
    """The x, y and depth of the start of a slice's base."""
    rise = after.length * after.sin / 2
    return after.x - after.length * after.cos / 2, after.y + rise, after.depth - rise


@jit
def _sharpness(slices: Records, corners: int) -> float:
    """How far a polygon turns by more than a Rankine wedge, 45° + φ/2, within about its depth of each corner.

    Soil must shear inside to get round a sharp bend. Spencer's method leaves that out, and would find a V that
    carries 4 su where the ground carries 5.14 su. So the search is steered away from such bends.
    """
    each, sharpness = len(slices) // (corners - 1), 0.0
    for j in range(each, len(slices), each):
        before, after = slices[j - 1], slices[j]
        after.turn = math.asin(before.sin * after.cos - before.cos * after.sin)
    for j in range(each, len(slices), each):
        upper, lower = slices[j - 1], slices[j]
        x, y, depth = _corner(lower)
        nearby = 0.0
        for k in range(each, len(slices), each):
            other_x, other_y, _ = _corner(slices[k])
            distance = ((other_x - x) ** 2 + (other_y - y) ** 2) / (depth**2 + 1e-9)
            if distance < 1:
                nearby += (1 - distance) ** 2 * slices[k].turn
        if nearby > math.pi / 4:
            allowed = math.pi / 4 + math.atan(max(upper.friction, lower.friction)) / 2
            sharpness += max(lower.turn, 0.0) / allowed * max(nearby - allowed, 0.0) ** 2
    return sharpness


@jit_apart
def _factor(c: Columns, method: int, shape: Floats, w: SlipWorkspace) -> float:
    corners, count = len(shape) // 2, len(w.slices)
    x1, x2 = shape[0], shape[corners - 1 if method == SPENCER else 1]
    if not c.x[0] <= x1 < x2 - 0.1 < c.x[-1] - 0.1:
        return math.inf
    start, end = max(np.searchsorted(c.x, x1) - 1, 0), max(np.searchsorted(c.x, x2) - 1, 0)
    y1, y2, centre_y, radius = between(c, c.crack, x1, start), between(c, c.top, x2, end), 0.0, 0.0
    if method == SPENCER:
        shape[corners], shape[-1] = y1, y2
        fair = _polygon(shape, w)
    else:
        shape[2] = max(
            shape[2],
            min(
                c.pieces[c.first[start]].low,
                c.pieces[c.first[end]].low,
                c.pieces[c.first[(start + end) // 2]].low,
            ),
        )
        lowest_centre = max(y1, y2, between(c, c.top, x1, start) - LOWEST_CENTRE)
        centre_y, radius = _circle(shape, y1, y2, lowest_centre, w)
        fair = radius > 0
    if not (fair and make_slices(c, w.xs, w.ys, w.slices, count, start)):
        return math.inf
    if method == BISHOP:
        return bishop(w.slices, centre_y, radius)
    if method == FELLENIUS:
        return fellenius(w.slices, centre_y, radius)
    return spencer(w.slices, w.table, method == SPENCER_ON_CIRCLE)


@entry
def factor(c: Columns, method: int, shape: Floats, w: SlipWorkspace) -> float:
    """Infinite for a surface that is no fair one. A polygon's ends are put on the ground, in `shape`."""
    return _factor(c, method, shape, w)


@jit_apart
def _merit(c: Columns, method: int, shape: Floats, w: SlipWorkspace, best: float) -> float:
    """What the search makes least. It is exact only if it is under `best`."""
    found = _factor(c, method, shape, w)
    if method == SPENCER and found < best:
        return found * (1 + STEERING * _sharpness(w.slices, len(shape) // 2))
    return found


@entry
def merits(c: Columns, method: int, shapes: Floats, w: SlipWorkspace) -> Floats:
    found = np.empty(len(shapes))
    for n in range(len(shapes)):
        found[n] = _merit(c, method, shapes[n], w, math.inf)
    return found


@jit_apart
def _follow(
    c: Columns,
    method: int,
    shape: Floats,
    trial: Floats,
    move: Floats,
    length: float,
    best: float,
    w: SlipWorkspace,
) -> float:
    """Repeat one move for as long as that lowers the merit."""
    for _ in range(20):
        for i in range(len(shape)):
            trial[i] = shape[i] + length * move[i]
        found = _merit(c, method, trial, w, best)
        if not found < best:
            break
        for i in range(len(shape)):
            shape[i] = trial[i]
        best = found
    return best


@entry
def descend(
    c: Columns, method: int, shape: Floats, moves: Floats, step: float, least: float, w: SlipWorkspace
) -> float:
    """Hooke and Jeeves's search: each of the `moves` in turn, then all that they gave again, in steps that halve."""
    best, sweeps, trial = _merit(c, method, shape, w, math.inf), 0, shape.copy()
    while step > least:
        before, gone = best, shape.copy()
        for move in moves:
            found = _follow(c, method, shape, trial, move, step, best, w)
            best = found if found < best else _follow(c, method, shape, trial, move, -step, best, w)
        for i in range(len(shape)):
            gone[i] = shape[i] - gone[i]
        best, sweeps = _follow(c, method, shape, trial, gone, 1.0, best, w), sweeps + 1
        if not best < before * (1 - 3e-4) or sweeps == 8:
            step, sweeps = step / 2, 0
    return best
