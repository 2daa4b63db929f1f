"""One element's out-of-balance forces and water, and their derivatives.

Rows and columns 2a and 2a + 1 are node a's x and y; 12 + a is corner a's excess pore pressure.
Gradients and areas belong to the start of the step. Buoyancy carries the hydrostatic pressure.
"""

import math
from typing import NamedTuple

import numpy as np

from . import materials
from .buoyancy import submerged
from .compiled import jit
from .kinematics import (
    Frame,
    Matrix,
    Motion,
    cofactor,
    determinant,
    differential,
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
    apply,
    contract,
    hooke,
    load,
    spin,
    store,
    times,
    unit,
)

STRESS_FLOOR = 1.0  # kPa, added to the stress that an error is measured against


class Step(NamedTuple):
    clock: Clock
    flow_days: float  # the weight of the end-of-step flow in the time integration
    damping: float  # the share of the tangent that is replaced by the elastic one


class Work(NamedTuple):
    """One element's input and output, reused from element to element."""

    position: Floats  # (6, 2)
    table: Floats  # (6,): the height of the water table, over or under each node
    change: Floats  # (6, 3): x, y and pressure, over the step
    pressure: Floats  # (3,), at the end of the step
    drains: Records  # (3,) DRAIN
    vacuum: Floats  # (1,): in them
    residual: Floats  # (15,)
    size: Floats  # (15,): what a residual is small against
    matrix: Floats  # (15, 15)
    stored: Floats  # (3,): water taken up over the step
    lost: Floats  # (3,): water that the drains took
    conductance: Floats  # (3, 3)
    area_slope: Floats  # (12,)
    dN: Floats  # (6, 2)
    dL: Floats  # (3, 2)
    tangent: Floats  # (4, 4)
    heights: Floats  # (6,)
    wet: Floats  # (6,)
    wet_nudged: Floats  # (6,)


def workspace() -> Work:
    given = np.zeros((6, 2)), np.zeros(6), np.zeros((6, 3)), np.zeros(3), np.zeros(3, DRAIN), np.zeros(1)
    shapes = [(15,), (15,), (15, 15), (3,), (3,), (3, 3), (12,), (6, 2), (3, 2), (4, 4), (6,), (6,), (6,)]
    return Work(*given, *(np.zeros(shape) for shape in shapes))


@jit
def _gradient(values: Floats, slopes: Floats) -> Matrix:
    total = ZERO
    for a in range(6):
        x, y = values[a, 0], values[a, 1]
        total = add(total, 1.0, (x * slopes[a, 0], x * slopes[a, 1], y * slopes[a, 0], y * slopes[a, 1]))
    return total


@jit
def _geometry(w: Work, g: int) -> float:
    """Set the shape functions' gradients at Gauss point g, and return its area."""
    jacobian = _gradient(w.position, QUADRATIC_SLOPES[g])
    inverse = times(1 / determinant(jacobian), cofactor(jacobian))
    for a in range(6):
        w.dN[a, 0], w.dN[a, 1] = dot(inverse, (QUADRATIC_SLOPES[g, a, 0], QUADRATIC_SLOPES[g, a, 1]))
    for a in range(3):
        w.dL[a, 0], w.dL[a, 1] = dot(inverse, (LINEAR_SLOPES[a, 0], LINEAR_SLOPES[a, 1]))
    return determinant(jacobian) / 6


@jit
def _in_plane(t: Tensor) -> Matrix:
    return t[0], t[3], t[3], t[1]


@jit
def _traction_slope(
    w: Work, point: Record, start: Tensor, total: Matrix, m: Motion, frame: Frame, step: Step, k: int
) -> Matrix:
    """How the total stress on the step's first areas changes with component k of the displacement gradient."""
    d, turn = differential(m, frame, unit(k), step.clock.large_strain)
    strain = add(d.strain, turn / (2 * point.shear), spin(start))  # a turn acts as this elastic strain would
    change = times(1 - step.damping, apply(w.tangent, strain))
    change = add(change, step.damping, hooke(point.bulk, point.shear, strain))
    return add(product(_in_plane(change), m.cofactor), 1.0, product(total, d.cofactor))


