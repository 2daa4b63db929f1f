"""The state at failure on one mesh, by a primal–dual interior-point method.

With k = 1/F, it finds the least k for which some stresses σ are in equilibrium and nowhere pass the strength:

    Bᵀσ = f                         equilibrium
    s = g(σ, k), inside its cone    each yield condition of `members.StressPoints`
    B u + Gᵀz = 0,  G = ∂g/∂σ       associated flow: u is the mechanism, and z, inside its cone, the plastic flow
    Σ z·∂g/∂k = 1                   the scale of the mechanism
    s ∘ z = μ → 0                   only a point at its strength flows

Each iteration is a step of Newton's method, with Mehrotra's predictor and corrector. Once the other equations
hold, the duality gap Σ s·z is the most by which k can still fall.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..tensors import Floats
from . import cones
from .equilibrium import Equilibrium, SingularMatrix
from .members import StressPoints

TOLERANCE = 0.01  # of the duality gap, over k. The factor is then low by about a fifth of that
MOST_ITERATIONS = 60
LEAST_FACTOR, GREATEST_FACTOR = 0.05, 100.0
TO_THE_EDGE = 0.95  # the share of the way to the edge of a cone that a step may go
ELASTICITY = 3.0  # see `Linearised.factorise`


class NoAnswer(Exception):
    """Its text says why."""


@dataclass(frozen=True)
class LimitState:
    factor: float  # infinite if it is over GREATEST_FACTOR, and 0 if it is under LEAST_FACTOR
    movements: Floats  # (node, 2): the mechanism, to no scale
    strains: Floats  # (3, point): likewise, times the point's area
    work: Floats  # (point,): its share of what the strength does against the mechanism


class Unknowns(NamedTuple):
    """Or a change of them."""

    k: float
    stress: Floats  # (3, point)
    u: Floats  # (equation,)
    s: Floats  # (3, condition, point)
    z: Floats  # likewise

    def moved(self, length: float, change: "Unknowns") -> "Unknowns":
        arrays = (now + length * step for now, step in zip(self[1:], change[1:], strict=True))
        return Unknowns(self.k + length * change.k, *arrays)

    @property
    def gap(self) -> float:
        return float(cones.dot(self.s, self.z).sum())

    @property
    def mu(self) -> float:
        return self.gap / int(self.z[0].size)


class YieldConditions:
    """At one k. The arrays are (condition, point)."""

    def __init__(self, points: StressPoints, k: float, stress: Floats) -> None:
        tan_phi = points.tan_phi.T
        cos_phi = 1 / np.sqrt(1 + (k * tan_phi) ** 2)  # of the reduced angle
        strength = points.cohesion.T + stress[0] * tan_phi
        radius = k * cos_phi * strength + points.intercept.T + points.slope.T * stress[0]
        self.g = np.array([radius, *np.broadcast_to(stress[1:, None], (2, *radius.shape))])
        self.by_p = k * cos_phi * tan_phi + points.slope.T
        self.by_k = cos_phi**3 * strength

    def change(self, stress: Floats, k: float) -> Floats:
        """Of g, for these changes."""
        radius = self.by_p * stress[0] + self.by_k * k
        return np.array([radius, *np.broadcast_to(stress[1:, None], (2, *radius.shape))])

    def flow(self, z: Floats) -> Floats:
        """Gᵀz, (3, point)."""
        return np.array([(self.by_p * z[0]).sum(axis=0), z[1].sum(axis=0), z[2].sum(axis=0)])


def _tangents(conditions: YieldConditions, weight: cones.Scaling, compliance: Floats) -> Floats:
    """D = (Gᵀ W⁻² G + compliance)⁻¹, (3, 3, point). `weight` is W⁻¹."""
    w, size = weight.w * weight.eta, weight.eta**2
    w[0] *= conditions.by_p
    H = 2 * (w[:, None] * w).sum(axis=2)
    H[0, 0] -= (size * conditions.by_p**2).sum(axis=0)
    H[1, 1] += size.sum(axis=0)
    H[2, 2] += size.sum(axis=0)
    H[np.diag_indices(3)] += compliance
    (a, b, c), (_, d, e), (_, _, f) = H
    xx, xy, xz = d * f - e * e, c * e - b * f, b * e - c * d
    cofactors = np.array(
        [[xx, xy, xz], [xy, a * f - c * c, b * c - a * e], [xz, b * c - a * e, a * d - b * b]]
    )
    return np.asarray(cofactors / (a * xx + b * xy + c * xz))


class Linearised:
    """Newton's equations at one set of unknowns. The changes of σ, s and z are eliminated point by point.

    They leave out how G changes with k. That slows the iteration a little, and keeps it steady.
    """

    def __init__(self, equilibrium: Equilibrium, points: StressPoints, now: Unknowns) -> None:
        self._equilibrium, self._now = equilibrium, now
        self.conditions = conditions = YieldConditions(points, now.k, now.stress)
        self._scaling = cones.Scaling.between(now.s, now.z)
        self._weight = self._scaling.inverted()
        self._out_of_balance = equilibrium.forces - equilibrium.internal_forces(now.stress)
        self._yield_error = conditions.g - now.s
        self._flow_error = equilibrium.strains(now.u) + conditions.flow(now.z)

    @cached_property
    def is_admissible(self) -> bool:
        """Whether the stresses are in equilibrium and within the strength. The factor is then at least 1/k."""
        now, g = self._now, self.conditions.g
        imbalance = np.abs(self._out_of_balance).sum() / np.abs(self._equilibrium.forces).sum()
        overstress = (np.maximum(np.hypot(g[1], g[2]) - g[0], 0) * now.z[0]).sum() / now.k
        return bool(imbalance < TOLERANCE and overstress < TOLERANCE)

    def is_at_failure(self) -> bool:
        """Whether k can fall no further."""
        now = self._now
        return bool(now.gap + abs((self._flow_error * now.stress).sum()) < TOLERANCE * now.k)

    def factorise(self) -> None:
        """Rigid soil would spoil the matrix, so each step gives it a compliance of ELASTICITY μ/p².

        That changes the path to the answer, never the answer.
        """
        conditions, now, level = self.conditions, self._now, np.abs(self._now.stress[0])
        self._D = _tangents(conditions, self._weight, ELASTICITY * now.mu / (level + np.median(level)) ** 2)
        self._equilibrium.set_tangents(self._D)
        strain = -conditions.flow(self._weight.squared_times(conditions.change(0 * now.stress, 1.0)))
        self._for_unit_k = self._response(1.0, strain, 0.0, 0.0, 0.0)

    def _response(
        self, k: float, strain: Floats, force: Floats | float, s: Floats | float, z: Floats | float
    ) -> Unknowns:
        equilibrium = self._equilibrium
        u = equilibrium.solve(force - equilibrium.internal_forces((self._D * strain).sum(axis=1)))
        stress = (self._D * (equilibrium.strains(u) + strain)).sum(axis=1)
        s_change = self.conditions.change(stress, k) + s
        return Unknowns(k, stress, u, s_change, z - self._weight.squared_times(s_change))

    def step(self, target: Floats) -> Unknowns:
        """The change for which Δz + W⁻²Δs is `target`.

        Once the stresses are admissible, k does not rise again. In soil with friction it could rise without end.
        """
        conditions, unit = self.conditions, self._for_unit_k
        strain = self._flow_error + conditions.flow(target - self._weight.squared_times(self._yield_error))
        change = self._response(0.0, strain, self._out_of_balance, self._yield_error, target)
        scale_error = 1 - (conditions.by_k * (self._now.z[0] + change.z[0])).sum()
        k_change = float(scale_error / (conditions.by_k * unit.z[0]).sum())
        return change.moved(min(k_change, 0.0) if self.is_admissible else k_change, unit)

    def second_order(self, change: Unknowns) -> Floats:
        """What the product of Δs and Δz takes from the target."""
        both = cones.product(self._weight.times(change.s), self._scaling.times(change.z))
        return self._weight.times(cones.quotient(both, self._scaling.times(self._now.z)))


def _step_length(now: Unknowns, change: Unknowns, share: float) -> float:
    """It stays inside the cones, and at most halves or doubles k."""
    inside = share * min(cones.longest_step(now.s, change.s), cones.longest_step(now.z, change.z))
    return min(1.0, inside, 1 / max(change.k / now.k, -2 * change.k / now.k, 1e-9))


def _first_guess(equilibrium: Equilibrium, points: StressPoints) -> Unknowns:
    """The stresses of nearly incompressible elastic soil, with strengths that are raised until they hold those."""
    moduli = np.array([[20.0], [1.0], [1.0]]) / (points.B**2).sum(axis=(1, 2))
    equilibrium.set_tangents(np.eye(3)[..., None] * moduli)
    stress = moduli * equilibrium.strains(equilibrium.solve(equilibrium.forces))
    conditions = YieldConditions(points, 1.0, stress)
    s = conditions.g
    s[0] = np.maximum(s[0], 1.5 * np.hypot(stress[1], stress[2])) + 0.3 * np.median(np.abs(stress[0]))
    z = cones.inverse(s)
    z *= 3 / (z[0] * np.abs(conditions.by_k)).sum()
    return Unknowns(1.0, stress, np.zeros(len(equilibrium.forces)), s, z)


def _improved(equations: Linearised, now: Unknowns) -> Unknowns:
    """The predictor aims at μ = 0. The further that gets, the lower is the μ that the corrector aims at."""
    equations.factorise()
    predictor = equations.step(-now.z)
    reached = now.moved(_step_length(now, predictor, 1.0), predictor)
    mu = (reached.gap / now.gap) ** 2 * now.mu
    change = equations.step(mu * cones.inverse(now.s) - now.z - equations.second_order(predictor))
    return now.moved(_step_length(now, change, TO_THE_EDGE), change)


def limit_state(equilibrium: Equilibrium, points: StressPoints) -> LimitState:
    """Raises NoAnswer."""
    with suppress(SingularMatrix), np.errstate(all="ignore"):
        now = _first_guess(equilibrium, points)
        for _ in range(MOST_ITERATIONS):
            equations = Linearised(equilibrium, points, now)
            nothing_fails, nothing_holds = now.k < 1 / GREATEST_FACTOR, now.k > 1 / LEAST_FACTOR
            if nothing_holds or (equations.is_admissible and (nothing_fails or equations.is_at_failure())):
                work = (equations.conditions.by_k * now.z[0]).sum(axis=0)
                factor = np.inf if nothing_fails else 0.0 if nothing_holds else 1 / now.k
                return LimitState(factor, equilibrium.at_nodes(now.u), equilibrium.strains(now.u), work)
            now = _improved(equations, now)
    raise NoAnswer("its iterations did not converge")
