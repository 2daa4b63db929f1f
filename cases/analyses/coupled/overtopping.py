"""Checks that the bank of each river is still above it, after the bank has settled."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import Findings
from peatfem.cases.inputs.site.water import BRIM, banks
from peatfem.fem.state import State
from peatfem.params.messages import Message, failure, from_json, to_json

from .outline import profile
from .problem import Problem
from .watcher import ConvergedStep, Watcher


class Overtopping(Watcher):
    """The bank is the highest point of the deformed surface within the water's reach."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._banks = problem, list(banks(problem.case))
        self._warnings: dict[str, Message] = {}  # by the water's name

    def see(self, step: ConvergedStep) -> None:
        problem, state = self._problem, step.state
        if not (step.gets_frame and self._banks) or problem.is_history(state):
            return
        surface_x, surface_y = profile(problem, state).T
        for water, edge, end in self._banks:
            level, behind = problem.model.water.table([edge, end], state.rise)
            x = np.linspace(edge, end, 201)
            y = np.interp(x, surface_x, surface_y)
            if level > max(y.max(), behind) + BRIM:
                warning = failure(
                    "run.overtopped", day=state.time, level=level, x=x[y.argmax()], bank=y.max()
                )
                self._warnings.setdefault(water.name, warning.about(water.name))

    def findings(self, state: State, finished: bool) -> Findings:
        return Findings(warnings=list(self._warnings.values()))

    def memory(self) -> dict[str, Any]:
        return {"overtopping": {name: to_json(warning) for name, warning in self._warnings.items()}}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._warnings = {name: from_json(saved) for name, saved in memory.get("overtopping", {}).items()}
