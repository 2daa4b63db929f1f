"""One element's out-of-balance forces and water. `tangent.py` has their derivatives.

Rows 2a and 2a + 1 are node a's x and y; 12 + a is corner a's excess pore pressure.
Gradients and areas belong to the start of the step. Buoyancy carries the hydrostatic pressure.
"""

import math
from typing import NamedTuple

import numpy as np

from . import materials
from .buoyancy import submerged
from .compiled import jit
from .kinematics import (
    Matrix,
    Motion,
    Rotation,
    cofactor,
    determinant,
    dot,
    motion,
    product,
    transpose,
    turned,
)
from .materials.records import WATER, Clock
from .model import DRAIN
from .shapes import LINEAR, LINEAR_SLOPES, QUADRATIC_SLOPES
from .tensors import (
    IDENTITY,
    ZERO,
    Floats,
    Record,
    Records,
    Tensor,
    add,
    contract,
    load,
    store,
    times,
)

STRESS_FLOOR = 1.0  # kPa, added to the stress that an error is measured against


class TimeStep(NamedTuple):
    clock: Clock
    flow_days: float  # the weight of the end-of-step flow in the time integration
    # A column has no flow across it. If that were counted in `size`, a narrow one would seem converged too soon.
    is_column: bool = False


WORK = np.dtype(  # one element's input and output, reused from element to element
    [
        ("position", "f8", (6, 2)),
        ("table", "f8", 6),  # the height of the water table, over or under each node
        ("change", "f8", (6, 3)),  # x, y and pressure, over the step
        ("pressure", "f8", 3),  # at the end of the step
        ("drained", "i8", 3),
        ("drains", DRAIN, 3),
        ("vacuum", "f8"),  # in them
        ("residual", "f8", 15),
        ("size", "f8", 15),  # what a residual is small against
        ("matrix", "f8", (15, 15)),
        ("stored", "f8", 3),  # water taken up over the step
        ("lost", "f8", 3),  # water that the drains took
        ("conductance", "f8", (3, 3)),
        ("dN", "f8", (6, 2)),
        ("dL", "f8", (3, 2)),
        ("heights", "f8", 6),
        ("wet", "f8", 6),
        ("wet_nudged", "f8", 6),
    ],
    align=True,
)
Workspace = Record


@jit
def _gradient(values: Floats, slopes: Floats) -> Matrix:
    total = ZERO
    for a in range(6):
        x, y = values[a, 0], values[a, 1]
        total = add(total, 1.0, (x * slopes[a, 0], x * slopes[a, 1], y * slopes[a, 0], y * slopes[a, 1]))
    return total


@jit
def _geometry(w: Workspace, g: int) -> float:
    """Set the shape functions' gradients at Gauss point g, and return its area."""
    jacobian = _gradient(w.position, QUADRATIC_SLOPES[g])
    inverse = times(1 / determinant(jacobian), cofactor(jacobian))
    for a in range(6):
        w.dN[a, 0], w.dN[a, 1] = dot(inverse, (QUADRATIC_SLOPES[g, a, 0], QUADRATIC_SLOPES[g, a, 1]))
    for a in range(3):
        w.dL[a, 0], w.dL[a, 1] = dot(inverse, (LINEAR_SLOPES[a, 0], LINEAR_SLOPES[a, 1]))
    return determinant(jacobian) / 6


@jit
def at_gauss_point(w: Workspace, g: int, step: TimeStep) -> tuple[float, Motion, Rotation]:
    """Set the shape functions' gradients there. Returns its area, and how it moves."""
    area = _geometry(w, g)
    m, frame = motion(_gradient(w.change, w.dN), step.clock.large_strain)
    return area, m, frame


@jit
def in_plane(t: Tensor) -> Matrix:
    return t[0], t[3], t[3], t[1]


@jit
def pressure_at(w: Workspace, g: int) -> float:
    return float(LINEAR[g, 0] * w.pressure[0] + LINEAR[g, 1] * w.pressure[1] + LINEAR[g, 2] * w.pressure[2])


