"""From a step's displacement gradient to its strain and rotation, by the midpoint rule of Hughes and Winget.

A matrix is the tuple (11, 12, 21, 22), so `add`, `times` and `unit` serve for it too.
"""

import math
from typing import NamedTuple

from .compiled import jit
from .tensors import ZERO, Tensor, add, rotate, spin, times

Matrix = Tensor
Vector = tuple[float, float]
UNIT: Matrix = (1.0, 0.0, 0.0, 1.0)


class Motion(NamedTuple):
    """One point's movement over a step, or the differential of that."""

    strain: Tensor  # compression positive, turned as the soil is at the end of the step
    swelling: float  # the change of volume, over the volume at the start of the step
    cofactor: Matrix  # takes an area at the start of the step to its end


class Rotation(NamedTuple):
    """What the differential of a motion reuses."""

    midpoint: Matrix  # the inverse of the deformation gradient at mid-step
    half_spin: float  # the tangent of half the turn
    cos: float  # of the turn
    sin: float


@jit
def product(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@jit
def transpose(a: Matrix) -> Matrix:
    return a[0], a[2], a[1], a[3]


@jit
def cofactor(a: Matrix) -> Matrix:
    return a[3], -a[2], -a[1], a[0]


@jit
def determinant(a: Matrix) -> float:
    return a[0] * a[3] - a[1] * a[2]


@jit
def dot(a: Matrix, v: Vector) -> Vector:
    return a[0] * v[0] + a[1] * v[1], a[2] * v[0] + a[3] * v[1]


@jit
def _compression(gradient: Matrix, growth: float) -> Tensor:
    """The symmetric part of a gradient, compression positive, with its trace set to −growth."""
    half = (gradient[0] - gradient[3]) / 2
    return -growth / 2 - half, -growth / 2 + half, 0.0, -(gradient[1] + gradient[2]) / 2


@jit
def motion(gradient: Matrix, large_strain: bool) -> tuple[Motion, Rotation]:
    """A rigid rotation gives no strain, and the volume strain is exactly logarithmic."""
    if not large_strain:
        swelling = gradient[0] + gradient[3]
        return Motion(_compression(gradient, swelling), swelling, UNIT), Rotation(UNIT, 0.0, 1.0, 0.0)
    halfway = add(UNIT, 0.5, gradient)
    midpoint = times(1 / determinant(halfway), transpose(cofactor(halfway)))
    rate = product(gradient, midpoint)
    t = (rate[2] - rate[1]) / 4
    frame = Rotation(midpoint, t, (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t))
    swelling = gradient[0] + gradient[3] + determinant(gradient)
    strain = rotate(_compression(rate, math.log1p(swelling)), frame.cos, frame.sin)  # by half the turn
    return Motion(strain, swelling, cofactor(add(UNIT, 1.0, gradient))), frame


@jit
def turned(t: Tensor, frame: Rotation) -> Tensor:
    """A tensor that turns with the soil through the step."""
    return rotate(t, frame.cos**2 - frame.sin**2, 2 * frame.cos * frame.sin)


@jit
def differential(m: Motion, frame: Rotation, change: Matrix, large_strain: bool) -> tuple[Motion, float]:
    """How a motion, and the angle of its turn, change with the displacement gradient."""
    c = m.cofactor
    swelling = c[0] * change[0] + c[1] * change[1] + c[2] * change[2] + c[3] * change[3]
    if not large_strain:
        return Motion(_compression(change, swelling), swelling, ZERO), 0.0
    rate = product(product(frame.midpoint, change), frame.midpoint)
    turn = (rate[2] - rate[1]) / 2 / (1 + frame.half_spin**2)
    strain = rotate(_compression(rate, swelling / (1 + m.swelling)), frame.cos, frame.sin)
    return Motion(add(strain, turn / 2, spin(m.strain)), swelling, cofactor(change)), turn
