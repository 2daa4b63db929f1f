"""The tangent matrix of one element: the derivatives of the residual of `element.py`, with rows in the same order.

Each row is first differentiated by the four components of the displacement gradient at a Gauss point (xx, xy, yx, yy).
The shape functions' gradients then spread that over the nodes.
"""

from .buoyancy import submerged
from .compiled import jit
from .element import (
    TimeStep,
    Workspace,
    add_conductance,
    at_gauss_point,
    buoyant_area,
    find_wet_shares,
    head,
    in_plane,
    leak_to_water_table,
    lumping,
    permeability_ratio,
    pore_water,
    pressure_at,
    radial_conductance,
)
from .kinematics import Matrix, Motion, Rotation, Vector, differential, dot, product, transpose, turned
from .materials.records import WATER
from .shapes import LINEAR
from .tensors import IDENTITY, Floats, Record, Records, Tensor, add, apply, hooke, load, spin, times, unit

DIFFERENCE_STEP = 1e-7  # m: for the buoyancy's derivative, by finite differences


@jit
def _add_row(w: Workspace, row: int, by_gradient: Matrix) -> None:
    """Add a row's derivatives by the nodes' displacements, from its derivative by the displacement gradient."""
    for b in range(6):
        along_x, along_y = dot(by_gradient, (w.dN[b, 0], w.dN[b, 1]))
        w.matrix[row, 2 * b] += along_x
        w.matrix[row, 2 * b + 1] += along_y


@jit
def _traction_derivative(
    point: Record,
    tangent: Floats,
    damping: float,
    old_stress: Tensor,
    total_stress: Matrix,
    m: Motion,
    d: Motion,
    turn: float,
) -> Matrix:
    """The change of the nominal stress (σ′ + u I) cof(F), for a change `d` of the motion `m`.

    `turn` is the change of the angle of rotation. `damping` blends the material's tangent with its elastic one.
    """
    strain = add(
        d.strain, turn / (2 * point.shear), spin(old_stress)
    )  # a turn acts as this elastic strain would
    change = add(times(1 - damping, apply(tangent, strain)), damping, hooke(point.bulk, point.shear, strain))
    return add(product(in_plane(change), m.cofactor), 1.0, product(total_stress, d.cofactor))


@jit
def _add_equilibrium_rows(
    w: Workspace,
    g: int,
    area: float,
    soil: Record,
    traction_derivatives: tuple[Matrix, ...],
    m: Motion,
    large_strain: bool,
) -> None:
    """Differentiate the nodal forces of one Gauss point: by displacement, and by pore pressure."""
    for a in range(6):
        weighted_gradient = -area * w.dN[a, 0], -area * w.dN[a, 1]
        xx, xy, yx, yy = (
            dot(traction_derivatives[0], weighted_gradient),
            dot(traction_derivatives[1], weighted_gradient),
            dot(traction_derivatives[2], weighted_gradient),
            dot(traction_derivatives[3], weighted_gradient),
        )
        weight = 0.0 if soil.free_draining else large_strain * area * (pore_water(soil, a) - WATER * w.wet[a])
        _add_row(w, 2 * a, (xx[0], xy[0], yx[0], yy[0]))
        _add_row(w, 2 * a + 1, add((xx[1], xy[1], yx[1], yy[1]), weight, m.cofactor))
        by_pressure = dot(m.cofactor, weighted_gradient)
        for b in range(3):
            w.matrix[2 * a, 12 + b] += by_pressure[0] * LINEAR[g, b]
            w.matrix[2 * a + 1, 12 + b] += by_pressure[1] * LINEAR[g, b]


@jit
def _flux_derivative(
    k: Matrix, conductivity: Matrix, by_swelling: float, head_gradient: Vector, m: Motion, d: Motion
) -> Vector:
    """The change of Darcy's flux at a constant head, for a change `d` of the motion: the geometry and k both change."""
    half = product(transpose(d.cofactor), product(k, m.cofactor))
    return dot(add(add(half, 1.0, transpose(half)), by_swelling * d.swelling, conductivity), head_gradient)


