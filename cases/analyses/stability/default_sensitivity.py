"""Whether a default, rather than a measurement, decides if the works stand."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.analyses.findings import USUAL_FACTOR, Findings, rounded_down
from peatfem.fem.march import ends_segment
from peatfem.fem.state import State

from .factors import least_by_slices
from .history import Stability
from .snapshot import Snapshot
from .strength import Strength
from .undrained import day_zero, loaded_at_once

SPREAD = 2  # a default preconsolidation may be this many times too high or too low


class DefaultSensitivity(Watcher):
    """It looks when a stage that changes the load ends, and when the factor first falls short.

    It must see each step after `stability` has.
    """

    def __init__(self, problem: Problem, strength: Strength, stability: Stability) -> None:
        self._problem, self._strength, self._stability = problem, strength, stability
        self._wanted = problem.case.limits.factor_of_safety or USUAL_FACTOR
        self._at_datum = day_zero(problem)
        soft = {number: soil for number, soil in enumerate(problem.soils) if soil.soft}
        self._guessed_k = [number for number, soil in soft.items() if soil.defaults("k", "k_lab")]
        self._guessed_pc = [
            number for number, soil in soft.items() if soil.defaults("pc", "pop", "ocr") and not soil.su
        ]
        self._raised: dict[str, str] = {}

    def see(self, step: ConvergedStep) -> None:
        problem, state = self._problem, step.state
        if problem.datum >= 0 and state.segment == problem.datum and ends_segment(state, problem.load_path):
            self._at_datum = Snapshot.of(problem, state, self._strength.su(state))
        if not step.gets_frame or state.segment <= problem.datum:
            return
        *before, factor = self._stability.least
        ends_work = ends_segment(state, problem.load_path) and state.segment in problem.stage_ends
        first_short = factor < self._wanted <= min(before, default=np.inf)
        if first_short or (ends_work and not problem.load_path[state.segment].rests):
            if self._guessed_k and "k" not in self._raised:
                self._try_no_drainage(state, factor)
            if self._guessed_pc and "pc" not in self._raised and factor < SPREAD * self._wanted:
                self._try_another_pc(state, factor)

    def _names(self, layers: list[int]) -> str:
        return " and ".join(self._problem.soils[number].name for number in layers)

    def _try_no_drainage(self, state: State, factor: float) -> None:
        """The layers with a default k keep the shape and the strength that they had when the works began."""
        problem, now = self._problem, Snapshot.of(self._problem, state, self._strength.su(state))
        su = np.where(np.isin(problem.model.soil_of, self._guessed_k)[:, None], self._at_datum.su, now.su)
        built = replace(loaded_at_once(problem, self._at_datum, state.segment, now), su=su, excess=now.excess)
        if (undrained := least_by_slices(problem, built)) < self._wanted:
            self._raised["k"] = (
                f"whether the works stand hangs on the default k of {self._names(self._guessed_k)}: the factor of "
                f"safety on day {state.time:.5g} is {rounded_down(factor):.2f}, "
                f"but {rounded_down(undrained):.2f} if no water has left. Measure k"
            )

    def _try_another_pc(self, state: State, factor: float) -> None:
        stands = factor >= self._wanted
        scales = dict.fromkeys(self._guessed_pc, 1 / SPREAD if stands else SPREAD)
        other = least_by_slices(
            self._problem, Snapshot.of(self._problem, state, self._strength.su(state, scales))
        )
        if (other >= self._wanted) != stands:
            self._raised["pc"] = (
                f"whether the works stand hangs on the default preconsolidation of {self._names(self._guessed_pc)}: "
                f"the factor of safety on day {state.time:.5g} is {rounded_down(factor):.2f}, "
                f"but {rounded_down(other):.2f} with "
                f"{'half' if stands else 'twice'} that pressure. Measure pc or su"
            )

    def findings(self, state: State, finished: bool) -> Findings:
        return Findings(warnings=list(self._raised.values()))

    def memory(self) -> dict[str, Any]:
        at_datum = self._at_datum.memory("doubts.datum") if self._problem.datum >= 0 else {}
        return {"doubts": dict(self._raised), **at_datum}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._raised = dict(memory.get("doubts", {}))
        self._at_datum = Snapshot.recalled("doubts.datum", memory) or self._at_datum
