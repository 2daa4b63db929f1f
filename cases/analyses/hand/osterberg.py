"""Vertical stress at x = 0 under long surface loads on an elastic half-space."""

import numpy as np

from peatfem.meshes.mesh import Floats


def strip(left: float, right: float, depths: Floats) -> Floats:
    """Boussinesq: under a unit pressure from `left` to `right`. Either may be infinite."""
    a, b = np.arctan2(left, depths), np.arctan2(right, depths)
    return np.asarray((b - a + (np.sin(2 * b) - np.sin(2 * a)) / 2) / np.pi)


def polygon(x: Floats, pressure: Floats, depths: Floats) -> Floats:
    """Osterberg's stress, for any pressure that is linear between the rising points `x` and nil outside.

    A pressure p + s·x gives p times the strip's share, and s times the change in −z cos²θ / π across it.
    """
    stress = np.zeros(len(depths))
    for a, b, at_a, at_b in zip(x, x[1:], pressure, pressure[1:], strict=False):
        if b > a:
            slope = (at_b - at_a) / (b - a)
            cos_a, cos_b = np.cos(np.arctan2(a, depths)), np.cos(np.arctan2(b, depths))
            moment = depths * (cos_a**2 - cos_b**2) / np.pi
            stress += (at_a - slope * a) * strip(a, b, depths) + slope * moment
    return stress
