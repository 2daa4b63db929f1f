"""Noto's formulas applied to a case: layers, ramps, stages and buoyancy (Noto 1990, section 5)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from peatfem.cases.inputs import Case, origin, soils
from peatfem.cases.inputs.errors import Refusal
from peatfem.meshes.mesh import Floats
from peatfem.params.oikawa import TEST_PRESSURES
from peatfem.params.profile import deposits

from . import noto_formulas
from .answer import HandResult, as_columns, as_days, blank_unanswered
from .ignored import ignored
from .loading import LoadStep, Ramp, load_steps, uplift
from .noto_formulas import FITTED_STRESS, FITTED_WN, SPECIMEN, Formula, revised, simplified, void_ratio

FORMULAS: Mapping[str, Formula] = {"noto1990": revised, "noto1991": simplified}

LEAST_STRESS = 1.0  # kPa; δ reaches zero not far below it, so under it strain is in proportion to stress
LARGEST_SURCHARGE = 5.0  # kPa; the formulas are for ground that has not been loaded before
STAGING_EXCESS = 1.25  # warn when loading in steps settles this much more than loading at once
BISECTIONS = 32
BREAKDOWN = (
    "the formula breaks down at this water content and load "
    "(δ ≤ 0, Cs < 0, or more compression than the peat has pores)"
)


@dataclass(frozen=True)
class Peat:
    """A peat layer as it is just before a step."""

    name: str
    depth: float  # of its middle, at day 0
    submerged: float  # the share of it below the water table, at day 0
    deposit: int  # layers that touch have the same number
    thickness: float
    wn: float
    e: float

    @property
    def voids(self) -> float:
        """The height of its pores, in m."""
        return self.thickness * self.e / (1 + self.e)

    def after(self, compression: float) -> "Peat":
        left = 1 - compression / self.voids
        return replace(self, thickness=self.thickness - compression, wn=self.wn * left, e=self.e * left)


def noto(
    case: Case, method: str, times: ArrayLike, buoyancy: bool = False, laboratory: bool = False
) -> HandResult:
    """Compression of the `soil = "peat"` layers at the centreline, by "noto1990" or "noto1991".

    With `buoyancy`, fill and crust lose weight as the formula's own settlement takes them below the
    water table. `laboratory` takes the 1990 formula without its corrections for the field.
    """
    formula = noto_formulas.laboratory if laboratory else FORMULAS[method]
    days = as_days(times)
    layers = _peat_layers(case)
    steps, unloading = load_steps(case, np.array([layer.depth for layer in layers]))
    water_table = case.ground.water_table if buoyancy else None

    settlement, states = _settle(formula, layers, steps, days, water_table)
    warnings = [*ignored(case), *_outside_fit(case, steps, states)]
    thickness = sum(layer.thickness for layer in layers)
    if laboratory and not SPECIMEN[0] <= thickness <= SPECIMEN[1]:
        warnings.append(
            f"the laboratory form was fitted to specimens 0.025 m thick, and its time scale does not hold "
            f"for {thickness:g} m of peat"
        )
    warnings += blank_unanswered(days, settlement, unloading, BREAKDOWN)
    warnings += _staging_excess(formula, layers, steps, days, settlement, water_table)
    curves = [
        {"layer": layer.name, "pressure_kPa": p, "void_ratio": noto_formulas.curve(method, layer.wn, p)}
        for layer in layers
        for p in TEST_PRESSURES
        if p <= FITTED_STRESS[1]
    ]
    return HandResult(days, settlement, tuple(warnings), {"curves": as_columns(curves)})


def _peat_layers(case: Case) -> list[Peat]:
    profile = soils(case)
    layers = []
    for number, deposit in enumerate(deposits([layer.soil for layer in case.layers], "peat")):
        for soil in (profile[index] for index in deposit if case.layers[index].thickness):
            thickness, wn = soil.bottom - soil.top, float(soil.values["wn"])
            submerged = min(max((soil.bottom - case.ground.water_table) / thickness, 0), 1)
            middle = (soil.top + soil.bottom) / 2
            layers.append(Peat(soil.name, middle, submerged, number, thickness, wn, void_ratio(wn)))
    if not layers:
        problem = 'Noto\'s formulas need a layer with soil = "peat"; for other ground use terzaghi'
        raise Refusal("layers", None, problem).in_file(origin(case).path)
    return layers


def _settle(
    formula: Formula, layers: list[Peat], steps: list[LoadStep], days: Floats, water_table: float | None
) -> tuple[Floats, list[list[Peat]]]:
    """The sum of every step's settlement, and the layers as each step found them."""
    times = np.concatenate([days, [step.start for step in steps]])
    compression = np.zeros((len(layers), len(times)))
    voids = np.array([[layer.voids] for layer in layers])
    states = []
    for number, step in enumerate(steps):
        at_start = compression[:, len(days) + number]
        if np.isnan(at_start).any():
            compression[:, times > step.start] = np.nan
            break
        state = [layer.after(amount) for layer, amount in zip(layers, at_start, strict=True)]
        states.append(state)
        earlier_fill = steps[number - 1].fill if number else 0.0
        sunk = _sinking(state, compression)
        share_of_step = 1 / np.maximum(step.stress, 1e-300)
        for ramp in step.ramps:
            age, placed = _graphical_correction(ramp, times)
            if water_table is None:
                at_once = _at_once(formula, state, step, 0.0, age)
            else:
                at_once = _buoyant(formula, state, step, age, water_table, sunk, earlier_fill)
            compression += np.outer(ramp.stress * share_of_step, placed) * at_once
        compression[compression >= voids] = np.nan
    return compression[:, : len(days)].sum(axis=0), states


