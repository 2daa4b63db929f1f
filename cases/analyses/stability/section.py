"""A snapshot of the section, as the columns that slip surfaces are drawn through."""

from itertools import pairwise

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.inputs import is_half
from peatfem.cases.inputs.schema.works import Geogrid
from peatfem.fem.materials.records import WATER
from peatfem.fem.model import Model
from peatfem.fem.slip.columns import Columns, SlipSoil, cut, pieces_at, whole
from peatfem.fem.slip.walls import wall_forces
from peatfem.fem.tensors import Floats
from peatfem.meshes.triangles import outline

from .snapshot import Snapshot, geogrids, surface_loads, triangles, walls

GRIP = 0.8  # of a geogrid on the soil, over the soil's own strength
PER_ELEMENT, LEAST_COLUMNS = 6, 200
BESIDE_A_FACE = 1e-4  # m


def _positions(model: Model, sides: Floats, density: int) -> Floats:
    """Closer together where the mesh is finer, and on either side of each end of a face steeper than 45°.

    `sides` are those of the outline, (side, end, 2).
    """
    lines = np.unique(model.nodes[model.surface[:, :2], 0].round(9))
    counts = density * np.maximum(np.ceil(LEAST_COLUMNS * np.diff(lines) / np.ptp(lines)), PER_ELEMENT)
    spread = [
        a + (b - a) * (np.arange(n) + 0.5) / n for (a, b), n in zip(pairwise(lines), counts, strict=True)
    ]
    run, rise = np.abs(sides[:, 1] - sides[:, 0]).T
    faces = sides[rise > run, :, 0].ravel()
    faces = faces[np.unique(faces.round(3), return_index=True)[1]]
    faces = faces[(faces > spread[0][0]) & (faces < spread[-1][-1])]
    return np.unique(np.concatenate([*spread, faces - BESIDE_A_FACE, faces + BESIDE_A_FACE]))


def soil_columns(problem: Problem, snapshot: Snapshot, density: int = 1) -> Columns:
    """Of the section as it is meshed, with no geogrid or wall. Pressures count from the lowest water level."""
    soil, water = triangles(problem, snapshot), problem.model.water
    same_place = problem.model.first_node_at_place
    x = _positions(problem.model, snapshot.places[outline(same_place[soil.corners])], density)
    table, corners = water.table(x, snapshot.rise), snapshot.places[soil.corners]
    depth, below_lowest = (
        level - corners[..., 1] for level in (water.table(corners[..., 0], snapshot.rise), table.min())
    )
    excess = soil.excess + WATER * (np.maximum(depth, 0) - np.maximum(below_lowest, 0))
    by_triangle = SlipSoil(corners, soil.unit_weight, soil.tan_phi, soil.cohesion, excess, soil.crack_depth)
    return cut(by_triangle, x, surface_loads(problem, snapshot), table)


def anchorage(columns: Columns, line: Floats) -> Floats:
    """The force that the soil can hold a geogrid with, from its left end to each point of its `line`, in kN/m:

    ∫ GRIP (c + σ′v tan φ) dx, on its upper and on its lower face.
    """
    x, y = line.T
    grip = np.zeros(len(x))
    for point in range(len(x)):
        pieces, vertical = pieces_at(columns, x[point])
        for side in (-0.05, 0.05):
            if (n := np.searchsorted(pieces["high"], y[point] + side)) < len(pieces):
                stress = np.interp(y[point], (pieces["low"] + pieces["high"]) / 2, vertical)
                grip[point] += GRIP * (pieces["cohesion"][n].mean() + stress * pieces["friction"][n])
    return np.append(0, np.cumsum(np.diff(x) * (grip[1:] + grip[:-1]) / 2))


def crosses_the_axis(problem: Problem, geogrid: Geogrid) -> bool:
    """Whether it goes on into the other half of a half section."""
    return is_half(problem.case) and geogrid.x[0] == 0


def _stacked(rows: list[Floats]) -> Floats:
    """Each is made as long as the longest, by repeating its last point."""
    longest = max(map(len, rows), default=2)
    padded = [np.pad(row, [(0, longest - len(row)), (0, 0)], "edge") for row in rows]
    return np.reshape(padded, (-1, longest, 4))


def columns_of(problem: Problem, snapshot: Snapshot, density: int = 1) -> Columns:
    """With the geogrids and walls; and whole, if the section is a half."""
    columns, half = soil_columns(problem, snapshot, density), is_half(problem.case)
    wall_rows = [
        wall_forces(columns, snapshot.places[nodes], wall.max_moment)
        for wall, nodes in walls(problem, snapshot)
    ]
    if half:
        columns, wall_rows = whole(columns), wall_rows + [row * [-1, 1, 1, 1] for row in wall_rows]
    geogrid_rows = []
    for geogrid, nodes in geogrids(problem, snapshot):
        lines = [snapshot.places[nodes]]
        if crosses_the_axis(problem, geogrid):
            lines = [np.r_[lines[0][:0:-1] * [-1, 1], lines[0]]]
        elif half:
            lines.append(lines[0][::-1] * [-1, 1])
        geogrid_rows += [
            np.c_[line, anchorage(columns, line), [geogrid.strength] * len(line)] for line in lines
        ]
    return columns._replace(geogrids=_stacked(geogrid_rows), walls=_stacked(wall_rows))
