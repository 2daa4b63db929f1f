"""How the ground creeps with nothing built on it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from peatfem.cases.inputs import Case, is_column, is_level
from peatfem.fem.march import Stuck, march
from peatfem.fem.state import Leg, first_loading
from peatfem.fem.step import Stepper
from peatfem.fem.tensors import Floats

from .problem import Problem, problem

_FOR_EVER = 1e12  # days
_OF_THE_GROUND = ("format", "ground", "layers", "analysis")


def _column(case: Case) -> Problem:
    bare: dict[str, object] = {key: None for key in case.file_keys() if key not in _OF_THE_GROUND}
    bare |= {"ground.x": None, "analysis.step_times": None, "stages": [{"name": "creep", "days": 1}]}
    return problem(case.replace(bare))


def _creep(task: Problem) -> Iterator[tuple[float, Floats]]:
    """Each step's day and movements, with structures in place but no fill, drains, walls or zones.

    The steps owe nothing to the stages, so a run that is resumed or lengthened gets the same ones.
    """
    model = task.model
    start = replace(first_loading(model), attached=np.arange(len(model.attachments)) >= len(task.case.walls))
    first_stop = 10 * model.soils["tc"][model.soils["alpha"] > 0].min()  # it sets the first step's length
    stepper, control = Stepper(model), replace(task.control, stops=[float(first_stop)], adaptive=True)
    with suppress(Stuck):
        for state in march(stepper, [Leg(start, replace(start, time=_FOR_EVER))], control, stepper.first):
            yield state.time, state.field[:, :2]


def _on_section(loaded: Problem) -> Iterator[tuple[float, Floats]]:
    """At the loaded model's nodes. Level ground needs only a column."""
    if is_column(loaded.case) or not is_level(loaded.case):
        yield from _creep(loaded)
        return
    column, y = _column(loaded.case), loaded.model.nodes[:, 1]
    heights, nodes = np.unique(column.model.nodes[:, 1].round(9), return_index=True)
    for day, movement in _creep(column):
        yield day, np.column_stack([0 * y, np.interp(y, heights, movement[nodes, 1])])


class FreeField:
    """A second analysis, which keeps just ahead of the first."""

    def __init__(self, loaded: Problem) -> None:
        self._steps = _on_section(loaded) if loaded.model.soils["alpha"].any() else None
        self._before = self._after = (0.0, np.zeros((len(loaded.model.nodes), 2)))

    def on(self, day: float) -> tuple[Floats, bool]:
        """(node, 2) movements, on days that never go back; and False if they are those of its last converged step."""
        while self._steps and self._after[0] < day:
            if (step := next(self._steps, None)) is None:
                return self._after[1], False
            self._before, self._after = self._after, step
        (first, before), (last, after) = self._before, self._after
        return before + (after - before) * ((day - first) / (last - first) if last else 0.0), True
