"""Trial slip surfaces, and the local search that moves one towards a lower factor of safety.

A surface is a `Circle` or a `Polyline`. The method SPENCER takes a polyline, and the others take a circle. Both kinds
start at the foot of the tension crack and end on the ground.

The search sees a surface as a plain vector of numbers, called `shape`, which it moves without knowing their meaning.
`circle_of` and `polyline_of` give them that meaning. The search minimises an objective: the factor, with a penalty
for a polyline's sharp bends.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import also_jit, entry, jit, jit_apart
from ..tensors import Floats, Record, Records
from .columns import Columns
from .methods import SPENCER_TERMS, bishop, fellenius, spencer
from .slices import SLICE, make_slices, value_at

BISHOP, SPENCER_ON_CIRCLE, SPENCER, FELLENIUS = range(4)
# Limits on a polyline, in radians: how steeply it enters and leaves, and how far it may bend the wrong way.
STEEPEST_ENTRY, STEEPEST_EXIT, MOST_CONCAVE = math.radians(70), math.radians(50), math.radians(5)
# A circle's centre is at most this many metres below the top of the crack. Above the centre, the crack would close as
# the soil turns. Without this limit, the deep crack of a strong fill would allow circles on which a geogrid has no
# lever arm.
LOWEST_CENTRE = 1.1
BEND_PENALTY = 5.0  # a bend that is 0.1 radians too sharp counts as a factor 5 % higher


class Circle(NamedTuple):
    """A circular slip surface, in m. Its `shape` is these three numbers."""

    entry_x: float
    exit_x: float
    level: float  # the y that it is tangent to


class Polyline(NamedTuple):
    """A slip surface of straight sides, in m. Its `shape` is all the x, and then all the y."""

    x: Floats  # (corner,), from the entry to the exit
    y: Floats


@also_jit
def circle_of(shape: Floats) -> Circle:
    return Circle(shape[0], shape[1], shape[2])


@also_jit
def polyline_of(shape: Floats) -> Polyline:
    """The polyline shares its memory with `shape`, so a change to one changes the other."""
    corners = len(shape) // 2
    return Polyline(shape[:corners], shape[corners:])


@also_jit
def entry_and_exit(method: int, shape: Floats) -> tuple[float, float]:
    """The x of the two ends of a surface of either kind."""
    if method == SPENCER:
        x = polyline_of(shape).x
        return x[0], x[-1]
    circle = circle_of(shape)
    return circle.entry_x, circle.exit_x


class SlipWorkspace(NamedTuple):
    """Scratch arrays. After a call of `factor`, they hold the points and the slices of that surface.

    Slices are reused from one call to the next, so a workspace must serve only one section.
    """

    xs: Floats
    ys: Floats
    slices: Records
    terms: Floats  # for `methods.spencer`


def workspace(slices: int) -> SlipWorkspace:
    return SlipWorkspace(
        np.zeros(slices + 1), np.zeros(slices + 1), np.zeros(slices, SLICE), np.zeros((SPENCER_TERMS, slices))
    )


@jit
def _trace_circle(
    circle: Circle, y1: float, y2: float, lowest_centre: float, scratch: SlipWorkspace
) -> tuple[Circle, float, float]:
    """Put a circle's points into `scratch`. Returns the circle as traced, the y of its centre, and its radius.

    The last two are NaN if it is too flat.

    The circle passes through (x1, y1) and (x2, y2), and is tangent to a level that is h1 and h2 below them. Its
    radius is (d² + h1²)/(2 h1), where d is the horizontal distance from the entry to the centre.

    A level above the lower end stands for one as far below it, which the circle touches beyond that end. A level
    that would put the centre too low is raised, so that a search can follow that limit.
    """
    x1, x2, level, lower_end = circle.entry_x, circle.exit_x, circle.level, min(y1, y2)
    tangent_level = lower_end - abs(level - lower_end) - 1e-9
    h1, h2, width = y1 - tangent_level, y2 - tangent_level, x2 - x1
    chord = math.sqrt(width**2 + (h1 - h2) ** 2)
    if level <= lower_end:
        centre_to_exit = (
            math.sqrt(h2) * (width**2 + h1 * (h1 - h2)) / (width * math.sqrt(h2) + math.sqrt(h1) * chord)
        )
    else:
        centre_to_exit = -(width * h2 + math.sqrt(h1 * h2) * chord) / (h1 - h2)
    radius = ((width - centre_to_exit) ** 2 + h1**2) / (2 * h1)
    centre_x, centre_y = x2 - centre_to_exit, tangent_level + radius
    if centre_y < lowest_centre:
        centre_x, centre_y = (
            (x1 + x2) / 2 + (y1 - y2) * (lowest_centre - (y1 + y2) / 2) / width,
            lowest_centre,
        )
        radius = math.sqrt((centre_x - x1) ** 2 + (centre_y - y1) ** 2)
        level = centre_y - radius if centre_x <= x2 else 2 * lower_end - (centre_y - radius)
    if not radius < 1e6:
        return Circle(x1, x2, level), math.nan, math.nan
    slice_angle = 2 * math.asin(min(chord / (2 * radius), 1.0)) / len(scratch.slices)
    cos, sin, x, y = math.cos(slice_angle), math.sin(slice_angle), x1 - centre_x, y1 - centre_y
    for j in range(len(scratch.xs)):
        scratch.xs[j], scratch.ys[j] = centre_x + x, centre_y + y
        x, y = cos * x - sin * y, sin * x + cos * y
    return Circle(x1, x2, level), centre_y, radius


@jit
def _trace_polyline(polyline: Polyline, scratch: SlipWorkspace) -> bool:
    """Put the points of a polyline into `scratch`. Returns False if it is too steep or too concave to slide on."""
    x, y, corners = polyline.x, polyline.y, len(polyline.x)
    slices_per_side, steepest = len(scratch.slices) // (corners - 1), STEEPEST_ENTRY
    for n in range(corners - 1):
        run, rise = x[n + 1] - x[n], y[n + 1] - y[n]
        alpha = math.atan2(-rise, run)
        if run < 1e-3 or not -STEEPEST_EXIT <= alpha <= steepest:
            return False
        steepest = min(alpha + MOST_CONCAVE, steepest + MOST_CONCAVE * (n > 0) / corners)
        for j in range(slices_per_side):
            scratch.xs[n * slices_per_side + j] = x[n] + run / slices_per_side * j
            scratch.ys[n * slices_per_side + j] = y[n] + rise / slices_per_side * j
    scratch.xs[-1], scratch.ys[-1] = x[-1], y[-1]
    return True


@jit
def _corner(s: Record) -> tuple[float, float, float]:
    """The x, y and depth of the start of a slice's base."""
    rise = s.length * s.sin / 2
    return s.x - s.length * s.cos / 2, s.y + rise, s.depth - rise


