"""Vertical stress at x = 0 under long surface loads on an elastic half-space."""

import numpy as np

from peatfem.meshes.mesh import Floats


def strip(left: float, right: float, depths: Floats) -> Floats:
    """Boussinesq's σz at x = 0, (depth,), under a unit pressure from `left` to `right`. Either may be infinite.

    σz = [θ + sin(2θ)/2]/π, taken between the two edges        θ = atan(x/z); x and z are in m
    """
    theta_left, theta_right = np.arctan2(left, depths), np.arctan2(right, depths)
    return np.asarray(
        (theta_right - theta_left + (np.sin(2 * theta_right) - np.sin(2 * theta_left)) / 2) / np.pi
    )


def polygon(x: Floats, pressure: Floats, depths: Floats) -> Floats:
    """Osterberg's σz at x = 0, (depth,), in the unit of `pressure`. Lengths are in m.

    The pressure is linear between the points `x`, which increase, and is zero outside them. On each part it is p
    + s x, which gives

        σz = p I + s [−z cos²θ]/π, taken between the part's ends        I is that of `strip`, and θ = atan(x/z)
    """
    stress = np.zeros(len(depths))
    for left, right, left_pressure, right_pressure in zip(x, x[1:], pressure, pressure[1:], strict=False):
        if right > left:
            gradient = (right_pressure - left_pressure) / (right - left)
            cos_left, cos_right = np.cos(np.arctan2(left, depths)), np.cos(np.arctan2(right, depths))
            moment = depths * (cos_left**2 - cos_right**2) / np.pi
            stress += (left_pressure - gradient * left) * strip(left, right, depths) + gradient * moment
    return stress
