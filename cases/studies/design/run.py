"""A design, from its case to the results of the schedule that it finds."""

from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from peatfem.cases.analyses.coupled.levels import thicknesses_for_levels
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.inputs import Case, origin
from peatfem.cases.inputs.levels import design_levels, first_guess, is_drawn, with_fills
from peatfem.cases.outputs.result import Result
from peatfem.cases.outputs.results.data import KIND
from peatfem.cases.outputs.results.design import DESIGNED, write_designed, write_schedule
from peatfem.cases.outputs.results.folder import CASE, check_not_inputs, reserved
from peatfem.cases.outputs.results.run_folder import ALL_FILES
from peatfem.cases.runs.coupled import CoupledAnalysis
from peatfem.cases.runs.second_opinion import with_second_opinion
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.messages import Message, caution, note

from .brief import Brief, brief_of
from .findings import with_design
from .search import Schedule, ScheduleSearch, Show

ON_LEVEL = 0.02  # m: whole days leave a level less exact than in a run


def design(case: Case, folder: str | PathLike[str] | None = None) -> Result:
    """Find the schedule that meets the case's limits soonest, and run it. `summary["design"]` has the findings.

    `Result.case` is the designed case, and a `folder` also gets it as designed.toml. If no schedule meets the
    limits, the nearest is run, and `feasible` is false.
    """
    if not isinstance(case, Case):
        raise TypeError("design takes a Case: use design(Case.load(path))")
    return design_watched(case, None if folder is None else Path(folder))


def _schedule_with_levels(brief: Brief, show: Show) -> tuple[Schedule, list[Message]]:
    """The thickness that a level takes depends on the schedule, and the mesh on the thickness. So both are repeated."""
    case, levels = brief.case, design_levels(brief.case)
    found: dict[bytes, tuple[Schedule, Floats | None]] = {}

    def level_errors(fills: Floats) -> Floats | None:
        search = ScheduleSearch(with_fills(case, fills), brief.design, show)
        schedule = search.schedule()
        crests = search.crest_levels(schedule.case, list(levels))
        errors = None if crests is None else np.subtract(crests, list(levels.values()))
        found[fills.tobytes()] = schedule, errors
        return None if errors is None else errors * (np.abs(errors).max() > ON_LEVEL)

    fills = thicknesses_for_levels(case, first_guess(case), np.zeros((len(levels),) * 2), level_errors)
    schedule, errors = found[fills.tobytes()]
    notes = [
        note("design.level_as_fill", stage=name, level=level, fill=fill)
        for (name, level), fill in zip(levels.items(), fills, strict=True)
    ]
    if errors is None or np.abs(errors).max() > ON_LEVEL:
        schedule.reaches_its_levels = False
        notes = [caution("design.level_missed", stages=list(levels))]
    return schedule, notes


def design_watched(
    case: Case,
    folder: Path | None,
    show: Show = lambda *_: None,
    in_turn: bool = False,
    found: Callable[[], None] = lambda: None,
) -> Result:
    """`show` is called after every step. The folder is unchanged until there is a schedule. `found` is then called."""
    brief = brief_of(case)
    if folder:
        check_not_inputs(folder, (DESIGNED, *CASE), origin(case).path)
    with reserved(folder, KIND, (*ALL_FILES, DESIGNED)):
        if design_levels(case) and not is_drawn(case):
            schedule, notes = _schedule_with_levels(brief, show)
        else:
            schedule, notes = ScheduleSearch(brief.case, brief.design, show).schedule(), []
        designed = schedule.case.replace({"design": {"rest": brief.design.rest}} if brief.design.rest else {})
        analysis = CoupledAnalysis(designed, folder, False)
        if folder:
            write_designed(folder, designed)
        found()

        def watch(problem: Problem, state: State) -> None:
            show(f"running the schedule: day {state.time:.5g}", 1.0)

        amend = partial(with_design, brief=brief, schedule=schedule, notes=notes)
        result = with_second_opinion(analysis, watch, watch, in_turn, amend)
        if folder:
            write_schedule(folder, result.summary["design"])
        return result
