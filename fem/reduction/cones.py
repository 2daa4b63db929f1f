"""The algebra of second-order cones, for the interior-point method (Alizadeh and Goldfarb 2003, recalled).

A vector x is inside its cone if x₀ > √(x₁² + x₂²). Mohr's circle is inside the strength envelope when x₀ is the
radius that the strength allows, and x₁ and x₂ are the circle's own (σx − σy)/2 and τxy.
Arrays have these three components on their first axis.
"""

from typing import NamedTuple

import numpy as np

from ..tensors import Floats


def determinant(x: Floats) -> Floats:
    """det x = x₀² − x₁² − x₂², which is positive inside the cone."""
    return np.asarray(x[0] ** 2 - x[1] ** 2 - x[2] ** 2)


def dot(x: Floats, y: Floats) -> Floats:
    return np.asarray(x[0] * y[0] + x[1] * y[1] + x[2] * y[2])


def reflected(x: Floats) -> Floats:
    """J x, with J = diag(1, −1, −1)."""
    return np.array([x[0], -x[1], -x[2]])


def inverse(x: Floats) -> Floats:
    """x⁻¹ = J x / det x, for which x ∘ x⁻¹ = (1, 0, 0)."""
    return reflected(x) / determinant(x)


def product(x: Floats, y: Floats) -> Floats:
    """Jordan's product, x ∘ y = (x·y, x₀ y₁ + y₀ x₁, x₀ y₂ + y₀ x₂)."""
    return np.array([dot(x, y), x[0] * y[1] + y[0] * x[1], x[0] * y[2] + y[0] * x[2]])


def quotient(y: Floats, x: Floats) -> Floats:
    """The z for which x ∘ z = y."""
    z0 = (x[0] * y[0] - x[1] * y[1] - x[2] * y[2]) / determinant(x)
    return np.array([z0, (y[1] - z0 * x[1]) / x[0], (y[2] - z0 * x[2]) / x[0]])


def longest_step(x: Floats, change: Floats) -> float:
    """The largest α for which all of x + α change stay inside their cones.

    It is the least positive root of det(x + α change) = a α² + 2 b α + c = 0.
    """
    a, b, c = determinant(change), x[0] * change[0] - x[1] * change[1] - x[2] * change[2], determinant(x)
    inverse_step = float(((np.sqrt(np.maximum(b**2 - a * c, 0)) - b) / c).max())
    return 1 / inverse_step if inverse_step > 0 else np.inf


class Scaling(NamedTuple):
    """Nesterov and Todd's scaling matrix W, for which W z = W⁻¹ s.

    W is η times the hyperbolic rotation that takes (1, 0, 0) to w.
    """

    eta: Floats
    w: Floats

    @classmethod
    def between(cls, s: Floats, z: Floats) -> "Scaling":
        """η = (det s / det z)^¼. With s and z scaled to a determinant of 1, w = (s + J z)/√(2 + 2 s·z)."""
        norm_s, norm_z = np.sqrt(determinant(s)), np.sqrt(determinant(z))
        s, z = s / norm_s, z / norm_z
        return cls(np.sqrt(norm_s / norm_z), (s + reflected(z)) / np.sqrt(2 + 2 * dot(s, z)))

    def times(self, x: Floats) -> Floats:
        """W x."""
        w, projection = self.w, self.w[1] * x[1] + self.w[2] * x[2]
        shift = x[0] + projection / (1 + w[0])
        return np.asarray(
            self.eta * np.array([w[0] * x[0] + projection, x[1] + shift * w[1], x[2] + shift * w[2]])
        )

    def inverted(self) -> "Scaling":
        return Scaling(1 / self.eta, reflected(self.w))

    def squared_times(self, x: Floats) -> Floats:
        """W² x = η² (2 w wᵀ − J) x."""
        return np.asarray(self.eta**2 * (2 * dot(self.w, x) * self.w - reflected(x)))
