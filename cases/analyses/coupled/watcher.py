"""Watchers are the objects that see each converged step of a run, and record results from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from peatfem.cases.analyses.findings import Findings
from peatfem.fem.mechanism import Evidence
from peatfem.fem.state import State

from .problem import Problem


@dataclass(frozen=True)
class ConvergedStep:
    """A converged state. If a run stops early, its last step is passed again, so that it gets a row and a frame."""

    state: State
    before: State
    evidence: Evidence | None = None  # the signs of failure; None unless the step is new
    gets_row: bool = False  # whether the tables record it; steps inside an instantaneous stage are left out
    gets_frame: bool = False  # whether its fields and profiles are saved
    can_resume: bool = False


class Watcher:
    def see(self, step: ConvergedStep) -> None:
        pass

    def findings(self, state: State, finished: bool) -> Findings:
        """The results up to `state`, which is the run's last."""
        return Findings()

    def memory(self) -> dict[str, Any]:
        """What a checkpoint must save for this watcher: arrays, or dicts of text. Later steps must not change them."""
        return {}

    def recall(self, memory: Mapping[str, Any]) -> None:
        """Restore this watcher from a checkpoint."""


Watch = Callable[[Problem, State], None]


def unwatched(problem: Problem, state: State) -> None:
    pass


@dataclass
class Progress(Watcher):
    """Calls a function after each new step. The function may raise an exception to stop the run."""

    problem: Problem
    watch: Watch

    def see(self, step: ConvergedStep) -> None:
        if step.evidence:
            self.watch(self.problem, step.state)