@jit
def _sharpness(slices: Records, corners: int) -> float:
    """How far a polyline turns by more than a Rankine wedge, 45° + φ/2, within about its depth of each corner.

    Soil must shear inside to get round a sharp bend. Spencer's method leaves that out, and would find a V that
    carries 4 su where the ground carries 5.14 su. So the search is steered away from such bends.
    """
    slices_per_side, sharpness = len(slices) // (corners - 1), 0.0
    for j in range(slices_per_side, len(slices), slices_per_side):
        before, after = slices[j - 1], slices[j]
        after.turn = math.asin(before.sin * after.cos - before.cos * after.sin)
    for j in range(slices_per_side, len(slices), slices_per_side):
        upper, lower = slices[j - 1], slices[j]
        x, y, depth = _corner(lower)
        nearby_turn = 0.0
        for k in range(slices_per_side, len(slices), slices_per_side):
            other_x, other_y, _ = _corner(slices[k])
            squared_distance = ((other_x - x) ** 2 + (other_y - y) ** 2) / (depth**2 + 1e-9)
            if squared_distance < 1:
                nearby_turn += (1 - squared_distance) ** 2 * slices[k].turn
        if nearby_turn > math.pi / 4:
            allowed_turn = math.pi / 4 + math.atan(max(upper.friction, lower.friction)) / 2
            sharpness += max(lower.turn, 0.0) / allowed_turn * max(nearby_turn - allowed_turn, 0.0) ** 2
    return sharpness


