"""Lines across a section, as heights against x: the ground surface and the layers' bottoms."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .mesh import Floats

TOUCHING = 1e-9  # m


@dataclass(frozen=True)
class Profile:
    """Straight lines between points, and level beyond the first and the last."""

    x: Floats
    y: Floats

    @classmethod
    def through(cls, points: ArrayLike) -> "Profile":
        x, y = np.array(points, float).T
        return cls(x, y)

    def __call__(self, x: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(x, float), self.x, self.y))

    def bends_with(self, other: "Profile") -> Floats:
        """Each x at which either line bends, or the two cross."""
        x = np.union1d(self.x, other.x)
        gap = self(x) - other(x)
        i = np.flatnonzero((gap[:-1] * gap[1:] < 0) & (np.minimum(abs(gap[:-1]), abs(gap[1:])) > TOUCHING))
        return np.union1d(x, x[i] + gap[i] / (gap[i] - gap[i + 1]) * (x[i + 1] - x[i]))

    def lower(self, other: "Profile") -> "Profile":
        x = self.bends_with(other)
        return Profile(x, np.minimum(self(x), other(x)))

    def higher(self, other: "Profile") -> "Profile":
        x = self.bends_with(other)
        return Profile(x, np.maximum(self(x), other(x)))

    @property
    def corners(self) -> Floats:
        """Each x at which its gradient changes."""
        gradients = np.concatenate([[0], np.diff(self.y) / np.diff(self.x), [0]])
        return self.x[np.abs(np.diff(gradients)) > 1e-7]


def level(y: float) -> Profile:
    return Profile.through([(0, y)])


def ditch_outline(ground: Profile, x: tuple[float, float], depth: float, slope: float) -> Profile:
    """A ditch's floor, and its sides carried far above the ground. If the sides meet above `depth`, it is a V."""
    (left, right), (left_rim, right_rim), far = x, ground(x), 1e3
    floor = min(left_rim, right_rim) - depth
    left_side = [(left - far * slope, left_rim + far), (left + (left_rim - floor) * slope, floor)]
    right_side = [(right - (right_rim - floor) * slope, floor), (right + far * slope, right_rim + far)]
    return Profile.through(left_side).higher(Profile.through(right_side))


def zone_floor(x: tuple[float, float], depths: tuple[float, float], slope: float, rims: Floats) -> Profile:
    """A zone's floor and sloping sides. It is as wide as `x` at the heights `rims`, and level beyond."""
    (left, right), runs = x, slope * (rims + depths[1])
    return Profile.through(
        [(left, rims[0]), (left + runs[0], -depths[1]), (right - runs[1], -depths[1]), (right, rims[1])]
    )


def inside_zone(
    centres: Floats, x: tuple[float, float], depths: tuple[float, float], floor: Profile | None = None
) -> NDArray[np.bool_]:
    """Which of the (point, 2) `centres` are in a zone. A zone from depth 0 includes any ground above that level."""
    centre_x, centre_depth = centres[:, 0], -centres[:, 1]
    deepest = -floor(centre_x) if floor else depths[1]
    return np.asarray(
        (centre_x > x[0])
        & (centre_x < x[1])
        & (centre_depth > (depths[0] or -np.inf))
        & (centre_depth < deepest)
    )
