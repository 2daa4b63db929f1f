"""The water table across the section: level in each river or ditch, and sloping back to the ground's own."""

from collections.abc import Iterator, Mapping

import numpy as np

from peatfem.cases.inputs.schema.tables import CaseTables
from peatfem.cases.inputs.schema.works import Water
from peatfem.meshes.mesh import Floats
from peatfem.meshes.profiles import Profile

from .geometry import bodies, surface
from .staging import Span, along, first_waters, heights, timeline

DEFAULT_REACH = 20.0  # m
BRIM = 0.05  # m by which water may stand above its bank


def reaches(case: CaseTables) -> list[tuple[float, float, float, float]]:
    """Four x for each water, in m: where its effect starts, its left and right edges, and where its effect ends.

    The effect of one water stops at the edge of the next.
    """
    extents = []
    for water in case.waters:
        (left, right), reach = water.x, water.reach or DEFAULT_REACH
        before = max([left - reach, *(other.x[1] for other in case.waters if other.x[1] < left)])
        after = min([right + reach, *(other.x[0] for other in case.waters if other.x[0] > right)])
        extents.append((before, left, right, after))
    return extents


def places(case: CaseTables) -> Floats:
    """The x at which the water table may bend."""
    slopes = [np.linspace(start, end, 41) for ends in reaches(case) for start, end in (ends[:2], ends[2:])]
    return np.unique(np.concatenate([*slopes, surface(case).x])) if slopes else np.zeros(1)


def table(case: CaseTables, depth: float, levels: Mapping[str, float], fill: Floats | float = 0.0) -> Floats:
    """The height y of the water table at `places`, in m.

    `depth` is that of the ground's own water table, and `levels` are the heights of the waters. Over each
    reach, y goes linearly from the water's level to −depth. Outside open water, it does not rise above both the
    surface and −depth.

    `fill` is the thickness in place at `places`. Fill drains freely, so water stands in it only where the fill holds
    a river back. It then stands no higher above the ground than the river does at its edge.
    """
    x, ground = places(case), surface(case)
    y, open_water, held_back = np.full(len(x), -depth), np.zeros(len(x), bool), np.zeros(len(x))
    for water, ends in zip(case.waters, reaches(case), strict=True):
        y += (levels[water.name] + depth) * np.interp(x, ends, [0, 1, 1, 0])
        open_water |= (x >= water.x[0]) & (x <= water.x[1])
    for water, edge, end in banks(case):
        if (height := levels[water.name] - float(ground(edge))) > BRIM:
            held_back = np.maximum(held_back, height * ((x >= min(edge, end)) & (x <= max(edge, end))))
    return np.where(open_water, y, np.minimum(y, np.maximum(ground(x) + np.minimum(fill, held_back), -depth)))


def table_during(case: CaseTables, span: Span, progress: float) -> Floats:
    """The water table at `places`, at this `progress` through a stage, from 0 to 1."""
    x, levels = places(case), {name: along(ramp, progress) for name, ramp in span.waters.items()}
    fill = sum((body.thickness(x, along(heights(span, body), progress)) for body in bodies(case)), 0 * x)
    return table(case, along(span.water_table, progress), levels, fill)


def table_on(case: CaseTables, day: float) -> Profile:
    y = table(case, case.ground.water_table, first_waters(case))
    for span in [span for span in timeline(case) if span.start < day][-1:]:
        y = table_during(case, span, min((day - span.start) / (span.end - span.start or 1e-300), 1))
    return Profile(places(case), y)


def banks(case: CaseTables) -> Iterator[tuple[Water, float, float]]:
    """Each water with the x of an edge that is inside the section, and the x at which its reach ends on that side."""
    for water, ends in zip(case.waters, reaches(case), strict=True):
        for edge, end in ((ends[1], ends[0]), (ends[2], ends[3])):
            if edge not in (case.ground.x or (0,)):
                yield water, edge, end
