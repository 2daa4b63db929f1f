"""Refusals of inclinometers, pipes, piles and limits."""

import numpy as np

from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.tables import CaseTables
from peatfem.cases.inputs.site.geometry import base_level, ground_level
from peatfem.cases.inputs.site.staging import timeline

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
    opening, limit = case.limits.opening_day, case.limits.residual_settlement
    if opening is None and limit is not None:
        raise Refusal("limits.residual_settlement", limit, "needs limits.opening_day to count from; add it")
    if opening is not None and opening >= (end := timeline(case)[-1].end):
        problem = f"the run ends on day {end:g}; add a stage for the years in service"
        raise Refusal("limits.opening_day", opening, problem)