@jit
def _forces(
    w: Work, g: int, area: float, point: Record, start: Tensor, m: Motion, frame: Frame, step: Step
) -> float:
    """Add the forces of the total stress at one Gauss point, and return its size.

    `start` is the stress before the step, turned with the soil.
    """
    effective = load(point.stress)
    pressure = LINEAR[g, 0] * w.pressure[0] + LINEAR[g, 1] * w.pressure[1] + LINEAR[g, 2] * w.pressure[2]
    total = _in_plane(add(effective, pressure, IDENTITY))
    level: float = math.sqrt(contract(effective, effective) / 3) + abs(pressure) + STRESS_FLOOR
    traction = times(-area, product(total, m.cofactor))
    for a in range(6):
        slope = w.dN[a, 0], w.dN[a, 1]
        force, opening = dot(traction, slope), dot(m.cofactor, slope)
        for i in range(2):
            w.residual[2 * a + i] += force[i]
            w.size[2 * a + i] += area * level * (abs(slope[0]) + abs(slope[1]))
            w.area_slope[2 * a + i] += area * opening[i]
            for b in range(3):
                w.matrix[2 * a + i, 12 + b] -= area * opening[i] * LINEAR[g, b]
    xx, xy, yx, yy = (
        _traction_slope(w, point, start, total, m, frame, step, 0),
        _traction_slope(w, point, start, total, m, frame, step, 1),
        _traction_slope(w, point, start, total, m, frame, step, 2),
        _traction_slope(w, point, start, total, m, frame, step, 3),
    )
    for a in range(6):
        slope = -area * w.dN[a, 0], -area * w.dN[a, 1]
        by_xx, by_xy, by_yx, by_yy = dot(xx, slope), dot(xy, slope), dot(yx, slope), dot(yy, slope)
        for b in range(6):
            along_x, along_y = w.dN[b, 0], w.dN[b, 1]
            for i in range(2):
                w.matrix[2 * a + i, 2 * b] += by_xx[i] * along_x + by_xy[i] * along_y
                w.matrix[2 * a + i, 2 * b + 1] += by_yx[i] * along_x + by_yy[i] * along_y
    return level


@jit
def _storage(w: Work, g: int, area: float, compliance: float, m: Motion) -> None:
    """Add the water taken up at one Gauss point.

    The second term lumps the storage at the nodes, so that a short step does not overshoot beside a drain.
    """
    for a in range(3):
        share = area * LINEAR[g, a]
        w.stored[a] += share * m.swelling
        for b in range(6):
            opening = dot(m.cofactor, (w.dN[b, 0], w.dN[b, 1]))
            w.matrix[12 + a, 2 * b] += share * opening[0]
            w.matrix[12 + a, 2 * b + 1] += share * opening[1]
        for b in range(3):
            lumping = share * compliance * ((a == b) - LINEAR[g, b])
            w.stored[a] += lumping * w.change[b, 2]
            w.matrix[12 + a, 12 + b] += lumping


@jit
def _drive(w: Work, corner: int) -> float:
    """The head that makes water flow, in kPa: the excess pressure, and the fall of the water table."""
    return float(w.pressure[corner] + WATER * (w.table[corner] - w.table[0]))


