"""Bodies of fill on the ground of day 0."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .mesh import Floats
from .profiles import TOUCHING, Profile, level


@dataclass(frozen=True)
class Body:
    """The embankment or another fill, complete: all between `base` and `top`, from `left` to `right`."""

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
        """From end to end, each x at which its thickness bends when it is built up to `height`."""
        x = self.top.lower(level(self.foot + height)).bends_with(self.base)
        return np.unique(np.clip([self.left, *x, self.right], self.left, self.right))

    def thickness(self, x: ArrayLike, height: float = np.inf) -> Floats:
        """When it is built up to `height`."""
        x = np.asarray(x, float)
        placed = np.minimum(self.top(x), self.foot + height) - self.base(x)
        return np.where((x >= self.left) & (x <= self.right) & (height > 0), np.maximum(placed, 0), 0.0)


def trapezoid(crest: float, height: float, slope: float, berm: tuple[float, float], bottom: float) -> Profile:
    """About x = 0, with its slopes carried down to `bottom`. `berm` is the width and height of a step in them."""
    edge, (berm_width, berm_height) = crest / 2, berm
    right = [(edge, height)]
    if slope > 0:
        if berm_width and berm_height < height:
            right += [(edge + slope * (height - berm_height) + x, berm_height) for x in (0, berm_width)]
        right.append((edge + slope * (height - bottom) + berm_width, bottom))
    return Profile.through([(-x, y) for x, y in right[::-1]] + right)


def resting_on(base: Profile, name: str, key: str, top: Profile, foot: float | None = None) -> Body:
    """All that is under `top` and above `base`. By default its foot is its lowest point."""
    x = top.bends_with(base)
    x = x[(x >= top.x[0]) & (x <= top.x[-1])]
    spans = np.array([(a, b) for a, b in pairwise(x) if top((a + b) / 2) > base((a + b) / 2) + TOUCHING])
    left, right = (spans.min(), spans.max()) if spans.size else (x[0], x[0])
    foot = float(base(spans if spans.size else x).min()) if foot is None else foot
    return Body(name, key, base, top, round(float(left), 12), round(float(right), 12), foot)


def surface_over(body: Body) -> Profile:
    """The ground with the body on it."""
    x = np.union1d(
        body.top.bends_with(body.base), [body.left - 1e-7, body.right + 1e-7]
    )  # for a vertical face
    within = (x >= body.left - TOUCHING) & (x <= body.right + TOUCHING)
    return Profile(x, body.base(x) + within * np.maximum(body.top(x) - body.base(x), 0))
