"""Warnings that arise during the steps. Each kind is given once, for the first day on which it applies."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import Findings
from peatfem.fem.state import State
from peatfem.fem.surface import with_pit_floors
from peatfem.params.messages import Message, Severity, caution, from_json, note, to_json

from . import endings
from .floor import floor_warnings
from .movements import Movements
from .problem import Problem
from .watcher import ConvergedStep, Watcher

# Liquid and granular loads give movements that differ by about a tenth or more once the difference in level
# under the load, times the load's fraction of the weight there, is over this.
GOVERNING_RELIEF = 0.4  # m
# The severity of each kind, for a checkpoint that holds only their words.
_SEVERITY = {"failure": Severity.UNSAFE, "spreading": Severity.UNSAFE, "split": Severity.NOTE}


def _fill_weight(problem: Problem, state: State, x: float) -> float:
    """The weight in kPa of the fill that is placed at x, with its drawn thickness."""
    return sum(
        state.placed_fraction[part]
        * unit_weight
        * float(lift.body.thickness(x, lift.top) - lift.body.thickness(x, lift.bottom))
        for part, (lift, unit_weight) in problem.parts.lifts.items()
    )


def _tilted_loads(problem: Problem, state: State) -> Iterator[tuple[str, Message]]:
    """The name of each load under which the ground is so far out of level that its `kind` matters, and a warning."""
    model = problem.model
    if not model.large_strain:
        return
    x = model.nodes[model.surface, 0]
    uy = with_pit_floors(model, state.placed_fraction, state.field)[model.surface, 1]
    ranges = model.load_ranges.clip(x.min(), x.max())
    for load, (left, right), pressure in zip(problem.case.loads, ranges, state.pressures, strict=True):
        uy_under = uy[(x > left - 1e-6) & (x < right + 1e-6)]
        if pressure <= 0 or not uy_under.size or (relief := np.ptp(uy_under)) < GOVERNING_RELIEF:
            continue
        middle = (left + right) / 2
        loads = state.pressures[(ranges[:, 0] <= middle) & (ranges[:, 1] >= middle)].clip(0).sum()
        if relief * pressure / (loads + _fill_weight(problem, state, middle)) > GOVERNING_RELIEF:
            other_kind = "liquid" if load.kind == "granular" else "granular"
            warning = caution(
                "run.tilted_load", day=state.time, relief=relief, kind=load.kind, other_kind=other_kind
            )
            yield load.name, warning.about(load.name)


class Alarms(Watcher):
    def __init__(self, problem: Problem, movements: Movements) -> None:
        self._problem, self._movements = problem, movements
        self.raised: dict[str, Message] = {}

    def see(self, step: ConvergedStep) -> None:
        problem, state, evidence = self._problem, step.state, step.evidence
        if not evidence or state.segment <= problem.datum:
            return
        ux, uy = self._movements.gross(state).field[problem.model.ground_nodes, :2].T
        evidence = replace(evidence, sideways=float(np.abs(ux).max()), sunk=float(0.0 - uy.min()))
        if evidence.near_failure:
            self.raised.setdefault("failure", endings.near_failure(problem, state, evidence))
        if evidence.spreads:
            self.raised.setdefault("spreading", endings.spreading(problem, state, evidence))
        for name, warning in _tilted_loads(problem, state):
            self.raised.setdefault(f"tilt of {name}", warning)
        if (
            not problem.control.adaptive
            and not problem.load_path[state.segment].instant
            and np.isfinite(state.next_size)
        ):
            self.raised.setdefault("split", note("run.step_split", day=state.time))

    def findings(self, state: State, finished: bool) -> Findings:
        return Findings(
            warnings=[*self.raised.values(), *floor_warnings(self._problem, state), *self._problem.warnings]
        )

    def memory(self) -> dict[str, Any]:
        return {"notes": {kind: to_json(warning) for kind, warning in self.raised.items()}}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self.raised = {
            kind: from_json(saved, _SEVERITY.get(kind, Severity.CAUTION))
            for kind, saved in memory["notes"].items()
        }
