"""Filling to a drawn profile: fill is made thicker, step by step, by as much as it has sunk.

Its nodes lie on vertical lines. On each, the lifts of the soil being placed are stretched without strain,
and so gain weight.
"""

from dataclasses import dataclass

import numpy as np

from .shapes import EDGES
from .tensors import Flags, Floats, Ints

THINNEST = 0.5  # of its drawn thickness: fill is trimmed no further, where the ground has heaved
STEEPEST = 1.0  # the gradient of the face that rises from a sunken toe, unless it is drawn steeper


@dataclass(frozen=True)
class Stack:
    """All the lifts, bottom up, on the vertical lines."""

    x: Floats  # (line,)
    parts: Ints  # (lift,)
    lower: Ints  # (lift, line): the corner at its bottom
    upper: Ints  # and at its top. Where it has no thickness the two are the same
    sides: Ints  # (side, 3): those of the lifts' elements, as two ends and a middle

    @classmethod
    def of(cls, nodes: Floats, elements: Ints, part_of: Ints, parts: Ints) -> "Stack":
        lift_elements = elements[np.isin(part_of, parts)]
        x = np.unique(nodes[lift_elements[:, :3], 0].round(7))
        lower, upper = np.zeros((2, len(parts), len(x)), np.int64)
        for lift, part in enumerate(parts):
            corners = np.unique(elements[part_of == part, :3])
            corners = corners[np.argsort(nodes[corners, 1])]
            lines = np.searchsorted(x, nodes[corners, 0].round(7))
            upper[lift, lines], lower[lift, lines[::-1]] = corners, corners[::-1]
        return cls(x, parts, lower, upper, lift_elements[:, EDGES].reshape(-1, 3))

    def thickness(self, y: Floats) -> Floats:
        """(lift, line): from the nodes' heights `y`."""
        return np.asarray(y[self.upper] - y[self.lower])

    def tops(self, y: Floats, placed_fraction: Floats, body: Flags) -> Floats:
        """(line,): the height of the top of one body of fill, as far as it has been placed. `body` marks its lifts."""
        has_thickness = body[:, None] & (self.upper != self.lower)
        foot = y[self.lower[has_thickness.argmax(axis=0), np.arange(len(self.x))]]
        return np.asarray(foot + (placed_fraction[self.parts] * body) @ self.thickness(y))

    def rise(self, extra: Floats, count: int) -> Floats:
        """(node,): what this (lift, line) extra thickness lifts each node by."""
        rise, thick = np.zeros(count), self.upper != self.lower
        rise[self.upper[thick]] = np.cumsum(extra, axis=0)[thick]
        rise[self.sides[:, 2]] = rise[self.sides[:, :2]].mean(axis=1)
        return rise


@dataclass(frozen=True)
class AsBuilt:
    """A thickness that was recorded on site. The fill follows its drawn slopes, up to the level that this gives."""

    thickness: float  # m: all that has been placed at x = 0, by the stage's end
    slopes: Floats  # (line,): the height of the drawn outline, with its slopes carried up until they meet


@dataclass(frozen=True)
class Topping:
    """One body of fill that one stage fills up to its drawn profile."""

    body: Flags  # (lift,)
    placed: Flags  # (lift,): the lifts of the soil that the stage places
    last_day: float  # by this day, all earlier settlement has been made up
    as_built: AsBuilt | None = None  # if it is given, it sets the level in place of the lifts' drawn top


def _toes(stack: Stack, body: Flags, lines: Ints) -> list[tuple[int, int]]:
    """The line and the node at each end where a body thins to nothing. It has some thickness on these `lines`."""
    ends = [line for line in (lines[0] - 1, lines[-1] + 1) if 0 <= line < len(stack.x)]
    return [(line, toe) for line in ends if (toe := int(stack.upper[body, line].max()))]


def _up_to_level(slopes: Floats, level: float) -> Floats:
    """The drawn slopes, cut off at a level. If they meet below it, they are steepened to reach it."""
    return np.asarray(np.minimum(slopes * max(level / slopes.max(), 1.0), level))


def extra_thickness(
    stack: Stack,
    topping: Topping,
    nodes: Floats,
    field: Floats,
    expected: Floats,
    topped: Floats,
    placed_fractions: tuple[Floats, Floats],
    share: float,
) -> Floats:
    """(lift, line): the thickness to add in one step, in m.

    It makes up the settlement that is `expected` in this step, and a `share` of the settlement from before it.
    `topped` is the thickness added so far, and `placed_fractions` holds those at the step's start and end.
    Fill that is as built gets, at x = 0, that share of what is still to be placed there.
    """
    (before, after), drawn = placed_fractions, nodes[:, 1]
    thick = topping.body[:, None] & (stack.upper != stack.lower) & (after[stack.parts] > 0)[:, None]
    lines = np.flatnonzero((topping.body[:, None] & (stack.upper != stack.lower)).any(axis=0))
    highest = stack.upper[len(thick) - 1 - thick[::-1].argmax(axis=0), np.arange(len(stack.x))]

    def shortfall(moved: Floats, placed_fraction: Floats, rise_at_centre: float) -> Floats:
        """How far the top lies below the wanted profile, at the x that each line's top has moved to."""
        tops = stack.tops(drawn + moved[:, 1], placed_fraction, topping.body)
        profile = stack.tops(drawn, placed_fraction, topping.body)
        if topping.as_built:
            profile = _up_to_level(topping.as_built.slopes, tops[centre] + rise_at_centre)
        wanted = np.interp(stack.x + moved[highest, 0], stack.x[lines], profile[lines])
        for line, toe in _toes(stack, topping.body, lines):
            rise = np.maximum(STEEPEST * np.abs(stack.x - stack.x[line]), wanted - drawn[toe])
            wanted = np.minimum(wanted, drawn[toe] + min(moved[toe, 1], 0) + rise)
        return np.asarray(wanted - tops)

    centre, to_add_at_centre = int(np.abs(stack.x).argmin()), 0.0
    if topping.as_built:
        lifts = topping.body * (stack.thickness(drawn) + topped)[:, centre]
        placed_before, placed_after = before[stack.parts] @ lifts, after[stack.parts] @ lifts
        to_add_at_centre = float(
            placed_before + share * (topping.as_built.thickness - placed_before) - placed_after
        )
    to_add = shortfall(field + expected, after, to_add_at_centre) - (1 - share) * shortfall(
        field, before, 0.0
    )
    thickness = stack.thickness(drawn + field[:, 1]) * (thick & topping.placed[:, None])
    growth = to_add / np.maximum(after[stack.parts] @ thickness, 1e-9)
    most_trimmed = np.minimum(THINNEST * stack.thickness(drawn) - thickness, 0)
    return np.asarray(np.maximum(growth * thickness, most_trimmed) * (thickness > 0))
