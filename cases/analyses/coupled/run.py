"""Solves a problem step by step until it ends. Only the run's watchers keep any results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from peatfem.fem.march import Stuck, ends_segment, march, resumable
from peatfem.fem.mechanism import Evidence, evidence
from peatfem.fem.state import State, first_state
from peatfem.fem.step import Stepper, WarmStart

from . import endings
from .endings import Ending
from .problem import Problem
from .watcher import ConvergedStep, Watcher

# The fractions of a stage that get a frame: five for each tenfold of time in a rest, and evenly spaced in a ramp.
REST_MARKS = np.logspace(-3, 0, 15, endpoint=False)
RAMP_MARKS = np.arange(1, 5) / 5


_libraries = cache(ThreadpoolController)  # two threads must not look for them at once


def _passes_a_mark(problem: Problem, day_before: float, state: State) -> bool:
    """Whether a step gets a frame so that the animation is smooth. The marks never change the size of a step."""
    segment = problem.load_path[state.segment]
    first_of_stage = (
        state.segment == 0
        or state.segment - 1 in problem.stage_ends
        or problem.load_path[state.segment - 1].opening
    )
    if not (first_of_stage and state.segment in problem.stage_ends):
        return False  # the stage has several lifts, each with a frame
    fractions = REST_MARKS if segment.rests else RAMP_MARKS
    marks = segment.start.time + (segment.end.time - segment.start.time) * fractions
    return bool(((day_before < marks) & (marks <= state.time)).any())


def _converged_step(
    problem: Problem, before: State, state: State, failure_evidence: Evidence | None
) -> ConvergedStep:
    ends_lift = ends_segment(state, problem.load_path)
    ends_stage = state.segment < 0 or (ends_lift and state.segment in problem.stage_ends)
    if not ends_stage and problem.load_path[state.segment].instant:
        return ConvergedStep(state, before, failure_evidence)
    gets_frame = (
        ends_stage
        or (ends_lift and bool(problem.parts.lifts))
        or _passes_a_mark(problem, before.time, state)
        or bool(np.isclose(state.time, problem.case.output.times, rtol=1e-11, atol=0).any())
    )
    # A collapsing step cannot be resumed from, because the resumed run would lack the evidence of failure.
    collapsing = failure_evidence is not None and failure_evidence.explains_a_stop
    can_resume = resumable(problem.model, state, problem.load_path) and not collapsing
    return ConvergedStep(
        state, before, failure_evidence, gets_row=True, gets_frame=gets_frame, can_resume=can_resume
    )


class Run:
    """A run from day 0, which the watchers see at once; or from the step of a checkpoint.

    `solved_steps` holds its first steps from day 0, up to the end of a segment, if a trial has already solved them.
    """

    def __init__(
        self,
        problem: Problem,
        watchers: Sequence[Watcher],
        resumed: ConvergedStep | None = None,
        solved_steps: Iterable[State] = (),
        warm_start: WarmStart | None = None,
    ) -> None:
        self._warm_start = warm_start
        self.problem, self.watchers, self._solved_steps = (
            problem,
            list(watchers),
            () if resumed else solved_steps,
        )
        first = first_state(problem.model)
        self.last = resumed or _converged_step(problem, first, first, None)
        if not resumed:
            self._notify(self.last)

    def to_the_end(self) -> Ending:
        with _libraries().limit(limits=1):  # the solver's blocks are too small for threads, which only spin
            ending = self._march()
            if not (last := self.last).gets_frame:
                self._notify(
                    replace(
                        last, evidence=None, gets_row=not last.gets_row, gets_frame=True, can_resume=False
                    )
                )
        return ending

    def _notify(self, step: ConvergedStep) -> None:
        self.last = step
        for watcher in self.watchers:
            watcher.see(step)

    def _states(self) -> Iterator[State]:
        yield from self._solved_steps
        stepper = Stepper(self.problem.model, self._warm_start)
        start = self.last.state if self.last.state.steps else stepper.first
        yield from march(stepper, self.problem.load_path, self.problem.control, start)

    def _march(self) -> Ending:
        problem = self.problem
        try:
            for state in self._states():
                before = self.last.state
                if ending := endings.out_of_voids(problem, before, state):
                    return ending
                if (failure_evidence := evidence(problem.model, before, state)).slipped:
                    self.last = ConvergedStep(state, before)
                    return endings.collapsed(problem, state, failure_evidence)
                self._notify(_converged_step(problem, before, state, failure_evidence))
        except Stuck as trouble:
            return endings.stuck(problem, self.last.state, trouble, self.last.evidence)
        return endings.FINISHED
