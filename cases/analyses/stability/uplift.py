"""Whether water lifts a light fill, or the ground over an aquifer: weight over water pressure, with no friction."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.analyses.findings import USUAL_UPLIFT, Findings, Summary, rounded_down, verdict
from peatfem.cases.inputs import timeline
from peatfem.fem.materials.records import WATER
from peatfem.fem.model import Model
from peatfem.fem.state import Loading, State, first_loading
from peatfem.fem.tensors import Floats, Ints
from peatfem.params.harm import Failure, Unsafe

SAND = 1e-6  # m/s: a layer that is not soft, and at least this permeable, is an aquifer
LEAST_HEAD = 0.01  # m above the water table


@dataclass(frozen=True)
class Verticals:
    """The section along vertical lines. Each piece is one line within one element."""

    x: Floats  # (line,)
    width: Floats
    table: Floats
    load: Floats  # kPa on its top, standing water included
    line: Ints  # (piece,)
    element: Ints
    low: Floats
    high: Floats
    unit_weight: Floats  # times the element's share

    def weight_above(self, y: Floats) -> Floats:
        """(line,), in kPa."""
        above = self.high - np.clip(y[self.line], self.low, self.high)
        return self.load + np.bincount(self.line, self.unit_weight * above, len(self.x))

    def reach(self, pieces: Any, highest: bool) -> Floats:
        """(line,): the top or the bottom of these pieces; infinite where there are none."""
        found = np.full(len(self.x), -np.inf if highest else np.inf)
        (np.maximum if highest else np.minimum).at(
            found, self.line[pieces], (self.high if highest else self.low)[pieces]
        )
        return found


def verticals(model: Model, state: State, loading: Loading) -> Verticals:
    """Sunken, but not risen: what has floated would seem to be in balance."""
    edges = np.unique(model.nodes[model.surface[:, :2], 0].round(9))
    x, there = (edges[1:] + edges[:-1]) / 2, np.flatnonzero(loading.placed_fraction[model.part_of] > 0)
    corners = model.elements[there, :3]
    across, up = model.nodes[corners, 0], (model.nodes[:, 1] + np.minimum(state.field[:, 1], 0))[corners]
    if model.stack and np.any(state.topped):
        up = np.where(model.ground_nodes[corners], up, (model.nodes[:, 1] + state.field[:, 1])[corners])
    line, own = np.nonzero((x[:, None] > across.min(axis=1)) & (x[:, None] < across.max(axis=1)))
    a, b = across[own] - x[line, None], np.roll(across[own], 1, axis=1) - x[line, None]
    with np.errstate(all="ignore"):
        y = np.where(
            (a < 0) != (b < 0), up[own] + a / (a - b) * (np.roll(up[own], 1, axis=1) - up[own]), np.nan
        )
    low, high, element = np.nanmin(y, axis=1), np.nanmax(y, axis=1), there[own]
    soils, volume = model.soils[model.soil_of[element]], state.points["volume"][element].mean(axis=1)
    pore_water = WATER * ~soils["free_draining"]
    weight = loading.placed_fraction[model.part_of[element]] * (
        pore_water + (soils["unit_weight"] - pore_water) / volume
    )
    top, table = np.full(len(x), -np.inf), model.water.table(x, loading.rise)
    np.maximum.at(top, line, high)
    loads = np.r_[
        model.loads(loading.placed_fraction, loading.pressures), np.reshape(model.standing, (-1, 3))
    ]
    load = ((x[:, None] > loads[:, 0]) & (x[:, None] < loads[:, 1])) @ loads[:, 2] + WATER * np.maximum(
        table - top, 0
    )
    return Verticals(x, np.diff(edges), table, load, line, element, low, high, weight)


class Uplift(Watcher):
    """It looks on the days of the frames, at the loading that ends the present lift or stage."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._least = problem, dict[str, Summary]()
        model, count = problem.model, len(problem.soils)
        self._light = {
            name: number
            for number, name in enumerate(problem.parts.soils)
            if number >= count and model.soils["unit_weight"][number] < WATER
        }
        self._sands = [
            n for n, soil in enumerate(problem.soils) if not soil.soft and float(soil.values["k"]) >= SAND
        ]
        self._artesian = bool(problem.case.waters) or problem.case.ground.base_head is not None
        self._depths = [(span.end, span.water_table[1]) for span in timeline(problem.case)]

    def see(self, step: ConvergedStep) -> None:
        problem, state = self._problem, step.state
        if not (step.gets_frame and (self._light or self._artesian)) or problem.is_history(state):
            return
        loading = problem.load_path[state.segment].end if state.segment >= 0 else first_loading(problem.model)
        cut = verticals(problem.model, state, loading)
        for name, factor, x in (*self._floating(cut), *self._bursting(cut, loading)):
            if factor < self._least.get(name, {"factor": np.inf})["factor"]:
                self._least[name] = {"factor": factor, "time_d": float(loading.time), "x_m": x}

    def _floating(self, cut: Verticals) -> Iterator[tuple[str, float, float]]:
        """Each body of light fill as one block."""
        soil_of = self._problem.model.soil_of[cut.element]
        for name, number in self._light.items():
            bottom = cut.reach(soil_of == number, highest=False)
            on, pressure = np.isfinite(bottom), WATER * np.maximum(cut.table - bottom, 0)
            if lift := (pressure * cut.width).sum():
                weight = (cut.weight_above(bottom) * cut.width)[on].sum()
                yield name, float(weight / lift), float(np.average(cut.x, weights=pressure * cut.width))

    def _bursting(self, cut: Verticals, loading: Loading) -> Iterator[tuple[str, float, float]]:
        """On each line alone, at the top of each aquifer that has ground over it."""
        problem, model = self._problem, self._problem.model
        soil_of, last = model.soil_of[cut.element], len(problem.soils) - 1
        drained = problem.case.ground.base == "drained"
        at_base = model.water.aquifer + loading.aquifer_rise
        own = -next(depth for end, depth in self._depths if end >= loading.time)
        # Sand on the base is one aquifer with it, unless it reaches the surface.
        is_aquifer = drained and (last not in self._sands or len(self._sands) > last)
        aquifers = [("base", cut.reach(..., highest=False), at_base)] * is_aquifer
        for number in [number for number in self._sands if number and number - 1 not in self._sands]:
            joins_base = drained and set(range(number, last + 1)) <= set(self._sands)
            top = cut.reach(soil_of == number, highest=True)
            aquifers.append((f"layers.{problem.soils[number].name}", top, at_base if joins_base else own))
        for name, y, head in aquifers if self._artesian else ():
            lines = np.flatnonzero(np.isfinite(y) & (head > np.maximum(cut.table, y) + LEAST_HEAD))
            if lines.size:
                factors = cut.weight_above(np.nan_to_num(y))[lines] / (WATER * (head - y[lines]))
                yield name, float(factors.min()), float(cut.x[lines[factors.argmin()]])

    def findings(self, state: State, finished: bool) -> Findings:
        limit, summary, warnings = self._problem.case.limits.uplift, {}, []
        for name, found in self._least.items():
            short = found["factor"] < (limit or USUAL_UPLIFT)
            summary[name] = found | {"verdict": verdict(limit is not None, short, finished)}
            if short:
                harm = Failure if found["factor"] < 1 else Unsafe
                warnings.append(
                    harm(f"unsafe: {in_words(name, found)}, which is under {limit or USUAL_UPLIFT:g}")
                )
        return Findings(summary={"uplift": summary} if summary else {}, warnings=warnings)

    def cause_of_a_stop(self) -> str:
        """Empty unless something would be lifted."""
        return next((in_words(name, found) for name, found in self._least.items() if found["factor"] < 1), "")

    def memory(self) -> dict[str, Any]:
        return {"uplift": dict(self._least)}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._least = dict(memory.get("uplift", {}))


def in_words(name: str, found: Summary) -> str:
    ground = name == "base" or name.startswith("layers.")
    what = f"the ground over {'the base' if name == 'base' else name}" if ground else name
    fate = "" if found["factor"] >= 1 else ", so it would burst" if ground else ", so it would float"
    return (
        f"uplift of {what} at x = {found['x_m']:.1f} m by day {found['time_d']:.5g}{fate}: "
        f"its weight over the water's pressure is {rounded_down(found['factor']):.2f}"
    )
