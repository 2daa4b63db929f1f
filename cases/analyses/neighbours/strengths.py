"""Geogrids, ties and mixed columns, each against its strength."""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.findings import Summary
from peatfem.cases.inputs.schema.tables import Zone
from peatfem.cases.inputs.schema.works import Geogrid, Tie
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.harm import Unsafe

from .gauge import Gauge, GaugeReadings
from .limits import judged


class _Loaded(Gauge):
    """One quantity along x, whose highest value is judged."""

    key, unit, strength = "", "", 0.0

    def summary(self, readings: GaugeReadings) -> Summary:
        (track,) = readings.tracks.values()
        point = int(track.high.argmax())
        found = {self.key: float(track.high[point]), "x_m": float(self.axis[1][point])}
        found |= {"time_d": float(track.high_day[point]), "limit": self.strength}
        return judged(found, {self.key: self.strength}, readings.finished)

    def warnings(self, readings: GaugeReadings) -> Iterator[str]:
        if (found := self.summary(readings))["exceeded"]:
            yield Unsafe(
                f"{self.name}: its strength of {self.strength:g} {self.unit} is exceeded: it carries "
                f"{found[self.key]:.0f} at x = {found['x_m']:.1f} m on day {found['time_d']:.5g}. "
                "The run lets it go on carrying, so the movements are too small"
            )


class Reinforcement(_Loaded):
    quantities, key, unit = ("force_kN",), "max_force_kN_per_m", "kN/m"

    def __init__(self, problem: Problem, number: int) -> None:
        case, model = problem.case, problem.model
        assert model.bars
        lines: list[Geogrid | Tie] = [*case.geogrids, *case.ties]
        line = lines[number]
        self.kind = "geogrids" if number < len(case.geogrids) else "ties"
        self.name, self.strength, self._bars, self._own = (
            line.name,
            line.strength,
            model.bars,
            model.bars.line_of == number,
        )
        ends = model.nodes[model.bars.nodes[self._own, :2], 0]
        self.axis = "x_m", ends[:: 1 + (self.kind == "geogrids")].mean(axis=1)

    def read(self, net: State, gross: State) -> list[Floats | float]:
        """The mean on each side of an element."""
        return [self._bars.forces(gross.strains)[self._own].reshape(len(self.axis[1]), -1).mean(axis=1)]


class MixedColumns(_Loaded):
    """The vertical effective stress in a zone's new soil: on each vertical line, the highest mean of a cell."""

    kind, quantities, key, unit = "zones", ("stress_kPa",), "max_stress_kPa", "kPa"

    def __init__(self, problem: Problem, zone: Zone) -> None:
        model, self._part = problem.model, problem.parts.zones[zone.name][1]
        self.name, self.strength, self._own = zone.name, zone.strength or 0.0, model.part_of == self._part
        corners = model.nodes[model.elements[self._own, :3]]
        cells = (corners.min(axis=1) + corners.max(axis=1)).round(6) / 2
        middles, cell = np.unique(cells, axis=0, return_inverse=True)
        x, self._line = np.unique(middles[:, 0], return_inverse=True)
        self.axis, self._cell = ("x_m", x), cell.ravel()

    def read(self, net: State, gross: State) -> list[Floats | float]:
        stress = gross.points["stress"][self._own, :, 1].mean(axis=1) * (
            gross.placed_fraction[self._part] > 0
        )
        highest = np.zeros(len(self.axis[1]))
        np.maximum.at(highest, self._line, np.bincount(self._cell, stress) / np.bincount(self._cell))
        return [highest]
