"""Cuts a snapshot of the section into the vertical columns of soil that the methods of slices use."""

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

GRIP = 0.8  # the shear strength between a geogrid and the soil, as a fraction of the soil's strength
PER_ELEMENT, LEAST_COLUMNS = 6, 200  # the least numbers of columns, in one element and in the section
BESIDE_A_FACE = 1e-4  # m from each end of a steep face to the columns on either side of it


def _column_positions(model: Model, outline_sides: Floats, density: int) -> Floats:
    """The x of each column, in m. `outline_sides` are the sides of the section's outline, (side, end, 2).

    Columns are closer where the mesh is finer. There is also one on either side of each end of a face steeper
    than 45°.
    """
    mesh_lines = np.unique(model.nodes[model.surface[:, :2], 0].round(9))
    counts = density * np.maximum(
        np.ceil(LEAST_COLUMNS * np.diff(mesh_lines) / np.ptp(mesh_lines)), PER_ELEMENT
    )
    positions = [
        left + (right - left) * (np.arange(count) + 0.5) / count
        for (left, right), count in zip(pairwise(mesh_lines), counts, strict=True)
    ]
    run, rise = np.abs(outline_sides[:, 1] - outline_sides[:, 0]).T
    face_ends = outline_sides[rise > run, :, 0].ravel()
    face_ends = face_ends[np.unique(face_ends.round(3), return_index=True)[1]]
    face_ends = face_ends[(face_ends > positions[0][0]) & (face_ends < positions[-1][-1])]
    return np.unique(np.concatenate([*positions, face_ends - BESIDE_A_FACE, face_ends + BESIDE_A_FACE]))


def soil_columns(problem: Problem, snapshot: Snapshot, density: int = 1) -> Columns:
    """The columns of the section as it is meshed, with no geogrid or wall.

    The excess pore pressure is measured from that of still water at the lowest level of the water table.
    """
    soil, water = triangles(problem, snapshot), problem.model.water
    same_place = problem.model.first_node_at_place
    x = _column_positions(problem.model, snapshot.places[outline(same_place[soil.corners])], density)
    water_table, corners = water.table(x, snapshot.rise), snapshot.places[soil.corners]
    depth, below_lowest = (
        level - corners[..., 1] for level in (water.table(corners[..., 0], snapshot.rise), water_table.min())
    )
    excess = soil.excess + WATER * (np.maximum(depth, 0) - np.maximum(below_lowest, 0))
    by_triangle = SlipSoil(corners, soil.unit_weight, soil.tan_phi, soil.cohesion, excess, soil.crack_depth)
    return cut(by_triangle, x, surface_loads(problem, snapshot), water_table)


def anchorage(columns: Columns, line: Floats) -> Floats:
    """A geogrid's pull-out resistance, from its left end to each point of its `line`, in kN/m.

        T(x) = ∫ GRIP (c + σ′v tan φ) dx, summed over the upper and the lower face

    `line` is (point, 2), in m. The soil of each face is read 0.05 m from the geogrid.
    """
    x, y = line.T
    shear_strength = np.zeros(len(x))
    for point in range(len(x)):
        pieces, vertical_stresses = pieces_at(columns, x[point])
        for offset in (-0.05, 0.05):
            if (piece := np.searchsorted(pieces["high"], y[point] + offset)) < len(pieces):
                stress = np.interp(y[point], (pieces["low"] + pieces["high"]) / 2, vertical_stresses)
                shear_strength[point] += GRIP * (
                    pieces["cohesion"][piece].mean() + stress * pieces["friction"][piece]
                )
    return np.append(0, np.cumsum(np.diff(x) * (shear_strength[1:] + shear_strength[:-1]) / 2))


def crosses_the_axis(problem: Problem, geogrid: Geogrid) -> bool:
    """Whether the geogrid continues into the other half of a half section."""
    return is_half(problem.case) and geogrid.x[0] == 0


def _stack_padded(rows: list[Floats]) -> Floats:
    """Stack arrays of (point, 4). Each is made as long as the longest by repeating its last point."""
    longest = max(map(len, rows), default=2)
    padded = [np.pad(row, [(0, longest - len(row)), (0, 0)], "edge") for row in rows]
    return np.reshape(padded, (-1, longest, 4))


def columns_of(problem: Problem, snapshot: Snapshot, density: int = 1) -> Columns:
    """The columns with the geogrids and walls. A half section is joined to its mirror image."""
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
    return columns._replace(geogrids=_stack_padded(geogrid_rows), walls=_stack_padded(wall_rows))
