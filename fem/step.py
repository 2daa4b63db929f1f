"""One implicit step from a converged state."""

import math
from dataclasses import replace
from functools import reduce
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from . import newton
from .assembly import Start, System
from .bars import BarForces
from .element import TimeStep
from .materials.hyperbola import RECOVERY_DAYS
from .materials.records import WATER, Clock
from .model import DRAIN, Model
from .pattern import Pattern, order_unknowns
from .state import Loading, LoadSegment, State, first_loading, first_state
from .surface import seat, surface_loads
from .tensors import Flags, Floats, Records
from .topping import extra_thickness

_AT_WATER_TABLE = 1e-6  # m
ON_LEVEL, MOST_REPEATS = 0.002, 5  # m; the last step of topping up is repeated until it ends this near


class NotConverged(Exception):
    def __init__(self, iterations: int, node: int) -> None:
        self.iterations, self.node = iterations, node  # the node that is most out of balance


# How far each step's change lay from the one expected, by its segment's last day and its own two ends.
PredictorErrors = dict[tuple[float, float, float], Floats]


class WarmStart(NamedTuple):
    """A run on the mesh and steps of another, with nearly the same soil, needs half the iterations with its misses."""

    given: PredictorErrors
    found: PredictorErrors


def _plus(a: csc_array | None, b: csc_array | None) -> csc_array | None:
    return b if a is None else a if b is None else csc_array(a + b)


