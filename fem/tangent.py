"""One element's matrix: the derivatives of what `element.py` gives, in the same order.

Each row's slope is first found by the displacement gradient at a Gauss point, and then spread over the nodes.
"""

from .buoyancy import submerged
from .compiled import jit
from .element import (
    TimeStep,
    Workspace,
    at_gauss_point,
    buoyant_area,
    drive,
    find_wet_shares,
    in_plane,
    leak_to_water_table,
    lumping,
    permeability_ratio,
    pore_water,
    pressure_at,
    radial_conductance,
    seepage,
)
from .kinematics import Matrix, Motion, Rotation, Vector, differential, dot, product, transpose, turned
from .materials.records import WATER
from .shapes import LINEAR
from .tensors import IDENTITY, Floats, Record, Records, Tensor, add, apply, hooke, load, spin, times, unit

NUDGE = 1e-7  # m


@jit
def _add_row(w: Workspace, row: int, by_gradient: Matrix) -> None:
    for b in range(6):
        along_x, along_y = dot(by_gradient, (w.dN[b, 0], w.dN[b, 1]))
        w.matrix[row, 2 * b] += along_x
        w.matrix[row, 2 * b + 1] += along_y


@jit
def _traction_slope(
    point: Record,
    tangent: Floats,
    damping: float,
    start: Tensor,
    total: Matrix,
    m: Motion,
    d: Motion,
    turn: float,
) -> Matrix:
    """How the total stress on the step's first areas changes, with a change `d` of the motion."""
    strain = add(d.strain, turn / (2 * point.shear), spin(start))  # a turn acts as this elastic strain would
    change = add(times(1 - damping, apply(tangent, strain)), damping, hooke(point.bulk, point.shear, strain))
    return add(product(in_plane(change), m.cofactor), 1.0, product(total, d.cofactor))


@jit
def _forces(
    w: Workspace, g: int, area: float, soil: Record, slopes: tuple[Matrix, ...], m: Motion, large: bool
) -> None:
    """The rows of force: of the stress, and of the weight that goes with the area."""
    for a in range(6):
        slope = -area * w.dN[a, 0], -area * w.dN[a, 1]
        xx, xy, yx, yy = (
            dot(slopes[0], slope),
            dot(slopes[1], slope),
            dot(slopes[2], slope),
            dot(slopes[3], slope),
        )
        weight = 0.0 if soil.free_draining else large * area * (pore_water(soil, a) - WATER * w.wet[a])
        _add_row(w, 2 * a, (xx[0], xy[0], yx[0], yy[0]))
        _add_row(w, 2 * a + 1, add((xx[1], xy[1], yx[1], yy[1]), weight, m.cofactor))
        opening = dot(m.cofactor, slope)
        for b in range(3):
            w.matrix[2 * a, 12 + b] += opening[0] * LINEAR[g, b]
            w.matrix[2 * a + 1, 12 + b] += opening[1] * LINEAR[g, b]


@jit
def _flux_slope(
    k: Matrix, conductivity: Matrix, by_swelling: float, gradient: Vector, m: Motion, d: Motion
) -> Vector:
    half = product(transpose(d.cofactor), product(k, m.cofactor))
    return dot(add(add(half, 1.0, transpose(half)), by_swelling * d.swelling, conductivity), gradient)


