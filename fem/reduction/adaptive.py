"""The factor of strength reduction, on a mesh that is cut finer where the soil shears."""

from dataclasses import dataclass, replace

import numpy as np

from ..tensors import Floats, Ints
from .equilibrium import Equilibrium
from .limit import LEAST_FACTOR, LimitState, NoAnswer, limit_state
from .members import all_points, external_forces
from .mesh import SoilMesh, refined

REFINED_WORK = 0.6  # each refinement cuts the triangles that do this share of the plastic work
LEAST_REFINEMENTS, MOST_REFINEMENTS = 2, 6
SETTLED = 0.01  # refining stops once it lowers the factor by less than this share,
MOST_TRIANGLES = 10_000  # or once there are this many
RAVELLING = 0.5  # m²: a mechanism that moves less soil is the surface crumbling
HOLDING_COHESIONS = 1, 2, 4, 8, 16, 32  # kPa, that such soil is given in turn


@dataclass(frozen=True)
class Ravelling:
    factor: float
    x: float


@dataclass(frozen=True)
class Mechanism:
    """How the section fails. It has a shape but no size, so its greatest movement is made 1 m."""

    factor: float  # infinite if nothing fails
    nodes: Floats  # (node, 2)
    elements: Ints  # (element, 6)
    movements: Floats  # (node, 2)
    shear_strain: Floats  # (element,): ε1 − ε3 of those movements
    ravelling: Ravelling | None  # the first that had to be held


def _limit(mesh: SoilMesh) -> LimitState:
    points = all_points(mesh)
    return limit_state(Equilibrium(points, mesh.all_fixed, external_forces(mesh)), points)


def _by_triangle(mesh: SoilMesh, by_point: Floats) -> Floats:
    return np.asarray(by_point[: 3 * len(mesh.triangles)].reshape(-1, 3).sum(axis=1))


def _hardest_working(mesh: SoilMesh, limit: LimitState) -> Ints:
    work = _by_triangle(mesh, limit.work)
    order = np.argsort(-work)
    return order[: np.searchsorted(np.cumsum(work[order]), REFINED_WORK * work.sum()) + 1]


def _speeds(mesh: SoilMesh, limit: LimitState) -> Floats:
    """The mean of each triangle."""
    return np.asarray(np.hypot(*limit.movements.T)[mesh.elements[:, 3:]].mean(axis=1))


def _ravels(mesh: SoilMesh, limit: LimitState) -> bool:
    """The area that moves is taken as (∫ v dA)² / ∫ v² dA, which is exact for a block that slides."""
    speeds = _speeds(mesh, limit)
    return limit.factor < np.inf and bool((speeds @ mesh.areas) ** 2 < RAVELLING * (speeds**2 @ mesh.areas))


def _limit_without_ravelling(mesh: SoilMesh) -> tuple[SoilMesh, LimitState, Ravelling | None]:
    """Soil that only crumbles is held by some cohesion, so that it does not hide the slips which matter."""
    limit, first = _limit(mesh), None
    for added in HOLDING_COHESIONS:
        if not _ravels(mesh, limit):
            break
        speeds, cohesion = _speeds(mesh, limit), mesh.cohesion.copy()
        first = first or Ravelling(limit.factor, float(mesh.nodes[mesh.triangles[speeds.argmax()], 0].mean()))
        cohesion[speeds > 0.1 * speeds.max()] += added
        limit = _limit(mesh := replace(mesh, cohesion=cohesion))
    x = mesh.nodes[mesh.triangles[_speeds(mesh, limit).argmax()], 0].mean()
    if _ravels(mesh, limit):
        raise NoAnswer(f"it found only the surface crumbling, near x = {x:.1f} m")
    if limit.factor == 0:
        raise NoAnswer(
            f"near x = {x:.1f} m the soil is not held even by {1 / LEAST_FACTOR:g} times its strength"
        )
    return mesh, limit, first


def _mechanism(mesh: SoilMesh, limit: LimitState, ravelling: Ravelling | None) -> Mechanism:
    greatest = max(float(np.hypot(*limit.movements.T).max()), 1e-300)
    shear = _by_triangle(mesh, np.hypot(limit.strains[1], limit.strains[2])) / mesh.areas
    used, elements = np.unique(mesh.elements, return_inverse=True)
    movements = limit.movements[used] / greatest
    return Mechanism(
        limit.factor, mesh.all_nodes[used], elements.reshape(-1, 6), movements, shear / greatest, ravelling
    )


def strength_reduction(mesh: SoilMesh) -> Mechanism:
    """Raises NoAnswer.

    A mesh that is too coarse for a shear band gives too high a factor, so it is refined. That error falls with
    the size of the triangles, which each refinement halves. What is left at the end is therefore about as much as
    the last refinement took off, and it is taken off too (Richardson's extrapolation).
    """
    if mesh.areas.min() <= 0:
        raise NoAnswer("the deformed mesh has a triangle that is turned inside out")
    mesh, limit, ravelling = _limit_without_ravelling(mesh)
    fall = 0.0
    for count in range(1, MOST_REFINEMENTS + 1):
        if limit.factor == np.inf or len(mesh.triangles) >= MOST_TRIANGLES:
            break
        before, mesh = limit.factor, refined(mesh, _hardest_working(mesh, limit))
        mesh, limit, crumbled = _limit_without_ravelling(mesh)
        ravelling = ravelling or crumbled
        fall = max(1 - limit.factor / before, 0.0)
        if count >= LEAST_REFINEMENTS and fall < SETTLED:
            break
    return _mechanism(mesh, replace(limit, factor=limit.factor * (1 - fall)), ravelling)
