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
from peatfem.fem.tensors import Floats, Records

UNBREAKABLE = 1e5  # kPa: the cohesion of elastic soil
GRIP = 0.8  # of a geogrid on the soil, over the soil's own strength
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
    """Of each element that is there. A zone keeps its old soil until the new is complete, or it is all dug out."""
    presence, ratios = state.presence.copy(), {zone.name: zone.area_ratio or 1 for zone in problem.case.zones}
    for goes, _ in problem.parts.dug.values():
        presence[goes] = presence[goes] > 0
    for name, (goes, comes) in problem.parts.zones.items():
        presence[comes] = ratios[name] * (presence[comes] > ratios[name] - 1e-9)
        if name not in problem.parts.dug:
            presence[goes] = 1 - presence[comes]
    return presence[problem.model.part_of]


def _soil(problem: Problem, state: State, places: Floats, su: Floats, lowest: float) -> Soil:
    """A lift that is part-built has its whole thickness, and its share of the weight and the cohesion.

    Columns and the soil between them make one soil, by their shares. Pressures count from the `lowest` water level.
    """
    model, share = problem.model, _shares(problem, state)
    soils, corners = model.soils[model.soil_of], model.elements[:, :3]
    soft, fill, sin_phi = soils["soft"], soils["free_draining"], soils["sin_phi"]
    volume = state.points["volume"].mean(axis=1) if model.large_strain else 1.0
    pore_water = WATER * ~fill  # which ground loses as it is squeezed
    weight = share * (pore_water + (soils["unit_weight"] - pore_water) / volume)
    friction = ~soft * np.tan(np.arcsin(sin_phi)) * np.where(fill, 1, share)
    cohesion = np.where(soils["model"] == ELASTIC, UNBREAKABLE, soils["cohesion"])
    cohesion = share[:, None] * np.where(soft[:, None], (su @ _TO_CORNERS).clip(0), cohesion[:, None])
    there = share > 0
    for zone in [zone for zone in problem.case.zones if zone.name in problem.parts.zones]:
        goes, comes = (model.part_of == part for part in problem.parts.zones[zone.name])
        if zone.strength:
            cohesion[comes] = np.minimum(cohesion[comes], share[comes, None] * zone.strength / 2)
        if there[goes].any() and there[comes].any():
            for values in (weight, friction, cohesion):
                values[comes] += values[goes]
            there[goes] = False
    crack = 2 * soils["cohesion"] * np.sqrt((1 + sin_phi) / (1 - sin_phi)) / soils["unit_weight"]  # Rankine's
    x, y = places.T
    higher = WATER * (np.maximum(model.water.table(x, state.rise) - y, 0) - np.maximum(lowest - y, 0))
    excess = (state.field[corners, 2] + model.pressure_at_rest(corners)) * ~fill[:, None] + higher[corners]
    return Soil(
        *(values[there] for values in (places[corners], weight, friction, cohesion, excess, fill * crack))
    )


def _pieces_at(columns: Columns, x: float) -> tuple[Records, Floats]:
    """Those of the nearest column, and the vertical effective stress in the middle of each."""
    column = int(np.abs(columns.x - x).argmin())
    pieces = columns.pieces[columns.first[column] : columns.last[column] + 1]
    middle, thickness = (pieces["low"] + pieces["high"]) / 2, pieces["high"] - pieces["low"]
    water = WATER * (np.clip(columns.water_level, middle, pieces["high"][-1]) - middle) + pieces[
        "excess"
    ].mean(axis=1)
    return pieces, (pieces["above"] + pieces["unit_weight"] * thickness / 2 - water).clip(0)


def _geogrid(columns: Columns, line: Floats, strength: float, mirrored: bool) -> Floats:
    """Links along a geogrid. Its force is its strength, or what the soil on either side of the cut can hold it with."""
    x, y = line.T
    grip = np.zeros(len(x))
    for point in range(len(x)):
        pieces, vertical = _pieces_at(columns, x[point])
        for side in (-0.05, 0.05):  # the soil under it, and over it
            if (n := np.searchsorted(pieces["high"], y[point] + side)) < len(pieces):
                stress = np.interp(y[point], (pieces["low"] + pieces["high"]) / 2, vertical)
                grip[point] += GRIP * (pieces["cohesion"][n].mean() + stress * pieces["friction"][n])
    held = np.append(0, np.cumsum(np.diff(x) * (grip[1:] + grip[:-1]) / 2))
    force = np.minimum(np.minimum(held + mirrored * held[-1], held[-1] - held), strength)
    points = np.column_stack([x, y, force, y])
    return np.stack([points[:-1], points[1:]], axis=1)


def _wall(columns: Columns, line: Floats, moment: float | None) -> Floats:
    """Links along a wall, from its tip up, with the force that it can give a slip that cuts it there.

    That is Broms's for a rigid wall with a free head, pushed at half the height above the slip, and held by the
    passive less the active pressure on the length below; or if less, that which bends it to its greatest `moment`.
    """
    x, y = line.T
    pieces, vertical = _pieces_at(columns, x.mean())
    thickness = pieces["high"] - pieces["low"]
    root = pieces["friction"] + np.hypot(1, pieces["friction"])  # of the passive coefficient
    net = (root**2 - root**-2) * vertical + 2 * pieces["cohesion"].mean(axis=1) * (root + 1 / root)
    summed = np.interp(y, np.r_[pieces["low"][0], pieces["high"]], np.r_[0, np.cumsum(net * thickness)])
    below, above = np.maximum(y - y[0], 1e-9), y[-1] - y
    pressure = (summed - summed[0]) / below
    force = pressure * (np.hypot(below, below + above) - (below + above))
    if moment:  # force × (above + force/pressure)/2 = moment
        force = np.minimum(
            force, np.sqrt((pressure * above / 2) ** 2 + 2 * moment * pressure) - pressure * above / 2
        )
    points = np.column_stack([x, y, force, y + above / 2])
    return np.stack([points[:-1], points[1:]], axis=1)


def columns_of(problem: Problem, state: State, su: Floats, density: int = 1) -> Columns:
    """Deformed, if the run is in large strain; and whole, if the section is a half."""
    model = problem.model
    places = model.nodes + state.field[:, :2] * model.large_strain
    loads = np.r_[model.loads(state.presence, state.pressures), np.reshape(model.standing, (-1, 3))]
    loads[:, :2] = loads[:, :2].clip(places[:, 0].min(), places[:, 0].max())
    table = model.water.table(x := _positions(model, density), state.rise)
    columns = cut(_soil(problem, state, places, su, float(table.min())), x, loads, table, np.zeros((0, 2, 4)))
    driven = problem.route[state.leg].end.attached if state.leg >= 0 else ()
    links = [
        _wall(columns, places[wall_nodes(model, wall)[::2]], wall.max_moment)
        for wall, there in zip(problem.case.walls, driven, strict=False)
        if there
    ]
    laid = problem.route[state.leg].end.laid if state.leg >= 0 else ()
    for number, (grid, there) in enumerate(zip(problem.case.geogrids, laid, strict=False)):
        if there and model.bars:
            nodes = np.unique(model.bars.nodes[model.bars.line_of == number])
            line = places[nodes[np.argsort(model.nodes[nodes, 0])]]
            links.append(_geogrid(columns, line, grid.strength, is_half(problem.case) and grid.x[0] == 0))
    columns = columns._replace(restraints=np.concatenate([columns.restraints, *links]))
    return whole(columns) if is_half(problem.case) else columns
