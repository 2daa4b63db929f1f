"""The top of the section as it is built and sinks: its whole profile, and the level of each fill's crest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import Columns, Findings, Summary, next_time
from peatfem.cases.inputs import Span
from peatfem.cases.inputs.site.banks import changes
from peatfem.cases.inputs.site.geometry import EMBANKMENT, bodies
from peatfem.cases.inputs.site.staging import is_half
from peatfem.fem.march import ends_segment
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.meshes.fills import Body

from .problem import Problem
from .watcher import ConvergedStep, Watcher
from .works import top_sides


def _crest_x(body: Body, half: bool) -> float:
    """The x of the middle of a fill's top. The embankment's is 0."""
    x = body.bends(body.height)
    x = x[body.top(x) > body.top(x).max() - 1e-6]
    return 0.0 if body.name == EMBANKMENT else max(float(x[0] + x[-1]) / 2, 0.0 if half else -np.inf)


def profile(problem: Problem, state: State) -> Floats:
    """The deformed surface of the ground and the fill, from left to right, (point, 2)."""
    model, stack = problem.model, problem.model.stack
    sides = top_sides(model, state.placed_fraction, (-np.inf, np.inf))[0]
    nodes = sides[np.argsort(model.nodes[sides[:, 2], 0])][:, :2].ravel()
    nodes = nodes[np.r_[True, np.diff(nodes) != 0]]
    points = model.nodes[nodes] + state.field[nodes, :2]
    if stack:  # a lift that is part-built is drawn with only the thickness that is placed
        placed_fraction = state.placed_fraction[stack.parts]
        thickness = stack.thickness(model.nodes[:, 1] + state.field[:, 1])
        unplaced = ((1 - placed_fraction) * (placed_fraction > 0)) @ thickness
        points[:, 1] -= np.interp(model.nodes[nodes, 0], stack.x, unplaced, 0, 0) * ~model.ground_nodes[nodes]
    return np.asarray(points)


class FinishedSurface(Watcher):
    def __init__(self, problem: Problem) -> None:
        self._problem, self._bodies = problem, bodies(problem.case)
        self._crest_xs = [_crest_x(body, is_half(problem.case)) for body in self._bodies]
        # Each row has the day, then each fill's crest level and its greatest thickness placed, and then the
        # greatest thickness in place of each.
        self._levels: list[Floats] = []
        self._profiles: list[Floats] = []  # the day, x and y of each point, at the end of each stage

    def _levels_and_thicknesses(self, state: State) -> list[float]:
        problem, stack, row = self._problem, self._problem.model.stack, []
        assert stack
        y, placed = problem.model.nodes[:, 1] + state.field[:, 1], problem.fill_placed_on_lines(state)
        for body, x in zip(self._bodies, self._crest_xs, strict=True):
            lifts = problem.lifts_of(body.name)
            thickness = placed[lifts].sum(axis=0)
            level = np.nan
            if (lines := np.flatnonzero(thickness > 0)).size:
                level = np.interp(x, stack.x[lines], stack.tops(y, state.placed_fraction, lifts)[lines])
            row += [float(level), float(thickness.max())]
        return row + [float(problem.fill_in_place(state, stack.x, body.name).max()) for body in self._bodies]

    def _profile(self, state: State) -> list[Floats]:
        day = next_time([float(point[0]) for point in self._profiles[-1:]], state.time)
        return [np.r_[day, point] for point in profile(self._problem, state)]

    def see(self, step: ConvergedStep) -> None:
        problem, state = self._problem, step.state
        if step.gets_row and problem.model.stack:
            self._levels.append(np.array([state.time, *self._levels_and_thicknesses(state)]))
        if step.evidence and ends_segment(state, problem.load_path) and state.segment in problem.stage_ends:
            self._profiles += self._profile(state)

    def _table(self) -> Columns:
        names = [f"{body.name}.{key}" for body in self._bodies for key in ("level_m", "thickness_m")]
        names += [f"{body.name}.in_place_m" for body in self._bodies]
        return dict(zip(["time_d", *names], np.reshape(self._levels, (-1, 1 + len(names))).T, strict=True))

    def after(self, span: Span) -> Summary:
        """The greatest thickness and the crest level of each fill that a stage has changed, at that stage's end."""
        table, fills = self._table(), {}
        rows = np.flatnonzero(np.isclose(table["time_d"], span.end, rtol=1e-11, atol=0))
        for body in [body for body in self._bodies if rows.size and changes(span, body)]:
            row = rows[-1 if span.start == span.end else 0]
            fills[body.name] = {
                "thickness_m": float(table[f"{body.name}.thickness_m"][row]),
            }
            for key in ("level_m", "in_place_m"):
                if np.isfinite(value := table[f"{body.name}.{key}"][row]):
                    fills[body.name][key] = float(value)
        return {"fills": fills} if fills else {}

    def findings(self, state: State, finished: bool) -> Findings:
        points = self._profiles
        if not points or points[-1][0] < state.time:
            points = points + self._profile(state)
        tables = {"outline": dict(zip(("time_d", "x_m", "y_m"), np.transpose(points), strict=True))}
        return Findings(tables | ({"crests": self._table()} if self._levels else {}))

    def memory(self) -> dict[str, Any]:
        return {"outline.levels": list(self._levels), "outline.profiles": list(self._profiles)}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._levels, self._profiles = (list(memory.get(name, ())) for name in self.memory())
        width = 1 + 3 * len(self._bodies)  # an older checkpoint lacks the thicknesses in place
        self._levels = [np.pad(row, (0, width - len(row)), constant_values=np.nan) for row in self._levels]
