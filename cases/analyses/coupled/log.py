"""What is kept of each step: one row of numbers."""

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
# A checkpoint may lack these. Each is given with the column that then stands in for it.
_LATER = {"centre_fill_m": "fill_m", "sunk_m": "centre.settlement_m", "sunk_x_m": None}


class HistoryLog(Watcher):
    def __init__(self, problem: Problem, movements: Movements) -> None:
        case, model = problem.case, problem.model
        floors = [zone.depth[1] for zone in case.zones if zone.soil == "none" and zone.x[0] <= 0 < zone.x[1]]
        places = {"centre": (0.0, max(floors, default=0.0))}
        if (foot := toe(case)) is not None:
            places["toe"] = (foot, 0.0)
        places |= {probe.name: (probe.x, probe.depth) for probe in case.probes}
        self._problem, self._movements = problem, movements
        self._probes = Points(model, *zip(*places.values(), strict=True))
        self._peat = Points(
            model, 0, [d for s in problem.soils if s.kind == "peat" for d in (s.top, s.bottom)]
        )
        self._ground = np.unique(model.elements[model.ground])
        self._held = ~fill_contact(model)[self._ground]
        self.probes = {name: x for name, (x, _) in places.items()}
        self._history = ["time_d", *(f"{name}.{quantity}" for name in places for quantity in _QUANTITIES)]
        self.names = [*self._history, *_CENTRELINE, *_EXTREMES, *_LATER]
        self.rows: list[list[float]] = []

    def see(self, step: ConvergedStep) -> None:
        if not step.gets_row:
            return
        state, (free_field, known) = (
            self._movements.gross(step.state),
            self._movements.free_field.on(step.state.time),
        )
        model, peat = self._problem.model, self._peat.read(step.state)[:, 0]
        on_centre = (model.load_ranges[:, 0] <= 0) & (model.load_ranges[:, 1] >= 0)
        ux, uy, excess = state.field[self._ground].T
        most = np.abs(ux * self._held).argmax()
        lowest = np.where(model.nodes_of(state.placed_fraction)[self._ground], uy, np.inf).argmin()
        x, y = model.nodes[self._ground[most]]
        fill, load = self._problem.fill_placed(state), state.pressures[on_centre].sum()
        creep = self._probes.read(replace(state, field=np.pad(free_field, [(0, 0), (0, 1)])))[0, 0]
        creep = creep if known else np.nan
        on_centreline = (
            fill,
            load,
            (peat[::2] - peat[1::2]).sum(),
            crest_level(self._problem, step.state),
            creep,
        )
        extremes = (
            abs(ux[most]),
            x,
            model.surface_height(x) - y,
            state.field[model.surface, 1].max(),
            0.0 if self._problem.is_history(state) else excess.max(),
        )
        later = self._problem.fill_at(state, 0.0), -uy[lowest], model.nodes[self._ground[lowest], 0]
        row = (state.time, *self._probes.read(state).flat, *on_centreline, *extremes, *later)
        self.rows.append(list(map(float, row)))

    def columns(self) -> Columns:
        return dict(zip(self.names, np.array(self.rows).T.copy() + 0.0, strict=True))

    def history(self) -> Columns:
        columns = self.columns()
        return {name: columns[name] for name in self._history}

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
            if len(row) < len(self.names):
                row += [row[self.names.index(name)] if name else 0.0 for name in _LATER.values()]
