"""A section's mesh, from its plan: a graded grid of ground, with lifts of fill on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from peatfem.params.messages import Message

from .fills import Body
from .grading import CLOSE, SizeZone, distinct, divide
from .lifts import Lift, fill_elements, stack
from .mesh import Floats, TriangleMesh, check_count
from .outlines import Outline, triangulate
from .profiles import Profile, level
from .regions import layer_outlines

# How fast elements grow, in metres per metre: away from a load's edge, with depth, and away from a boundary
# between layers.
LATERAL_GROWTH, DEPTH_GROWTH, INTERFACE_GROWTH = 0.35, 0.1, 0.8
SLIVER = 0.005  # m; where a layer is thinner, the one below takes its place
SHALLOW = 4.0  # m; deeper boundaries get coarser elements


@dataclass(frozen=True)
class MeshPlan:
    """What the mesh must follow, and where it must be fine."""

    interfaces: list[Profile]  # the surface, then each layer's bottom
    extent: tuple[float, float]
    size: float  # of elements near the surface
    toe_size: float  # their width at a toe or a load's edge
    refine: float = 1.0
    uniform: bool = False
    column: bool = False  # one element wide
    soft_surface: bool = False  # a toe sinks far into it, and would crush very thin elements
    water_table: float = 0.0
    contrasts: Sequence[int] = ()  # the interfaces between unlike soils
    depths: Sequence[float] = ()  # of the tips of walls and drains, and of zones
    load_edges: Sequence[float] = ()  # each x where the load on the ground changes
    walls: Sequence[float] = ()  # the x of each
    rims: Sequence[float] = ()  # the x of the rims of ditches
    edges: Sequence[float] = ()  # the x of the edges of everything else in or on the ground
    cuts: Sequence[Profile] = ()  # the floors and sloping sides of zones
    foundations: Sequence[tuple[float, float]] = ()
    bodies: list[Body] = field(default_factory=list)
    lift_levels: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Section:
    mesh: TriangleMesh  # its regions are the layers, then the lifts
    lifts: list[Lift]
    size: float
    warnings: tuple[Message, ...] = ()


def _horizontal_lines(plan: MeshPlan, heights: Floats) -> Floats:
    """The y of the grid's horizontal lines, ascending. `heights` is (interface, vertical line)."""
    depth_ranges = [(0.0 - float(line.max()), 0.0 - float(line.min())) for line in heights]
    top, base, water_table, size = depth_ranges[0][0], depth_ranges[-1][1], plan.water_table, plan.size
    fixed = distinct(
        [
            top,
            base,
            *(upper for upper, lower in depth_ranges if upper == lower),
            *(depth for depth in plan.depths if top < depth < base),
        ]
    )
    fixed = distinct(
        [depth for depth in (water_table, *np.ravel(depth_ranges)) if top < depth < base],
        size / 20,
        kept=fixed,
    )
    # Water drains through these boundaries, and the ground shears along them.
    boundaries = [depth_ranges[i] for i in (-1, *plan.contrasts)]
    if plan.uniform:
        zones = [SizeZone(top, base, size, 0)]
    elif plan.column:
        ends = (0, water_table, *(upper for upper, _ in boundaries), *plan.depths)
        zones = [SizeZone(0, base, size, 0), *(SizeZone(depth, depth, size / 40, 0.15) for depth in ends)]
    else:
        zones = [
            SizeZone(*depth_ranges[0], size, DEPTH_GROWTH),
            SizeZone(0, 0, (0.4 if plan.soft_surface else 0.15) * plan.toe_size, INTERFACE_GROWTH),
            SizeZone(water_table, water_table, 0.4 * plan.toe_size, INTERFACE_GROWTH),
            *(SizeZone(depth, depth, size, INTERFACE_GROWTH) for depth in plan.depths),
            *(
                SizeZone(
                    upper,
                    lower,
                    (0.4 if upper == lower else 1) * size * max(1, upper / SHALLOW),
                    INTERFACE_GROWTH,
                )
                for upper, lower in boundaries
            ),
        ]
    return 0.0 - divide(fixed, zones, plan.refine)[::-1]


