"""What a run tells its watchers, and what they give back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from peatfem.cases.analyses.findings import Findings
from peatfem.fem.mechanism import Evidence
from peatfem.fem.state import State

from .problem import Problem


@dataclass(frozen=True)
class ConvergedStep:
    """A converged state. The last one of a run that stops early is told again, to get its row and frame."""

    state: State
    before: State
    evidence: Evidence | None = None  # of failure; None unless the step is new
    gets_row: bool = False  # not inside an instant stage, which is the solver's own business
    gets_frame: bool = False  # and profiles
    can_resume: bool = False


class Watcher:
    def see(self, step: ConvergedStep) -> None:
        pass

    def findings(self, state: State, finished: bool) -> Findings:
        """Up to `state`, which is the last."""
        return Findings()

    def memory(self) -> dict[str, Any]:
        """What a checkpoint must hold for it: arrays, or dicts of text. Later steps must not change them."""
        return {}

    def recall(self, memory: Mapping[str, Any]) -> None:
        """Go back to a checkpoint."""


Watch = Callable[[Problem, State], None]


def unwatched(problem: Problem, state: State) -> None:
    pass


@dataclass
class Progress(Watcher):
    """Calls a function after each new step. That may raise, to stop the run."""

    problem: Problem
    watch: Watch

    def see(self, step: ConvergedStep) -> None:
        if step.evidence:
            self.watch(self.problem, step.state)
