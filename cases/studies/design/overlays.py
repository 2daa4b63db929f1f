"""Upkeep: the overlays that keep a road at its level through its service life."""

import math
from collections.abc import Sequence

import numpy as np

from peatfem.cases.inputs import Case, timeline
from peatfem.cases.inputs.schedule import unused_name, with_stages
from peatfem.cases.inputs.schema.tables import Load, Stage
from peatfem.cases.inputs.site.banks import changes, main_works, road_strips
from peatfem.cases.inputs.site.geometry import EMBANKMENT, bodies, fill_soil
from peatfem.cases.inputs.site.staging import is_rest

from .trials import ModelTrials

LOAD = "overlays"  # the name of the load that stands for them, on a road that is not filled to a drawn level
MOST_OVERLAYS = 50
PAVEMENT = 22.0  # kN/m³: the overlays of a road that has no fill


def _drawn_levels(case: Case) -> dict[str, float]:
    """The last level of each fill of the road. It is empty unless each was last filled to a drawn level."""
    levels = {}
    for body in [body for bank in main_works(case)[0] for body in bank.fills]:
        last = [span for span in timeline(case) if changes(span, body)][-1]
        if body.name not in last.levels:
            return {}
        levels[body.name] = last.levels[body.name]
    return levels


def _strips(case: Case) -> list[tuple[float, float]]:
    """The parts of the road that lie in the section, and are more than a peak."""
    ends = np.clip(np.reshape(road_strips(case), (-1, 2)), *(case.ground.x or (0, np.inf))).round(4)
    return [(left, right) for left, right in ends.tolist() if right - left > 0.01]


def _load_names(case: Case) -> list[str]:
    return [LOAD, *(f"{LOAD} {number}" for number in range(2, len(_strips(case)) + 1))]


def ready_for_overlays(case: Case) -> Case:
    """The case with a load on each part of its road, unless it can be topped up to its levels."""
    if _drawn_levels(case):
        return case
    loads = [Load(name=LOAD)]
    if strips := _strips(case):
        loads = [Load(name=name, x=strip) for name, strip in zip(_load_names(case), strips, strict=True)]
    unloaded = {f"stages.{case.limits.opening}.loads.{load.name}": 0 for load in loads}
    return case.replace({"loads": [*case.loads, *loads], **unloaded})


def overlay_loads(case: Case) -> list[str]:
    return [load.name for load in case.loads if load.name in _load_names(case)]


def _overlay(case: Case, number: int, thickness: float) -> Stage:
    """A stage of one day. It tops the fills up to their levels, or else adds the weight of that much fill."""
    name = unused_name(case.stages, f"overlay {number}")
    if levels := _drawn_levels(case):
        return Stage(name=name, days=1, level=levels.pop(EMBANKMENT, None), levels=levels)
    weight = max((fill_soil(case, body).unit_weight for body in bodies(case)), default=PAVEMENT)
    return Stage(
        name=name, days=1, loads=dict.fromkeys(overlay_loads(case), round(number * thickness * weight, 3))
    )


def _day_due(trials: ModelTrials, case: Case, since: int, number: int, thickness: float) -> float:
    """The day in stage `number` on which the road has sunk `thickness` since the start of stage `since`."""
    ends = trials.ends(case, number + 1)
    if len(ends) <= number:
        return math.inf
    level = ends[since - 1].settlements[-1] if since else 0.0
    start = ends[number - 1] if number else None
    days = np.r_[start.days[-1] if start else 0.0, ends[number].days]
    settlements = np.vstack(
        [start.settlements[-1] if start else 0 * ends[0].settlements[0], ends[number].settlements]
    )
    sunk = np.maximum.accumulate((settlements - level).max(axis=1))
    return float(np.interp(thickness, sunk, days, right=math.inf))


def with_overlays(case: Case, thickness: float, models: Sequence[ModelTrials]) -> tuple[Case, list[str]]:
    """The case with an overlay whenever its road has sunk `thickness` in any of the models, and their names.

    Overlays are laid during rests, and each takes a day of one.
    """
    overlays: list[str] = []
    since = number = [stage.name for stage in case.stages].index(case.limits.opening or "")
    while number < len(case.stages) and len(overlays) < MOST_OVERLAYS:
        span, stages = timeline(case)[number], list(case.stages)
        due = (
            min(_day_due(trials, case, since, number, thickness) for trials in models)
            if is_rest(span)
            else math.inf
        )
        if due < span.end - 2 and span.end - span.start > 3:
            overlay = _overlay(case, len(overlays) + 1, thickness)
            days_before = max(math.floor(due - span.start), 1)
            after = Stage(
                name=unused_name(stages, f"after {overlay.name}"),
                days=round(span.end - span.start - days_before - 1, 9),
            )
            stages[number : number + 1] = (
                stages[number].model_copy(update={"days": float(days_before)}),
                overlay,
                after,
            )
            case, since, number = with_stages(case, stages), number + 2, number + 1
            overlays.append(overlay.name)
        number += 1
    return case, overlays
