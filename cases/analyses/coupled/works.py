"""Vertical drains, sheet-pile walls and foundations, as the kernel takes them."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from peatfem.cases.inputs import Case, CaseError
from peatfem.cases.inputs.schema import tables
from peatfem.cases.inputs.site.geometry import is_on_fill
from peatfem.fem.beams import beam_stiffness
from peatfem.fem.materials.records import WATER
from peatfem.fem.model import DRAIN, Attachment, DrainField, Model
from peatfem.fem.tensors import Flags, Floats, Ints

EA_OVER_EI = 100.0  # per m², when EA is not given: about that of U-shaped sheet piles
LINK = 1e4  # before a wall is driven, its line passes water this many times as freely as 1 m of the soil
_ON = 1e-6  # m


def hansbo(drains: tables.Drains) -> float:
    """μ for the spacing and the smear (Hansbo 1981), with Barron's exact term for the spacing."""
    n = drains.cell_diameter / drains.diameter
    smear = ((drains.smear_ratio or 1) - 1) * math.log(
        (drains.smear_diameter or drains.diameter) / drains.diameter
    )
    return n**2 / (n**2 - 1) * math.log(n) - 0.75 + 0.25 / n**2 + smear


def _drains(case: Case, model: Model, drains: tables.Drains) -> DrainField:
    left, right = drains.x or (-np.inf, np.inf)
    x, y = np.moveaxis(model.places, -1, 0)
    reached = (
        (x > left) & (x < right) & (-y < drains.depth) & ~model.soils["free_draining"][model.soil_of, None]
    )
    elements = np.flatnonzero(reached.any(axis=1))
    points = np.zeros(reached.shape, DRAIN)
    points["radial"], points["mu"] = reached * 8 / drains.cell_diameter**2, hansbo(drains)
    if drains.discharge:
        top = model.surface_height(x)
        z, length = top - y, top + drains.depth
        open_below = case.ground.base == "drained" and drains.depth >= -model.nodes[:, 1].min() - _ON
        points["well"] = np.pi * z * (length * (1 if open_below else 2) - z) / drains.discharge
    across, height = model.nodes.T
    over = (across > left - _ON) & (across < right + _ON)
    surface_or_dry = height > np.minimum(model.surface_height(across), model.water.table(across)) - _ON
    return DrainField(elements, points[elements], over & surface_or_dry)


def _in_a_row(model: Model, key: str, chosen: Flags, axis: int) -> Ints:
    nodes = np.flatnonzero(chosen)
    if len(nodes) < 3:
        raise CaseError(f"{key}: the mesh has no line of nodes there; move it, or mesh along it")
    nodes = nodes[np.unique(model.nodes[nodes, axis].round(9), return_index=True)[1]]
    return np.asarray(nodes)


def wall_nodes(model: Model, wall: tables.Wall) -> Ints:
    """From the tip up to the ground surface."""
    x, y = model.nodes.T
    on = model.ground_nodes & (np.abs(x - wall.x) < _ON) & (-y < wall.depth + _ON)
    nodes = _in_a_row(model, f"walls.{wall.name}", on, 1)
    sides = np.isin(model.elements[model.ground], np.flatnonzero(on))[:, 3:]
    if abs(y[nodes[0]] + wall.depth) > 1e-3 or len(nodes) % 2 == 0 or sides.sum() < len(nodes) - 1:
        raise CaseError(f"walls.{wall.name}: the mesh has no line of nodes down to its tip; mesh along it")
    return nodes