@jit
def _forces(w: Workspace, g: int, area: float, point: Record, m: Motion) -> float:
    """Add the forces of the total stress at one Gauss point, and return its size."""
    effective, pressure = load(point.stress), pressure_at(w, g)
    level: float = math.sqrt(contract(effective, effective) / 3) + abs(pressure) + STRESS_FLOOR
    traction = times(-area, product(in_plane(add(effective, pressure, IDENTITY)), m.cofactor))
    for a in range(6):
        force = dot(traction, (w.dN[a, 0], w.dN[a, 1]))
        for i in range(2):
            w.residual[2 * a + i] += force[i]
            w.size[2 * a + i] += area * level * (abs(w.dN[a, 0]) + abs(w.dN[a, 1]))
    return level


@jit
def lumping(g: int, a: int, b: int) -> float:
    """It moves the storage to the nodes, so that a short step does not overshoot beside a drain."""
    return float(LINEAR[g, a] * ((a == b) - LINEAR[g, b]))


@jit
def _storage(w: Workspace, g: int, area: float, compliance: float, m: Motion) -> None:
    """Add the water taken up at one Gauss point."""
    for a in range(3):
        w.stored[a] += area * LINEAR[g, a] * m.swelling
        for b in range(3):
            w.stored[a] += area * compliance * lumping(g, a, b) * w.change[b, 2]


@jit
def drive(w: Workspace, corner: int) -> float:
    """The head that makes water flow, in kPa: the excess pressure, and the fall of the water table."""
    return float(w.pressure[corner] + WATER * (w.table[corner] - w.table[0]))


@jit
def seepage(
    w: Workspace, area: float, soil: Record, k_ratio: float, m: Motion, step: TimeStep
) -> tuple[Matrix, Matrix]:
    """Add Darcy's conductance at one Gauss point, where k is `k_ratio` times its first value.

    Returns the conductivity on the axes of the step's end, and on those of its start.
    """
    factor = step.flow_days * area * k_ratio / (WATER * (1 + m.swelling * step.clock.large_strain))
    k = (0.0 if step.is_column else factor * soil.kh, 0.0, 0.0, factor * soil.k)
    conductivity = product(transpose(m.cofactor), product(k, m.cofactor))
    for b in range(3):
        flux = dot(conductivity, (w.dL[b, 0], w.dL[b, 1]))
        for a in range(3):
            w.conductance[a, b] += w.dL[a, 0] * flux[0] + w.dL[a, 1] * flux[1]
    return k, conductivity


@jit
def permeability_ratio(soil: Record, point: Record) -> float:
    """It follows the volume."""
    return math.exp(soil.k_slope * (point.volume - 1)) if soil.k_slope else 1.0


@jit
def radial_conductance(drain: Record, area: float, kh: float, m: Motion, step: TimeStep) -> float:
    """Of the vertical drains at one Gauss point. Their flow is lumped at the nodes."""
    growth = 1 + m.swelling * step.clock.large_strain
    return float(step.flow_days * area * growth * drain.radial * kh / (WATER * (drain.mu + drain.well * kh)))


@jit
def leak_to_water_table(w: Workspace, wet: int, dry: int) -> float:
    """Between a dry corner and a wet one the pressure is zero at the water table, so they conduct this much more."""
    height, depth = w.position[dry, 1] - w.table[dry], w.table[wet] - w.position[wet, 1]
    if w.drained[dry] and not w.drained[wet] and height > 0 and depth > 0:
        return float(max(-w.conductance[wet, dry], 0.0) * height / depth)
    return 0.0


