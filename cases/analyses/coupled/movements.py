"""Movements as an instrument would read them: since the datum, and in fill since that fill was placed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from peatfem.cases.inputs.site.geometry import is_on_fill
from peatfem.fem.march import ends_segment
from peatfem.fem.model import Model
from peatfem.fem.state import State, first_state
from peatfem.fem.surface import with_pit_floors
from peatfem.fem.tensors import Flags, Floats, Ints

from .free_field import FreeField
from .problem import Problem
from .watcher import ConvergedStep, Watcher
from .works import top_sides


def _zeroed_after(problem: Problem) -> Ints:
    """For each node, the last segment before its movement counts, (node,).

    A structure on fill is built once that fill is finished.
    """
    model, load_path = problem.model, problem.load_path
    placed_fraction = np.array([segment.end.placed_fraction for segment in load_path])
    segments = np.full(len(model.nodes), len(load_path))
    np.minimum.at(segments, model.elements, placed_fraction.argmax(axis=0)[model.part_of, None])
    segments[model.ground_nodes] = -1
    for structure in problem.case.structures:
        if is_on_fill(problem.case, structure.x):
            sides, _ = top_sides(model, placed_fraction[-1], structure.x)
            segments[sides] = np.where(model.ground_nodes[sides], -1, last_filling(problem, structure.x))
    return np.asarray(np.maximum(segments, problem.datum))


def last_filling(problem: Problem, x: tuple[float, float]) -> int:
    """The last segment that changes any fill between two x."""
    stack, parts = problem.model.stack, problem.parts.lifts
    assert stack
    over = np.array(
        [parts[part][0].body.left < x[1] and parts[part][0].body.right > x[0] for part in stack.parts]
    )
    return max(
        number
        for number, segment in enumerate(problem.load_path)
        if (segment.start.placed_fraction != segment.end.placed_fraction)[stack.parts[over]].any()
        or any((topping.body & over).any() for topping in segment.end.toppings)
    )


def _over_a_dig(model: Model, before: State, after: State) -> Flags:
    """The nodes that are dug away, and under which this step digs further."""
    x, over = model.nodes[:, 0], np.zeros(len(model.nodes), bool)
    for old_part, _ in model.dug:
        if after.placed_fraction[old_part] != before.placed_fraction[old_part]:
            dug_x = x[model.elements[model.part_of == old_part]]
            over |= (x >= dug_x.min()) & (x <= dug_x.max())
    return over & model.dug_away(after.placed_fraction)


class Movements(Watcher):
    """It must see each step before the watchers that read it do."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._zeroed_after_segment, self.free_field = (
            problem,
            _zeroed_after(problem),
            FreeField(problem),
        )
        self._zero = np.zeros((len(problem.model.nodes), 2))
        self._cache: tuple[State | None, Floats | None, State] = None, None, first_state(problem.model)

    def see(self, step: ConvergedStep) -> None:
        state, problem, model = step.state, self._problem, self._problem.model
        if not step.evidence:
            return
        # Fill's nodes also shift when it is laid on sunken ground or topped up. That does not count as movement.
        moved = state.change[:, :2] * (state.segment > self._zeroed_after_segment)[:, None]
        counts_all = model.ground_nodes & (state.segment > problem.datum)
        before, after = (
            with_pit_floors(model, each.placed_fraction, each.field) for each in (step.before, state)
        )
        shift = (after - before)[:, :2] - moved
        shift[counts_all] = 0.0
        if (lowered := _over_a_dig(model, step.before, state)).any():
            shift[lowered] = (after - before)[lowered, :2]
        self._zero = self._zero + shift
        if state.segment == problem.datum and ends_segment(state, problem.load_path):
            self.free_field.start_from(state)

    def gross(self, state: State) -> State:
        """The state with each node's movement measured from its own zero. It includes the free field's movement.

        Soil that is dug away moves as the floor of its pit does, from the end of the digging.
        """
        cached_state, cached_zero, gross = self._cache  # every watcher asks for the same state
        if cached_state is not state or cached_zero is not self._zero:
            field = with_pit_floors(self._problem.model, state.placed_fraction, state.field)
            field[:, :2] -= self._zero
            gross = replace(state, field=field)
            self._cache = state, self._zero, gross
        return gross

    def net(self, state: State) -> State:
        """The gross state, less the movement that would have happened without the works."""
        field = self.gross(state).field.copy()
        free_field = self.free_field.on(state.time)[0]
        field[:, :2] -= with_pit_floors(self._problem.model, state.placed_fraction, free_field)
        return replace(state, field=field)

    def memory(self) -> dict[str, Any]:
        return {"movements.zero": self._zero}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._zero = memory.get("movements.zero", self._zero)
