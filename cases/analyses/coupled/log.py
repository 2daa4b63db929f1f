"""Records one row of numbers for each step: the probes, the centreline and the extremes of the section."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import Columns, Findings
from peatfem.cases.inputs import toe
from peatfem.fem.state import State

from .levels import crest_level
from .movements import Movements
from .probes import Points, fill_contact
from .problem import Problem
from .summary import centreline, figures
from .watcher import ConvergedStep, Watcher

_QUANTITIES = ("settlement_m", "ux_m", "excess_kPa")
_CENTRELINE = ("fill_m", "load_kPa", "peat_compression_m", "crest_level_m", "free_field_m")
_EXTREMES = ("lateral_m", "lateral_x_m", "lateral_depth_m", "heave_m", "excess_kPa")
# A checkpoint may lack these columns. Each is given with the column or the number that is then used in its place.
_OPTIONAL: dict[str, str | float] = {
    "centre_fill_m": "fill_m",
    "sunk_m": "centre.settlement_m",
    "sunk_x_m": 0.0,
    "fill_in_place_m": np.nan,
}


class HistoryLog(Watcher):
    def __init__(self, problem: Problem, movements: Movements) -> None:
        case, model = problem.case, problem.model
        pit_floors = [
            zone.depth[1] for zone in case.zones if zone.soil == "none" and zone.x[0] <= 0 < zone.x[1]
        ]
        places = {"centre": (0.0, max(pit_floors, default=0.0))}
        if (toe_x := toe(case)) is not None:
            places["toe"] = (toe_x, 0.0)
        places |= {probe.name: (probe.x, probe.depth) for probe in case.probes}
        self._problem, self._movements = problem, movements
        self._probes = Points(model, *zip(*places.values(), strict=True))
        # The built-in probes stay on the surface, as it is on the day. The user's are dug out with their soil.
        self._is_given = np.isin(list(places), [probe.name for probe in case.probes])
        self._peat_faces = Points(
            model,
            0,
            [depth for soil in problem.soils if soil.kind == "peat" for depth in (soil.top, soil.bottom)],
        )
        self._ground_nodes = np.unique(model.elements[model.ground])
        self._clear_of_fill = ~fill_contact(model)[self._ground_nodes]
        self.probes = {name: x for name, (x, _) in places.items()}
        self._history_names = [
            "time_d",
            *(f"{name}.{quantity}" for name in places for quantity in _QUANTITIES),
        ]
        self.names = [*self._history_names, *_CENTRELINE, *_EXTREMES, *_OPTIONAL]
        self.rows: list[list[float]] = []

    def see(self, step: ConvergedStep) -> None:
        if not step.gets_row:
            return
        state = self._movements.gross(step.state)
        free_field, free_field_known = self._movements.free_field.on(step.state.time)
        model, peat_settlements = self._problem.model, self._peat_faces.read(step.state)[:, 0]
        on_centre = (model.load_ranges[:, 0] <= 0) & (model.load_ranges[:, 1] >= 0)
        ux, uy, excess = state.field[self._ground_nodes].T
        is_there = ~model.dug_away(state.placed_fraction)[self._ground_nodes]
        most_lateral = np.where(is_there, np.abs(ux * self._clear_of_fill), -1).argmax()
        lowest = np.where(is_there, uy, np.inf).argmin()
        x, y = model.nodes[self._ground_nodes[most_lateral]]
        fill, load = self._problem.fill_placed(state), state.pressures[on_centre].sum()
        creep = self._probes.read(replace(state, field=np.pad(free_field, [(0, 0), (0, 1)])))[0, 0]
        creep = creep if free_field_known else np.nan
        on_centreline = (
            fill,
            load,
            (peat_settlements[::2] - peat_settlements[1::2]).sum(),
            crest_level(self._problem, step.state),
            creep,
        )
        extremes = (
            abs(ux[most_lateral]),
            x,
            model.surface_height(x) - y,
            state.field[model.surface, 1].max(),
            0.0 if self._problem.is_history(state) else excess.max(),
        )
        optional = (
            self._problem.fill_at(state, 0.0),
            -uy[lowest],
            model.nodes[self._ground_nodes[lowest], 0],
            self._problem.fill_in_place(step.state, 0.0),
        )
        probes = np.where(
            self._is_given[:, None], self._probes.read_where_there(state), self._probes.read(state)
        )
        row = (state.time, *probes.flat, *on_centreline, *extremes, *optional)
        self.rows.append(list(map(float, row)))

    def columns(self) -> Columns:
        return dict(zip(self.names, np.array(self.rows).T.copy() + 0.0, strict=True))

    def history(self) -> Columns:
        columns = self.columns()
        return {name: columns[name] for name in self._history_names}

    def findings(self, state: State, finished: bool) -> Findings:
        log = self.columns()
        table, warnings = centreline(self._problem, log)
        return Findings(
            {"history": self.history(), "centreline": table},
            figures(self._problem, state, log, table),
            [*self._movements.free_field.warnings(), *warnings],
        )

    def memory(self) -> dict[str, Any]:
        return {"rows": list(self.rows)}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self.rows = memory["rows"].tolist()
        for row in self.rows:
            for stand_in in [_OPTIONAL[name] for name in self.names[len(row) :]]:
                row.append(row[self.names.index(stand_in)] if isinstance(stand_in, str) else stand_in)