@jit
def _water(
    w: Workspace,
    g: int,
    area: float,
    soil: Record,
    before: Record,
    point: Record,
    m: Motion,
    frame: Rotation,
    step: TimeStep,
) -> None:
    """The rows of water: what is stored, what seeps, and what vertical drains take."""
    large, drain, k_ratio = step.clock.large_strain, w.drains[g], permeability_ratio(soil, point)
    growth, k_slope = 1 + m.swelling * large, soil.k_slope * (point.volume if large else 1.0)
    k, conductivity = seepage(w, area, soil, k_ratio, m, step)
    gradient = (0.0, 0.0)
    for b in range(3):
        gradient = gradient[0] + w.dL[b, 0] * drive(w, b), gradient[1] + w.dL[b, 1] * drive(w, b)
    by_swelling = (k_slope - large) / growth
    xx = xy = yx = yy = (0.0, 0.0)
    if large or k_slope:
        xx = _flux_slope(k, conductivity, by_swelling, gradient, m, differential(m, frame, unit(0), large)[0])
        xy = _flux_slope(k, conductivity, by_swelling, gradient, m, differential(m, frame, unit(1), large)[0])
        yx = _flux_slope(k, conductivity, by_swelling, gradient, m, differential(m, frame, unit(2), large)[0])
        yy = _flux_slope(k, conductivity, by_swelling, gradient, m, differential(m, frame, unit(3), large)[0])
    radial, radial_by_swelling = 0.0, 0.0
    if drain.radial > 0:
        radial = radial_conductance(drain, area, soil.kh * k_ratio, m, step)
        radial_by_swelling = (
            large + k_slope * drain.mu / (drain.mu + drain.well * soil.kh * k_ratio)
        ) / growth
    for a in range(3):
        x, y = w.dL[a, 0], w.dL[a, 1]
        seeping = x * xx[0] + y * xx[1], x * xy[0] + y * xy[1], x * yx[0] + y * yx[1], x * yy[0] + y * yy[1]
        taken = LINEAR[g, a] * (area + radial * (w.pressure[a] + w.vacuum) * radial_by_swelling)
        _add_row(w, 12 + a, add(seeping, taken, m.cofactor))
        w.matrix[12 + a, 12 + a] += radial * LINEAR[g, a]
        for b in range(3):
            w.matrix[12 + a, 12 + b] += area * before.compliance * lumping(g, a, b)


@jit
def _sinking(w: Workspace, area: float) -> None:
    """An element that the water table cuts gains buoyancy as its nodes go down."""
    for b in range(6):
        w.heights[b] -= NUDGE
        submerged(w.heights, w.wet_nudged)
        w.heights[b] += NUDGE
        for a in range(6):
            w.matrix[2 * a + 1, 2 * b + 1] += WATER * area * (w.wet_nudged[a] - w.wet[a]) / NUDGE


@jit
def element_matrix(
    w: Workspace, soil: Record, old: Records, new: Records, tangents: Floats, step: TimeStep, damping: float
) -> None:
    """Fill `w.matrix`. `damping` is the share of the materials' `tangents` that the elastic ones replace."""
    w.matrix.fill(0.0)
    w.conductance.fill(0.0)
    large, first_area, last_area = step.clock.large_strain, 0.0, 0.0
    is_cut = find_wet_shares(w, large)
    for g in range(3):
        point, tangent = new[g], tangents[g]
        area, m, frame = at_gauss_point(w, g, step)
        start = turned(load(old[g].stress), frame)
        total = in_plane(add(load(point.stress), pressure_at(w, g), IDENTITY))
        slopes = (
            _traction_slope(
                point, tangent, damping, start, total, m, *differential(m, frame, unit(0), large)
            ),
            _traction_slope(
                point, tangent, damping, start, total, m, *differential(m, frame, unit(1), large)
            ),
            _traction_slope(
                point, tangent, damping, start, total, m, *differential(m, frame, unit(2), large)
            ),
            _traction_slope(
                point, tangent, damping, start, total, m, *differential(m, frame, unit(3), large)
            ),
        )
        _forces(w, g, area, soil, slopes, m, large)
        if not soil.free_draining:
            _water(w, g, area, soil, old[g], point, m, frame, step)
        first_area += area / old[g].volume
        last_area += area * (1 + m.swelling * large)
    for a in range(3):
        for b in range(3):
            w.matrix[12 + a, 12 + b] += w.conductance[a, b]
            w.matrix[12 + a, 12 + a] += leak_to_water_table(w, a, b)
    if is_cut and large:
        _sinking(w, buoyant_area(soil, first_area, last_area))
