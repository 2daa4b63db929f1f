"""The water table across the section: level in each river or ditch, and sloping back to the ground's own."""

from collections.abc import Mapping

import numpy as np

from peatfem.cases.inputs.schema.tables import CaseTables
from peatfem.meshes.mesh import Floats

from .geometry import surface

DEFAULT_REACH = 20.0  # m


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


def table(case: CaseTables, depth: float, levels: Mapping[str, float]) -> Floats:
    """The height y of the water table at `places`, in m.

    `depth` is that of the ground's own water table, and `levels` are the heights of the waters. Over each
    reach, y goes linearly from the water's level to −depth. Outside open water, it does not rise above both the
    surface and −depth.
    """
    x = places(case)
    y, open_water = np.full(len(x), -depth), np.zeros(len(x), bool)
    for water, ends in zip(case.waters, reaches(case), strict=True):
        y += (levels[water.name] + depth) * np.interp(x, ends, [0, 1, 1, 0])
        open_water |= (x >= water.x[0]) & (x <= water.x[1])
    return np.where(open_water, y, np.minimum(y, np.maximum(surface(case)(x), -depth)))


def aquifer(case: CaseTables, depth: float) -> float:
    """The head under a drained base. With no `base_head` it follows the water table, now at this depth."""
    head = case.ground.base_head
    return -depth if head is None else head - case.ground.water_table
