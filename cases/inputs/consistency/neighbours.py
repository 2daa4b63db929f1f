"""Refusals of inclinometers, pipes, piles and limits."""

import numpy as np

from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.schema.tables import CaseTables
from peatfem.cases.inputs.site.geometry import base_level, ground_level
from peatfem.cases.inputs.site.staging import opening_day, timeline

from .layout import ROUND_OFF, check_depth, within_extent


def check_neighbours(case: CaseTables) -> None:
    for line in case.inclinometers:
        within_extent(f"inclinometers.{line.name}.x", line.x, line.x, case)
    for pipe in case.pipes:
        key, x = f"pipes.{pipe.name}", np.linspace(np.min(pipe.x), np.max(pipe.x), 21)
        for point_x, cover in zip(x, ground_level(case, x) - ground_level(case, x).min(), strict=True):
            within_extent(f"{key}.x", pipe.x, point_x, case)
            check_depth(f"{key}.depth", point_x, pipe.depth + cover, case)
        if pipe.max_curvature and x[-1] - x[0] < 4:
            problem = "needs a pipe across the road, at least 4 m long: x = [left, right]"
            raise Refusal(f"{key}.max_curvature", pipe.max_curvature, problem)
    for pile in case.piles:
        key = f"piles.{pile.name}"
        within_extent(f"{key}.x", pile.x, pile.x, case)
        if pile.length > (base := float(ground_level(case, pile.x) - base_level(case, pile.x))) * ROUND_OFF:
            problem = (
                f"is below the bottom of layers.{case.layers[-1].name}; must be at most {base:g} m. "
                'For a pile that is set into the base, give that length and tip = "fixed"'
            )
            raise Refusal(f"{key}.length", pile.length, problem)
        if pile.diameter >= pile.length:
            raise Refusal(f"{key}.diameter", pile.diameter, "must be below the length; it is in m")
    _opening(case)


def _opening(case: CaseTables) -> None:
    limits, stages = case.limits, [stage.name for stage in case.stages]
    if limits.opening is not None and limits.opening_day is not None:
        raise Refusal(
            "limits.opening", limits.opening, "the case has limits.opening_day too; give one of them"
        )
    if limits.opening is not None and limits.opening not in stages:
        raise Refusal(
            "limits.opening", limits.opening, f"no stage has this name; {suggestion(limits.opening, stages)}"
        )
    day = opening_day(case)
    for key in ("residual_settlement", "crossfall_change", "road_strain"):
        if day is None and (limit := getattr(limits, key)) is not None:
            problem = "counts from the opening; add limits.opening (a stage) or limits.opening_day"
            raise Refusal(f"limits.{key}", limit, problem)
    if day is not None and day >= (end := timeline(case)[-1].end):
        key = "opening" if limits.opening else "opening_day"
        problem = f"the run ends on day {end:g}; add a stage for the years in service"
        raise Refusal(f"limits.{key}", getattr(limits, key), problem)