def _zones_on_slopes(lines: list[Profile], size: float) -> Iterator[SizeZone]:
    """Keep the rise of a sloping boundary across one element to about two of its rows."""
    for line in lines:
        for a, b in pairwise(line.corners):
            if rise := abs(float(line(b) - line(a))):
                yield SizeZone(a, b, 2 * size * (b - a) / rise, 2 * LATERAL_GROWTH)


def _vertical_lines(plan: MeshPlan) -> Floats:
    """The x of the grid's vertical lines, ascending."""
    (left, right), size, refine, fills = plan.extent, plan.toe_size, plan.refine, plan.bodies
    if plan.column:
        return np.array(plan.extent)

    def inside(*values: float) -> list[float]:
        return [float(x) for x in values if left + CLOSE < x < right - CLOSE]

    zones = [SizeZone(left, right, size if plan.uniform else right - left, 0)]
    if not plan.uniform:
        first, last = min([0, *plan.load_edges]), max([0, *plan.load_edges])
        zones += [
            *(
                SizeZone(x, x, size, LATERAL_GROWTH)
                for x in (*inside(*plan.load_edges), *plan.walls, *plan.rims)
            ),
            *(SizeZone(x, x, 2 * size, LATERAL_GROWTH) for x in inside(*plan.edges)),
            *(SizeZone(a, b, max(4 * size, (b - a) / 8), LATERAL_GROWTH) for a, b in plan.foundations),
            SizeZone(first, last, max(2.5 * size, max(last, -first) / 12), LATERAL_GROWTH),
            *_zones_on_slopes(plan.interfaces, size),
            *(
                SizeZone(a, b, size, LATERAL_GROWTH)
                for cut in plan.cuts
                for a, b in cut.x.reshape(2, 2)
                if b > a
            ),
        ]
    corners = [x for line in plan.interfaces for x in line.corners]
    shoulders = [x for body in fills for x in body.top.corners if body.left < x < body.right]
    toes = [x for body in fills for x in (body.left, body.right)]
    lift_edges = [
        x
        for body in fills
        for y in plan.lift_levels
        for x in body.top.bends_with(level(y))
        if body.left < x < body.right
    ]
    gap = size / (10 * refine)  # nearer lines would make slivers
    exact = distinct(inside(*plan.walls, *toes, 0.0, *shoulders), kept=plan.extent)
    fixed = distinct(inside(*plan.edges, *corners, *plan.load_edges), gap, kept=exact)
    # The lifts are refined already, so only the zones' sizes are divided.
    finer = [SizeZone(zone.start, zone.end, zone.size / refine, zone.growth / refine) for zone in zones]
    return divide(distinct(inside(*lift_edges), 3 * gap, kept=fixed), finer, 1)


def _bands(top: Floats, bottom: Floats, cuts: list[Floats]) -> list[Floats]:
    """A layer's top, the cuts as far as they lie inside it, and its bottom."""
    lines = [top]
    for cut in np.sort(cuts, axis=0)[::-1] if cuts else ():
        inside = np.where(cut > lines[-1] - SLIVER, lines[-1], np.where(cut < bottom + SLIVER, bottom, cut))
        lines.append(inside)
    return [*lines, bottom]


def mesh_section(plan: MeshPlan) -> Section:
    xs = _vertical_lines(plan)
    heights = np.array([line(xs) for line in plan.interfaces]).round(9) + 0.0
    for upper, lower in pairwise(heights):
        lower[:] = np.where(upper - lower < (CLOSE if plan.column else SLIVER), upper, lower)
    ys = _horizontal_lines(plan, heights)
    rows = (np.searchsorted(ys, heights[0]) - np.searchsorted(ys, heights[-1]))[1:]
    cells = np.maximum(rows, np.count_nonzero(np.diff(heights, axis=0), axis=0)[1:]).sum()
    check_count(2 * cells + fill_elements(plan.bodies, plan.lift_levels, xs))
    names, outlines = [f"layer {number}" for number in range(len(heights) - 1)], list[Outline]()
    for name, (top, bottom) in zip(names, pairwise(heights), strict=True):
        for upper, lower in pairwise(_bands(top, bottom, [cut(xs).round(9) for cut in plan.cuts])):
            outlines += layer_outlines(name, xs, ys, upper, lower)
    lifts, fill_outlines = stack(plan.bodies, plan.lift_levels, xs, heights[0])
    return Section(
        triangulate(outlines + fill_outlines, names + [lift.name for lift in lifts]), lifts, plan.size
    )
