"""The section on one day, as every method of stability takes it: its shape, weights, strengths and pore pressures."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.works import wall_nodes
from peatfem.cases.inputs.schema.tables import Wall
from peatfem.cases.inputs.schema.works import Geogrid, Tie
from peatfem.fem.materials.records import ELASTIC, WATER
from peatfem.fem.shapes import LINEAR
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats, Ints

UNBREAKABLE = 1e5  # kPa: the cohesion of elastic soil
TO_CORNERS = np.linalg.inv(LINEAR).T  # extrapolates from a triangle's Gauss points to its corners


@dataclass(frozen=True)
class Snapshot:
    segment: int
    placed_fraction: Floats  # (part,)
    pressures: Floats  # (load,)
    rise: Floats  # of the water table
    places: Floats  # (node, 2): deformed, if the run is in large strain
    volume: Floats  # (element,): divided by the volume on day 0
    su: Floats  # (element, Gauss point)
    excess: Floats  # (element, corner): the pore pressure beyond that of still water up to the water table

    @classmethod
    def of(cls, problem: Problem, state: State, su: Floats) -> Self:
        model, corners = problem.model, problem.model.elements[:, :3]
        holds_water = ~model.soils["free_draining"][model.soil_of, None]
        return cls(
            state.segment,
            state.placed_fraction,
            state.pressures,
            state.rise,
            model.nodes + state.field[:, :2] * model.large_strain,
            state.points["volume"].mean(axis=1) if model.large_strain else np.ones(len(corners)),
            su,
            (state.field[corners, 2] + model.pressure_at_rest(corners)) * holds_water,
        )

    def memory(self, name: str) -> dict[str, Any]:
        return {f"{name}.{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def recalled(cls, name: str, memory: Mapping[str, Any]) -> Self | None:
        if f"{name}.segment" not in memory:
            return None
        segment, *arrays = (memory[f"{name}.{field.name}"] for field in fields(cls))
        return cls(int(segment), *arrays)


class SoilTriangles(NamedTuple):
    """The elements that are in place, with their weights in kN/m³ and their strengths and pore pressures in kPa."""

    corners: Ints  # (triangle, 3): nodes of the model
    unit_weight: Floats  # total
    tan_phi: Floats
    cohesion: Floats  # (triangle, 3): c or su
    excess: Floats  # (triangle, 3)
    crack_depth: Floats  # Rankine's 2c/γ tan(45° + φ/2) in fill, and 0 in the ground


def _placed_fractions(problem: Problem, snapshot: Snapshot) -> Floats:
    """The fraction of each element that counts as in place, (element,).

    A zone keeps its old soil until the new soil is complete, or until the zone is all dug out.
    """
    placed_fraction = snapshot.placed_fraction.copy()
    area_ratios = {zone.name: zone.area_ratio or 1 for zone in problem.case.zones}
    for old_part, _ in problem.parts.dug.values():
        placed_fraction[old_part] = placed_fraction[old_part] > 0
    for name, (old_part, new_part) in problem.parts.zones.items():
        placed_fraction[new_part] = area_ratios[name] * (placed_fraction[new_part] > area_ratios[name] - 1e-9)
        if name not in problem.parts.dug:
            placed_fraction[old_part] = 1 - placed_fraction[new_part]
    return placed_fraction[problem.model.part_of]


def triangles(problem: Problem, snapshot: Snapshot) -> SoilTriangles:
    """The weight and the strength of each element in place. Soft soil has c = su and φ = 0.

        γ = γw + (γ0 − γw)/J        J is the volume over that of day 0; in fill above the water, γ = γ0/J

    A lift that is part-built has its whole thickness, and its fraction of the weight and the cohesion. Mixed
    columns and the soil between them make one soil, in proportion to their areas.
    """
    model, fraction = problem.model, _placed_fractions(problem, snapshot)
    soils = model.soils[model.soil_of]
    soft, fill, sin_phi = soils["soft"], soils["free_draining"], soils["sin_phi"]
    x, y = snapshot.places[model.elements[:, :3]].mean(axis=1).T
    # Ground loses pore water as it is squeezed, and fill under water gains it as it cracks.
    pore_water = WATER * (~fill | (y < model.water.table(x, snapshot.rise)))
    unit_weight = fraction * (pore_water + (soils["unit_weight"] - pore_water) / snapshot.volume)
    tan_phi = ~soft * np.tan(np.arcsin(sin_phi)) * np.where(fill, 1, fraction)
    cohesion = np.where(soils["model"] == ELASTIC, UNBREAKABLE, soils["cohesion"])
    cohesion = fraction[:, None] * np.where(
        soft[:, None], (snapshot.su @ TO_CORNERS).clip(0), cohesion[:, None]
    )
    in_place = fraction > 0
    for zone in [zone for zone in problem.case.zones if zone.name in problem.parts.zones]:
        old_part, new_part = (model.part_of == part for part in problem.parts.zones[zone.name])
        if zone.strength:
            cohesion[new_part] = np.minimum(cohesion[new_part], fraction[new_part, None] * zone.strength / 2)
        if in_place[old_part].any() and in_place[new_part].any():
            for values in (unit_weight, tan_phi, cohesion):
                values[new_part] += values[old_part]
            in_place[old_part] = False
    crack_depth = fill * 2 * soils["cohesion"] * np.sqrt((1 + sin_phi) / (1 - sin_phi)) / soils["unit_weight"]
    by_element = unit_weight, tan_phi, cohesion, snapshot.excess, crack_depth
    return SoilTriangles(model.elements[in_place, :3], *(values[in_place] for values in by_element))


def surface_loads(problem: Problem, snapshot: Snapshot) -> Floats:
    """The loads, the surcharge and the structures' weights, (load, 3): the left x, the right x and the kPa."""
    model, x = problem.model, snapshot.places[:, 0]
    loads = np.r_[
        model.loads(snapshot.placed_fraction, snapshot.pressures), np.reshape(model.standing, (-1, 3))
    ]
    loads[:, :2] = loads[:, :2].clip(x.min(), x.max())
    return np.asarray(loads)