@jit
def _seepage(w: Work, area: float, soil: Record, volume: float, m: Motion, frame: Frame, step: Step) -> None:
    """Add Darcy's flow at one Gauss point, whose permeability follows its volume."""
    large = step.clock.large_strain
    growth = 1 + m.swelling * large
    factor = step.flow_days * area * math.exp(soil.k_slope * (volume - 1)) / (WATER * growth)
    k = (factor * soil.kh, 0.0, 0.0, factor * soil.k)
    conductivity = product(transpose(m.cofactor), product(k, m.cofactor))
    gradient = (0.0, 0.0)
    for b in range(3):
        gradient = gradient[0] + w.dL[b, 0] * _drive(w, b), gradient[1] + w.dL[b, 1] * _drive(w, b)
        flux = dot(conductivity, (w.dL[b, 0], w.dL[b, 1]))
        for a in range(3):
            w.conductance[a, b] += w.dL[a, 0] * flux[0] + w.dL[a, 1] * flux[1]
    by_swelling = (soil.k_slope * volume - 1) / growth if large else soil.k_slope
    for j in range(4):
        d = differential(m, frame, unit(j), large)[0]
        half = product(transpose(d.cofactor), product(k, m.cofactor))
        flux = dot(add(add(half, 1.0, transpose(half)), by_swelling * d.swelling, conductivity), gradient)
        for a in range(3):
            outflow = w.dL[a, 0] * flux[0] + w.dL[a, 1] * flux[1]
            for b in range(6):
                w.matrix[12 + a, 2 * b + j // 2] += outflow * w.dN[b, j % 2]


@jit
def _radial_flow(w: Work, g: int, area: float, soil: Record, volume: float, m: Motion, step: Step) -> None:
    """Add the flow into vertical drains at one Gauss point, lumped at the nodes."""
    drain, large = w.drains[g], step.clock.large_strain
    growth = 1 + m.swelling * large
    kh = soil.kh * math.exp(soil.k_slope * (volume - 1))
    mu = drain.mu + drain.well * kh
    conductance = step.flow_days * area * growth * drain.radial * kh / (WATER * mu)
    by_swelling = (large + soil.k_slope * (volume if large else 1.0) * drain.mu / mu) / growth
    for a in range(3):
        flow = conductance * LINEAR[g, a] * (w.pressure[a] + w.vacuum[0])
        w.lost[a] += flow
        w.matrix[12 + a, 12 + a] += conductance * LINEAR[g, a]
        for b in range(6):
            opening = dot(m.cofactor, (w.dN[b, 0], w.dN[b, 1]))
            w.matrix[12 + a, 2 * b] += flow * by_swelling * opening[0]
            w.matrix[12 + a, 2 * b + 1] += flow * by_swelling * opening[1]


@jit
def _water_balance(w: Work) -> None:
    for a in range(3):
        w.residual[12 + a] += w.stored[a] + w.lost[a]
        for b in range(3):
            w.residual[12 + a] += w.conductance[a, b] * _drive(w, b)
            w.matrix[12 + a, 12 + b] += w.conductance[a, b]


@jit
def _uplift(w: Work, area: float, large_strain: bool) -> None:
    """Add the buoyancy of whatever is below the water table at the end of the step.

    It acts square to the water table, so where that slopes it pushes downhill too.
    """
    wet_nodes = 0
    for a in range(6):
        w.heights[a] = w.position[a, 1] - w.table[a] + w.change[a, 1] * large_strain
        wet_nodes += w.heights[a] <= 0
    if 0 < wet_nodes < 6:
        submerged(w.heights, w.wet)
        for b in range(6 * large_strain):
            w.heights[b] -= 1e-7
            submerged(w.heights, w.wet_nudged)
            w.heights[b] += 1e-7
            for a in range(6):
                w.matrix[2 * a + 1, 2 * b + 1] += WATER * area * (w.wet_nudged[a] - w.wet[a]) / 1e-7
    else:
        for a in range(6):
            w.wet[a] = (wet_nodes == 6 and a >= 3) / 3
    tilt = (w.table[1] - w.table[0]) * w.dL[1, 0] + (w.table[2] - w.table[0]) * w.dL[2, 0]
    for a in range(6):
        w.residual[2 * a] += WATER * area * w.wet[a] * tilt
        w.residual[2 * a + 1] -= WATER * area * w.wet[a]


@jit
def _weight(w: Work, soil: Record, first_area: float, area: float, large_strain: bool) -> None:
    """Add the weight. Saturated ground loses that of the water it expels; fill keeps its own."""
    _uplift(w, area, large_strain)
    for a in range(6):
        own = (a >= 3) / 3
        pore_water = 0.0 if soil.free_draining else WATER * own
        w.residual[2 * a + 1] += soil.unit_weight * first_area * own + pore_water * (area - first_area)
        for column in range(12 * large_strain):
            w.matrix[2 * a + 1, column] += (pore_water - WATER * w.wet[a]) * w.area_slope[column]


@jit
def element(w: Work, soil: Record, old: Records, new: Records, step: Step) -> None:
    """Fill the output of `w` and update `new`, a copy of its three points. An element turned inside out gives NaN."""
    for output in (w.residual, w.size, w.stored, w.lost, w.area_slope):
        output.fill(0.0)
    w.matrix.fill(0.0)
    w.conductance.fill(0.0)
    large = step.clock.large_strain
    first_area, last_area, level = 0.0, 0.0, 0.0
    for g in range(3):
        before, point = old[g], new[g]
        area = _geometry(w, g)
        m, frame = motion(_gradient(w.change, w.dN), large)
        start = turned(load(before.stress), frame)
        store(point.stress, start)
        store(point.strain, add(turned(load(before.strain), frame), 1.0, m.strain))
        materials.update(soil, point, m.strain, step.clock, w.tangent)
        point.volume += m.swelling * (before.volume if large else 1.0)
        level += _forces(w, g, area, point, start, m, frame, step) / 3
        if not soil.free_draining:
            _storage(w, g, area, before.compliance, m)
            _seepage(w, area, soil, point.volume, m, frame, step)
            if w.drains[g].radial > 0:
                _radial_flow(w, g, area, soil, point.volume, m, step)
            w.size[12 + g] = area / (point.bulk + 4 * point.shear / 3)
        first_area += area / before.volume if large else area
        last_area += area * (1 + m.swelling * large)
    _water_balance(w)
    for a in range(3):
        w.size[12 + a] = level * w.size[12 + a] + (abs(w.pressure[a]) + STRESS_FLOOR) * w.conductance[a, a]
    _weight(w, soil, first_area, last_area, large)
