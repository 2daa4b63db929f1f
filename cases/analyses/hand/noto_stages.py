"""Noto's formulas applied to a case: layers, ramps, stages and buoyancy (Noto 1990, section 5)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from peatfem.cases.inputs import Case, origin, soils
from peatfem.cases.inputs.errors import Refusal
from peatfem.meshes.mesh import Floats
from peatfem.params.messages import Message, caution, phrase
from peatfem.params.oikawa import TEST_PRESSURES
from peatfem.params.profile import deposits

from . import noto_formulas
from .answer import HandResult, as_columns, as_days, blank_unanswered, hand_result
from .ignored import ignored
from .loading import LoadStep, Ramp, load_steps, uplift
from .noto_formulas import FITTED_STRESS, FITTED_WN, SPECIMEN, Formula, revised, simplified, void_ratio

FORMULAS: Mapping[str, Formula] = {"noto1990": revised, "noto1991": simplified}

# In kPa. The exponent δ reaches zero not far below it, so under it the strain is taken in proportion to the stress.
LEAST_STRESS = 1.0
LARGEST_SURCHARGE = 5.0  # kPa; the formulas are for ground that has not been loaded before
STAGING_EXCESS = 1.25  # warn when loading in steps settles this much more than loading at once
BISECTIONS = 32


@dataclass(frozen=True)
class Peat:
    """A peat layer as it is just before a load step."""

    name: str
    depth: float  # of its middle, at day 0
    submerged: float  # the fraction of it below the water table, at day 0
    deposit: int  # layers that touch have the same number
    thickness: float  # m
    wn: float  # the water content, %
    e: float  # the void ratio

    @property
    def voids(self) -> float:
        """The height of its pores, in m."""
        return self.thickness * self.e / (1 + self.e)

    def after(self, compression: float) -> "Peat":
        """The layer after a compression in m. Its water content and void ratio fall in proportion to its pores."""
        voids_remaining = 1 - compression / self.voids
        return replace(
            self,
            thickness=self.thickness - compression,
            wn=self.wn * voids_remaining,
            e=self.e * voids_remaining,
        )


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

    settlement, states = _sum_steps(formula, layers, steps, days, water_table)
    warnings = [*ignored(case), *_fitted_range_warnings(case, steps, states)]
    thickness = sum(layer.thickness for layer in layers)
    if laboratory and not SPECIMEN[0] <= thickness <= SPECIMEN[1]:
        warnings.append(caution("hand.not_a_specimen", thickness=thickness))
    warnings += blank_unanswered(days, settlement, unloading, phrase("hand.breaks_down"))
    warnings += _staging_warning(formula, layers, steps, days, settlement, water_table)
    curves = [
        {"layer": layer.name, "pressure_kPa": p, "void_ratio": noto_formulas.curve(method, layer.wn, p)}
        for layer in layers
        for p in TEST_PRESSURES
        if p <= FITTED_STRESS[1]
    ]
    return hand_result(days, settlement, warnings, {"curves": as_columns(curves)})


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
        reason = 'Noto\'s formulas need a layer with soil = "peat"; for other ground use terzaghi'
        raise Refusal("layers", None, reason).in_file(origin(case).path)
    return layers


def _sum_steps(
    formula: Formula, layers: list[Peat], steps: list[LoadStep], days: Floats, water_table: float | None
) -> tuple[Floats, list[list[Peat]]]:
    """The settlement in m on each of `days`, (day,), and the state of the layers at the start of each step.

    By Noto's rule for stages, each step applies its own load increment to the water content and thickness that
    the peat has just before it. Earlier steps go on settling. `water_table` is None if buoyancy is left out.
    """
    times = np.concatenate([days, [step.start for step in steps]])
    compression = np.zeros((len(layers), len(times)))
    voids = np.array([[layer.voids] for layer in layers])
    states = []
    for number, step in enumerate(steps):
        at_start = compression[:, len(days) + number]
        if np.isnan(at_start).any():
            compression[:, times > step.start] = np.nan
            break
        state = [layer.after(compressed) for layer, compressed in zip(layers, at_start, strict=True)]
        states.append(state)
        earlier_fill = steps[number - 1].fill if number else 0.0
        earlier_settlement = _settlement_at_water_table(state, compression)
        inverse_stress = 1 / np.maximum(step.stress, 1e-300)
        for ramp in step.ramps:
            age, placed_fraction = _graphical_correction(ramp, times)
            if water_table is None:
                at_once = _compression_at_once(formula, state, step, 0.0, age)
            else:
                at_once = _compression_with_buoyancy(
                    formula, state, step, age, water_table, earlier_settlement, earlier_fill
                )
            compression += np.outer(ramp.stress * inverse_stress, placed_fraction) * at_once
        compression[compression >= voids] = np.nan
    return compression[:, : len(days)].sum(axis=0), states


def _graphical_correction(ramp: Ramp, times: Floats) -> tuple[Floats, Floats]:
    """Terzaghi's correction for a ramp: the load so far acts as if placed at once, halfway through its placing.

    Returns the days since that moment, and the fraction of the ramp that is placed, each (time,).
    """
    days_of_loading = np.clip(times, ramp.start, ramp.end) - ramp.start
    placed_fraction = (
        days_of_loading / (ramp.end - ramp.start) if ramp.end > ramp.start else np.ones_like(times)
    )
    return times - ramp.start - days_of_loading / 2, placed_fraction


def _compression_at_once(
    formula: Formula, layers: list[Peat], step: LoadStep, buoyancy: Floats | float, age: Floats
) -> Floats:
    """The compression S = H ε in m, (layer, age), under the whole step placed at once.

    `age` is in days since loading. `buoyancy` is the part of the step's stress that is lost, in kPa.
    """
    step_stress = step.stress
    rows = []
    for layer, gross_stress, stress in zip(
        layers, step_stress, np.maximum(step_stress[:, None] - buoyancy, 0), strict=True
    ):
        deposit_thickness = sum(other.thickness for other in layers if other.deposit == layer.deposit)
        strain = formula(np.maximum(stress, LEAST_STRESS), layer.wn, deposit_thickness, age, gross_stress)
        rows.append(layer.thickness * strain * np.minimum(stress / LEAST_STRESS, 1))
    return np.array(rows)


def _compression_with_buoyancy(
    formula: Formula,
    layers: list[Peat],
    step: LoadStep,
    age: Floats,
    water_table: float,
    earlier_settlement: Floats,
    earlier_fill: float,
) -> Floats:
    """The compression in m, (layer, age), under a step that loses weight as it sinks below the water table.

    Bisection finds the settlement s at the water table that is caused by the step's stress less the buoyancy that
    s adds. `earlier_settlement`, (age,), and `earlier_fill` are those of the steps before, in m.
    """
    depth = np.array([[layer.depth] for layer in layers])
    earlier_buoyancy = uplift(earlier_settlement, earlier_fill, depth, water_table)

    def compression(settlement: Floats) -> Floats:
        added_buoyancy = (
            uplift(earlier_settlement + settlement, step.fill, depth, water_table) - earlier_buoyancy
        )
        return _compression_at_once(formula, layers, step, step.spread[:, None] * added_buoyancy, age)

    low, high = np.zeros_like(age), np.full_like(age, sum(layer.thickness for layer in layers))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        settles_further = _settlement_at_water_table(layers, compression(middle)) > middle
        low, high = np.where(settles_further, middle, low), np.where(settles_further, high, middle)
    return compression(high)


def _settlement_at_water_table(layers: list[Peat], compression: Floats) -> Floats:
    """The settlement in m of the ground that was at the water table. `compression` is (layer, time)."""
    return np.asarray(np.array([layer.submerged for layer in layers]) @ compression)


def _fitted_range_warnings(case: Case, steps: list[LoadStep], states: list[list[Peat]]) -> Iterator[Message]:
    """For each layer, warn of the first step that leaves each fitted range."""
    for index, history in enumerate(zip(*states, strict=True)):
        name = history[0].name
        low, high = FITTED_WN
        for step, layer in zip(steps, history, strict=False):
            if not low <= layer.wn <= high:
                yield caution(
                    "hand.water_content_out_of_range", stage=step.name, value=layer.wn, low=low, high=high
                ).about(name)
                break
        least, greatest = FITTED_STRESS
        for step in steps:
            if not least <= (stress := step.stress[index]) <= greatest:
                yield caution(
                    "hand.stress_out_of_range", stage=step.name, value=stress, low=least, high=greatest
                ).about(name)
                break
    if case.ground.surcharge > LARGEST_SURCHARGE:
        yield caution("hand.surcharge", surcharge=case.ground.surcharge)


def _staging_warning(
    formula: Formula,
    layers: list[Peat],
    steps: list[LoadStep],
    days: Floats,
    settlement: Floats,
    water_table: float | None,
) -> Iterator[Message]:
    """Warn if the sum of the steps is far above the settlement under the whole load placed at once.

    That can happen because each step adds its own creep.
    """
    known = np.flatnonzero(np.isfinite(settlement))
    if len(steps) < 2 or not known.size:
        return
    last = known[days[known].argmax()]
    stress = np.sum([step.stress for step in steps], axis=0)
    single_step = replace(steps[-1], ramps=(Ramp(steps[0].start, steps[0].start, stress),))
    (at_once,), _ = _sum_steps(formula, layers, [single_step], days[[last]], water_table)
    if settlement[last] > STAGING_EXCESS * at_once > 0:
        yield caution(
            "hand.staging", count=len(steps), settlement=settlement[last], day=days[last], at_once=at_once
        )