class Stepper:
    def __init__(self, model: Model, hints: WarmStart | None = None) -> None:
        self.model, self._order, self._hints = model, order_unknowns(model), hints
        state, self._steady = first_state(model), model.pressure_at_rest(np.arange(len(model.nodes)))
        self.system = System(model, Pattern(model, self._order, state.placed_fraction), model.drains)
        start = self.start(state.field, model.points, first_loading(model), model.drains)
        sums = self.system.assemble(start, state.change, TimeStep(Clock(0.0, 0.0, model.large_strain), 0.0))
        # The forces that hold the ground at day 0: the surcharge, and the quadrature error of a curved profile.
        self.held = -sums.residual
        self.first = replace(state, points=sums.points)

    def start(self, field: Floats, points: Records, loading: Loading, drained: Flags) -> Start:
        model = self.model
        position = model.nodes + field[:, :2] * model.large_strain
        drains, vacuum = np.zeros(points.shape, DRAIN), np.zeros(len(points))
        for each, there, suction in zip(model.vertical_drains, loading.draining, loading.vacuum, strict=True):
            if there:
                drains[each.elements], vacuum[each.elements] = each.points, suction
        placed_fraction, excess = loading.placed_fraction[model.part_of], field[:, 2].copy()
        return Start(
            position,
            self._table(loading),
            self._steady,
            excess,
            points,
            placed_fraction,
            drained,
            drains,
            vacuum,
        )

    def _choose_system(self, placed_fraction: Floats, drained: Flags) -> None:
        if not np.array_equal(placed_fraction > 0, self.system.pattern.present):
            del self.system  # frees its memory first
            self.system = System(self.model, Pattern(self.model, self._order, placed_fraction), drained)
        elif not np.array_equal(drained, self.system.drained):
            self.system = System(self.model, self.system.pattern, drained)

    def _table(self, loading: Loading) -> Floats:
        return self.model.water.table(self.model.nodes[:, 0], loading.rise)

    def _drained_pressure(self, loading: Loading) -> Floats:
        model, pressure = self.model, np.zeros(len(self.model.nodes))
        head = model.water.aquifer + loading.aquifer_rise
        table, base = self._table(loading)[model.base], model.nodes[model.base, 1]
        pressure[model.base] = (
            model.drains[model.base] * (base < table) * WATER * (np.maximum(head, base) - table)
        )
        for each, suction in zip(model.vertical_drains, loading.vacuum, strict=True):
            pressure[each.sealed] = np.minimum(pressure[each.sealed], -suction)
        return pressure - self._steady

    def _held(self, loading: Loading) -> Floats:
        """The forces of day 0, less those on ground that has been dug out."""
        model, share = self.model, np.full(len(self.held), loading.held)
        for old_part, _ in model.dug:
            others = (
                model.ground & (model.part_of != old_part) & (loading.placed_fraction[model.part_of] == 1)
            )
            share[np.setdiff1d(model.elements[model.part_of == old_part], model.elements[others])] = (
                loading.placed_fraction[old_part]
            )
        return np.asarray(share[:, None] * self.held)

    def _place(self, state: State, loading: Loading, field: Floats, expected: Floats) -> Records:
        """Seat the parts that are new, and return the points with which the step starts."""
        model, points = self.model, state.points
        if not (growing := loading.placed_fraction > state.placed_fraction).any():
            return points
        placed = model.nodes_of(state.placed_fraction)
        for part in np.flatnonzero(growing & (state.placed_fraction == 0)):
            seat(model, int(part), placed, field)
            seat(model, int(part), placed, expected)
            placed[model.elements[model.part_of == part]] = True
            points = np.where((model.part_of == part)[:, None], model.points, points)
        points = points.copy()
        for old_part, new_part in model.successors:
            if growing[new_part] and state.placed_fraction[new_part] == 0:
                points["stress"][model.part_of == new_part] = points["stress"][model.part_of == old_part]
            growing[new_part] = False
        # Fill that joins a lift is free of stress.
        dilution = np.divide(
            state.placed_fraction, loading.placed_fraction, out=np.ones(model.parts), where=growing
        )
        points["stress"] *= dilution[model.part_of, None, None]
        return points

    def _outside(
        self, state: State, loading: Loading, field: Floats, flow_days: float
    ) -> tuple[Floats, csc_array | None]:
        """The residual from all but the soil, before the step's change; and its slope by that change."""
        outside, slope = surface_loads(self.model, loading.placed_fraction, loading.pressures)
        for each, there in zip(self.model.attachments, loading.attached, strict=True):
            if not there:
                slope = _plus(slope, flow_days * each.leak)
        outside += self._held(loading) + state.forces
        if slope is not None:
            outside += (slope @ field.ravel()).reshape(-1, 3)
        return outside, _plus(slope, self._stiffness(loading))

    def _stiffness(self, loading: Loading) -> csc_array | None:
        return reduce(_plus, (a.stiffness for a in compress(self.model.attachments, loading.attached)), None)

    def _drained(self, state: State, segment: LoadSegment, loading: Loading, fresh: bool) -> Flags:
        """Drained boundaries, and all above the water table. An undrained segment keeps only the latter."""
        model = self.model
        if segment.instant and not fresh:
            return state.drained
        height = model.nodes[:, 1] + state.field[:, 1] * model.large_strain - self._table(loading)
        if segment.instant and not segment.opening:
            dry = height > np.where(model.drains, _AT_WATER_TABLE, -_AT_WATER_TABLE)
            return np.asarray(model.has_pressure & dry & (state.drained | (state.steps == 0)))
        return model.has_pressure & (
            model.drains | model.open_pits(state.placed_fraction) | (height > -_AT_WATER_TABLE)
        )

    def _top_up(
        self, state: State, loading: Loading, share: float, field: Floats, expected: Floats
    ) -> Floats:
        """Thicken the fill in `field`, and return the thickness that is added."""
        model, added = self.model, np.zeros(1)
        for topping in loading.toppings:
            assert model.stack
            placed_fractions = state.placed_fraction, loading.placed_fraction
            extra = extra_thickness(
                model.stack, topping, model.nodes, field, expected, placed_fractions, share
            )
            field[:, 1] += model.stack.rise(extra, len(field))
            added = added + extra
        return added

    def _pull(self, state: State, loading: Loading, field: Floats) -> BarForces | None:
        model = self.model
        if not (model.bars and loading.laid.any()):
            return None
        pieces = model.bars.pieces(model.nodes + field[:, :2] * model.large_strain)
        return BarForces(
            model.bars, pieces, state.strains, loading.laid[model.bars.line_of], model.large_strain
        )

    def _solve(
        self, equations: newton.Equations, expected: Floats, key: tuple[float, float, float]
    ) -> tuple[newton.Iterate, int]:
        guess, system = expected, self.system
        if self._hints and (hint := self._hints.given.get(key)) is not None and hint.shape == guess.shape:
            guess = expected + system.scatter(system.at_unknowns(hint))
        with np.errstate(all="ignore"):
            trial, iterations = newton.solve(equations, guess)
            if trial.error >= newton.TOLERANCE:
                errors = system.scatter(np.abs(trial.residual / trial.size))
                raise NotConverged(iterations, int(errors.max(axis=1).argmax()))
        if self._hints:
            self._hints.found[key] = trial.change - expected
        return trial, iterations

    def step(
        self, state: State, segment: LoadSegment, first: float, last: float, smooth: bool
    ) -> tuple[State, Floats]:
        """Go from `first` to `last` along a segment. Returns the new state, and the change that was expected.

        `smooth` says that the step before is a guide to this one. Time integration is then the second-order
        backward difference, and otherwise backward Euler.
        """
        growth = (last - first) / state.size if smooth else 0.0
        new, expected = self._step(state, segment, first, last, growth, growth * state.change)
        sinking = expected
        ends_topping = last >= segment.limits[1] and any(
            each.last_day == new.time for each in segment.end.toppings
        )
        for _ in range(MOST_REPEATS * ends_topping):
            if np.abs(new.change - sinking)[:, 1].max() < ON_LEVEL:
                break
            sinking = new.change
            new, _ = self._step(
                replace(state, iterations=new.iterations), segment, first, last, growth, sinking.copy()
            )
        return new, expected

    def _step(
        self, state: State, segment: LoadSegment, first: float, last: float, growth: float, expected: Floats
    ) -> tuple[State, Floats]:
        """`growth` is its length over that of the step before; 0 if that is no guide."""
        model, loading, field = self.model, segment.at(last), state.field.copy()
        points = self._place(state, loading, field, expected)
        if segment.rested and first == segment.limits[0]:
            points = points.copy()
            points["distortion"] *= math.exp(-segment.rested / RECOVERY_DAYS)
        drained, topped = self._drained(state, segment, loading, first == 0), state.topped
        if loading.toppings:
            rest = (1.0 if segment.instant else loading.toppings[0].last_day) - first
            topped = topped + self._top_up(state, loading, (last - first) / rest, field, expected)
        share = (last - first) / (1 - first) if segment.opening else 1.0
        expected[drained, 2] = share * (self._drained_pressure(loading) - field[:, 2])[drained]
        self._choose_system(loading.placed_fraction, drained)

        days = loading.time - state.time
        ratio = growth if growth < 3 and not segment.instant else 0.0
        weight, memory = (1 + ratio) / (1 + 2 * ratio), ratio**2 / (1 + 2 * ratio)
        outside, slope = self._outside(state, loading, field, weight * days)
        outside[:, 2] -= memory * state.stored
        step = TimeStep(Clock(loading.time, days, model.large_strain), weight * days, model.is_column)
        start, pull = self.start(field, points, loading, drained), self._pull(state, loading, field)
        equations = newton.Equations(self.system, start, step, outside, slope, pull)
        trial, iterations = self._solve(equations, expected, (segment.end.time, first, last))

        sums = trial.sums
        outflow = float(sums.leaked.sum() - sums.residual[drained, 2].sum() + memory * state.outflow)
        field += trial.change
        forces = state.forces
        if (stiffness := self._stiffness(loading)) is not None:
            forces = forces + (stiffness @ trial.change.ravel()).reshape(-1, 3)
        return replace(
            state,
            time=loading.time,
            progress=last,
            placed_fraction=loading.placed_fraction,
            pressures=loading.pressures,
            field=field,
            points=sums.points,
            forces=forces,
            drained=drained,
            change=trial.change,
            stored=sums.stored,
            outflow=outflow,
            expelled=state.expelled + outflow,
            size=last - first,
            steps=state.steps + 1,
            iterations=state.iterations + iterations,
            most_iterations=max(state.most_iterations, iterations),
            rise=loading.rise,
            strains=pull.strains_after(trial.change) if pull else state.strains,
            topped=topped,
        ), expected
