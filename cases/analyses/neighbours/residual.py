"""Residual settlement: the largest settlement under the road after the opening day."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.coupled.log import HistoryLog
from peatfem.cases.analyses.coupled.movements import Movements
from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.analyses.findings import Columns, Findings, Summary, verdict
from peatfem.cases.inputs import is_column
from peatfem.cases.inputs.site.banks import under_road
from peatfem.cases.inputs.site.geometry import interfaces
from peatfem.cases.inputs.site.staging import end_of_loading, opening_day
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats, Ints
from peatfem.params.messages import Message, caution, excessive

_ROUND_OFF = 1e-11
NAMED_WITHIN = 0.0005  # m: the worst place takes the name of a probe whose settlement is this close to it


def rows_after(opening: float, days: Floats) -> Ints:
    """The rows from the day `opening` on. A load that is applied instantaneously on that day counts as after it."""
    return np.flatnonzero(days >= opening * (1 - _ROUND_OFF))


def on_day(opening: float, days: Floats, rows: Floats) -> Floats:
    """The values as that day begins, interpolated between two of the `rows`, which are (day, value)."""
    after = rows_after(opening, days)[0]
    pair = slice(max(after - 1, 0), after + 1)
    return np.array([np.interp(opening, days[pair], values) for values in rows[pair].T])


def worst_after(opening: float, days: Floats, settlements: Columns) -> Summary:
    """The largest settlement of any place after the day `opening`. The result is empty if `days` end before it.

    `settlements` are in m, (day,), by the name of the place.
    """
    if not (after := rows_after(opening, days)).size:
        return {}
    residuals = {
        name: values[after] - on_day(opening, days, values[:, None]) for name, values in settlements.items()
    }
    residuals = {name: values for name, values in residuals.items() if np.isfinite(values).all()}
    largest = max(values.max() for values in residuals.values())
    name = next(name for name, values in residuals.items() if values.max() >= largest - NAMED_WITHIN)
    return {
        "settlement_m": float(largest),
        "probe": name,
        "time_d": float(days[after[residuals[name].argmax()]]),
    }


def residual(
    days: Floats, places: Columns, opening: float | None, limit: float | None, finished: bool
) -> tuple[Summary, list[Message]]:
    """The summary of the residual settlement, and its warnings.

    `places` holds the settlements in m by the name of the place. They include the creep of the free field.
    """
    if opening is None:
        return {}, []
    if not (worst := worst_after(opening, days, places)):
        return {"residual": {"opening_day": opening, "verdict": "incomplete"}}, []
    exceeded = limit is not None and worst["settlement_m"] > limit
    worst = {"opening_day": opening, **worst, "verdict": verdict(limit is not None, exceeded, finished)}
    warnings = []
    if exceeded:
        warnings.append(
            excessive(
                "neighbours.residual_exceeded",
                limit=limit,
                settlement=worst["settlement_m"],
                place=worst["probe"],
                day=opening,
            )
        )
    return {"residual": worst}, warnings


def road_surface_x(problem: Problem) -> Floats:
    """The x of the nodes of the original surface under the road. A column has none."""
    case, model = problem.case, problem.model
    x = np.unique(model.nodes[model.surface, 0].round(9))
    gone = model.dug_away(problem.load_path[-1].end.placed_fraction)[model.surface]
    dug_out = model.nodes[model.surface[gone], 0].round(9)
    return np.zeros(0) if is_column(case) else x[under_road(case, x) & ~np.isin(x, dug_out)]


class Residual(Watcher):
    """Reads the original surface under the road, and takes the settlements of the probes there from the log."""

    def __init__(self, problem: Problem, log: HistoryLog, movements: Movements) -> None:
        case, model = problem.case, problem.model
        self._x = road_surface_x(problem)
        self._case, self._log, self._movements = case, log, movements
        self._points, self._rows = Points(model, self._x, 0), list[Floats]()
        self._face_x = self._x if self._x.size else np.zeros(1)
        faces = np.array([line(self._face_x) for line in interfaces(case)])  # (face of a layer, x)
        self._faces, self._face_rows = (
            Points(model, np.tile(self._face_x, len(faces)), (faces[0] - faces).ravel()),
            list[Floats](),
        )
        self._layers = [soil.name for soil in problem.soils]

    def see(self, step: ConvergedStep) -> None:
        if step.gets_row:
            self._rows.append(self._points.read(self._movements.gross(step.state))[:, 0])
            self._face_rows.append(self._faces.read(self._movements.gross(step.state))[:, 0])

    def _by_layer(self, days: Floats, worst: Summary) -> Summary:
        """Each layer's compression in m, under the place of the worst settlement and over the same days."""
        column = np.abs(self._face_x - worst["x_m"]).argmin()
        faces = np.reshape(self._face_rows, (len(days), -1, len(self._face_x)))[:, :, column]
        last = faces[np.flatnonzero(days <= worst["time_d"])[-1]]
        if "opening_day" in worst:
            first = on_day(worst["opening_day"], days, faces)
        else:
            first = faces[np.flatnonzero(days <= worst["from_d"])[-1]]
        compressions = -np.diff(last - first) + 0.0
        return (
            {"layers": dict(zip(self._layers, compressions.tolist(), strict=True))}
            if np.isfinite(compressions).all()
            else {}
        )

    def findings(self, state: State, finished: bool) -> Findings:
        case, history, probes = self._case, self._log.history(), self._log.probes
        on_road = under_road(case, np.array(list(probes.values())))
        road_probes = [name for name, is_on_road in zip(probes, on_road, strict=True) if is_on_road]
        days, rows = history["time_d"], np.reshape(self._rows, (len(self._rows), len(self._x)))
        # Where the checkpoint has no rows, the probes are all that there is.
        rows_missing = np.isnan(rows[days >= days[days <= (opening_day(case) or 0)][-1]]).any()
        settlements = {
            name: history[f"{name}.settlement_m"]
            for name in (probes if rows_missing or not rows.size else road_probes)
        }
        surface = {f"x = {x:z.2f} m": number for number, x in enumerate(self._x)}
        settlements |= {name: rows[:, number] for name, number in surface.items()}
        summary, warnings = residual(
            days,
            settlements,
            opening_day(case),
            case.limits.residual_settlement,
            finished and not rows_missing,
        )
        if summary and rows_missing:
            warnings.append(caution("neighbours.only_probes_read"))
        start = end_of_loading(case)
        if not summary and days[-1] > start:
            later = days >= start
            later[: np.flatnonzero(days <= start)[-1]] = False  # an instant load on that day is before it
            worst = worst_after(
                start, days[later], {name: values[later] for name, values in settlements.items()}
            )
            summary = {"since_loading": {"from_d": start, **worst}}
        x_of_place = probes | {name: float(self._x[number]) for name, number in surface.items()}
        for worst in [part for part in summary.values() if "probe" in part]:
            worst["x_m"] = x_of_place[worst["probe"]]
            worst |= self._by_layer(days, worst)
        return Findings({}, summary, warnings)

    def memory(self) -> dict[str, Any]:
        return {"road": list(self._rows), "road.faces": list(self._face_rows)}

    def recall(self, memory: Mapping[str, Any]) -> None:
        """New stages may change the extent of the road. Its earlier rows are then unknown, and are set to NaN."""
        self._rows = recalled_rows(memory, "road", len(self._x))
        self._face_rows = recalled_rows(memory, "road.faces", (len(self._layers) + 1) * len(self._face_x))


def recalled_rows(memory: Mapping[str, Any], name: str, width: int) -> list[Floats]:
    """A row for each step of a checkpoint. They are NaN if it has none of this width."""
    shape, rows = (len(memory["rows"]), width), memory.get(name, np.zeros(0))
    return list(rows if rows.shape == shape else np.full(shape, np.nan))