@jit
def _water_balance(w: Workspace, level: float) -> None:
    for a in range(3):
        w.size[12 + a] = level * w.size[12 + a] + (abs(w.pressure[a]) + STRESS_FLOOR) * w.conductance[a, a]
        for b in range(3):
            extra = leak_to_water_table(w, a, b)
            w.lost[a] += extra * (w.pressure[a] - w.pressure[b])
            w.size[12 + a] += extra
            w.residual[12 + a] += w.conductance[a, b] * drive(w, b)
        w.residual[12 + a] += w.stored[a] + w.lost[a]


@jit
def find_wet_shares(w: Workspace, large_strain: bool) -> bool:
    """Set each node's share of what is below the water table at the step's end. True if that cuts the element."""
    wet_nodes = 0
    for a in range(6):
        w.heights[a] = w.position[a, 1] - w.table[a] + w.change[a, 1] * large_strain
        wet_nodes += w.heights[a] <= 0
    if 0 < wet_nodes < 6:
        submerged(w.heights, w.wet)
        return True
    for a in range(6):
        w.wet[a] = (wet_nodes == 6 and a >= 3) / 3
    return False


@jit
def pore_water(soil: Record, node: int) -> float:
    """A node's share of the weight of the water in a unit area. Ground loses what it expels; fill keeps its own."""
    return 0.0 if soil.free_draining else WATER * (node >= 3) / 3


@jit
def buoyant_area(soil: Record, first_area: float, area: float) -> float:
    """Water runs into the cracks of fill, so fill that opens up displaces no more than when it was placed."""
    return first_area if soil.free_draining else area


@jit
def _weight(w: Workspace, soil: Record, first_area: float, area: float, large_strain: bool) -> None:
    """Add the weight, and the buoyancy. That acts square to the water table, so a sloping one pushes downhill too."""
    find_wet_shares(w, large_strain)
    tilt = (w.table[1] - w.table[0]) * w.dL[1, 0] + (w.table[2] - w.table[0]) * w.dL[2, 0]
    buoyancy = WATER * buoyant_area(soil, first_area, area)
    for a in range(6):
        w.residual[2 * a] += buoyancy * w.wet[a] * tilt
        w.residual[2 * a + 1] += soil.unit_weight * first_area * (a >= 3) / 3 - buoyancy * w.wet[a]
        w.residual[2 * a + 1] += pore_water(soil, a) * (area - first_area)


@jit
def element(w: Workspace, soil: Record, old: Records, new: Records, tangents: Floats, step: TimeStep) -> None:
    """Fill the residual of `w`, and update `new`, a copy of its three points. One turned inside out gives NaN."""
    for output in (w.residual, w.size):
        output.fill(0.0)
    for output in (w.stored, w.lost):
        output.fill(0.0)
    w.conductance.fill(0.0)
    large = step.clock.large_strain
    first_area, last_area, level = 0.0, 0.0, 0.0
    for g in range(3):
        before, point = old[g], new[g]
        area, m, frame = at_gauss_point(w, g, step)
        store(point.stress, turned(load(before.stress), frame))
        store(point.strain, add(turned(load(before.strain), frame), 1.0, m.strain))
        if before.G0 > 0:
            store(point.distortion, turned(load(before.distortion), frame))
        materials.update(soil, point, m.strain, step.clock, tangents[g])
        point.volume += m.swelling * (before.volume if large else 1.0)
        level += _forces(w, g, area, point, m) / 3
        if not soil.free_draining:
            k_ratio = permeability_ratio(soil, point)
            _storage(w, g, area, before.compliance, m)
            seepage(w, area, soil, k_ratio, m, step)
            if w.drains[g].radial > 0:
                radial = radial_conductance(w.drains[g], area, soil.kh * k_ratio, m, step)
                for a in range(3):
                    w.lost[a] += radial * LINEAR[g, a] * (w.pressure[a] + w.vacuum)
            w.size[12 + g] = area / (point.bulk + 4 * point.shear / 3)
        first_area += area / before.volume if large else area
        last_area += area * (1 + m.swelling * large)
    _water_balance(w, level)
    _weight(w, soil, first_area, last_area, large)
