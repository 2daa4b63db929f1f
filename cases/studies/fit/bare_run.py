"""A run that keeps only the values at some points."""

from collections.abc import Sequence

import numpy as np

from peatfem.cases.analyses.coupled.crests import Crests
from peatfem.cases.analyses.coupled.endings import Ending
from peatfem.cases.analyses.coupled.levels import at_levels, check_design_levels, filling
from peatfem.cases.analyses.coupled.log import HistoryLog
from peatfem.cases.analyses.coupled.movements import Movements
from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.run import Run
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Progress, Watch, Watcher
from peatfem.cases.analyses.neighbours.residual import Residual, on_day
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.levels import design_levels
from peatfem.fem.step import WarmStart
from peatfem.fem.tensors import Floats

from .instruments import Point


class _Sampler(Watcher):
    def __init__(self, problem: Problem, points: Sequence[Point], movements: Movements) -> None:
        self._movements = movements
        self._points = Points(problem.model, *np.transpose([point.place(problem.case) for point in points]))
        self._wanted = np.arange(len(points)), [point.quantity.index for point in points]
        self.times: list[float] = []
        self.values: list[Floats] = []

    def see(self, step: ConvergedStep) -> None:
        if step.gets_row:
            self.times.append(step.state.time)
            self.values.append(self._points.read(self._movements.gross(step.state))[self._wanted])


def bare_run(
    case: Case, points: Sequence[Point], warm_start: WarmStart, watch: Watch, reads_residual: bool
) -> tuple[Ending, Floats, Floats]:
    """Returns how the run ended, the days of its steps, and the values at the points, shape (step, point).

    With `reads_residual`, a run that finishes has two more columns, each the same at every step: the first point's
    settlement from the opening to the end, and the residual settlement.
    """
    levels = design_levels(case)
    problem, solved_steps = at_levels(case, watch)
    movements = Movements(problem)
    sampler = _Sampler(problem, points, movements)
    watchers = [movements, sampler, Progress(problem, watch)]
    log = HistoryLog(problem, movements) if levels or reads_residual else None
    road = Residual(problem, log, movements) if log and reads_residual else None
    watchers += filter(None, [log, road])
    if levels and log:  # the log tells whether they were reached
        run = Run(problem, [*watchers, crests := Crests(problem)], solved_steps=solved_steps)
        ending = run.to_the_end()
        ending = check_design_levels(
            ending, dict(filling(problem.case, log.columns(), levels, crests)), levels
        )
    else:
        run = Run(problem, watchers, warm_start=warm_start)
        ending = run.to_the_end()
    times, values = np.array(sampler.times), np.array(sampler.values)
    if road and ending.status == "finished":
        worst = road.findings(run.last.state, True).summary["residual"]
        at_first_point = values[-1, 0] - on_day(worst["opening_day"], times, values)[0]
        values = np.hstack([values, np.tile([at_first_point, worst["settlement_m"]], (len(times), 1))])
    return ending, times, values
