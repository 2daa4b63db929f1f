"""The embankment and the other fills, cut into horizontal lifts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .fills import Body
from .grading import CLOSE, SizeZone, distinct, divide
from .mesh import Floats, check_count
from .outlines import Outline
from .regions import lift_boundaries, lift_outlines

UPWARD_GROWTH = 0.1  # how fast lifts thicken, in metres per metre
MOST_LIFTS = 500
THINNEST = 0.02  # m: a given level that would make a thinner lift is left out


@dataclass(frozen=True)
class Lift:
    name: str
    body: Body
    bottom: float  # m above the body's foot, as the stages measure height
    top: float

    def share(self, height: float) -> float:
        """The fraction of this lift that is placed when the body is built up to `height`."""
        return round(min(max((height - self.bottom) / (self.top - self.bottom), 0.0), 1.0), 9)


def _steepest_run(body: Body) -> float:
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
    """The levels between lifts. All fills share them, so that they can rise together.

    Lifts are about as thick as the elements at the toe are wide. They end at the `exact` levels. They also end at
    the heights where a body `pauses`, unless that would make a sliver.
    """
    if not bodies:
        return np.zeros(0)
    required, preferred = [y for body in bodies for y in (body.foot, body.foot + body.height)] + [*exact], []
    for body in bodies:
        preferred += [body.foot + min(height, body.height) for height in pauses[body.name]]
        preferred += [y for y in body.top.y if body.foot < y]
    thickness = size / max(min(map(_steepest_run, bodies)), 1.0)
    fixed = distinct([y for y in preferred if y < max(required)], thickness / 4, kept=distinct(required))
    levels = divide(fixed, [SizeZone(fixed[0], fixed[0], thickness, 0 if uniform else UPWARD_GROWTH)], refine)
    check_count(len(levels) - 1, MOST_LIFTS, "lifts of fill")
    return levels


def given_levels(bodies: list[Body], exact: Sequence[float], given: Sequence[float]) -> Floats:
    """The `given` levels as far as they lie in the fills, with those at which a lift must end."""
    required = [y for body in bodies for y in (body.foot, body.foot + body.height)] + [*exact]
    inside = [y for y in given if min(required, default=0) < y < max(required, default=0)]
    return np.array(distinct(inside, THINNEST, kept=distinct(required)))


def fill_elements(bodies: list[Body], levels: Floats, xs: Floats) -> int:
    """An estimate of the number of elements in all the lifts."""
    crossed = (
        np.searchsorted(levels, body.base(xs) + body.thickness(xs)) - np.searchsorted(levels, body.base(xs))
        for body in bodies
    )
    return 2 * int(sum(lifts.sum() for lifts in crossed))


def stack(bodies: list[Body], levels: Floats, xs: Floats, ground: Floats) -> tuple[list[Lift], list[Outline]]:
    """The lifts and their outlines, on a ground surface that has these heights on the lines `xs`."""
    lifts: list[Lift] = []
    outlines: list[Outline] = []
    surface = ground.copy()
    for body in bodies:
        covered = (xs > body.left - CLOSE) & (xs < body.right + CLOSE)
        base, top = surface[covered], body.top(xs[covered]).round(9)
        top = np.where(
            (top > base + CLOSE) & (body.thickness(np.clip(xs[covered], body.left, body.right)) > CLOSE),
            top,
            base,
        )
        in_body = (levels > body.foot - CLOSE) & (levels < body.foot + body.height + CLOSE)
        body_levels = levels[in_body].round(9)
        boundaries, bottom = lift_boundaries(base, top, body_levels), 0.0
        for below, above, height in zip(
            boundaries, boundaries[1:], body_levels[1:] - body.foot, strict=False
        ):
            if pieces := list(lift_outlines(name := f"lift {len(lifts) + 1}", xs[covered], above, below)):
                lifts.append(Lift(name, body, bottom, float(height)))
                outlines, bottom = outlines + pieces, float(height)
        surface[covered] = top
    return lifts, outlines
