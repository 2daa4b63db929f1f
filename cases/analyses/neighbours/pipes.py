"""A buried pipe. It follows the ground, and does not restrain it."""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.findings import Summary
from peatfem.cases.inputs.schema import neighbours
from peatfem.fem.model import Model
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.messages import Message, caution

from .gauge import Gauge, GaugeReadings
from .limits import limit_warnings, limits_of, with_verdict

SPACING = 0.5  # m between the points of a pipe
CHORD = 2.0  # m to either side of a point, over which its curvature is taken


class PipeGauge(Gauge):
    """A pipe across the road is a level line of points. A pipe along the road is one point."""

    kind, quantities = "pipes", ("settlement_m", "ux_m", "curvature_per_m")

    def __init__(self, model: Model, pipe: neighbours.Pipe, half: bool) -> None:
        left, right = np.resize(pipe.x, 2)
        x = np.linspace(left, right, min(int(np.ceil((right - left) / SPACING)), 400) + 1)
        self.name, self.axis, self._pipe, self._mirrored = pipe.name, ("x_m", x), pipe, half and left == 0
        self._points = Points(model, x, model.surface_height(x) - model.surface_height(x).min() + pipe.depth)

    def read(self, net: State, gross: State) -> list[Floats | float]:
        """The settlement S and the sideways movement in m, and the curvature in 1/m.

        curvature = (2 S(x) − S(x − c) − S(x + c)) / c²        c = CHORD; it is 0 within c of an end
        """
        x, (settlement, ux, _) = self.axis[1], self._points.read_where_there(net).T
        x_before = np.abs(x - CHORD) if self._mirrored else x - CHORD
        second_difference = (
            2 * settlement - np.interp(x_before, x, settlement) - np.interp(x + CHORD, x, settlement)
        )
        return [
            settlement,
            ux,
            np.where((x_before >= x[0]) & (x + CHORD <= x[-1]), second_difference / CHORD**2, 0.0),
        ]

    def summary(self, readings: GaugeReadings) -> Summary:
        settlement, ux, curvature = readings.tracks.values()
        results: Summary = {
            "max_settlement_m": float(settlement.high.max()),
            "max_heave_m": 0.0 - float(settlement.low.min()),
        }
        days = {
            "max_settlement_m": float(settlement.high_day[settlement.high.argmax()]),
            "max_heave_m": float(settlement.low_day[settlement.low.argmin()]),
        }
        results["max_lateral_m"], _, days["max_lateral_m"] = ux.peak
        if len(self.axis[1]) > 1:
            results["max_curvature_per_m"], point, days["max_curvature_per_m"] = curvature.peak
            results["x_m"] = float(self.axis[1][point])
        return with_verdict(
            results | {"days": days},
            limits_of(self._pipe),
            readings.finished and not self._is_dug_out(readings),
        )

    def warnings(self, readings: GaugeReadings) -> Iterator[Message]:
        yield from limit_warnings(self.name, self.summary(readings), limits_of(self._pipe))
        if self._is_dug_out(readings):
            yield caution("neighbours.pipe_dug_out").about(self.name)

    def _is_dug_out(self, readings: GaugeReadings) -> bool:
        return bool(np.isnan(readings.tracks["settlement_m"].profiles).any())
