"""Stress and strain as tuples (xx, yy, zz, xy), which compiled code keeps in registers.

xy is the tensor component: half the engineering shear strain.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .compiled import jit

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[np.void]
Record = Any  # one item of a structured array; compiled code reads its fields as attributes
Tensor = tuple[float, float, float, float]

ZERO: Tensor = (0.0, 0.0, 0.0, 0.0)
IDENTITY: Tensor = (1.0, 1.0, 1.0, 0.0)


@jit
def load(values: Floats) -> Tensor:
    return values[0], values[1], values[2], values[3]


@jit
def store(values: Floats, t: Tensor) -> None:
    values[0], values[1], values[2], values[3] = t


@jit
def unit(i: int) -> Tensor:
    """One in component i, zero elsewhere."""
    return 1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i == 2), 1.0 * (i == 3)


@jit
def times(a: float, t: Tensor) -> Tensor:
    return a * t[0], a * t[1], a * t[2], a * t[3]


@jit
def add(s: Tensor, a: float, t: Tensor) -> Tensor:
    """s + a t"""
    return s[0] + a * t[0], s[1] + a * t[1], s[2] + a * t[2], s[3] + a * t[3]


@jit
def trace(t: Tensor) -> float:
    return t[0] + t[1] + t[2]


@jit
def deviator(t: Tensor) -> Tensor:
    return add(t, -trace(t) / 3, IDENTITY)


@jit
def contract(s: Tensor, t: Tensor) -> float:
    """s : t"""
    return s[0] * t[0] + s[1] * t[1] + s[2] * t[2] + 2 * s[3] * t[3]


@jit
def rotate(t: Tensor, cos2: float, sin2: float) -> Tensor:
    """Turn anticlockwise about z, given the cosine and sine of twice the angle."""
    mean, half = (t[0] + t[1]) / 2, (t[0] - t[1]) / 2
    turned = cos2 * half - sin2 * t[3]
    return mean + turned, mean - turned, t[2], sin2 * half + cos2 * t[3]


@jit
def spin(t: Tensor) -> Tensor:
    """The derivative of `rotate` by the angle."""
    return -2 * t[3], 2 * t[3], 0.0, t[0] - t[1]


@jit
def hooke(bulk: float, shear: float, strain: Tensor) -> Tensor:
    """Hooke's law: σ = K tr(ε) I + 2 G dev(ε)."""
    return add(times(2 * shear, deviator(strain)), bulk * trace(strain), IDENTITY)


@jit
def apply(tangent: Floats, t: Tensor) -> Tensor:
    """The stress change for a strain change t; row i of `tangent` is that for the strain `unit(i)`."""
    result = ZERO
    for i in range(4):
        result = add(result, t[i], (tangent[i, 0], tangent[i, 1], tangent[i, 2], tangent[i, 3]))
    return result
