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
    """Of SHAKE91's modulus, G* = G (1 − 2h² + 2ih √(1 − h²))."""
    return np.asarray(np.asarray(vs) * np.exp(1j * np.arcsin(damping)))


@dataclass(frozen=True)
class Waves:
    """Each array has a column for each frequency, and is for a unit motion of the base as an outcrop."""

    omega: Floats
    rising: Complex  # A, at the top of each sublayer and of the base
    reflected: Complex  # B/A there
    strain: Complex  # at the middle of each sublayer, for an acceleration of 1 m/s²

    def within(self, level: int) -> Complex:
        return np.asarray(self.rising[level] * (1 + self.reflected[level]))

    def outcrop(self, level: int) -> Complex:
        return np.asarray(2 * self.rising[level])


def _powers(exponent: complex, count: int) -> Complex:
    """exp(exponent × 0, 1, 2 …), from two short runs of exponentials. The first stands for a frequency near 0."""
    coarse, fine = np.exp(exponent * np.arange(0, count, _BLOCK)), np.exp(exponent * np.arange(_BLOCK))
    powers = np.outer(coarse, fine).ravel()[:count]
    powers[0] = np.exp(exponent * 0.01)
    return powers


def propagate(
    thickness: Floats, density: Floats, velocity: Complex, base: complex | None, step: float, count: int
) -> Waves:
    """At `count` frequencies from 0, `step` Hz apart. `base` is its impedance, or None if it is rigid."""
    omega = 2 * np.pi * step * np.maximum(np.arange(count), 0.01)
    impedance, layers = density * velocity, len(thickness)
    contrast = np.append(impedance[:-1] / impedance[1:], impedance[-1] / base if base else 0)
    rising, reflected = np.empty((2, layers + 1, count), complex)
    strain, half = np.empty((2, layers, count), complex)
    reflected[0], rising[-1] = 1, 0.5
    for m, a in enumerate(contrast):
        half[m] = _powers(-1j * np.pi * step * thickness[m] / velocity[m], count)
        whole = half[m] * half[m]
        at_middle = reflected[m] * whole
        at_bottom = at_middle * whole
        rising[m] = 1 / ((1 + a) / 2 + (1 - a) / 2 * at_bottom)  # for now, A at its bottom over A below
        reflected[m + 1] = ((1 - a) / 2 + (1 + a) / 2 * at_bottom) * rising[m]
        strain[m] = (1 - at_middle) * (-1j / velocity[m])
    slowness = 1 / omega
    for m in reversed(range(layers)):
        at_middle = rising[m + 1] * rising[m] * half[m]
        strain[m] *= at_middle * slowness
        rising[m] = at_middle * half[m]
    return Waves(omega, rising, reflected, strain)


def natural_frequency(thickness: Floats, density: Floats, vs: Floats) -> float:
    """The first mode of the undamped column on a fixed base, in Hz: a quarter turn of phase from top to base."""

    def has_node(frequency: float) -> bool:
        phase, impedance = 0.0, density * vs
        for m, turn in enumerate(2 * np.pi * frequency * thickness / vs):
            phase = (np.arctan(np.tan(phase) * impedance[m - 1] / impedance[m]) if m else 0) + turn
            if phase >= np.pi / 2:
                return True
        return False

    low, high = 0.0, float((vs / (4 * thickness)).min())
    while high - low > 1e-9 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if has_node(middle) else (middle, high)
    return high
