"""Profiles of the ground's movement: along the surface, and down inclinometers."""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.findings import Columns, Summary
from peatfem.cases.inputs.site.banks import new_fills
from peatfem.fem.model import Model
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.messages import Message, caution

from .gauge import Gauge, GaugeReadings
from .places import OUTWARDS, down_to, edges, ground_depth


def reach(distances: Floats, movements: Floats, threshold: float) -> tuple[float, int | None]:
    """The greatest distance at which the movement exceeds the threshold, and the last point that exceeds it.

    The distance is interpolated between points. If it is not positive, the result is 0 and None. All are in m.
    """
    order = np.argsort(distances)
    if not (exceeding := np.flatnonzero(movements[order] > threshold)).size:
        return 0.0, None
    pair = order[exceeding[-1] : exceeding[-1] + 2][::-1]
    distance = float(np.interp(threshold, movements[pair], distances[pair]))
    return (distance, int(pair[-1])) if distance > 0 else (0.0, None)


class Surface(Gauge):
    """Reads the original ground surface at each node, and finds how far beyond the toes its movement reaches."""

    kind, quantities = "surface", ("settlement_m", "ux_m")

    def __init__(self, problem: Problem, toes: dict[str, float]) -> None:
        case, model = problem.case, problem.model
        x = np.unique(model.nodes[model.surface, 0].round(9))
        self.axis, self._points = ("x_m", x), Points(model, x, 0)
        self._toes, self._threshold, self._edge = toes, case.limits.influence, edges(case)[0]
        self._outside_fill = np.ones(len(x), bool)
        for body in new_fills(case):
            self._outside_fill &= (x < body.left + 1e-6) | (x > body.right - 1e-6)

    def read(self, net: State, gross: State) -> list[Floats | float]:
        settlement, ux, _ = self._points.read(net).T
        return [settlement, ux]

    def _reach(self, side: str, movements: Floats) -> tuple[float, int | None]:
        return reach(OUTWARDS[side] * (self.axis[1] - self._toes[side]), movements, self._threshold)

    def tables(self, readings: GaugeReadings) -> dict[str, Columns]:
        settlement, ux = (track.profiles for track in readings.tracks.values())
        table = {
            f"{side}.{name}_reach_m": np.array([self._reach(side, row)[0] for row in movements])
            for side in self._toes
            for name, movements in (
                ("settlement", settlement),
                ("heave", -settlement),
                ("lateral", np.abs(ux)),
            )
        }
        return super().tables(readings) | ({"reach": {"time_d": readings.days, **table}} if table else {})

    def _side_summary(self, side: str, readings: GaugeReadings) -> Summary:
        settlement, ux = readings.tracks.values()
        sideways, sideways_day = ux.largest
        past_toe = OUTWARDS[side] * (self.axis[1] - self._toes[side]) > -1e-6
        candidates = np.flatnonzero(
            past_toe & self._outside_fill if (past_toe & self._outside_fill).any() else past_toe
        )
        results, days = {"toe_x_m": self._toes[side]}, {}
        for name, movements, movement_days in (
            ("settlement", settlement.high, settlement.high_day),
            ("heave", -settlement.low, settlement.low_day),
            ("lateral", np.abs(sideways), sideways_day),
        ):
            largest = candidates[movements[candidates].argmax()]
            results[f"max_{name}_m"] = float(movements[largest]) + 0.0
            days[f"max_{name}_m"] = float(movement_days[largest])
            results[f"{name}_reach_m"], point = self._reach(side, movements)
            days[f"{name}_reach_m"] = 0.0 if point is None else float(movement_days[point])
        farthest = max((key for key in results if key.endswith("_reach_m")), key=results.__getitem__)
        return results | {"reach_m": results[farthest], "days": days | {"reach_m": days[farthest]}}

    def summary(self, readings: GaugeReadings) -> Summary:
        sides = {side: self._side_summary(side, readings) for side in self._toes}
        return {"threshold_m": self._threshold, "edge": self._edge, **sides} if sides else {}

    def warnings(self, readings: GaugeReadings) -> Iterator[Message]:
        settlements, _ = readings.tracks["settlement_m"].largest
        for side in self._toes:
            end = -1 if side == "right" else 0
            if abs(settlements[end]) > self._threshold:
                yield caution(
                    "neighbours.reaches_the_side",
                    movement=abs(settlements[end]),
                    side=side,
                    x=self.axis[1][end],
                )


class InclinometerGauge(Gauge):
    """A vertical line of material points, from the surface to the base."""

    kind, quantities = "inclinometers", ("ux_m", "settlement_m")

    def __init__(self, model: Model, name: str, x: float) -> None:
        depths = down_to(ground_depth(model, f"inclinometers.{name}", x))
        self.name, self.axis, self._x, self._points = name, ("depth_m", depths), x, Points(model, x, depths)

    def read(self, net: State, gross: State) -> list[Floats | float]:
        settlement, ux, _ = self._points.read_where_there(net).T
        return [ux, settlement]

    def summary(self, readings: GaugeReadings) -> Summary:
        largest, point, day = readings.tracks["ux_m"].peak
        depth = float(self.axis[1][point])
        return {"x_m": self._x, "max_lateral_m": largest, "depth_m": depth, "days": {"max_lateral_m": day}}