@jit
def _add_continuity_rows(
    w: Workspace,
    g: int,
    area: float,
    soil: Record,
    before: Record,
    point: Record,
    m: Motion,
    rotation: Rotation,
    step: TimeStep,
) -> None:
    """Differentiate the water balance of one Gauss point: storage, seepage, and the flow into vertical drains."""
    large_strain, drain, k_ratio = step.clock.large_strain, w.drains[g], permeability_ratio(soil, point)
    area_ratio, log_k_by_swelling = (
        1 + m.swelling * large_strain,
        soil.k_slope * (point.volume if large_strain else 1.0),
    )
    k, conductivity = add_conductance(w, area, soil, k_ratio, m, step)
    head_gradient = (0.0, 0.0)
    for b in range(3):
        head_gradient = head_gradient[0] + w.dL[b, 0] * head(w, b), head_gradient[1] + w.dL[b, 1] * head(w, b)
    by_swelling = (log_k_by_swelling - large_strain) / area_ratio
    xx = xy = yx = yy = (0.0, 0.0)
    if large_strain or log_k_by_swelling:
        xx = _flux_derivative(
            k,
            conductivity,
            by_swelling,
            head_gradient,
            m,
            differential(m, rotation, unit(0), large_strain)[0],
        )
        xy = _flux_derivative(
            k,
            conductivity,
            by_swelling,
            head_gradient,
            m,
            differential(m, rotation, unit(1), large_strain)[0],
        )
        yx = _flux_derivative(
            k,
            conductivity,
            by_swelling,
            head_gradient,
            m,
            differential(m, rotation, unit(2), large_strain)[0],
        )
        yy = _flux_derivative(
            k,
            conductivity,
            by_swelling,
            head_gradient,
            m,
            differential(m, rotation, unit(3), large_strain)[0],
        )
    radial, radial_by_swelling = 0.0, 0.0
    if drain.radial > 0:
        radial = radial_conductance(drain, area, soil.kh * k_ratio, m, step)
        radial_by_swelling = (
            large_strain + log_k_by_swelling * drain.mu / (drain.mu + drain.well * soil.kh * k_ratio)
        ) / area_ratio
    for a in range(3):
        x, y = w.dL[a, 0], w.dL[a, 1]
        seeping = x * xx[0] + y * xx[1], x * xy[0] + y * xy[1], x * yx[0] + y * yx[1], x * yy[0] + y * yy[1]
        stored_and_drained = LINEAR[g, a] * (area + radial * (w.pressure[a] + w.vacuum) * radial_by_swelling)
        _add_row(w, 12 + a, add(seeping, stored_and_drained, m.cofactor))
        w.matrix[12 + a, 12 + a] += radial * LINEAR[g, a]
        for b in range(3):
            w.matrix[12 + a, 12 + b] += area * before.compliance * lumping(g, a, b)


@jit
def _add_buoyancy_stiffness(w: Workspace, area: float) -> None:
    """An element that the water table cuts gains buoyancy as its nodes go down."""
    for b in range(6):
        w.heights[b] -= DIFFERENCE_STEP
        submerged(w.heights, w.wet_nudged)
        w.heights[b] += DIFFERENCE_STEP
        for a in range(6):
            w.matrix[2 * a + 1, 2 * b + 1] += WATER * area * (w.wet_nudged[a] - w.wet[a]) / DIFFERENCE_STEP


@jit
def element_matrix(
    w: Workspace, soil: Record, old: Records, new: Records, tangents: Floats, step: TimeStep, damping: float
) -> None:
    """Fill `w.matrix`. `damping` is the share of the materials' `tangents` that the elastic ones replace."""
    w.matrix.fill(0.0)
    w.conductance.fill(0.0)
    large_strain, first_area, last_area = step.clock.large_strain, 0.0, 0.0
    crosses_water_table = find_wet_shares(w, large_strain)
    for g in range(3):
        point, tangent = new[g], tangents[g]
        area, m, rotation = at_gauss_point(w, g, step)
        old_stress = turned(load(old[g].stress), rotation)
        total_stress = in_plane(add(load(point.stress), pressure_at(w, g), IDENTITY))
        at_point = point, tangent, damping, old_stress, total_stress, m
        traction_derivatives = (
            _traction_derivative(*at_point, *differential(m, rotation, unit(0), large_strain)),
            _traction_derivative(*at_point, *differential(m, rotation, unit(1), large_strain)),
            _traction_derivative(*at_point, *differential(m, rotation, unit(2), large_strain)),
            _traction_derivative(*at_point, *differential(m, rotation, unit(3), large_strain)),
        )
        _add_equilibrium_rows(w, g, area, soil, traction_derivatives, m, large_strain)
        if not soil.free_draining:
            _add_continuity_rows(w, g, area, soil, old[g], point, m, rotation, step)
        first_area += area / old[g].volume
        last_area += area * (1 + m.swelling * large_strain)
    for a in range(3):
        for b in range(3):
            w.matrix[12 + a, 12 + b] += w.conductance[a, b]
            w.matrix[12 + a, 12 + a] += leak_to_water_table(w, a, b)
    if crosses_water_table and large_strain:
        _add_buoyancy_stiffness(w, buoyant_area(soil, first_area, last_area))
