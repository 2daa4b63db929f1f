"""The coupled analysis of a case in one soil model, from day 0 or from its checkpoint."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ...fem.march import Stuck, ends_leg, march, resumable
from ...fem.mechanism import Evidence, evidence
from ...fem.state import State, first_state
from ...fem.step import Stepper
from ..results.folder import check_ours
from ..results.result import KIND, Result
from ..schema import Case
from ..schema.levels import design_levels
from . import endings
from .endings import Ending
from .levels import Watcher, to_levels
from .problem import Problem, problem
from .recorder import Recorder
from .tilt import tilted_loads

# Shares of a stage: five to a tenfold of time through a rest, and even along a ramp.
REST_MARKS = np.logspace(-3, 0, 15, endpoint=False)
RAMP_MARKS = np.arange(1, 5) / 5


def unwatched(problem: Problem, state: State) -> None:
    pass


def _passes_a_mark(problem: Problem, day_before: float, state: State) -> bool:
    """Whether a step gets a frame for the animation's sake. The marks never move a step."""
    leg = problem.route[state.leg]
    first_of_stage = (
        state.leg == 0 or state.leg - 1 in problem.stage_ends or problem.route[state.leg - 1].opening
    )
    if not (first_of_stage and state.leg in problem.stage_ends):
        return False  # the stage has several lifts, each with a frame
    marks = leg.start.time + (leg.end.time - leg.start.time) * (REST_MARKS if leg.rests else RAMP_MARKS)
    return bool(((day_before < marks) & (marks <= state.time)).any())


def run_one_model(case: Case, watch: Watcher = unwatched) -> Result:
    """In memory, and with no second opinion."""
    return Analysis(case, None, False).run(watch)


class Analysis:
    def __init__(
        self, case: Case, folder: Path | None, resume: bool, watch_trial: Watcher = unwatched
    ) -> None:
        if levels := design_levels(case):
            if folder:
                with suppress(OSError):  # which the recorder reports
                    check_ours(folder, KIND)
            case = to_levels(case, run_one_model, watch_trial, folder if resume else None)
        self.problem = problem(case)
        self.recorder = Recorder(self.problem, folder, resume, levels)
        self.resumed = self.recorder.resumed is not None
        if resumed := self.recorder.resumed:
            self.before, self.state = resumed
        else:
            self.before = self.state = first_state(self.problem.model)
            self._record()

    def run(self, watch: Watcher = unwatched) -> Result:
        return self.conclude(self.analyse(watch))

    def analyse(self, watch: Watcher) -> Result:
        """To the last step. The folder says `interrupted` until the result is saved."""
        # The solver's blocks are too small for threads, which only spin.
        with self._saving_what_there_is(), threadpool_limits(1):
            ending = self._march(watch)
            self.recorder.add_row(self.state)
            self.recorder.add_frame(self.state, self.before)
            return self.recorder.result(self.state, ending)

    def conclude(self, result: Result) -> Result:
        with self._saving_what_there_is():
            self.recorder.save(result)
        self.recorder.publish(result)
        return result

    @contextmanager
    def _saving_what_there_is(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, OSError) as error:
            why = f"writing failed ({error.strerror})" if isinstance(error, OSError) else "it was interrupted"
            with suppress(OSError):
                result = self.recorder.result(self.state, endings.interrupted(self.problem, self.state, why))
                self.recorder.save(result)
                self.recorder.publish(result)
            raise

    def _march(self, watch: Watcher) -> Ending:
        task, seen = self.problem, None
        stepper = Stepper(task.model)
        start = self.state if self.state.steps else stepper.first
        try:
            for state in march(stepper, task.route, task.control, start):
                if ending := endings.out_of_voids(task, self.state, state):
                    return ending
                self.before, self.state = self.state, state
                seen = evidence(task.model, self.before, state)
                if seen.slipped:
                    return endings.collapsed(task, state, seen)
                self._warn(seen)
                self._record(keep=not seen.explains_a_stop)  # a resumed run needs the same evidence
                watch(task, state)
        except Stuck as trouble:
            return endings.stuck(task, self.state, trouble, seen)
        return endings.FINISHED

    def _warn(self, seen: Evidence) -> None:
        task, state, notes = self.problem, self.state, self.recorder.notes
        if seen.near_failure:
            notes.setdefault("failure", endings.near_failure(task, state, seen))
        if seen.spreads:
            notes.setdefault("spreading", endings.spreading(task, state, seen))
        for name, warning in tilted_loads(task, state):
            notes.setdefault(f"tilt of {name}", warning)
        if not task.control.adaptive and not task.route[state.leg].instant and np.isfinite(state.next_size):
            notes.setdefault(
                "split", f"a step of step_times did not converge, and was split on day {state.time:.5g}"
            )

    def _record(self, keep: bool = True) -> None:
        """The way through an instant stage is the solver's own business: only its end is a result."""
        task, state = self.problem, self.state
        ends_stage = state.leg < 0 or (ends_leg(state, task.route) and state.leg in task.stage_ends)
        if not ends_stage and task.route[state.leg].instant:
            return
        self.recorder.add_row(state)
        ends_lift = ends_leg(state, task.route) and bool(task.parts.lifts)
        if (
            ends_stage
            or ends_lift
            or _passes_a_mark(task, self.before.time, state)
            or np.isclose(state.time, task.case.output.times, rtol=1e-11, atol=0).any()
        ):
            self.recorder.add_frame(state, self.before)
        if keep and resumable(task.model, state, task.route):
            self.recorder.keep(state, self.before)
