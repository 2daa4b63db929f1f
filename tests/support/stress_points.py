"""Points, increments and measures for the tests of stress updates. Compression is positive."""

import math

import numpy as np

from peatfem.fem.materials.records import POINT, Clock
from peatfem.fem.point import strained

ONE = np.array([1.0, 1, 1, 0])
INSTANT = Clock(0.0, 0.0, False)


def point_at(stress):
    point = np.zeros(1, POINT)
    point["stress"], point["volume"] = stress, 1.0
    return point


def size(t):
    return math.sqrt(t[:3] @ t[:3] + 2 * t[3] ** 2)


def principal(t):
    """Major first."""
    return np.linalg.eigvalsh([[t[0], t[3], 0], [t[3], t[1], 0], [0, 0, t[2]]])[::-1]


def increment(random, least, most):
    """Of any size between these powers of ten: general, in plane strain, along one axis or at constant volume."""
    direction = random.standard_normal(4) * [ONE + 1, [1, 1, 0, 1], [0, 1, 0, 0]][random.integers(3)]
    if random.random() < 0.3:
        direction -= direction[:3].mean() * ONE
    return direction / size(direction) * 10 ** random.uniform(least, most)


def slopes(soil, point, strain, clock, nudge):
    """The tangent by forward and by backward differences."""
    stress = [
        np.array([strained(soil, point, strain + side * row, clock)[0]["stress"][0] for row in np.eye(4)])
        for side in (nudge, 0, -nudge)
    ]
    return (stress[0] - stress[1]) / nudge, (stress[1] - stress[2]) / nudge


def driven(soil, point, strain, held, reach=1.0):
    """After an increment whose components `held` are found, as one, so that their stress stays as it was."""
    free, low, high = np.isin(range(4), held), -reach, reach
    for _ in range(55):
        new = strained(soil, point, strain + free * (middle := (low + high) / 2), INSTANT)[0]
        low, high = (low, middle) if (new["stress"] - point["stress"])[0, held[0]] > 0 else (middle, high)
    return new
