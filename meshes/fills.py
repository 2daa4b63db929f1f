"""Bodies of fill on the ground of day 0."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .mesh import Floats
from .profiles import TOUCHING, Profile, level


@dataclass(frozen=True)
class Body:
    """The embankment or another fill at its full height: the area between `base` and `top`, from `left` to `right`."""

    name: str
    key: str  # what messages call it
    base: Profile
    top: Profile
    left: float
    right: float
    foot: float  # the level that its stages' heights are measured from

    @property
    def height(self) -> float:
        return float(self.top(np.clip(self.top.x, self.left, self.right)).max()) - self.foot

    def bends(self, height: float) -> Floats:
        """The x of its two ends and of each kink in its thickness, when it is built up to `height`."""
        x = self.top.lower(level(self.foot + height)).bends_with(self.base)
        return np.unique(np.clip([self.left, *x, self.right], self.left, self.right))

    def thickness(self, x: ArrayLike, height: float = np.inf) -> Floats:
        """Its thickness at each x, when it is built up to `height`."""
        x = np.asarray(x, float)
        placed = np.minimum(self.top(x), self.foot + height) - self.base(x)
        return np.where((x >= self.left) & (x <= self.right) & (height > 0), np.maximum(placed, 0), 0.0)


def trapezoid(crest: float, height: float, slope: float, berm: tuple[float, float], bottom: float) -> Profile:
    """The top of an embankment that is symmetric about x = 0, with its slopes carried down to the level `bottom`.

    `crest` is the crest's width, and `slope` the run per metre of rise. `berm` is the width and the height of a
    berm.
    """
    shoulder, (berm_width, berm_height) = crest / 2, berm
    right_side = [(shoulder, height)]
    if slope > 0:
        if berm_width and berm_height < height:
            right_side += [
                (shoulder + slope * (height - berm_height) + x, berm_height) for x in (0, berm_width)
            ]
        right_side.append((shoulder + slope * (height - bottom) + berm_width, bottom))
    return Profile.through([(-x, y) for x, y in right_side[::-1]] + right_side)


def resting_on(base: Profile, name: str, key: str, top: Profile, foot: float | None = None) -> Body:
    """The body of fill between `base` and `top`. By default its foot is its lowest point."""
    x = top.bends_with(base)
    x = x[(x >= top.x[0]) & (x <= top.x[-1])]
    spans = np.array([(a, b) for a, b in pairwise(x) if top((a + b) / 2) > base((a + b) / 2) + TOUCHING])
    left, right = (spans.min(), spans.max()) if spans.size else (x[0], x[0])
    foot = float(base(spans if spans.size else x).min()) if foot is None else foot
    return Body(name, key, base, top, round(float(left), 12), round(float(right), 12), foot)


def surface_over(body: Body) -> Profile:
    """The ground surface with the body on it."""
    # A point just outside each end allows for a vertical face.
    x = np.union1d(body.top.bends_with(body.base), [body.left - 1e-7, body.right + 1e-7])
    within = (x >= body.left - TOUCHING) & (x <= body.right + TOUCHING)
    return Profile(x, body.base(x) + within * np.maximum(body.top(x) - body.base(x), 0))
