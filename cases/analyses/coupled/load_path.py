"""Turns the stages into the load path: the series of loadings that the kernel goes through."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from peatfem.cases.inputs import Case, CaseError, Span, timeline
from peatfem.cases.inputs.site import water
from peatfem.cases.inputs.site.geometry import EMBANKMENT, apex, bodies, dug_in, fill_soil
from peatfem.cases.inputs.site.staging import along, heights
from peatfem.fem.model import Model
from peatfem.fem.state import Loading, LoadSegment, first_loading, segments
from peatfem.fem.tensors import Floats
from peatfem.fem.topping import AsBuilt, Topping

from .parts import Parts
from .reinforcement import laid
from .works import foundations, top_sides


def _snapped(day: float, days: Iterable[float]) -> float:
    """`day`, or one of `days` that differs from it only by round-off. That avoids a very short step."""
    return next((other for other in days if math.isclose(day, other, rel_tol=1e-11)), day)


def stops(case: Case) -> list[float]:
    """The days on which the user wants a step to end."""
    ends = [span.end for span in timeline(case)]
    return sorted({_snapped(day, ends) for day in (*case.output.times, *(case.analysis.step_times or ()))})


def _progress_at_lift_ends(span: Span, parts: Parts) -> list[float]:
    """The fractions of a stage at which its lifts are complete, in order. The last is always 1."""
    progress = set()
    for lift, _ in parts.lifts.values():
        before, after = heights(span, lift.body)
        if min(before, after) + 1e-6 < lift.top < max(before, after) - 1e-6:
            progress.add(round((lift.top - before) / (after - before), 12))
    return [*sorted(progress), 1.0]


def _placed_fraction(case: Case, span: Span, progress: float, parts: Parts, before: Floats) -> Floats:
    """The placed fraction of each part, (part,), at this `progress` through a stage, from 0 to 1.

    A lift has one part for each unit weight that it may be built with. Only the part with the unit weight at
    which the lift was begun is used.
    """
    placed_fraction = before.copy()
    weights_in_place = {lift.name: weight for part, (lift, weight) in parts.lifts.items() if before[part] > 0}
    for part, (lift, weight) in parts.lifts.items():
        stage_weight = span.unit_weight if lift.body.name == EMBANKMENT else None
        new_weight = stage_weight or fill_soil(case, lift.body).unit_weight
        is_used = weight == weights_in_place.get(lift.name, new_weight)
        placed_fraction[part] = lift.share(along(heights(span, lift.body), progress)) * is_used
    for zone in case.zones:
        if zone.name in parts.dug and dug_in(zone) == span.name:
            placed_fraction[parts.dug[zone.name][0]] = 1 - progress
        elif zone.stage == span.name and zone.name in parts.zones:
            new_fraction = progress * (zone.area_ratio or 1)
            old_fraction = (1 - new_fraction) * (zone.name not in parts.dug)
            placed_fraction[list(parts.zones[zone.name])] = old_fraction, new_fraction
    for old_part, new_part in parts.dug.values():
        if new_part in parts.ditch_fills and before[old_part] == 0:
            placed_fraction[new_part] = max(before[new_part], *placed_fraction[parts.ditch_fills[new_part]])
    return placed_fraction


def final_placed_fraction(case: Case, model: Model, parts: Parts) -> Floats:
    placed_fraction = first_loading(model).placed_fraction
    for span in timeline(case):
        placed_fraction = _placed_fraction(case, span, 1.0, parts, placed_fraction)
    return placed_fraction


def _as_built(case: Case, model: Model, span: Span) -> AsBuilt:
    fill, body = case.embankment, bodies(case)[0]
    assert fill and model.stack
    x = np.abs(model.stack.x)
    above_the_crest = apex(fill) - x / (fill.slope or 1e-9)
    return AsBuilt(
        span.fill[1],
        np.where(body.top(x) < body.height - 1e-9, body.top(x), np.maximum(above_the_crest, body.height)),
    )


def _toppings(
    case: Case, model: Model, span: Span, parts: Parts, placed_fraction: Floats
) -> tuple[Topping, ...]:
    """The fills that a stage tops up to a level. Each uses the soil that the stage places, or else its top soil."""
    toppings = []
    for name in [body.name for body in bodies(case)]:
        as_built = _as_built(case, model, span) if span.as_built and name == EMBANKMENT else None
        if name not in span.levels and not as_built:
            continue
        in_body = np.array([lift.body.name == name for lift, _ in parts.lifts.values()])
        weights = np.array([weight for _, weight in parts.lifts.values()])
        on_top = weights[in_body & (placed_fraction[list(parts.lifts)] > 0)][-1:]
        toppings.append(Topping(in_body, in_body & np.isin(weights, on_top), span.end, as_built))
    return tuple(toppings)


def _water_levels(case: Case, model: Model, span: Span, progress: float) -> dict[str, Any]:
    rise = water.table_during(case, span, progress) - model.water.y
    aquifer_rise = along(span.aquifer, progress) - model.water.aquifer
    # They are rounded, so that a level that does not change compares as equal.
    return {"rise": rise.round(9) + 0.0, "aquifer_rise": round(aquifer_rise, 9) + 0.0}


def _part_name(parts: Parts, part: int) -> str:
    zones = {number: f"zones.{name}" for name, pair in (parts.zones | parts.dug).items() for number in pair}
    return parts.lifts[part][0].body.key if part in parts.lifts else zones[part]


def _check_support(model: Model, parts: Parts, span: Span, placed_fraction: Floats) -> None:
    """Refuse a stage in which a part would rest on another that is not in place."""
    _, below, covers = model.tops
    middles = model.tops[0][:, 2]
    supported = np.bincount(middles, placed_fraction[below], len(model.nodes))[middles] > 0
    for side in np.flatnonzero(~supported & (covers @ placed_fraction > 0))[:1]:
        upper = _part_name(parts, int((covers[side] * placed_fraction).argmax()))
        lower = _part_name(parts, int(below[side]))
        raise CaseError(
            f"stages.{span.name}: {upper} would rest on a part of {lower} that is not there "
            f"(near x = {model.nodes[middles[side], 0]:.1f} m); build the lower one first, and remove it last"
        )


def _loadings(case: Case, model: Model, parts: Parts) -> Iterator[tuple[Loading, str | None]]:
    """The loading of day 0 and at the end of each lift and stage, each with the name of the stage it ends, if any."""
    loading, days = first_loading(model), stops(case)
    begun: set[str | None] = {None}  # the stages so far; works with no stage are there from the start
    yield loading, None
    final = final_placed_fraction(case, model, parts)
    # A foundation on fill is laid once the lifts under it are complete.
    supports = [
        np.intersect1d(top_sides(model, final, structure.x)[1], list(parts.lifts)).astype(int)
        for structure in foundations(case)
    ]
    for span in timeline(case):
        begun = begun | {span.name}
        draining = np.array([drains.stage in begun for drains in case.drains], bool)
        walls = [wall.stage in begun for wall in case.walls]
        for progress in _progress_at_lift_ends(span, parts):
            placed_fraction = _placed_fraction(case, span, progress, parts, loading.placed_fraction)
            foundations_built = [
                bool((loading.placed_fraction[lifts] >= final[lifts]).all()) for lifts in supports
            ]
            loading = replace(
                loading,
                time=span.end
                if progress == 1
                else _snapped(span.start + progress * (span.end - span.start), days),
                placed_fraction=placed_fraction,
                pressures=np.array([along(ramp, progress) for ramp in span.loads.values()]),
                vacuum=draining * along(span.vacuum, progress),
                draining=draining,
                attached=np.array(walls + foundations_built, bool),
                laid=laid(case, model, begun, loading.placed_fraction, placed_fraction),
                toppings=_toppings(case, model, span, parts, placed_fraction),
                **_water_levels(case, model, span, progress),
            )
            _check_support(model, parts, span, loading.placed_fraction)
            yield loading, span.name if progress == 1 else None


def load_path(case: Case, model: Model, parts: Parts) -> tuple[list[LoadSegment], dict[int, str]]:
    """The segments of the load path, and the name of each stage by the number of its last segment."""
    loadings, names = zip(*_loadings(case, model, parts), strict=True)
    path = segments(loadings)
    numbers = [number for number, segment in enumerate(path) if not segment.opening]
    return path, {number: name for number, name in zip(numbers, names[1:], strict=True) if name is not None}
