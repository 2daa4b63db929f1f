"""A state of the section, as the columns that slip surfaces are drawn through."""

from itertools import pairwise

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.works import wall_nodes
from peatfem.cases.inputs import is_half
from peatfem.fem.materials.records import ELASTIC, WATER
from peatfem.fem.model import Model
from peatfem.fem.shapes import LINEAR
from peatfem.fem.slip.columns import Columns, Soil, cut, whole
from peatfem.fem.state import State
from peatfem.fem.tensors import Flags, Floats

UNBREAKABLE = 1e5  # kPa: the cohesion of elastic soil
PER_ELEMENT, LEAST_COLUMNS = 6, 200
_TO_CORNERS = np.linalg.inv(LINEAR).T  # from the Gauss points


def _positions(model: Model, density: int) -> Floats:
    """Closer together where the mesh is finer."""
    lines = np.unique(model.nodes[model.surface[:, :2], 0].round(9))
    counts = density * np.maximum(np.ceil(LEAST_COLUMNS * np.diff(lines) / np.ptp(lines)), PER_ELEMENT)
    return np.concatenate(
        [a + (b - a) * (np.arange(n) + 0.5) / n for (a, b), n in zip(pairwise(lines), counts, strict=True)]
    )


def _shares(problem: Problem, state: State) -> Floats:
    """Of each element that is there. A zone keeps its old soil until the new is complete."""
    presence = state.presence.copy()
    for goes, comes in problem.parts.zones.values():
        presence[[goes, comes]] = presence[comes] < 1, presence[comes] == 1
    return presence[problem.model.part_of]


def _soil(model: Model, state: State, places: Floats, su: Floats, share: Floats, there: Flags) -> Soil:
    """A lift that is part-built has its whole thickness, and its share of the weight and the cohesion."""
    soils, corners, share = model.soils[model.soil_of[there]], model.elements[there, :3], share[there]
    soft, fill, sin_phi = soils["soft"], soils["free_draining"], soils["sin_phi"]
    volume = state.points["volume"][there].mean(axis=1) if model.large_strain else 1.0
    pore_water = WATER * ~fill  # which ground loses as it is squeezed
    cohesion = np.where(soils["model"] == ELASTIC, UNBREAKABLE, share * soils["cohesion"])
    crack = 2 * soils["cohesion"] * np.sqrt((1 + sin_phi) / (1 - sin_phi)) / soils["unit_weight"]  # Rankine's
    return Soil(
        places[corners],
        share * (pore_water + (soils["unit_weight"] - pore_water) / volume),
        ~soft * np.tan(np.arcsin(sin_phi)),
        np.where(soft[:, None], (su[there] @ _TO_CORNERS).clip(0), cohesion[:, None]),
        state.field[corners, 2] * ~fill[:, None],
        fill * crack,
    )


def _wall(columns: Columns, line: Floats) -> Floats:
    """Links along a wall, from its tip up, with the force that it can give a slip that cuts it there.

    That is Broms's for a rigid wall with a free head, pushed at half the height above the slip, and held by the
    passive less the active pressure on the length below.
    """
    x, y = line.T
    column = int(np.abs(columns.x - x.mean()).argmin())
    pieces = columns.pieces[columns.first[column] : columns.last[column] + 1]
    middle, thickness = (pieces["low"] + pieces["high"]) / 2, pieces["high"] - pieces["low"]
    water = WATER * (np.clip(columns.water_level, middle, pieces["high"][-1]) - middle) + pieces[
        "excess"
    ].mean(axis=1)
    vertical = (pieces["above"] + pieces["unit_weight"] * thickness / 2 - water).clip(0)
    root = pieces["friction"] + np.hypot(1, pieces["friction"])  # of the passive coefficient
    net = (root**2 - root**-2) * vertical + 2 * pieces["cohesion"].mean(axis=1) * (root + 1 / root)
    summed = np.interp(y, np.r_[pieces["low"][0], pieces["high"]], np.r_[0, np.cumsum(net * thickness)])
    below, above = np.maximum(y - y[0], 1e-9), y[-1] - y
    force = (summed - summed[0]) / below * (np.hypot(below, below + above) - (below + above))
    points = np.column_stack([x, y, force, y + above / 2])
    return np.stack([points[:-1], points[1:]], axis=1)


def columns_of(problem: Problem, state: State, su: Floats, density: int = 1) -> Columns:
    """Deformed, if the run is in large strain; and whole, if the section is a half."""
    model, share = problem.model, _shares(problem, state)
    places = model.nodes + state.field[:, :2] * model.large_strain
    loads = np.r_[np.c_[model.load_ranges, state.pressures], np.reshape(model.standing, (-1, 3))]
    loads[:, :2] = loads[:, :2].clip(places[:, 0].min(), places[:, 0].max())
    soil = _soil(model, state, places, su, share, share > 0)
    columns = cut(soil, _positions(model, density), loads, model.water_level, np.zeros((0, 2, 4)))
    driven = problem.route[state.leg].end.attached if state.leg >= 0 else ()
    links = [
        _wall(columns, places[wall_nodes(model, wall)[::2]])
        for wall, there in zip(problem.case.walls, driven, strict=False)
        if there
    ]
    columns = columns._replace(restraints=np.concatenate([columns.restraints, *links]))
    return whole(columns) if is_half(problem.case) else columns
