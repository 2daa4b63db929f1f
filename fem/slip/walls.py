"""The force that a wall can give a slip which cuts it, after Broms (1964) and Viggiani (1981), both recalled."""

import numpy as np

from ..tensors import Floats
from .columns import Columns, pieces_at

SAMPLE_DISTANCE = 0.05  # m from the wall, at which the soil is read
LEVEL_GROUND = 0.3  # m: if the ground on both faces is this near to the wall's top, both can support it


def _net_earth_force(columns: Columns, x: float, y: Floats) -> Floats:
    """Rankine's passive less his active force at this x, in kN/m, from the level y[0] up to each y.

    ∫ [(Kp − Ka) σ′v + 2 c (√Kp + √Ka)] dy,    √Kp = 1/√Ka = tan φ + √(1 + tan² φ)
    """
    pieces, effective_stress = pieces_at(columns, x)
    sqrt_Kp = pieces["friction"] + np.hypot(1, pieces["friction"])
    cohesion = pieces["cohesion"].mean(axis=1)
    net_pressure = (sqrt_Kp**2 - sqrt_Kp**-2) * effective_stress + 2 * cohesion * (sqrt_Kp + 1 / sqrt_Kp)
    force = np.r_[0, np.cumsum(net_pressure * (pieces["high"] - pieces["low"]))]
    force_at_y = np.interp(y, np.r_[pieces["low"][0], pieces["high"]], force)
    return np.asarray(force_at_y - force_at_y[0])


def _capacity(length: Floats, pressure: Floats, arm: Floats, moment: float | None) -> Floats:
    """The horizontal force T, in kN/m, that an embedded `length` L of wall can carry.

    The soil has the net `pressure` p, in kPa. T acts at the distance `arm`, e, outside that length. The wall's
    plastic `moment` is M, in kNm/m, or None if it cannot fail. T is the least of these:

        T = p [√(L² + (L + 2e)²) − (L + 2e)]    the wall rotates in the soil
        T (e + T/2p) = M                        a hinge forms inside the embedded length
        T |e| = M                               a hinge forms at its end
    """
    force = pressure * (np.hypot(length, length + 2 * arm) - (length + 2 * arm))
    if moment:
        force = np.minimum(force, np.sqrt((pressure * arm) ** 2 + 2 * moment * pressure) - pressure * arm)
        force = np.minimum(force, moment / np.maximum(np.abs(arm), 1e-9))
    return np.asarray(force)


def wall_forces(columns: Columns, line: Floats, moment: float | None) -> Floats:
    """The force of a wall on a slip that cuts it at each of 201 levels, as one entry of `Columns.walls`.

    `line` is (point, 2), from the tip up. `moment` is the wall's plastic moment in kNm/m.

    The sliding soil pushes on the part above the slip, and the part below must carry that. Beside a cut, the push
    acts at a third of the upper part's height. In level ground it acts at half. The upper part can then also lean
    on the soil, so the push may act lower: at the height at which the two parts carry most.
    """
    y = np.linspace(line[0, 1], line[-1, 1], 201)
    x = np.interp(y, line[:, 1], line[:, 0])
    faces = np.array([x.min() - SAMPLE_DISTANCE, x.max() + SAMPLE_DISTANCE])
    tops = np.interp(faces, columns.x, columns.top)
    earth_force = _net_earth_force(columns, faces[tops.argmin()], y)[:, None]
    length_below, length_above = np.maximum(y - y[0], 1e-9)[:, None], np.maximum(y[-1] - y, 1e-9)[:, None]
    arms = length_above / 3
    if tops.min() > y[-1] - LEVEL_GROUND:
        arms = length_above / 2 - (length_above + length_below) / 2 * np.linspace(0, 1, 201)
    forces = _capacity(length_below, earth_force / length_below, arms, moment)
    forces[:, 1:] = np.minimum(
        forces[:, 1:],
        _capacity(length_above, (earth_force[-1] - earth_force) / length_above, -arms[:, 1:], moment),
    )
    best = np.arange(len(y)), forces.argmax(axis=1)
    return np.column_stack([x, y, forces[best], y + arms[best]])
