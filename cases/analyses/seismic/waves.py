"""Shear waves that travel vertically through damped layers, one frequency at a time.

In each sublayer u = A exp(ikz) + B exp(−ikz), with z down from its top, so A rises and B falls. Only B/A and
exponentials that decay are formed, so a thick, soft column cannot overflow.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peatfem.meshes.mesh import Floats

Complex = NDArray[np.complex128]
_BLOCK = 128


def complex_velocity(vs: ArrayLike, damping: ArrayLike) -> Complex:
    """The complex shear wave velocity √(G*/ρ), with SHAKE91's modulus G* = G (1 − 2h² + 2ih √(1 − h²))."""
    return np.asarray(np.asarray(vs) * np.exp(1j * np.arcsin(damping)))


@dataclass(frozen=True)
class Waves:
    """Each array has a column for each frequency, and is for a unit motion of the base as an outcrop."""

    omega: Floats
    rising: Complex  # A, at the top of each sublayer and of the base
    reflected: Complex  # B/A there
    strain: Complex  # at the middle of each sublayer, for an acceleration of 1 m/s²

    def within(self, level: int) -> Complex:
        """The motion A + B at this boundary, inside the column."""
        return np.asarray(self.rising[level] * (1 + self.reflected[level]))

    def outcrop(self, level: int) -> Complex:
        """The motion 2A that this boundary would have if it were a free surface."""
        return np.asarray(2 * self.rising[level])


def _powers(exponent: complex, count: int) -> Complex:
    """exp(exponent × n) for n = 0, 1, 2 …, as the products of two short series of exponentials.

    The first has n = 0.01 in place of 0, and so stands for a frequency near 0.
    """
    coarse, fine = np.exp(exponent * np.arange(0, count, _BLOCK)), np.exp(exponent * np.arange(_BLOCK))
    powers = np.outer(coarse, fine).ravel()[:count]
    powers[0] = np.exp(exponent * 0.01)
    return powers


def propagate(
    thickness: Floats, density: Floats, velocity: Complex, base: complex | None, step: float, count: int
) -> Waves:
    """Solve for the waves at `count` frequencies from 0, `step` Hz apart.

    The surface is free of stress, so B = A there. Displacement and stress are continuous below each sublayer m:

        A[m+1] = ½ (1 + α) A[m] exp(ikh) + ½ (1 − α) B[m] exp(−ikh)        k = ω/v
        B[m+1] = ½ (1 − α) A[m] exp(ikh) + ½ (1 + α) B[m] exp(−ikh)        α = (ρ v)[m]/(ρ v)[m+1]

    The `thickness` h in m, the `density` ρ in t/m³ and the complex `velocity` v in m/s are (sublayer,). `base` is
    the impedance ρ v of the base, or None if it is rigid.
    """
    omega = 2 * np.pi * step * np.maximum(np.arange(count), 0.01)
    impedance, layers = density * velocity, len(thickness)
    impedance_ratios = np.append(impedance[:-1] / impedance[1:], impedance[-1] / base if base else 0)
    rising, reflected = np.empty((2, layers + 1, count), complex)
    strain, half_phase = np.empty((2, layers, count), complex)
    reflected[0], rising[-1] = 1, 0.5
    for m, alpha in enumerate(impedance_ratios):
        half_phase[m] = _powers(-1j * np.pi * step * thickness[m] / velocity[m], count)
        phase = half_phase[m] * half_phase[m]
        at_middle = reflected[m] * phase
        at_bottom = at_middle * phase
        # Until the second loop, rising[m] holds A at this sublayer's bottom divided by A[m+1].
        rising[m] = 1 / ((1 + alpha) / 2 + (1 - alpha) / 2 * at_bottom)
        reflected[m + 1] = ((1 - alpha) / 2 + (1 + alpha) / 2 * at_bottom) * rising[m]
        strain[m] = (1 - at_middle) * (-1j / velocity[m])
    inverse_omega = 1 / omega
    for m in reversed(range(layers)):
        at_middle = rising[m + 1] * rising[m] * half_phase[m]
        strain[m] *= at_middle * inverse_omega
        rising[m] = at_middle * half_phase[m]
    return Waves(omega, rising, reflected, strain)


def natural_frequency(thickness: Floats, density: Floats, vs: Floats) -> float:
    """The first natural frequency of the undamped column on a fixed base, in Hz.

    It is the frequency at which the phase grows by π/2 from the surface to the base. Each sublayer adds ω h/Vs,
    and at each boundary tan(phase) is multiplied by the ratio of the impedances ρ Vs above and below. For one
    layer that gives Vs/(4h). The arguments are (sublayer,), in m, t/m³ and m/s.
    """

    def has_node(frequency: float) -> bool:
        phase, impedance = 0.0, density * vs
        for m, phase_across in enumerate(2 * np.pi * frequency * thickness / vs):
            phase = (np.arctan(np.tan(phase) * impedance[m - 1] / impedance[m]) if m else 0) + phase_across
            if phase >= np.pi / 2:
                return True
        return False

    low, high = 0.0, float((vs / (4 * thickness)).min())
    while high - low > 1e-9 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if has_node(middle) else (middle, high)
    return high
