"""The stages, as the loadings that the kernel goes through."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from peatfem.cases.inputs import Case, CaseError, Span, timeline
from peatfem.cases.inputs.site import water
from peatfem.cases.inputs.site.geometry import EMBANKMENT, bodies, dug_in, fill_soil
from peatfem.cases.inputs.site.staging import heights
from peatfem.fem.model import Model
from peatfem.fem.state import Loading, LoadSegment, first_loading, segments
from peatfem.fem.tensors import Floats
from peatfem.fem.topping import Topping

from .parts import Parts
from .reinforcement import laid
from .works import foundations, top_sides


def _snapped(day: float, days: Iterable[float]) -> float:
    """One of `days` if it differs by round-off only, which would leave a sliver of a step."""
    return next((other for other in days if math.isclose(day, other, rel_tol=1e-11)), day)


def stops(case: Case) -> list[float]:
    """The days on which the user wants a step to end."""
    ends = [span.end for span in timeline(case)]
    return sorted({_snapped(day, ends) for day in (*case.output.times, *(case.analysis.step_times or ()))})


def _along(ramp: tuple[float, float], share: float) -> float:
    return (1 - share) * ramp[0] + share * ramp[1]


def _shares(span: Span, parts: Parts) -> list[float]:
    """How far through a stage each lift is complete, and then 1."""
    shares = set()
    for lift, _ in parts.lifts.values():
        before, after = heights(span, lift.body)
        if min(before, after) + 1e-6 < lift.top < max(before, after) - 1e-6:
            shares.add(round((lift.top - before) / (after - before), 12))
    return [*sorted(shares), 1.0]


def _placed_fraction(case: Case, span: Span, share: float, parts: Parts, before: Floats) -> Floats:
    placed_fraction = before.copy()
    begun = {lift.name: weight for part, (lift, weight) in parts.lifts.items() if before[part] > 0}
    for part, (lift, weight) in parts.lifts.items():
        placing = (span.unit_weight if lift.body.name == EMBANKMENT else None) or fill_soil(
            case, lift.body
        ).unit_weight
        placed_fraction[part] = lift.share(_along(heights(span, lift.body), share)) * (
            weight == begun.get(lift.name, placing)
        )
    for zone in case.zones:
        if zone.name in parts.dug and dug_in(zone) == span.name:
            placed_fraction[parts.dug[zone.name][0]] = 1 - share
        elif zone.stage == span.name and zone.name in parts.zones:
            new = share * (zone.area_ratio or 1)
            placed_fraction[list(parts.zones[zone.name])] = (1 - new) * (zone.name not in parts.dug), new
    return placed_fraction


def final_placed_fraction(case: Case, model: Model, parts: Parts) -> Floats:
    placed_fraction = first_loading(model).placed_fraction
    for span in timeline(case):
        placed_fraction = _placed_fraction(case, span, 1.0, parts, placed_fraction)
    return placed_fraction


def _toppings(case: Case, span: Span, parts: Parts, placed_fraction: Floats) -> tuple[Topping, ...]:
    """With the soil that the stage places; or if it places none, that which is on top."""
    found = []
    for name in [body.name for body in bodies(case) if body.name in span.levels]:
        body = np.array([lift.body.name == name for lift, _ in parts.lifts.values()])
        weights = np.array([weight for _, weight in parts.lifts.values()])
        on_top = weights[body & (placed_fraction[list(parts.lifts)] > 0)][-1:]
        found.append(Topping(body, body & np.isin(weights, on_top), span.end))
    return tuple(found)


def _water(case: Case, model: Model, span: Span, share: float) -> dict[str, Any]:
    depth, levels = (
        _along(span.water_table, share),
        {name: _along(r, share) for name, r in span.waters.items()},
    )
    # Rounded, so that a level that stays is seen to stay.
    rise, head = (
        water.table(case, depth, levels) - model.water.y,
        water.aquifer(case, depth) - model.water.aquifer,
    )
    return {"rise": rise.round(9) + 0.0, "aquifer_rise": round(head, 9)}


def _name(parts: Parts, part: int) -> str:
    zones = {each: f"zones.{name}" for name, pair in (parts.zones | parts.dug).items() for each in pair}
    return parts.lifts[part][0].body.key if part in parts.lifts else zones[part]


def _check_support(model: Model, parts: Parts, span: Span, placed_fraction: Floats) -> None:
    _, below, covers = model.tops
    middles = model.tops[0][:, 2]
    carried = np.bincount(middles, placed_fraction[below], len(model.nodes))[middles] > 0
    for side in np.flatnonzero(~carried & (covers @ placed_fraction > 0))[:1]:
        upper, lower = (
            _name(parts, int((covers[side] * placed_fraction).argmax())),
            _name(parts, int(below[side])),
        )
        raise CaseError(
            f"stages.{span.name}: {upper} would rest on a part of {lower} that is not there "
            f"(near x = {model.nodes[middles[side], 0]:.1f} m); build the lower one first, and remove it last"
        )


def _loadings(case: Case, model: Model, parts: Parts) -> Iterator[tuple[Loading, str | None]]:
    """Each with the name of the stage that it ends, if any."""
    loading, days = first_loading(model), stops(case)
    begun: set[str | None] = {None}  # the stages so far; what names none is there from the start
    yield loading, None
    final = final_placed_fraction(case, model, parts)
    # A foundation on fill is laid once the lifts under it are complete.
    supports = [
        np.intersect1d(top_sides(model, final, s.x)[1], list(parts.lifts)).astype(int)
        for s in foundations(case)
    ]
    for span in timeline(case):
        begun = begun | {span.name}
        draining = np.array([drains.stage in begun for drains in case.drains], bool)
        walls = [wall.stage in begun for wall in case.walls]
        for share in _shares(span, parts):
            placed_fraction = _placed_fraction(case, span, share, parts, loading.placed_fraction)
            built = [bool((loading.placed_fraction[under] >= final[under]).all()) for under in supports]
            loading = replace(
                loading,
                time=span.end if share == 1 else _snapped(span.start + share * (span.end - span.start), days),
                placed_fraction=placed_fraction,
                pressures=np.array([_along(ramp, share) for ramp in span.loads.values()]),
                vacuum=draining * _along(span.vacuum, share),
                draining=draining,
                attached=np.array(walls + built, bool),
                laid=laid(case, model, begun, loading.placed_fraction, placed_fraction),
                toppings=_toppings(case, span, parts, placed_fraction),
                **_water(case, model, span, share),
            )
            _check_support(model, parts, span, loading.placed_fraction)
            yield loading, span.name if share == 1 else None


def load_path(case: Case, model: Model, parts: Parts) -> tuple[list[LoadSegment], dict[int, str]]:
    """The segments, and the name of the stage that each of some of them ends."""
    loadings, names = zip(*_loadings(case, model, parts), strict=True)
    found = segments(loadings)
    numbers = [number for number, segment in enumerate(found) if not segment.opening]
    return found, {number: name for number, name in zip(numbers, names[1:], strict=True) if name is not None}
