"""The section with no consolidation: later loads and water levels act on ground from which no water has drained."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.inputs.site.geometry import is_as_built
from peatfem.fem.materials.records import WATER
from peatfem.fem.shapes import LINEAR
from peatfem.fem.slip.columns import weight_above
from peatfem.fem.state import Loading, first_state
from peatfem.fem.surface import place_lift, with_pit_floors
from peatfem.fem.tensors import Floats
from peatfem.fem.topping import Topping, extra_thickness

from .section import soil_columns
from .snapshot import TO_CORNERS, Snapshot, surface_loads
from .strength import Strength
from .uplift import SAND


def tight_layers(problem: Problem) -> list[int]:
    """The Mohr–Coulomb layers with friction that are less permeable than sand."""
    return [
        number
        for number, soil in enumerate(problem.soils)
        if soil.model == "mohr-coulomb" and soil.values["phi"] and float(soil.values["k"]) < SAND
    ]


def _vertical_stress(problem: Problem, snapshot: Snapshot, x: Floats, y: Floats) -> Floats:
    """The total vertical stress at (x, y) in kPa: the weight of the soil, standing water and loads straight above."""
    columns, (left, right, pressure) = soil_columns(problem, snapshot), surface_loads(problem, snapshot).T
    water_depth = problem.model.water.table(x, snapshot.rise) - np.interp(x, columns.x, columns.top)
    loads = ((x[..., None] > left) & (x[..., None] < right)) @ pressure
    return np.asarray(weight_above(columns, x, y) + WATER * np.maximum(water_depth, 0) + loads)


def _pore_pressure_without_flow(problem: Problem, before: Snapshot, after: Snapshot) -> Floats:
    """The excess pore pressure of `after` if no water has flowed since `before`, in kPa, (element, corner).

    In tight layers Δu = Δσv. That is Bishop's (1954) B̄ = 1, as Morgenstern (1963) took it. Suction is not relied
    on, so the pressure is never less than that of drained soil.
    """
    model, excess = problem.model, after.excess.copy()
    tight = np.isin(model.soil_of, tight_layers(problem))
    if not tight.any():
        return excess
    corners = after.places[model.elements[tight, :3]]
    x, y = np.moveaxis(LINEAR @ corners, -1, 0)
    stress_increase = (
        _vertical_stress(problem, after, x, y) - _vertical_stress(problem, before, x, y)
    ) @ TO_CORNERS
    depth_before, depth_after = (
        model.water.table(corners[..., 0], snapshot.rise) - corners[..., 1] for snapshot in (before, after)
    )
    pressure = before.excess[tight] + WATER * np.maximum(depth_before, 0) + stress_increase
    undrained_excess = (pressure - WATER * np.maximum(depth_after, 0)) * (depth_before > -1e-6)
    excess[tight] = np.maximum(undrained_excess, excess[tight])
    return excess


def _with_new_fill(problem: Problem, start: Snapshot, segment: int, placed_fraction: Floats) -> Floats:
    """The coordinates of the nodes, (node, 2), once the fill up to `segment` is placed on `start`.

    New lifts lie on the ground as it is. A fill that has a level is thickened to reach it.
    """
    model, displacement = problem.model, start.places - problem.model.nodes
    if not (model.stack and (displacement.any() or is_as_built(problem.case))):
        return start.places
    placed = model.nodes_of(start.placed_fraction)
    displacement[~placed] = with_pit_floors(model, start.placed_fraction, displacement)[~placed]
    for part in np.flatnonzero((placed_fraction > 0) & (start.placed_fraction == 0)).tolist():
        place_lift(model, part, placed, displacement)
        placed[model.elements[model.part_of == part]] = True
    toppings: dict[bytes, Topping] = {
        topping.body.tobytes(): topping
        for load_segment in problem.load_path[start.segment + 1 : segment + 1]
        for topping in load_segment.end.toppings
    }
    for topping in toppings.values():
        extra = extra_thickness(
            model.stack,
            topping,
            model.nodes,
            displacement,
            0 * displacement,
            model.stack.thickness(displacement[:, 1]),
            (placed_fraction, placed_fraction),
            1.0,
        )
        displacement[:, 1] += model.stack.rise(extra, len(displacement))
    return np.asarray(model.nodes + displacement)


def loaded_at_once(problem: Problem, start: Snapshot, segment: int, loading: Loading | Snapshot) -> Snapshot:
    """The section `start` under a later loading. Its ground keeps its shape and its undrained strength."""
    places = _with_new_fill(problem, start, segment, loading.placed_fraction)
    loaded = replace(
        start,
        segment=segment,
        placed_fraction=loading.placed_fraction,
        pressures=loading.pressures,
        rise=loading.rise,
        places=places,
    )
    return replace(loaded, excess=_pore_pressure_without_flow(problem, start, loaded))


def day_zero(problem: Problem) -> Snapshot:
    state = first_state(problem.model)
    return Snapshot.of(problem, state, Strength(problem).su(state))


def without_consolidation(
    problem: Problem, segments: Mapping[int, str] | None = None
) -> Iterator[tuple[str, Snapshot]]:
    """The name and the snapshot of day 0, and then of the end of each stage, or of each of `segments`."""
    start = day_zero(problem)
    yield "day 0", start
    for segment, stage in (segments or problem.stage_ends).items():
        yield stage, loaded_at_once(problem, start, segment, problem.load_path[segment].end)
