"""A buried pipe. It follows the ground, which does not feel it."""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.findings import Summary
from peatfem.cases.inputs.schema import neighbours
from peatfem.fem.model import Model
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats

from .gauge import Gauge, GaugeReadings
from .limits import judged, limit_warnings, limits_of

SPACING, CHORD = 0.5, 2.0  # m: between its points, and to either side of one for its curvature


class PipeGauge(Gauge):
    """Across the road it is a level line; along the road, one point."""

    kind, quantities = "pipes", ("settlement_m", "ux_m", "curvature_per_m")

    def __init__(self, model: Model, pipe: neighbours.Pipe, half: bool) -> None:
        left, right = np.resize(pipe.x, 2)
        x = np.linspace(left, right, min(int(np.ceil((right - left) / SPACING)), 400) + 1)
        self.name, self.axis, self._pipe, self._mirrored = pipe.name, ("x_m", x), pipe, half and left == 0
        self._points = Points(model, x, model.surface_height(x) - model.surface_height(x).min() + pipe.depth)

    def read(self, net: State, gross: State) -> list[Floats | float]:
        x, (settlement, ux, _) = self.axis[1], self._points.read(net).T
        before = np.abs(x - CHORD) if self._mirrored else x - CHORD
        bend = 2 * settlement - np.interp(before, x, settlement) - np.interp(x + CHORD, x, settlement)
        return [settlement, ux, np.where((before >= x[0]) & (x + CHORD <= x[-1]), bend / CHORD**2, 0.0)]

    def summary(self, readings: GaugeReadings) -> Summary:
        down, across, bend = readings.tracks.values()
        found: Summary = {
            "max_settlement_m": float(down.high.max()),
            "max_heave_m": 0.0 - float(down.low.min()),
        }
        days = {
            "max_settlement_m": float(down.high_day[down.high.argmax()]),
            "max_heave_m": float(down.low_day[down.low.argmin()]),
        }
        found["max_lateral_m"], _, days["max_lateral_m"] = across.peak
        if len(self.axis[1]) > 1:
            found["max_curvature_per_m"], point, days["max_curvature_per_m"] = bend.peak
            found["x_m"] = float(self.axis[1][point])
        return judged(found | {"days": days}, limits_of(self._pipe), readings.finished)

    def warnings(self, readings: GaugeReadings) -> Iterator[str]:
        return limit_warnings(self.name, self.summary(readings), limits_of(self._pipe))
