"""What a run tells its watchers, and what they give back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from peatfem.fem.mechanism import Evidence
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats

from .problem import Problem

Columns = dict[str, Floats]
Summary = dict[str, Any]


@dataclass(frozen=True)
class Step:
    """A converged state. The last one of a run that stops early is told again, to get its row and frame."""

    state: State
    before: State
    evidence: Evidence | None = None  # of failure; None unless the step is new
    gets_row: bool = False  # not inside an instant stage, which is the solver's own business
    gets_frame: bool = False  # and profiles
    can_resume: bool = False


@dataclass(frozen=True)
class Findings:
    tables: dict[str, Columns] = field(default_factory=dict)  # each becomes a CSV file of that name
    summary: Summary = field(default_factory=dict)
    warnings: Sequence[str] = ()


class Watcher:
    def see(self, step: Step) -> None:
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

    def see(self, step: Step) -> None:
        if step.evidence:
            self.watch(self.problem, step.state)


def next_time(times: Sequence[float], day: float) -> float:
    """ParaView merges frames of equal time, so an instant stage's comes a millionth later."""
    return day if not times or day > times[-1] else times[-1] + 1e-6 * max(day, 1.0)