@jit_apart
def _factor(columns: Columns, method: int, shape: Floats, scratch: SlipWorkspace) -> float:
    x1, x2 = entry_and_exit(method, shape)
    count = len(scratch.slices)
    if not columns.x[0] <= x1 < x2 - 0.1 < columns.x[-1] - 0.1:
        return math.inf
    start = max(int(np.searchsorted(columns.x, x1)) - 1, 0)
    end = max(int(np.searchsorted(columns.x, x2)) - 1, 0)
    y1, y2, centre_y, radius = (
        value_at(columns, columns.crack, x1, start),
        value_at(columns, columns.top, x2, end),
        0.0,
        0.0,
    )
    if method == SPENCER:
        polyline = polyline_of(shape)
        polyline.y[0], polyline.y[-1] = y1, y2
        is_valid = _trace_polyline(polyline, scratch)
    else:
        base_level = min(
            columns.pieces[columns.first[start]].low,
            columns.pieces[columns.first[end]].low,
            columns.pieces[columns.first[(start + end) // 2]].low,
        )
        circle = Circle(x1, x2, max(circle_of(shape).level, base_level))
        lowest_centre = max(y1, y2, value_at(columns, columns.top, x1, start) - LOWEST_CENTRE)
        circle, centre_y, radius = _trace_circle(circle, y1, y2, lowest_centre, scratch)
        shape[0], shape[1], shape[2] = circle  # the search goes on from the circle as traced
        is_valid = radius > 0
    if not (is_valid and make_slices(columns, scratch.xs, scratch.ys, scratch.slices, count, start)):
        return math.inf
    if method == BISHOP:
        return bishop(scratch.slices, centre_y, radius)
    if method == FELLENIUS:
        return fellenius(scratch.slices, centre_y, radius)
    return spencer(scratch.slices, scratch.terms, method == SPENCER_ON_CIRCLE)


@entry
def factor(columns: Columns, method: int, shape: Floats, scratch: SlipWorkspace) -> float:
    """The factor of safety of one surface, or infinity if the surface is not valid.

    `shape` may be changed: a polyline's ends are put on the ground, and a circle's level is raised if it is too low.
    """
    return _factor(columns, method, shape, scratch)


@jit_apart
def _objective(columns: Columns, method: int, shape: Floats, scratch: SlipWorkspace, best: float) -> float:
    """The factor, with the penalty for sharp bends. The penalty is skipped if the factor is not below `best`."""
    safety_factor = _factor(columns, method, shape, scratch)
    if method == SPENCER and safety_factor < best:
        return safety_factor * (1 + BEND_PENALTY * _sharpness(scratch.slices, len(polyline_of(shape).x)))
    return safety_factor


@entry
def objectives(columns: Columns, method: int, shapes: Floats, scratch: SlipWorkspace) -> Floats:
    values = np.empty(len(shapes))
    for n in range(len(shapes)):
        values[n] = _objective(columns, method, shapes[n], scratch, math.inf)
    return values


@jit_apart
def _repeat_move(
    columns: Columns,
    method: int,
    shape: Floats,
    trial: Floats,
    move: Floats,
    length: float,
    best: float,
    scratch: SlipWorkspace,
) -> float:
    """Repeat one move of `shape` for as long as that lowers the objective. Returns the lowest objective."""
    for _ in range(20):
        for i in range(len(shape)):
            trial[i] = shape[i] + length * move[i]
        objective = _objective(columns, method, trial, scratch, best)
        if not objective < best:
            break
        for i in range(len(shape)):
            shape[i] = trial[i]
        best = objective
    return best


@entry
def descend(
    columns: Columns,
    method: int,
    shape: Floats,
    moves: Floats,
    step: float,
    least_step: float,
    scratch: SlipWorkspace,
) -> float:
    """Hooke and Jeeves's pattern search. It moves `shape` in place, and returns the lowest objective.

    A sweep tries each row of `moves` forwards and backwards, and then repeats the net move of the sweep. When a
    sweep gains little, the `step` is halved, down to `least_step`. Both are in m.
    """
    best, sweeps, trial = _objective(columns, method, shape, scratch, math.inf), 0, shape.copy()
    while step > least_step:
        previous_best, pattern_move = best, shape.copy()
        for move in moves:
            forwards = _repeat_move(columns, method, shape, trial, move, step, best, scratch)
            best = (
                forwards
                if forwards < best
                else _repeat_move(columns, method, shape, trial, move, -step, best, scratch)
            )
        for i in range(len(shape)):
            pattern_move[i] = shape[i] - pattern_move[i]
        best, sweeps = (
            _repeat_move(columns, method, shape, trial, pattern_move, 1.0, best, scratch),
            sweeps + 1,
        )
        if not best < previous_best * (1 - 3e-4) or sweeps == 8:
            step, sweeps = step / 2, 0
    return best
