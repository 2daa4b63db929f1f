"""Reads every gauge at every step. Of profiles it keeps the extremes, and whole ones on a few days only."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from peatfem.cases.analyses.coupled.movements import Movements
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.analyses.findings import Columns, Findings, Summary, next_time
from peatfem.cases.inputs import is_column, is_half
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats

from .control import FillingControl, fillings
from .gauge import Gauge, GaugeReadings, Track
from .ground import InclinometerGauge, Surface
from .piles import PileGauge
from .pipes import PipeGauge
from .places import released_toes, toes
from .strengths import MixedColumns, Reinforcement
from .structures import StructureGauge
from .walls import WallGauge

_BUILT_IN = {"right": "toe", "left": "left toe"}
_MOVED = "up to the checkpoint the toe's inclinometer stood at another x; run again without --resume"


def gauges(problem: Problem) -> Iterator[Gauge]:
    case, model = problem.case, problem.model
    feet = {} if is_column(case) else toes(case, model)
    if not is_column(case):
        yield Surface(problem, feet)
    lines = {_BUILT_IN[side]: x for side, x in feet.items()} | {i.name: i.x for i in case.inclinometers}
    yield from (InclinometerGauge(model, name, x) for name, x in lines.items())
    yield from (StructureGauge(problem, structure) for structure in case.structures)
    yield from (WallGauge(problem, number) for number in range(len(case.walls)))
    yield from (PileGauge(problem, pile) for pile in case.piles)
    yield from (PipeGauge(model, pipe, is_half(case)) for pipe in case.pipes)
    yield from (Reinforcement(problem, number) for number in range(len(case.geogrids) + len(case.ties)))
    yield from (MixedColumns(problem, z) for z in case.zones if z.strength and z.name in problem.parts.zones)
    if feet and any(fillings(case)):
        yield FillingControl(problem, feet)


@dataclass(frozen=True)
class Kept:
    """All the gauges' readings, end to end. It is never changed, so a checkpoint can hold on to it."""

    latest: Floats  # (2, point): the last reading, and the one that it counts from
    extremes: Floats  # (4, point): the highest, its day, the lowest, its day
    profiles: tuple[Floats, ...]  # each a day, then that day's reading
    series: tuple[Floats, ...]  # each a day, then the figures


class Monitor(Watcher):
    def __init__(self, problem: Problem, movements: Movements) -> None:
        self._gauges, self._movements = list(gauges(problem)), movements
        self._problem, self._feet, self._moved = problem, toes(problem.case, problem.model), False
        self._places = {name: number for number, name in enumerate(self._columns(), 1)}
        count = sum(len(gauge.quantities) * len(gauge.axis[1]) for gauge in self._gauges)
        self.kept = Kept(np.zeros((2, count)), np.zeros((4, count)), (), ())

    def see(self, step: ConvergedStep) -> None:
        if step.gets_row and self._gauges:
            self._read(step.state)
        if step.gets_frame:
            self._keep_profiles(step.state.time)

    def _columns(self, released: bool = False) -> list[str]:
        """The names of the series' columns, after the day."""
        return [
            f"{gauge.kind}.{gauge.name}.{figure}"
            for gauge in self._gauges
            for figure in (gauge.released_figures() if released else gauge.figures)
        ]

    def memory(self) -> dict[str, Any]:
        names = {"neighbours.columns": dict(self._places)}
        return {f"neighbours.{name}": values for name, values in vars(self.kept).items()} | names

    def recall(self, memory: Mapping[str, Any]) -> None:
        """A figure that the checkpoint lacks is NaN up to it."""
        latest, extremes, profiles, series = (memory[f"neighbours.{name}"] for name in vars(self.kept))
        places = memory.get("neighbours.columns")
        if places is None:
            places = {name: number for number, name in enumerate(self._columns(released=True), 1)}
            self._moved = self._feet != released_toes(self._problem.case, self._problem.model)
        if series.size:
            series = np.pad(series, [(0, 0), (0, 1)], constant_values=np.nan)
            series = series[:, [0, *(places.get(name, -1) for name in self._places)]]
        self.kept = Kept(latest, extremes, tuple(profiles), tuple(series))

    def _read(self, state: State) -> None:
        net, gross = self._movements.net(state), self._movements.gross(state)
        lines, counts, figures = [], [], []
        for gauge in self._gauges:
            values = gauge.read(net, gross)
            lines += values[: len(gauge.quantities)]
            figures += values[len(gauge.quantities) :]
            counts += [np.full(len(gauge.axis[1]), gauge.installed(state))] * len(gauge.quantities)
        reading, kept = np.hstack(lines), self.kept
        datum = np.where(np.hstack(counts), kept.latest[1], reading)
        reading, extremes = reading - datum, kept.extremes.copy()
        for row, beyond in ((0, reading > extremes[0]), (2, reading < extremes[2])):
            extremes[row, beyond], extremes[row + 1, beyond] = reading[beyond], state.time
        series = (*kept.series, np.array([state.time, *figures]))
        self.kept = Kept(np.array([reading, datum]), extremes, kept.profiles, series)

    def _keep_profiles(self, day: float) -> None:
        """Keep the last step's whole. They are dated as frames are."""
        kept = self.kept
        day = next_time([float(profile[0]) for profile in kept.profiles[-1:]], day)
        self.kept = replace(kept, profiles=(*kept.profiles, np.r_[day, kept.latest[0]]))

    def _readings(self, finished: bool) -> Iterator[tuple[Gauge, GaugeReadings]]:
        profiles, figures, start = np.array(self.kept.profiles), iter(np.array(self.kept.series).T), 0
        days = next(figures, np.zeros(0))
        for gauge in self._gauges:
            tracks = {}
            for name in gauge.quantities:
                own = slice(start, start := start + len(gauge.axis[1]))
                tracks[name] = Track(profiles[:, 1:][:, own], *self.kept.extremes[:, own])
            series = {"time_d": days} | {name: next(figures) for name in gauge.figures}
            yield gauge, GaugeReadings(profiles[:, 0], tracks, series, finished)

    def findings(self, state: State, finished: bool) -> Findings:
        tables: dict[str, Columns] = {}
        summary: Summary = {}
        warnings = [_MOVED] * self._moved
        for gauge, readings in self._readings(finished):
            for name, columns in gauge.tables(readings).items():
                tables[name] = _beside(tables.get(name, {}), columns)
            if found := gauge.summary(readings):
                summary.setdefault(gauge.kind, {}).update({gauge.name: found} if gauge.name else found)
            warnings += gauge.warnings(readings)
        flat = {name: {key: v.ravel() + 0.0 for key, v in table.items()} for name, table in tables.items()}
        return Findings(flat, summary, warnings)


def _beside(table: Columns, columns: Columns) -> Columns:
    """Lines with fewer points than the longest end in NaN. The days are those of the longest."""
    longest = max([*table.values(), *columns.values()], key=lambda values: values.shape[-1]).shape[-1]
    joined = table | {k: v for k, v in columns.items() if k not in table or v.shape[-1] == longest}
    return {
        key: np.pad(v, [(0, 0)] * (v.ndim - 1) + [(0, longest - v.shape[-1])], constant_values=np.nan)
        for key, v in joined.items()
    }
