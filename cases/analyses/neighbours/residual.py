"""Settlement that is still to come on the opening day: the worst under the road."""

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
from peatfem.cases.inputs.schema.neighbours import Limits
from peatfem.cases.inputs.site.banks import under_road
from peatfem.cases.inputs.site.staging import end_of_loading
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.harm import Excessive

_ROUND_OFF = 1e-11
NAMED_WITHIN = 0.0005  # m: a probe that sinks as far as the worst place gives that its name


def worst_after(opening: float, days: Floats, places: Columns) -> Summary:
    """The most that any place sinks after that day; empty if the days end before it.

    A load that goes on in an instant on that day counts as after it.
    """
    if not (after := np.flatnonzero(days >= opening * (1 - _ROUND_OFF))).size:
        return {}
    pair = slice(max(after[0] - 1, 0), after[0] + 1)
    sunk = {
        name: values[after] - np.interp(opening, days[pair], values[pair]) for name, values in places.items()
    }
    sunk = {name: values for name, values in sunk.items() if np.isfinite(values).all()}
    most = max(values.max() for values in sunk.values())
    name = next(name for name, values in sunk.items() if values.max() >= most - NAMED_WITHIN)
    return {"settlement_m": float(most), "probe": name, "time_d": float(days[after[sunk[name].argmax()]])}


def residual(days: Floats, places: Columns, limits: Limits, finished: bool) -> tuple[Summary, list[str]]:
    """The summary's part, and warnings. `places` are settlements, creep of the free field and all."""
    opening, limit = limits.opening_day, limits.residual_settlement
    if opening is None:
        return {}, []
    if not (found := worst_after(opening, days, places)):
        return {"residual": {"opening_day": opening, "verdict": "incomplete"}}, []
    exceeded = limit is not None and found["settlement_m"] > limit
    found = {"opening_day": opening, **found, "verdict": verdict(limit is not None, exceeded, finished)}
    sinks = "the road sinks {settlement_m:.3f} m at {probe} after day {opening_day:g}".format(**found)
    return {"residual": found}, [Excessive(f"residual_settlement = {limit} is exceeded: {sinks}")] * exceeded


class Residual(Watcher):
    """It reads the original surface under the road, and takes the probes there from the log."""

    def __init__(self, problem: Problem, log: HistoryLog, movements: Movements) -> None:
        case, model = problem.case, problem.model
        x = np.unique(model.nodes[model.surface, 0].round(9))
        dug_out = model.nodes[model.open_pits(problem.load_path[-1].end.placed_fraction), 0].round(9)
        self._x = x[under_road(case, x) & ~np.isin(x, dug_out)][: 0 if is_column(case) else None]
        self._case, self._log, self._movements = case, log, movements
        self._points, self._rows = Points(model, self._x, 0), list[Floats]()

    def see(self, step: ConvergedStep) -> None:
        if step.gets_row:
            self._rows.append(self._points.read(self._movements.gross(step.state))[:, 0])

    def findings(self, state: State, finished: bool) -> Findings:
        case, history, probes = self._case, self._log.history(), self._log.probes
        on_road = under_road(case, np.array(list(probes.values())))
        names = [name for name, on in zip(probes, on_road, strict=True) if on]
        days, rows = history["time_d"], np.reshape(self._rows, (len(self._rows), len(self._x)))
        # Where the checkpoint has no rows, the probes are all that there is.
        lacking = np.isnan(rows[days >= days[days <= (case.limits.opening_day or 0)][-1]]).any()
        places = {n: history[f"{n}.settlement_m"] for n in (probes if lacking or not rows.size else names)}
        surface = {f"x = {x:z.2f} m": number for number, x in enumerate(self._x)}
        places |= {name: rows[:, number] for name, number in surface.items()}
        summary, warnings = residual(days, places, case.limits, finished and not lacking)
        if summary and lacking:
            warnings.append(
                "up to the checkpoint only the probes were read for residual settlement; run again without --resume"
            )
        start = end_of_loading(case)
        if not summary and days[-1] > start:
            later = days >= start
            later[: np.flatnonzero(days <= start)[-1]] = False  # an instant load on that day is before it
            found = worst_after(start, days[later], {name: values[later] for name, values in places.items()})
            summary = {"since_loading": {"from_d": start, **found}}
        where = probes | {name: float(self._x[number]) for name, number in surface.items()}
        for found in [each for each in summary.values() if "probe" in each]:
            found["x_m"] = where[found["probe"]]
        return Findings({}, summary, warnings)

    def memory(self) -> dict[str, Any]:
        return {"road": list(self._rows)}

    def recall(self, memory: Mapping[str, Any]) -> None:
        """Later stages may make the road another one, whose earlier rows are then unknown."""
        shape = len(memory["rows"]), len(self._x)
        rows = memory.get("road", np.zeros(0))
        self._rows = list(rows if rows.shape == shape else np.full(shape, np.nan))
