"""A case's mesh: how wide it is, and where it is fine."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...meshes.grading import CLOSE, Zone, distinct, divide
from ...meshes.mesh import Floats, Mesh, TooFine, check_count
from ...meshes.outlines import Outline, triangulate
from ...meshes.section import layer_outlines
from ..schema import Case, Soil, is_column
from ..schema.errors import Refusal
from ..schema.shapes import Body, Profile, bodies, edges_of_works, interfaces, level
from .lifts import Lift, fill_elements, lift_levels, stack
from .own_mesh import own_mesh

REACH = 8  # the default extent runs this many ground depths past the last load
# How fast elements grow, in metres per metre: away from a load's edge, with depth, and away from a boundary
# between layers.
SIDEWAYS, DOWNWARDS, FROM_FACES = 0.35, 0.1, 0.8
SHALLOW = 4.0  # m; deeper boundaries get coarser elements
COLUMN_ROWS = 40


@dataclass(frozen=True)
class Section:
    mesh: Mesh  # its regions are the layers, then the lifts
    lifts: list[Lift]
    size: float
    warnings: tuple[str, ...] = ()


def _stays_level(case: Case, soils: tuple[Soil, ...]) -> bool:
    """If not, a toe or a load's edge sinks far into the surface, and would crush very small elements."""
    return not (case.analysis.large_strain and soils[0].soft)


def default_size(case: Case, soils: tuple[Soil, ...]) -> float:
    depth, fills = soils[-1].bottom, bodies(case)
    if is_column(case):
        return depth / COLUMN_ROWS
    widths = [load.x[1] - load.x[0] for load in case.loads if load.x] + [
        (b.right - b.left) / 2 for b in fills
    ]
    size = min(0.5, depth / 8, max(widths, default=np.inf) / 8)
    return 0.6 * size if _stays_level(case, soils) and not fills else size


def toe_size(case: Case, size: float) -> float:
    """A high fill's toe slides further over the ground than small elements there can follow."""
    return case.mesh.size or max([size, *(body.height / 8 for body in bodies(case))])


def _edges_in_ground(case: Case) -> list[float]:
    edges = [x for items in (case.zones, case.structures, case.ditches) for item in items for x in item.x]
    return [*(wall.x for wall in case.walls), *edges, *(x for drains in case.drains for x in drains.x or ())]


def extent(case: Case, soils: tuple[Soil, ...]) -> tuple[float, float]:
    if case.ground.x:
        return case.ground.x
    depth, probes = (
        soils[-1].bottom,
        [p.x for kind in (case.probes, case.inclinometers, case.piles) for p in kind],
    )
    if is_column(case):
        return 0.0, max([depth / COLUMN_ROWS, *probes])
    spread = max(1.0, *(float(s.values["kh"]) / float(s.values["k"]) for s in soils)) ** 0.5
    shaped = [x for line in interfaces(case) for x in line.corners]
    loaded = max([0, *edges_of_works(case), *(x for drains in case.drains for x in drains.x or ())])
    others = [x + 2 * depth for x in (*probes, *shaped, *_edges_in_ground(case))]
    return 0.0, max([loaded + REACH * depth * min(spread, 4), *others])


def _rows(case: Case, soils: tuple[Soil, ...], heights: Floats, size: float) -> Floats:
    """`heights` are those of the surface and of each layer's bottom, on the vertical lines."""
    ranges = [(0.0 - float(line.max()), 0.0 - float(line.min())) for line in heights]  # as depths
    top, depth, water = ranges[0][0], ranges[-1][1], case.ground.water_table
    tips = (
        [wall.depth for wall in case.walls]
        + [drains.depth for drains in case.drains]
        + [d for zone in case.zones for d in zone.depth]
    )
    fixed = distinct([top, depth, *(a for a, b in ranges if a == b), *(d for d in tips if top < d < depth)])
    fixed = distinct([d for d in (water, *np.ravel(ranges)) if top < d < depth], size / 20, kept=fixed)
    faces = [ranges[-1]]  # water leaves through these, and the ground shears along them
    for face, (upper, lower) in zip(ranges[1:], pairwise(soils), strict=False):
        if upper.model != lower.model or not 0.2 < float(upper.values["k"]) / float(lower.values["k"]) < 5:
            faces.append(face)
    if case.mesh.uniform:
        zones = [Zone(top, depth, size, 0)]
    elif is_column(case):
        ends = (0, water, *(a for a, _ in faces), *tips)
        zones = [Zone(0, depth, size, 0), *(Zone(d, d, size / 40, 0.15) for d in ends)]
    else:
        thin = 0.15 if _stays_level(case, soils) else 0.4
        zones = [Zone(*ranges[0], size, DOWNWARDS), Zone(0, 0, thin * toe_size(case, size), FROM_FACES)]
        zones += [
            Zone(water, water, 0.4 * toe_size(case, size), FROM_FACES),
            *(Zone(d, d, size, FROM_FACES) for d in tips),
        ]
        zones += [
            Zone(a, b, (0.4 if a == b else 1) * size * max(1, a / SHALLOW), FROM_FACES) for a, b in faces
        ]
    return 0.0 - divide(fixed, zones, case.mesh.refine)[::-1]


