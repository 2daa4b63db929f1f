"""Settlement from each layer's compression curve, and its course in time from Terzaghi's theory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from peatfem.cases.inputs import Case, origin, soils, vertical_stress
from peatfem.cases.inputs.errors import Refusal
from peatfem.meshes.mesh import Floats
from peatfem.params.relations import SECONDS_PER_DAY

from .answer import HandResult, Row, as_columns, as_days, blank_unanswered
from .curves import CompressionCurve, DutchCurve, KamiyaCurve, curve
from .ignored import ignored
from .isotache import drained_volumes
from .loading import LoadStep, load_steps, uplift
from .terzaghi import ConsolidationColumn

SLICE = 0.5  # m; the thickest, unless that would make more than MOST_SLICES
MOST_SLICES = 200  # in a layer, on one side of the water table
LEAST_STEP = 1e-3  # kPa; mv is a secant over at least this much
LEAST_MV = 1e-12  # 1/kPa; keeps cv finite where a curve is flat
BISECTIONS = 40


@dataclass(frozen=True)
class GroundSlices:
    """Thin slices, top down. Arrays have a value for each."""

    depth: Floats  # of its middle
    thickness: Floats
    in_situ: Floats
    layers: list[tuple[CompressionCurve, slice]]  # each layer's curve, and its slices
    wet: list[slice]  # of each layer that has any, the slices below the water table

    def volume(self, stress: Floats) -> Floats:
        return np.concatenate([curve.volume(stress[own]) for curve, own in self.layers])

    def permeability(self, volume: Floats) -> Floats:
        return np.concatenate([curve.permeability(volume[own]) for curve, own in self.layers])


def consolidate(case: Case, method: str, times: ArrayLike, buoyancy: bool) -> HandResult:
    """Compression of every layer at the centreline, by "oikawa", "kamiya" or "terzaghi"."""
    days = as_days(times)
    try:
        ground = _ground(case, method)
        steps, unloading = load_steps(case, ground.depth)
        stresses = _stresses(ground, steps, case.ground.water_table if buoyancy else None)
        _check_compression(ground, stresses)
    except Refusal as refusal:
        raise refusal.in_file(origin(case).path) from None

    compression = np.zeros((len(days), len(ground.depth)))
    shares = _shares(ground, steps, stresses, days, creeps=method == "terzaghi")
    for step, (before, after), share in zip(steps, pairwise(stresses), shares, strict=True):
        if _without_pores(ground, ground.volume(after)):
            compression[days > step.start] = np.nan
            break
        compression += share * _degree(ground, step, before, after, days, case.ground.base == "drained")
    if method == "terzaghi":
        compression += _secondary(ground, steps, stresses, days)
    volumes = 1 - compression / ground.thickness
    too_compressed = [bool(_without_pores(ground, row)) for row in volumes]
    settlement = np.where(too_compressed, np.nan, compression.sum(axis=1))

    warnings = [*ignored(case), *_warnings(ground, method, stresses[-1])]
    spent = _without_pores(ground, np.fmin.reduce([ground.volume(stresses[-1]), *volumes]))
    failure = f"the method compresses {', '.join(spent)} by more than its pores; check pc, Cc and the load"
    warnings += blank_unanswered(days, settlement, unloading, failure)
    curves = [{"layer": curve.soil.name} | row for curve, _ in ground.layers for row in curve.rows()]
    rows = {"curves": curves, "pairings": list(_pairings(ground, stresses[-1]))}
    tables = {name: as_columns(table) for name, table in rows.items() if table}
    return HandResult(days, settlement, tuple(warnings), tables)


def _ground(case: Case, method: str) -> GroundSlices:
    edges, layers, wet = [0.0], [], []
    for layer, soil in zip(case.layers, soils(case), strict=True):
        if not layer.thickness:
            continue
        first = len(edges) - 1
        water = min(max(case.ground.water_table, soil.top), soil.bottom)
        edges += _cut(soil.top, water)
        first_wet = len(edges) - 1
        edges += _cut(water, soil.bottom)
        own = np.array(edges[first:])
        in_situ = vertical_stress(case, (own[:-1] + own[1:]) / 2)
        layers.append((curve(method, layer, soil, in_situ), slice(first, len(edges) - 1)))
        if first_wet < len(edges) - 1:
            wet.append(slice(first_wet, len(edges) - 1))
    if method != "terzaghi" and all(type(found) in (CompressionCurve, DutchCurve) for found, _ in layers):
        needs = "wn" if method == "oikawa" else "wn or oedometer readings"
        raise Refusal("layers", None, f"{method} needs a layer with {needs}; for other ground use terzaghi")
    thickness = np.diff(edges)
    in_situ = np.concatenate([found.in_situ for found, _ in layers])
    return GroundSlices(np.array(edges[:-1]) + thickness / 2, thickness, in_situ, layers, wet)


def _cut(top: float, bottom: float) -> list[float]:
    """The bottom of each slice. A sliver left by round-off gets none."""
    count = min(math.ceil((bottom - top) / SLICE - 1e-9), MOST_SLICES)
    return list(np.linspace(top, bottom, count + 1)[1:])


def _stresses(ground: GroundSlices, steps: list[LoadStep], water_table: float | None) -> list[Floats]:
    """Effective stress at day 0, and once each step has consolidated. `water_table` turns buoyancy on."""
    stresses, total = [ground.in_situ], ground.in_situ
    for step in steps:
        total = total + step.stress
        after = total if water_table is None else _buoyant(ground, step, stresses[-1], total, water_table)
        stresses.append(after)
    return stresses


def _buoyant(
    ground: GroundSlices, step: LoadStep, before: Floats, total: Floats, water_table: float
) -> Floats:
    """The stress that is left at the primary settlement which that stress causes."""
    submerged = ground.thickness * (ground.depth > water_table)
    low, high = 0.0, float(submerged.sum())
    for _ in range(BISECTIONS):
        sinking = (low + high) / 2
        relief = step.spread * uplift(sinking, step.fill, ground.depth, water_table)
        stress = np.maximum(total - relief, before)
        low, high = (sinking, high) if submerged @ (1 - ground.volume(stress)) > sinking else (low, sinking)
    return stress


def _check_compression(ground: GroundSlices, stresses: list[Floats]) -> None:
    """Readings that swell under load are refused with the case, but Oikawa's curve for a dry soil does so."""
    for found, own in ground.layers:
        if (np.diff([found.volume(stress[own]) for stress in stresses], axis=0) > 1e-12).any():
            problem = "Oikawa's curve swells under this load at so low a water content; use terzaghi"
            raise Refusal(f"layers.{found.soil.name}.wn", found.values.get("wn"), problem)


