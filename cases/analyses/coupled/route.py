"""The stages, as the loadings that the kernel goes through."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from peatfem.cases.inputs import Case, CaseError, Span, timeline
from peatfem.cases.inputs.site.geometry import EMBANKMENT, fill_soil, heights
from peatfem.fem.model import Model
from peatfem.fem.state import Leg, Loading, first_loading, legs
from peatfem.fem.tensors import Floats

from .parts import Parts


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


def _presence(case: Case, span: Span, share: float, parts: Parts, before: Floats) -> Floats:
    presence = before.copy()
    begun = {lift.name: weight for part, (lift, weight) in parts.lifts.items() if before[part] > 0}
    for part, (lift, weight) in parts.lifts.items():
        placing = (span.unit_weight if lift.body.name == EMBANKMENT else None) or fill_soil(
            case, lift.body
        ).unit_weight
        presence[part] = lift.share(_along(heights(span, lift.body), share)) * (
            weight == begun.get(lift.name, placing)
        )
    for zone in case.zones:
        if zone.stage == span.name and zone.name in parts.zones:
            presence[list(parts.zones[zone.name])] = 1 - share, share
    return presence


def _check_support(model: Model, parts: Parts, span: Span, presence: Floats) -> None:
    _, below, covers = model.tops
    middles = model.tops[0][:, 2]
    carried = np.bincount(middles, presence[below], len(model.nodes))[middles] > 0
    for side in np.flatnonzero(~carried & (covers @ presence > 0))[:1]:
        upper, lower = (
            parts.lifts[int((covers[side] * presence).argmax())][0],
            parts.lifts[int(below[side])][0],
        )
        raise CaseError(
            f"stages.{span.name}: {upper.body.key} would rest on a part of {lower.body.key} that is not there "
            f"(near x = {model.nodes[middles[side], 0]:.1f} m); build the lower one first, and remove it last"
        )


def _loadings(case: Case, model: Model, parts: Parts) -> Iterator[tuple[Loading, str | None]]:
    """Each with the name of the stage that it ends, if any."""
    loading, days = first_loading(model), stops(case)
    begun: set[str | None] = {None}  # the stages so far; what names none is there from the start
    yield loading, None
    foundations = [None] * (len(model.attachments) - len(case.walls))
    for span in timeline(case):
        begun = begun | {span.name}
        draining = np.array([drains.stage in begun for drains in case.drains], bool)
        attached = np.array(
            [stage in begun for stage in (*(wall.stage for wall in case.walls), *foundations)], bool
        )
        for share in _shares(span, parts):
            loading = replace(
                loading,
                time=span.end if share == 1 else _snapped(span.start + share * (span.end - span.start), days),
                presence=_presence(case, span, share, parts, loading.presence),
                pressures=np.array([_along(ramp, share) for ramp in span.loads.values()]),
                vacuum=draining * _along(span.vacuum, share),
                draining=draining,
                attached=attached,
            )
            _check_support(model, parts, span, loading.presence)
            yield loading, span.name if share == 1 else None


def route(case: Case, model: Model, parts: Parts) -> tuple[list[Leg], dict[int, str]]:
    """The legs, and the name of the stage that each of some of them ends."""
    loadings, names = zip(*_loadings(case, model, parts), strict=True)
    found = legs(loadings)
    numbers = [number for number, leg in enumerate(found) if not leg.opening]
    return found, {number: name for number, name in zip(numbers, names[1:], strict=True) if name is not None}
