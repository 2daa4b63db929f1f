"""Warnings that the steps raise. Each kind is given once, for the first day on which it holds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import Findings
from peatfem.fem.state import State
from peatfem.params.harm import Note, Unsafe

from . import endings
from .floor import floor_warnings
from .movements import Movements
from .problem import Problem
from .watcher import ConvergedStep, Watcher

# Beyond this relief, times the load's share of the weight, the two kinds differ by about a tenth or more.
GOVERNING_RELIEF = 0.4  # m
_HARM: dict[str, type[str]] = {"failure": Unsafe, "spreading": Unsafe, "split": Note}


def _fill_weight(problem: Problem, state: State, x: float) -> float:
    return sum(
        state.placed_fraction[part]
        * weight
        * float(lift.body.thickness(x, lift.top) - lift.body.thickness(x, lift.bottom))
        for part, (lift, weight) in problem.parts.lifts.items()
    )


def _tilted_loads(problem: Problem, state: State) -> Iterator[tuple[str, str]]:
    """The name of each such load, and a warning."""
    model = problem.model
    if not model.large_strain:
        return
    x, uy = model.nodes[model.surface, 0], state.field[model.surface, 1]
    ranges = model.load_ranges.clip(x.min(), x.max())
    for load, (left, right), pressure in zip(problem.case.loads, ranges, state.pressures, strict=True):
        under = uy[(x > left - 1e-6) & (x < right + 1e-6)]
        if pressure <= 0 or not under.size or (relief := np.ptp(under)) < GOVERNING_RELIEF:
            continue
        middle = (left + right) / 2
        loads = state.pressures[(ranges[:, 0] <= middle) & (ranges[:, 1] >= middle)].clip(0).sum()
        if relief * pressure / (loads + _fill_weight(problem, state, middle)) > GOVERNING_RELIEF:
            other = "liquid" if load.kind == "granular" else "granular"
            yield (
                load.name,
                f"{load.name}: by day {state.time:.5g} the ground under this load is {relief:.2f} m out of level, "
                f'so its kind = "{load.kind}" can change the movements by a tenth or more. Run it with '
                f'kind = "{other}" too, or build a granular weight as fill',
            )


class Alarms(Watcher):
    def __init__(self, problem: Problem, movements: Movements) -> None:
        self._problem, self._movements = problem, movements
        self.raised: dict[str, str] = {}

    def see(self, step: ConvergedStep) -> None:
        problem, state, seen = self._problem, step.state, step.evidence
        if not seen or state.segment <= problem.datum:
            return
        ux, uy = self._movements.gross(state).field[problem.model.ground_nodes, :2].T
        seen = replace(seen, sideways=float(np.abs(ux).max()), sunk=float(0.0 - uy.min()))
        if seen.near_failure:
            self.raised.setdefault("failure", endings.near_failure(problem, state, seen))
        if seen.spreads:
            self.raised.setdefault("spreading", endings.spreading(problem, state, seen))
        for name, warning in _tilted_loads(problem, state):
            self.raised.setdefault(f"tilt of {name}", warning)
        if (
            not problem.control.adaptive
            and not problem.load_path[state.segment].instant
            and np.isfinite(state.next_size)
        ):
            self.raised.setdefault(
                "split", f"a step of step_times did not converge, and was split on day {state.time:.5g}"
            )

    def findings(self, state: State, finished: bool) -> Findings:
        raised = [_HARM.get(kind, str)(warning) for kind, warning in self.raised.items()]
        return Findings(warnings=[*raised, *floor_warnings(self._problem, state), *self._problem.warnings])

    def memory(self) -> dict[str, Any]:
        return {"notes": dict(self.raised)}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self.raised = dict(memory["notes"])
