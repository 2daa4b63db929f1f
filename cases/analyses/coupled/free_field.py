"""The free field: the ground's creep with nothing built on it.

After a datum, it is the movement that the site's history would have caused without the new works.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from peatfem.cases.inputs import Case, is_column, is_level
from peatfem.cases.inputs.site.geometry import is_on_fill
from peatfem.fem.march import Stuck, march
from peatfem.fem.state import LoadSegment, State, first_loading, segments
from peatfem.fem.step import Stepper
from peatfem.fem.tensors import Floats
from peatfem.params.messages import Message, caution

from .problem import Problem, problem
from .works import foundations

_FOR_EVER = 1e12  # days
_AFTER_DATUM = np.sqrt(2) ** np.arange(60)  # the days after the datum on which its steps end
FAST = 0.05  # m: more settlement than this in the first year gives a warning
YEAR = 365.0  # days
_GROUND_KEYS = ("format", "ground", "layers", "analysis")


def _unloaded_column(case: Case) -> Problem:
    bare: dict[str, object] = {key: None for key in case.file_keys() if key not in _GROUND_KEYS}
    bare |= {
        "ground.x": None,
        "analysis.step_times": None,
        "analysis.datum": None,
        "stages": [{"name": "creep", "days": 1}],
    }
    return problem(case.replace(bare))


def _creep(task: Problem) -> Iterator[tuple[float, Floats]]:
    """The day and the movements, (node, 2), of each step with the structures but no fill, drains, walls or zones.

    The steps do not depend on the stages, so a run that is resumed or lengthened gets the same ones.
    """
    model = task.model
    on_ground = [not is_on_fill(task.case, structure.x) for structure in foundations(task.case)]
    start = replace(first_loading(model), attached=np.array([False] * len(task.case.walls) + on_ground, bool))
    first_stop = 10 * model.soils["tc"][model.soils["alpha"] > 0].min()  # it sets the first step's length
    stepper, control = Stepper(model), replace(task.control, stops=[float(first_stop)], adaptive=True)
    with suppress(Stuck):
        for state in march(
            stepper, [LoadSegment(start, replace(start, time=_FOR_EVER))], control, stepper.first
        ):
            yield state.time, state.field[:, :2]


def _on_section(loaded: Problem) -> Iterator[tuple[float, Floats]]:
    """The free field at the loaded model's nodes. Level ground needs only the analysis of a column."""
    if is_column(loaded.case) or not is_level(loaded.case):
        yield from _creep(loaded)
        return
    column, y = _unloaded_column(loaded.case), loaded.model.nodes[:, 1]
    heights, nodes = np.unique(column.model.nodes[:, 1].round(9), return_index=True)
    for day, movement in _creep(column):
        yield day, np.column_stack([0 * y, np.interp(y, heights, movement[nodes, 1])])


class FreeField:
    """A second analysis, without the works. It is advanced only as far as the day that is asked for."""

    def __init__(self, loaded: Problem) -> None:
        self._loaded, self._datum = loaded, list[State]()
        self._steps = _on_section(loaded) if loaded.model.soils["alpha"].any() else None
        start = 0.0
        if loaded.datum >= 0:
            self._steps, start = self._continue_history(), loaded.load_path[loaded.datum].end.time
        self._before = self._after = (start, np.zeros((len(loaded.model.nodes), 2)))
        self._first_year = np.zeros(len(loaded.model.surface))

    def start_from(self, datum: State) -> None:
        """Give the state at the datum. If this is not called, as in a resumed run, the history is run again."""
        self._datum = [datum]

    def _continue_history(self) -> Iterator[tuple[float, Floats]]:
        task, stepper = self._loaded, Stepper(self._loaded.model)
        history = task.load_path[: task.datum + 1]
        last = history[-1].end
        with suppress(Stuck):
            *_, datum = self._datum or deque(march(stepper, history, task.control, stepper.first), 1)
            ends = [segment.end for segment in history if not segment.opening]
            load_path = segments([history[0].start, *ends, replace(last, time=_FOR_EVER, toppings=())])
            control = replace(task.control, stops=(last.time + _AFTER_DATUM).tolist(), adaptive=True)
            for state in march(stepper, load_path, control, datum):
                yield state.time, (state.field - datum.field)[:, :2]

    def warnings(self) -> Iterator[Message]:
        """Warn if the ground settled fast in its first year, or in as much of that year as has been asked for."""
        if self._loaded.datum < 0 and (settlement := self._first_year.max()) > FAST:
            yield caution("run.fast_free_field", settlement=settlement)

    def on(self, day: float) -> tuple[Floats, bool]:
        """The movements on a day in m, (node, 2), and whether the analysis reached that day.

        If it did not, the movements are those of its last converged step. The days asked for must never decrease.
        """
        while self._steps and self._after[0] < day:
            if (step := next(self._steps, None)) is None:
                return self._after[1], False
            self._before, self._after = self._after, step
            if self._before[0] < YEAR <= min(step[0], day):
                self._record_first_year(YEAR)
        if self._before[0] < min(day, YEAR):
            self._record_first_year(min(day, YEAR))
        return self._interpolate(day), True

    def _interpolate(self, day: float) -> Floats:
        (day_before, before), (day_after, after) = self._before, self._after
        return before + (after - before) * (
            (day - day_before) / (day_after - day_before) if day_after > day_before else 0.0
        )

    def _record_first_year(self, day: float) -> None:
        self._first_year = -self._interpolate(day)[self._loaded.model.surface[:, 2], 1]