def walls(problem: Problem, snapshot: Snapshot) -> list[tuple[Wall, Ints]]:
    """The walls that have been driven, each with its corner nodes from the tip up."""
    driven = problem.load_path[snapshot.segment].end.attached if snapshot.segment >= 0 else ()
    return [
        (wall, wall_nodes(problem.model, wall)[::2])
        for wall, is_driven in zip(problem.case.walls, driven, strict=False)
        if is_driven
    ]


def _laid_bar_nodes(problem: Problem, snapshot: Snapshot) -> dict[int, Ints]:
    """The corner nodes of each line of bars that is in place, from left to right."""
    model, nodes_by_line = problem.model, {}
    if model.bars and snapshot.segment >= 0:
        for line in np.flatnonzero(problem.load_path[snapshot.segment].end.laid).tolist():
            nodes = np.unique(model.bars.nodes[model.bars.line_of == line, :2])
            nodes_by_line[line] = nodes[np.argsort(model.nodes[nodes, 0])]
    return nodes_by_line


def geogrids(problem: Problem, snapshot: Snapshot) -> list[tuple[Geogrid, Ints]]:
    laid = _laid_bar_nodes(problem, snapshot)
    return [(geogrid, laid[line]) for line, geogrid in enumerate(problem.case.geogrids) if line in laid]


def ties(problem: Problem, snapshot: Snapshot) -> list[tuple[Tie, Ints]]:
    laid, first_tie = _laid_bar_nodes(problem, snapshot), len(problem.case.geogrids)
    return [(tie, laid[line]) for line, tie in enumerate(problem.case.ties, first_tie) if line in laid]