def _slit(model: Model, wall: tables.Wall) -> tuple[Model, Floats]:
    """Give the ground right of a wall its own pore pressure along it. Returns (node, copy, length) rows too."""
    line = wall_nodes(model, wall)[::2]  # the corners
    y = model.nodes[line, 1]
    lengths = np.gradient(y)
    if y[0] > model.nodes[model.ground_nodes & (np.abs(model.nodes[:, 0] - wall.x) < _ON), 1].min():
        line, lengths = line[1:], lengths[1:]  # water goes round the tip, unless that is on the base
    copies = len(model.nodes) + np.arange(len(line))
    renumbered = np.arange(len(model.nodes))
    renumbered[line] = copies
    right = model.nodes[model.elements, 0].mean(axis=1) > wall.x
    unknowns = model.unknowns[line].copy()
    unknowns[:, 2] = model.unknowns.max() + 1 + np.arange(len(line))
    slit = replace(
        model,
        nodes=np.r_[model.nodes, model.nodes[line]],
        elements=np.where(right[:, None], renumbered[model.elements], model.elements),
        unknowns=np.r_[model.unknowns, unknowns],
        drains=np.r_[model.drains, model.drains[line]],
    )
    return slit, np.column_stack([line, copies, lengths])


def _leak(model: Model, pairs: Floats) -> csc_array:
    a, b = 3 * pairs[:, :2].T.astype(np.int64) + 2
    kh = np.zeros(
        len(model.nodes)
    )  # of the soil at each node. That of a far sand would spoil the matrix in clay
    np.maximum.at(kh, model.elements, model.soils["kh"][model.soil_of, None])
    conductance = LINK * pairs[:, 2] * np.maximum(kh[a // 3], kh[b // 3]) / WATER
    values = np.r_[conductance, conductance, -conductance, -conductance]
    return csc_array((values, (np.r_[a, b, a, b], np.r_[a, b, b, a])), shape=(3 * len(model.nodes),) * 2)


def top_sides(model: Model, placed_fraction: Floats, x: tuple[float, float]) -> tuple[Ints, Ints]:
    """The sides that are the surface between two x, with these placed fractions; and the part of each."""
    sides, part, covers = model.tops
    left, right = model.nodes[sides[:, :2], 0].T
    on = (
        (placed_fraction[part] > 0)
        & (covers @ placed_fraction == 0)
        & (right > x[0] + _ON)
        & (left < x[1] - _ON)
    )
    return sides[on], part[on]


def foundations(case: Case) -> list[tables.Structure]:
    return [structure for structure in case.structures if structure.EI or structure.EA]


def _foundation(model: Model, structure: tables.Structure, final: Floats) -> csc_array:
    x, on = model.nodes[:, 0], np.zeros(len(model.nodes), bool)
    on[top_sides(model, final, structure.x)[0]] = True
    nodes = _in_a_row(
        model, f"structures.{structure.name}", on & (x > structure.x[0] - _ON) & (x < structure.x[1] + _ON), 0
    )
    return beam_stiffness(model.nodes, nodes, structure.EI or 0.0, structure.EA or 0.0)


def with_works(case: Case, model: Model, final: Floats) -> Model:
    """The attachments are the walls, then the foundations that have a stiffness.

    `final` is the placed fraction of each part at the end of the run.
    """
    pairs = []
    for wall in case.walls:
        model, linked = (model, np.zeros((0, 3))) if wall.permeable else _slit(model, wall)
        pairs.append(linked)
    attachments = [
        Attachment(
            beam_stiffness(model.nodes, wall_nodes(model, wall), wall.EI, wall.EA or EA_OVER_EI * wall.EI),
            _leak(model, linked),
        )
        for wall, linked in zip(case.walls, pairs, strict=True)
    ]
    nothing = _leak(model, np.zeros((0, 3)))
    attachments += [Attachment(_foundation(model, s, final), nothing) for s in foundations(case)]
    drains = tuple(_drains(case, model, each) for each in case.drains)
    carried = tuple(
        (*each.x, each.pressure, int(top_sides(model, final, each.x)[1].max()))
        for each in case.structures
        if each.pressure and is_on_fill(case, each.x)
    )
    return replace(model, vertical_drains=drains, attachments=tuple(attachments), carried=carried)
