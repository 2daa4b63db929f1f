"""The embankment and the other fills, cut into horizontal lifts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .fills import Body
from .grading import CLOSE, SizeZone, distinct, divide
from .mesh import Floats, check_count
from .outlines import Outline
from .regions import lift_boundaries, lift_outlines

UPWARDS = 0.1  # how fast lifts thicken, in metres per metre
MOST_LIFTS = 500


@dataclass(frozen=True)
class Lift:
    name: str
    body: Body
    bottom: float  # as the stages count: heights above the body's foot
    top: float

    def share(self, height: float) -> float:
        return round(min(max((height - self.bottom) / (self.top - self.bottom), 0.0), 1.0), 9)


def _steepness(body: Body) -> float:
    """The run for each metre of rise, on its steepest slope."""
    run, rise = np.diff(body.top.x), np.abs(np.diff(body.top.y))
    return float(min(run[rise > CLOSE] / rise[rise > CLOSE], default=1.0))


def lift_levels(
    bodies: list[Body],
    pauses: Mapping[str, Sequence[float]],
    exact: Sequence[float],
    size: float,
    refine: float,
    uniform: bool,
) -> Floats:
    """One set for all fills, so that they can rise together. They are about as thick as the toe's elements are wide.

    Lifts end at the `exact` levels; and, unless that makes a sliver, at the heights where a body `pauses`.
    """
    if not bodies:
        return np.zeros(0)
    ends, turns = [y for body in bodies for y in (body.foot, body.foot + body.height)] + [*exact], []
    for body in bodies:
        turns += [body.foot + min(height, body.height) for height in pauses[body.name]]
        turns += [y for y in body.top.y if body.foot < y]
    thickness = size / max(min(map(_steepness, bodies)), 1.0)
    fixed = distinct([y for y in turns if y < max(ends)], thickness / 4, kept=distinct(ends))
    levels = divide(fixed, [SizeZone(fixed[0], fixed[0], thickness, 0 if uniform else UPWARDS)], refine)
    check_count(len(levels) - 1, MOST_LIFTS, "lifts of fill")
    return levels


def fill_elements(bodies: list[Body], levels: Floats, xs: Floats) -> int:
    """About how many the lifts will have."""
    crossed = (
        np.searchsorted(levels, b.base(xs) + b.thickness(xs)) - np.searchsorted(levels, b.base(xs))
        for b in bodies
    )
    return 2 * int(sum(lifts.sum() for lifts in crossed))


def stack(bodies: list[Body], levels: Floats, xs: Floats, ground: Floats) -> tuple[list[Lift], list[Outline]]:
    """The lifts and their outlines, on a ground surface that has these heights on the lines `xs`."""
    lifts: list[Lift] = []
    outlines: list[Outline] = []
    surface = ground.copy()
    for body in bodies:
        over = (xs > body.left - CLOSE) & (xs < body.right + CLOSE)
        base, top = surface[over], body.top(xs[over]).round(9)
        top = np.where(
            (top > base + CLOSE) & (body.thickness(np.clip(xs[over], body.left, body.right)) > CLOSE),
            top,
            base,
        )
        own = levels[(levels > body.foot - CLOSE) & (levels < body.foot + body.height + CLOSE)].round(9)
        lines, bottom = lift_boundaries(base, top, own), 0.0
        for below, above, height in zip(lines, lines[1:], own[1:] - body.foot, strict=False):
            if pieces := list(lift_outlines(name := f"lift {len(lifts) + 1}", xs[over], above, below)):
                lifts.append(Lift(name, body, bottom, float(height)))
                outlines, bottom = outlines + pieces, float(height)
        surface[over] = top
    return lifts, outlines