def _graphical_correction(ramp: Ramp, times: Floats) -> tuple[Floats, Floats]:
    """Terzaghi's rule: the load placed so far acts as if placed at once, halfway through its placing.

    Returns the days since then, and the share of the ramp placed.
    """
    ramping = np.clip(times, ramp.start, ramp.end) - ramp.start
    placed = ramping / (ramp.end - ramp.start) if ramp.end > ramp.start else np.ones_like(times)
    return times - ramp.start - ramping / 2, placed


def _at_once(
    formula: Formula, layers: list[Peat], step: LoadStep, relief: Floats | float, age: Floats
) -> Floats:
    """Compression of each layer (rows) at each age (columns) under the whole step, less `relief` in kPa."""
    placed = step.stress
    rows = []
    for layer, gross, stress in zip(layers, placed, np.maximum(placed[:, None] - relief, 0), strict=True):
        deposit = sum(other.thickness for other in layers if other.deposit == layer.deposit)
        strain = formula(np.maximum(stress, LEAST_STRESS), layer.wn, deposit, age, gross)
        rows.append(layer.thickness * strain * np.minimum(stress / LEAST_STRESS, 1))
    return np.array(rows)


def _buoyant(
    formula: Formula,
    layers: list[Peat],
    step: LoadStep,
    age: Floats,
    water_table: float,
    sunk: Floats,
    earlier_fill: float,
) -> Floats:
    """As `_at_once`, with the step lighter by the buoyancy that its own settlement adds to the earlier."""
    depth = np.array([[layer.depth] for layer in layers])
    earlier = uplift(sunk, earlier_fill, depth, water_table)

    def compression(sinking: Floats) -> Floats:
        relief = uplift(sunk + sinking, step.fill, depth, water_table) - earlier
        return _at_once(formula, layers, step, step.spread[:, None] * relief, age)

    low, high = np.zeros_like(age), np.full_like(age, sum(layer.thickness for layer in layers))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        sinks_further = _sinking(layers, compression(middle)) > middle
        low, high = np.where(sinks_further, middle, low), np.where(sinks_further, high, middle)
    return compression(high)


def _sinking(layers: list[Peat], compression: Floats) -> Floats:
    """How far the ground that was at the water table has gone down."""
    return np.asarray(np.array([layer.submerged for layer in layers]) @ compression)


def _outside_fit(case: Case, steps: list[LoadStep], states: list[list[Peat]]) -> Iterator[str]:
    """For each layer, the first step that leaves each fitted range."""
    for index, history in enumerate(zip(*states, strict=True)):
        stresses = [step.stress[index] for step in steps]
        for what, values, (low, high), unit in (
            ("water content before", [layer.wn for layer in history], FITTED_WN, "%"),
            ("stress added from", stresses, FITTED_STRESS, "kPa"),
        ):
            for step, value in zip(steps, values, strict=False):
                if not low <= value <= high:
                    yield (
                        f'{history[0].name}: the {what} stage "{step.name}" is {value:.4g} {unit}, '
                        f"outside the fitted range of {low:.4g}–{high:.4g} {unit}"
                    )
                    break
    if case.ground.surcharge > LARGEST_SURCHARGE:
        yield f"the formula is for virgin ground, and ignores the {case.ground.surcharge:g} kPa surcharge"


def _staging_excess(
    formula: Formula,
    layers: list[Peat],
    steps: list[LoadStep],
    days: Floats,
    settlement: Floats,
    water_table: float | None,
) -> Iterator[str]:
    """Each step adds its own creep, so their sum can pass what the whole load could cause."""
    known = np.flatnonzero(np.isfinite(settlement))
    if len(steps) < 2 or not known.size:
        return
    last = known[days[known].argmax()]
    stress = np.sum([step.stress for step in steps], axis=0)
    whole = replace(steps[-1], ramps=(Ramp(steps[0].start, steps[0].start, stress),))
    (at_once,), _ = _settle(formula, layers, [whole], days[[last]], water_table)
    if settlement[last] > STAGING_EXCESS * at_once > 0:
        yield (
            f"adding up {len(steps)} load steps gives {settlement[last]:.2f} m at day {days[last]:g}, "
            f"against {at_once:.2f} m for the whole load at once: the rule for stages probably overstates it"
        )
