"""Rapid drawdown: a run takes all ground above the water table as drained, however fast the water fell."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.analyses.findings import USUAL_FACTOR, Findings, rounded_down
from peatfem.fem.march import ends_segment
from peatfem.fem.materials.records import WATER
from peatfem.fem.state import State
from peatfem.params.harm import Failure, Unsafe

from .factors import least_by_slices
from .history import Stability
from .snapshot import Snapshot
from .strength import Strength
from .undrained import day_zero, loaded_at_once, tight_layers

DRAINED = (
    3.0  # the time factor from which a drawdown leaves no excess pressure (Duncan and Wright 2005, recalled)
)
LOWER = 0.98  # of the run's factor: with no drainage, a factor under this is worth a warning


def _time_factor(problem: Problem, layer: int, days: float, drop: float) -> float:
    """T = cv t/D², with cv = k E_oed/γw, and the drop of the water table as the drainage length D."""
    soil = problem.model.soils[layer]
    oedometer_modulus = soil["E"] * (1 - soil["nu"]) / ((1 + soil["nu"]) * (1 - 2 * soil["nu"]))
    return float(soil["k"] * oedometer_modulus / WATER * days / drop**2)


class Drawdown(Watcher):
    """As each stage that lowers the water ends, it finds the factor with no drainage since the water began to fall.

    It must see each step after `stability` has.
    """

    def __init__(self, problem: Problem, strength: Strength, stability: Stability) -> None:
        self._problem, self._strength, self._stability = problem, strength, stability
        falls = any((segment.end.rise < segment.start.rise).any() for segment in problem.load_path)
        self._tight = tight_layers(problem) if falls else []
        self._before_the_fall = day_zero(problem) if self._tight else None
        self._worst: dict[str, Any] = {}

    def see(self, step: ConvergedStep) -> None:
        problem, state, start = self._problem, step.state, self._before_the_fall
        if not (start and state.segment in problem.stage_ends and ends_segment(state, problem.load_path)):
            return
        now, segment = Snapshot.of(problem, state, self._strength.su(state)), problem.load_path[state.segment]
        drop = float(np.max(start.rise - now.rise))
        days = state.time - (problem.load_path[start.segment].end.time if start.segment >= 0 else 0.0)
        slow = [
            layer for layer in self._tight if drop > 0 and _time_factor(problem, layer, days, drop) < DRAINED
        ]
        if not slow or (segment.end.rise > segment.start.rise).any():
            self._before_the_fall = now
        if slow and (segment.end.rise < segment.start.rise).any() and state.segment > problem.datum:
            undrained = least_by_slices(problem, loaded_at_once(problem, start, state.segment, now))
            if undrained < min(LOWER * min(self._stability.least), self._worst.get("undrained", np.inf)):
                self._worst = {
                    "undrained": undrained,
                    "drained": min(self._stability.least),
                    "stage": problem.stage_ends[state.segment],
                    "layers": " and ".join(problem.soils[layer].name for layer in slow),
                }

    def findings(self, state: State, finished: bool) -> Findings:
        if not (worst := self._worst):
            return Findings()
        wanted = self._problem.case.limits.factor_of_safety or USUAL_FACTOR
        harm = Failure if worst["undrained"] < 1 else Unsafe if worst["undrained"] < wanted else str
        text = (
            f'rapid drawdown in stage "{worst["stage"]}": the water falls faster than {worst["layers"]} can drain, but '
            "the run takes all ground above the water table as drained at once. So its factor of safety of "
            f"{rounded_down(worst['drained']):.2f} is too high. With no drainage it is "
            f"{rounded_down(worst['undrained']):.2f}: design for that"
        )
        return Findings(warnings=[harm(text)])

    def memory(self) -> dict[str, Any]:
        start = self._before_the_fall.memory("drawdown.start") if self._before_the_fall else {}
        return {"drawdown": dict(self._worst), **start}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._worst = dict(memory.get("drawdown", {}))
        self._before_the_fall = Snapshot.recalled("drawdown.start", memory) or self._before_the_fall
