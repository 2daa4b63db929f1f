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
    """The soil's rotation over a step, and what the differential of its motion needs."""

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
    """The strain increment and the rotation, from the displacement gradient H of one step.

        F = I + H        l = H (I + H/2)⁻¹        Δε = −sym(l), with its trace set to −ln det F
        tan(θ/2) = (l21 − l12)/4

    So a rigid rotation gives no strain, and the volume strain is exactly logarithmic. In small strain, Δε = −sym(H).
    """
    if not large_strain:
        swelling = gradient[0] + gradient[3]
        return Motion(_compression(gradient, swelling), swelling, UNIT), Rotation(UNIT, 0.0, 1.0, 0.0)
    halfway = add(UNIT, 0.5, gradient)
    midpoint = times(1 / determinant(halfway), transpose(cofactor(halfway)))
    midpoint_gradient = product(gradient, midpoint)
    half_spin = (midpoint_gradient[2] - midpoint_gradient[1]) / 4
    rotation = Rotation(
        midpoint,
        half_spin,
        (1 - half_spin * half_spin) / (1 + half_spin * half_spin),
        2 * half_spin / (1 + half_spin * half_spin),
    )
    swelling = gradient[0] + gradient[3] + determinant(gradient)
    strain = rotate(
        _compression(midpoint_gradient, math.log1p(swelling)), rotation.cos, rotation.sin
    )  # by half the turn
    return Motion(strain, swelling, cofactor(add(UNIT, 1.0, gradient))), rotation


@jit
def turned(t: Tensor, rotation: Rotation) -> Tensor:
    """The tensor after it has turned with the soil through the step: R t Rᵀ."""
    return rotate(t, rotation.cos**2 - rotation.sin**2, 2 * rotation.cos * rotation.sin)


@jit
def differential(m: Motion, rotation: Rotation, change: Matrix, large_strain: bool) -> tuple[Motion, float]:
    """The change of a motion, and of its angle of rotation, for a `change` of the displacement gradient."""
    c = m.cofactor
    swelling = c[0] * change[0] + c[1] * change[1] + c[2] * change[2] + c[3] * change[3]
    if not large_strain:
        return Motion(_compression(change, swelling), swelling, ZERO), 0.0
    d_midpoint_gradient = product(product(rotation.midpoint, change), rotation.midpoint)
    turn = (d_midpoint_gradient[2] - d_midpoint_gradient[1]) / 2 / (1 + rotation.half_spin**2)
    strain = rotate(
        _compression(d_midpoint_gradient, swelling / (1 + m.swelling)), rotation.cos, rotation.sin
    )
    return Motion(add(strain, turn / 2, spin(m.strain)), swelling, cofactor(change)), turn
