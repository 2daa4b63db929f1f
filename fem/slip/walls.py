"""The force that a wall can give a slip which cuts it, after Broms (1964) and Viggiani (1981), both recalled."""

import numpy as np

from ..tensors import Floats
from .columns import Columns, pieces_at

BESIDE = 0.05  # m from the wall, at which the soil is read
LEVEL = 0.3  # m: ground that differs by less from one face to the other holds the wall on both


def _net_pressure(c: Columns, x: float, y: Floats) -> Floats:
    """∫ (Kp − Ka) σ′v + 2 c (√Kp + √Ka) dy, from y[0] up to each y: Rankine's passive less his active pressure."""
    pieces, vertical = pieces_at(c, x)
    root = pieces["friction"] + np.hypot(1, pieces["friction"])  # of Kp
    net = (root**2 - root**-2) * vertical + 2 * pieces["cohesion"].mean(axis=1) * (root + 1 / root)
    summed = np.r_[0, np.cumsum(net * (pieces["high"] - pieces["low"]))]
    at_y = np.interp(y, np.r_[pieces["low"][0], pieces["high"]], summed)
    return np.asarray(at_y - at_y[0])


def _capacity(length: Floats, pressure: Floats, arm: Floats, moment: float | None) -> Floats:
    """The force T that a `length` L of wall can carry, in soil of net `pressure` p, if T acts an `arm` e outside it.

    The wall turns in the soil at T = p [√(L² + (L + 2e)²) − (L + 2e)], and it bends at T (e + T/2p) = M.
    """
    force = pressure * (np.hypot(length, length + 2 * arm) - (length + 2 * arm))
    if moment:
        force = np.minimum(force, np.sqrt((pressure * arm) ** 2 + 2 * moment * pressure) - pressure * arm)
        force = np.minimum(force, moment / np.maximum(np.abs(arm), 1e-9))
    return np.asarray(force)


def wall_forces(c: Columns, line: Floats, moment: float | None) -> Floats:
    """A row of `Columns.walls`, for a wall along this `line` from its tip up, with this greatest moment in kNm/m.

    The sliding soil pushes on the part above the slip, and the part below must carry that. Behind a cut, the push
    acts at a third of that height. In level ground it acts at half. The upper part can then also lean on the soil,
    so the push may act lower: at the height at which the two parts carry most.
    """
    y = np.linspace(line[0, 1], line[-1, 1], 201)
    x = np.interp(y, line[:, 1], line[:, 0])
    faces = np.array([x.min() - BESIDE, x.max() + BESIDE])
    tops = np.interp(faces, c.x, c.top)
    summed = _net_pressure(c, faces[tops.argmin()], y)[:, None]
    below, above = np.maximum(y - y[0], 1e-9)[:, None], np.maximum(y[-1] - y, 1e-9)[:, None]
    arms = above / 3
    if tops.min() > y[-1] - LEVEL:
        arms = above / 2 - (above + below) / 2 * np.linspace(0, 1, 201)
    forces = _capacity(below, summed / below, arms, moment)
    forces[:, 1:] = np.minimum(
        forces[:, 1:], _capacity(above, (summed[-1] - summed) / above, -arms[:, 1:], moment)
    )
    best = np.arange(len(y)), forces.argmax(axis=1)
    return np.column_stack([x, y, forces[best], y + arms[best]])
