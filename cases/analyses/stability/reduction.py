"""A snapshot of the section, as the mesh that strength reduction takes."""

from dataclasses import replace

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.fem.model import NOTHING
from peatfem.fem.reduction.mesh import MemberLine, SoilMesh, TieRod
from peatfem.fem.tensors import Floats

from .section import anchorage, crosses_the_axis, soil_columns
from .snapshot import Snapshot, geogrids, surface_loads, ties, triangles, walls


def _tension(held: Floats, strength: float, goes_on_to_the_left: bool) -> Floats:
    """The most that a geogrid can carry at each point: its strength, or the anchorage on its weaker side."""
    left = held + held[-1] if goes_on_to_the_left else held
    return np.asarray(np.minimum(np.minimum(left, held[-1] - held), strength))


def soil_mesh(problem: Problem, snapshot: Snapshot) -> SoilMesh:
    model, soil, columns = problem.model, triangles(problem, snapshot), soil_columns(problem, snapshot)
    merged, places = model.first_node_at_place, snapshot.places
    return SoilMesh(
        nodes=places,
        fixed=model.unknowns[:, :2] == NOTHING,
        triangles=merged[soil.corners],
        unit_weight=soil.unit_weight,
        tan_phi=soil.tan_phi,
        cohesion=soil.cohesion,
        excess=soil.excess,
        water=replace(model.water, y=model.water.y + snapshot.rise),
        loads=surface_loads(problem, snapshot),
        geogrids=tuple(
            MemberLine(
                merged[nodes],
                _tension(
                    anchorage(columns, places[nodes]), geogrid.strength, crosses_the_axis(problem, geogrid)
                ),
            )
            for geogrid, nodes in geogrids(problem, snapshot)
        ),
        walls=tuple(
            MemberLine(merged[nodes], np.full(len(nodes), wall.max_moment or np.inf))
            for wall, nodes in walls(problem, snapshot)
        ),
        ties=tuple(TieRod(merged[nodes], tie.strength) for tie, nodes in ties(problem, snapshot)),
    )
