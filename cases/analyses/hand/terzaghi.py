"""Terzaghi's consolidation of layers in series, each with its own constant mv and k.

The equation is solved exactly in the Laplace domain, and brought back to time on Talbot's contour.
For a single layer this is the usual U(Tv).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peatfem.meshes.mesh import Floats
from peatfem.params.relations import WATER

Complex = NDArray[np.complex128]

TERMS = 16  # of Talbot's rule; good to about ten digits
LONG_AGO = 1e4  # a ramp that ended this many of its own lengths ago acts as if placed at once


@dataclass(frozen=True)
class ConsolidationColumn:
    """Layers from the top down. The top drains."""

    thickness: Floats  # m
    mv: Floats  # 1/kPa
    k: Floats  # m/day
    drained_base: bool

    def effective_stress(self, stress: Floats, start: float, end: float, days: Floats) -> Floats:
        """The mean gain in each layer (columns) on each day (rows), from `stress` added at a steady rate."""
        gain = self._response(stress, days - (start + end) / 2, power=1)
        if end > start:
            near = days - end < LONG_AGO * (end - start)
            since_start = self._response(stress, days[near] - start, power=2)
            since_end = self._response(stress, days[near] - end, power=2)
            gain[near] = (since_start - since_end) / (end - start)
        return gain

    def _response(self, stress: Floats, days: Floats, power: int) -> Floats:
        """To a step at day 0 (`power` 1), or to a ramp of `stress` a day that starts then (2)."""
        angle = np.pi * np.arange(1, TERMS) / TERMS
        cot = 1 / np.tan(angle)
        contour = 0.4 * TERMS * np.append(1, angle * (cot + 1j))
        weights = 0.4 * np.exp(contour) * np.append(0.5, 1 + 1j * (angle * (1 + cot**2) - cot))

        begun = days > 0
        t = days[begun, None]
        s = (contour / t)[..., None]
        gain = np.zeros((len(days), len(stress)))
        gain[begun] = (weights[:, None] * self._transform(stress, s) / s**power).sum(axis=1).real / t
        return gain

    def _transform(self, stress: Floats, s: Complex) -> Complex:
        """s times the transform of each layer's mean gain, found from the pressure u at the layers' faces."""
        x = self.thickness * np.sqrt(s * self.mv * WATER / self.k)
        conductance = self.k / self.thickness * x
        own, across = conductance / np.tanh(x), conductance * 2 * np.exp(-x) / -np.expm1(-2 * x)
        source = conductance * np.tanh(x / 2) * stress

        count = len(stress)
        top, bottom = np.arange(count), np.arange(count) + 1
        matrix = np.zeros((*s.shape[:-1], count + 1, count + 1), complex)
        inflow = np.zeros((*s.shape[:-1], count + 1, 1), complex)
        for face, other in ((top, bottom), (bottom, top)):
            matrix[..., face, face] += own
            matrix[..., face, other] -= across
            inflow[..., face, 0] += source
        free = slice(1, count if self.drained_base else count + 1)
        u = np.zeros_like(inflow)
        u[..., free, :] = np.linalg.solve(matrix[..., free, free], inflow[..., free, :])
        return np.asarray((2 * stress - u[..., top, 0] - u[..., bottom, 0]) * np.tanh(x / 2) / x, complex)
