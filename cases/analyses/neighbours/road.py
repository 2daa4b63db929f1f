"""The road's surface since it opened: its settlement across the lanes, its change of crossfall and its stretching."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.analyses.coupled.works import top_sides
from peatfem.cases.analyses.findings import Columns, Findings, Summary
from peatfem.cases.inputs import Case, is_column, is_half
from peatfem.cases.inputs.site.banks import road_strips
from peatfem.cases.inputs.site.staging import opening_day
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.messages import Message, caution, excessive

from .limits import QUANTITIES, limits_of, with_verdict
from .residual import on_day, recalled_rows, rows_after

GAUGE = 3.0  # m: the width over which crossfall and stretching are taken, about one lane
NARROWEST = 1.0  # m: a narrower crest is not a road
SPACING, MOST_POINTS = 0.25, 200  # m between the points of the profile, and their most on one strip


def _profile_points(case: Case) -> tuple[Floats, Floats]:
    """The x of each point of the road, and the width of the gauge that is centred on it. That is NaN near an edge.

    A half section's road is joined to its mirror image, and only the points at x ≥ 0 are kept.
    """
    places, widths = [np.zeros(0)], [np.zeros(0)]
    for left, right in [] if is_column(case) else road_strips(case):
        left, right = np.clip([left, right], *(case.ground.x or (0, np.inf))).round(4)
        first = left
        left = -right if is_half(case) and left == 0 else left
        if right - left >= NARROWEST:
            width = min(GAUGE, right - left)
            count = min(int(np.ceil((right - first) / SPACING)), MOST_POINTS)
            x = np.unique(
                np.r_[np.linspace(first, right, count + 1), left + width / 2, right - width / 2].round(6)
            )
            places.append(x := x[x >= first])
            widths.append(np.where(np.minimum(x - left, right - x) > width / 2 - 1e-5, width, np.nan))
    return np.concatenate(places), np.concatenate(widths)


class Road(Watcher):
    """Adds up each step's movement of the surface as it is on that day. The thickness of an overlay does not count."""

    def __init__(self, problem: Problem) -> None:
        self._problem, (self._x, self._widths) = problem, _profile_points(problem.case)
        self._moved = np.zeros((2, len(self._x)))  # the settlement and ux since day 0, in m
        self._days: list[float] = []
        self._rows: list[Floats] = []

    def see(self, step: ConvergedStep) -> None:
        model, state = self._problem.model, step.state
        if step.evidence and self._x.size:
            nodes = np.unique(
                top_sides(model, model.without_digs(state.placed_fraction), (-np.inf, np.inf))[0]
            )
            x = model.nodes[nodes, 0] + state.field[nodes, 0] * model.large_strain
            ux, uy = (
                np.interp(self._x, np.sort(x), state.change[nodes[x.argsort()], axis]) for axis in (0, 1)
            )
            self._moved = self._moved + np.array([-uy, ux])
        if step.gets_row:
            self._days.append(state.time)
            self._rows.append(self._moved.ravel())

    def _across_the_gauge(self, values: Floats, mirror_sign: float) -> Floats:
        """[v(x + w/2) − v(x − w/2)] / w at each point, where w is the gauge's width. `values` is (day, point)."""
        x = self._x
        if is_half(self._problem.case):
            x, values = np.r_[-x[::-1], x], np.hstack([mirror_sign * values[:, ::-1], values])
        left, right = self._x - self._widths / 2, self._x + self._widths / 2
        differences = [np.interp(right, x, row) - np.interp(left, x, row) for row in values]
        return np.asarray(np.array(differences) / self._widths)

    def _since(self, opening: float) -> tuple[Columns, Summary]:
        """The profile and the worst figures. Both are empty if the rows since the opening are not known."""
        days, rows = np.array(self._days), np.array(self._rows)
        if not (after := rows_after(opening, days)).size:
            return {}, {}
        settlement, ux = np.split(rows[after] - on_day(opening, days, rows), 2, axis=1)
        if np.isnan(settlement).any():
            return {}, {}
        table = {"x_m": self._x, "settlement_m": settlement[-1] + 0.0, "ux_m": ux[-1] + 0.0}
        worst: Summary = {"opening_day": opening, "settlement_m": float(settlement.max())}
        worst |= {"differential_settlement_m": float(np.ptp(settlement, axis=1).max()), "days": {}}
        crossfall, strain = self._across_the_gauge(settlement, 1), self._across_the_gauge(ux, -1)
        for key, values, sizes in (
            ("crossfall_change", crossfall, np.abs(crossfall)),
            ("strain", strain, strain),
        ):
            sizes = np.nan_to_num(sizes, nan=-np.inf)
            table[key] = np.take_along_axis(values, sizes.argmax(axis=0)[None], axis=0)[0] + 0.0
            row, point = np.unravel_index(sizes.argmax(), sizes.shape)
            worst |= {key: max(float(sizes[row, point]), 0.0), f"{key}_x_m": float(self._x[point])}
            worst["days"][key] = float(days[after[row]])
        return table, worst

    def _warnings(self, road: Summary) -> Iterator[Message]:
        limits = limits_of(self._problem.case.limits)
        for key in road["exceeded"]:
            yield excessive(
                "neighbours.road_exceeded",
                key=QUANTITIES[key].limit,
                limit=limits[key],
                quantity=QUANTITIES[key].name,
                value=road[key],
                x=road[f"{key}_x_m"],
                day=road["days"][key],
            )

    def findings(self, state: State, finished: bool) -> Findings:
        case = self._problem.case
        if (opening := opening_day(case)) is None or not self._x.size:
            return Findings()
        table, worst = self._since(opening)
        if not worst:
            has_limit = any(limits_of(case.limits).values())
            return Findings(
                warnings=[caution("neighbours.road_not_in_checkpoint")] if finished and has_limit else []
            )
        road = with_verdict(worst, limits_of(case.limits), finished)
        return Findings({"road": table}, {"road": road}, list(self._warnings(road)))

    def memory(self) -> dict[str, Any]:
        return {"road.surface": list(self._rows)}

    def recall(self, memory: Mapping[str, Any]) -> None:
        """If the checkpoint lacks these rows, movement is counted from its last step."""
        self._days = memory["rows"][:, 0].tolist()
        self._rows = recalled_rows(memory, "road.surface", self._moved.size)
        self._rows[-1] = np.nan_to_num(self._rows[-1])
        self._moved = self._rows[-1].reshape(self._moved.shape)
