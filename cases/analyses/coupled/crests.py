"""The top of each fill at each stage's end: what topping up has added, and whether it is where it should be."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import Findings, Summary
from peatfem.cases.inputs import is_half, timeline
from peatfem.cases.inputs.site.geometry import bodies
from peatfem.fem.march import ends_segment
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.meshes.fills import Body
from peatfem.params.harm import Excessive

from .problem import Problem
from .watcher import ConvergedStep, Watcher

OFF_LEVEL = 0.05  # m, anywhere on a crest


class Crests(Watcher):
    def __init__(self, problem: Problem) -> None:
        self._problem, self._bodies = problem, bodies(problem.case)
        self._spans = {span.name: span for span in timeline(problem.case)}
        self._volumes: dict[str, float] = {}  # all that topping up has added, by each stage's end
        self._levels: dict[str, Summary] = {}
        self._raised: dict[str, str] = {}

    def _crest(self, body: Body, state: State) -> tuple[Floats, Floats]:
        """The x and the height of the highest part of what there is of a body, as it is drawn."""
        model = self._problem.model
        assert model.stack
        own, stack = self._problem.lifts_of(body.name), model.stack
        lines = state.placed_fraction[stack.parts] * own @ stack.thickness(model.nodes[:, 1]) > 0
        drawn, now = (
            stack.tops(model.nodes[:, 1] + uy, state.placed_fraction, own) for uy in (0, state.field[:, 1])
        )
        lines &= drawn > drawn[lines].max(initial=-np.inf) - 1e-6
        x = stack.x[lines]
        # A shoulder that has moved out onto the slope is no longer crest.
        moved = x + state.field[stack.upper[:, lines][own].max(axis=0, initial=0), 0]
        on = (moved >= x.min(initial=np.inf) - 0.01) & (moved <= x.max(initial=-np.inf) + 0.01)
        return (x[on], now[lines][on]) if on.any() else (x, now[lines])

    def see(self, step: ConvergedStep) -> None:
        problem, state = self._problem, step.state
        stack, stage = problem.model.stack, problem.stage_ends.get(state.segment)
        if not (stack and stage and ends_segment(state, problem.load_path)):
            return
        added = state.placed_fraction[stack.parts] @ np.broadcast_to(state.topped, stack.upper.shape)
        self._volumes[stage] = (1 + is_half(problem.case)) * float(np.trapezoid(added, stack.x))
        for body in self._bodies:
            x, y = self._crest(body, state)
            if not x.size:
                continue
            if (depth := (problem.model.water.table(x, state.rise) - y).max()) > 0:
                warning = f'{body.key}: its crest is {depth:.2f} m below the water table at the end of stage "{stage}"'
                self._raised.setdefault(body.name, warning)
            if (level := self._spans[stage].levels.get(body.name)) is not None:
                found = {"design_level_m": level, "lowest_m": float(y.min()), "highest_m": float(y.max())}
                self._levels[stage] = self._levels.get(stage, {}) | {body.name: found}

    def stages(self) -> Iterator[tuple[str, float, Summary]]:
        """Each stage that has ended: the volume that topping up added in it, and its crests."""
        before = 0.0
        for stage, volume in self._volumes.items():
            yield stage, volume - before, self._levels.get(stage, {})
            before = volume

    def findings(self, state: State, finished: bool) -> Findings:
        off = [
            f'{name}: after stage "{stage}" its crest runs from {crest["lowest_m"]:.2f} to {crest["highest_m"]:.2f} m, '
            f"for a level of {crest['design_level_m']:g} m. Fill is topped up only where it is drawn"
            " with some thickness"
            for stage, crests in self._levels.items()
            for name, crest in crests.items()
            if max(abs(crest[key] - crest["design_level_m"]) for key in ("lowest_m", "highest_m")) > OFF_LEVEL
        ]
        return Findings(warnings=[*map(Excessive, [*self._raised.values(), *off])])

    def memory(self) -> dict[str, Any]:
        return {
            "crests": {
                "volumes": dict(self._volumes),
                "levels": dict(self._levels),
                "raised": dict(self._raised),
            }
        }

    def recall(self, memory: Mapping[str, Any]) -> None:
        kept = memory.get("crests", {})
        self._volumes, self._levels, self._raised = (
            dict(kept.get(key, {})) for key in ("volumes", "levels", "raised")
        )