def _without_pores(ground: GroundSlices, volume: Floats) -> list[str]:
    return [found.soil.name for found, own in ground.layers if (volume[own] <= found.solids).any()]


def _shares(
    ground: GroundSlices, steps: list[LoadStep], stresses: list[Floats], days: Floats, creeps: bool
) -> Floats:
    """(step, day, slice): the compression that each step adds, once it has consolidated."""
    volumes = np.repeat([[ground.volume(stress)] for stress in stresses], len(days), axis=1)
    for found, own in ground.layers:
        if creeps and isinstance(found, DutchCurve) and found.values["alpha"] > 0:
            volumes[1:, :, own] = drained_volumes(found, steps, np.array(stresses)[:, own], days)
    return np.asarray(ground.thickness * (volumes[:-1] - volumes[1:]))


def _degree(
    ground: GroundSlices, step: LoadStep, before: Floats, after: Floats, days: Floats, drained: bool
) -> Floats:
    """Of consolidation, in each slice (columns) on each day (rows). Above the water table it has no delay."""
    degree = np.zeros((len(days), len(ground.depth)))
    column = _column(ground, before, np.maximum(after, before + LEAST_STEP), drained)
    stress = np.array([(after - before)[own].mean() for own in ground.wet])
    for ramp in step.ramps:
        share = ramp.stress / np.maximum(step.stress, 1e-300)
        instant = ramp.end <= ramp.start
        placed = days >= ramp.end if instant else np.interp(days, [ramp.start, ramp.end], [0, 1])
        part = np.outer(placed, share)
        if ground.wet:
            added = stress * [share[own].mean() for own in ground.wet]
            gain = column.effective_stress(added, ramp.start, ramp.end, days)
            for index, own in enumerate(ground.wet):
                part[:, own] = gain[:, [index]] / max(stress[index], 1e-300)
        degree += part
    return degree


def _column(ground: GroundSlices, before: Floats, after: Floats, drained: bool) -> ConsolidationColumn:
    """Each wet layer as a step finds it: its thickness, its secant mv, and its k at the mean void ratio."""
    start, end = ground.volume(before), ground.volume(after)
    thickness = ground.thickness * start

    def totals(values: Floats) -> Floats:
        return np.array([values[own].sum() for own in ground.wet])

    mv = totals(ground.thickness * (start - end)) / totals(thickness * (after - before))
    k = totals(thickness) / totals(thickness / ground.permeability((start + end) / 2))
    return ConsolidationColumn(totals(thickness), np.maximum(mv, LEAST_MV), k * SECONDS_PER_DAY, drained)


def _secondary(ground: GroundSlices, steps: list[LoadStep], stresses: list[Floats], days: Floats) -> Floats:
    """α ln(t/tc) in each slice, with t from the middle of the step that takes it past pc."""
    strain = np.zeros((len(days), len(ground.depth)))
    for found, own in ground.layers:
        if "tc" not in found.values or isinstance(found, DutchCurve):
            continue
        for step, (before, after) in zip(steps, pairwise(stresses), strict=True):
            yields = (before[own] <= found.pc) & (after[own] > found.pc)
            half = (step.ramps[-1].end - step.start) / 2
            cycles = np.log(np.maximum((days - step.start - half) / max(found.values["tc"], half), 1))
            strain[:, own] += found.values["alpha"] * np.outer(cycles, yields)
    return strain * ground.thickness


def _warnings(ground: GroundSlices, method: str, stress: Floats) -> Iterator[str]:
    for found, own in ground.layers:
        if method != "terzaghi" and type(found) in (CompressionCurve, DutchCurve):
            yield f"{found.soil.name}: has no wn, so it compresses by its own parameters, as in terzaghi"
        yield from (f"{found.soil.name}: {warning}" for warning in found.warnings(stress[own]))


def _pairings(ground: GroundSlices, stress: Floats) -> Iterator[Row]:
    """Each layer's final primary settlement, along its curve and by each of Kamiya's formulas."""
    for found, own in ground.layers:
        if isinstance(found, KamiyaCurve):
            thickness, before, after = ground.thickness[own], found.in_situ, stress[own]
            strains = {"stepwise": 1 - found.volume(after), **found.test.pairings(before, after)}
            row: Row = {
                "layer": found.soil.name,
                "from_kPa": float(np.average(before, weights=thickness)),
                "to_kPa": float(np.average(after, weights=thickness)),
            }
            for name, strain in strains.items():
                possible = (1 - strain > found.solids).all()
                row[f"{name}_m"] = float(thickness @ strain) if possible else math.nan
            yield row