def _slopes(lines: list[Profile], size: float) -> Iterator[Zone]:
    """Keep the rise of a sloping boundary across one element to about two of its rows."""
    for line in lines:
        for a, b in pairwise(line.corners):
            if rise := abs(float(line(b) - line(a))):
                yield Zone(a, b, 2 * size * (b - a) / rise, 2 * SIDEWAYS)


def _columns(
    case: Case, limits: tuple[float, float], size: float, fills: list[Body], levels: Floats
) -> Floats:
    (left, right), refine = limits, case.mesh.refine
    if is_column(case):
        return np.array(limits)

    def inside(values: list[float]) -> list[float]:
        return [float(x) for x in values if left + CLOSE < x < right - CLOSE]

    edges, ground, in_ground = edges_of_works(case), interfaces(case), inside(_edges_in_ground(case))
    zones = [Zone(left, right, size if case.mesh.uniform else right - left, 0)]
    if not case.mesh.uniform:
        sharp = [*inside(edges), *(wall.x for wall in case.walls), *(x for d in case.ditches for x in d.x)]
        zones += [Zone(x, x, size, SIDEWAYS) for x in sharp] + [
            Zone(x, x, 2 * size, SIDEWAYS) for x in in_ground
        ]
        zones += [Zone(*item.x, max(4 * size, np.ptp(item.x) / 8), SIDEWAYS) for item in case.structures]
        first, last = min([0, *edges]), max([0, *edges])
        zones += [
            Zone(first, last, max(2.5 * size, max(last, -first) / 12), SIDEWAYS),
            *_slopes(ground, size),
        ]
    corners = [x for line in ground for x in line.corners]
    shoulders = [x for body in fills for x in body.top.corners if body.left < x < body.right]
    ends = [x for body in fills for x in (body.left, body.right)]
    exact = distinct(inside([*(wall.x for wall in case.walls), *ends, 0.0, *shoulders]), kept=limits)
    lift_edges = [
        x for b in fills for y in levels for x in b.top.bends_with(level(y)) if b.left < x < b.right
    ]
    gap = size / (10 * refine)  # nearer lines would make slivers
    fixed = distinct(inside([*in_ground, *corners, *edges]), gap, kept=exact)
    # The lifts are refined already, so only the zones' sizes are divided.
    finer = [Zone(z.start, z.end, z.size / refine, z.growth / refine) for z in zones]
    return divide(distinct(inside(lift_edges), 3 * gap, kept=fixed), finer, 1)


def section(case: Case, soils: tuple[Soil, ...]) -> Section:
    size = case.mesh.size or default_size(case, soils)
    try:
        return _section(case, soils, size)
    except TooFine as error:
        given = f"with size = {size:.3g} m and refine = {case.mesh.refine:g}"
        mend = "raise mesh.size or lower mesh.refine" + f", or coarsen {case.mesh.file}" * bool(
            case.mesh.file
        )
        raise Refusal("mesh", None, f"{given} it {error}; {mend}").in_file(case._source) from None


def _section(case: Case, soils: tuple[Soil, ...], size: float) -> Section:
    fills = bodies(case)
    if case._drawn:
        mesh, lifts, warnings = own_mesh(case, case._drawn, size)
        return Section(mesh, lifts, size, tuple(warnings))
    levels = lift_levels(case, fills, toe_size(case, size))
    xs = _columns(case, extent(case, soils), toe_size(case, size), fills, levels)
    heights = np.array([line(xs) for line in interfaces(case)]).round(9) + 0.0
    for upper, lower in pairwise(heights):
        lower[:] = np.where(upper - lower < CLOSE, upper, lower)
    ys = _rows(case, soils, heights, size)
    rows = (np.searchsorted(ys, heights[0]) - np.searchsorted(ys, heights[-1]))[1:]
    cells = np.maximum(rows, np.count_nonzero(np.diff(heights, axis=0), axis=0)[1:]).sum()
    check_count(2 * cells + fill_elements(fills, levels, xs))
    outlines: list[Outline] = []
    for number, (top, bottom) in enumerate(pairwise(heights)):
        outlines += layer_outlines(f"layer {number}", xs, ys, top, bottom)
    lifts, fill_outlines = stack(fills, levels, xs, heights[0])
    names = [f"layer {number}" for number in range(len(soils))] + [lift.name for lift in lifts]
    return Section(triangulate(outlines + fill_outlines, names), lifts, size)
