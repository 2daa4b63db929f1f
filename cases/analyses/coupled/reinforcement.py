"""Geogrids and ties, as the kernel takes them."""

from collections.abc import Collection

import numpy as np

from peatfem.cases.inputs import Case, CaseError
from peatfem.cases.inputs.schema.works import Geogrid, Tie
from peatfem.cases.inputs.site.geometry import level_in_fill
from peatfem.fem.bars import Bars
from peatfem.fem.model import Model
from peatfem.fem.tensors import Flags, Floats

from .works import wall_nodes

_ON = 1e-6  # m
LEAST_SHARE = 0.9  # of a geogrid's length, that the mesh must follow


def _under(case: Case, model: Model, grid: Geogrid) -> Flags:
    """Which of the model's top sides it lies on."""
    sides = model.tops[0]
    x, y = np.moveaxis(model.nodes[sides], -1, 0)
    on = np.isin(sides[:, 2], model.surface)
    if grid.height:
        on = (np.abs(y - level_in_fill(case, float(np.mean(grid.x)), grid.height)) < _ON).all(axis=1)
    return np.asarray(on & (x[:, 2] > grid.x[0]) & (x[:, 2] < grid.x[1]))


def _sheet(case: Case, model: Model, grid: Geogrid) -> Bars:
    sides = model.tops[0][_under(case, model, grid)]
    sides = sides[np.unique(model.nodes[sides[:, 2], 0], return_index=True)[1]]
    if np.diff(model.nodes[sides[:, :2], 0]).sum() < LEAST_SHARE * (grid.x[1] - grid.x[0]):
        mend = "end it further inside the fill, or lower mesh.size"
        raise CaseError(f"geogrids.{grid.name}: the mesh has no level line of nodes along it; {mend}")
    return Bars.along(sides, grid.EA)


def _tie(case: Case, model: Model, tie: Tie) -> Bars:
    rows = [
        wall_nodes(model, wall)
        for wall in sorted(case.walls, key=lambda wall: wall.x)
        if wall.name in tie.walls
    ]
    *left, right = (int(row[np.abs(model.nodes[row, 1] + tie.depth).argmin()]) for row in rows)
    return Bars.between(left[0] if left else None, right, tie.EA)


def bars(case: Case, model: Model) -> Bars | None:
    """The geogrids, then the ties."""
    lines = [_sheet(case, model, grid) for grid in case.geogrids] + [
        _tie(case, model, tie) for tie in case.ties
    ]
    return Bars.joined(lines) if lines else None


def laid(case: Case, model: Model, begun: Collection[str | None], before: Floats, after: Floats) -> Floats:
    """Which lines are in place on the way from one placed_fraction to the next, once these stages have begun.

    A geogrid needs what it lies on. With no stage of its own, it goes in under the first fill that covers it.
    """
    sides, part, covers = model.tops
    found: list[object] = []
    for grid in case.geogrids:
        on = _under(case, model, grid)
        carried = np.bincount(sides[on, 2], np.minimum(before, after)[part[on]])[sides[on, 2]] > 1 - 1e-9
        waits = grid.stage is None and covers[on].any() and not (covers[on] @ after).any()
        found.append(grid.stage in begun and carried.all() and not waits)
    for tie in case.ties:
        found.append(
            all(
                stage in begun for stage in (tie.stage, *(w.stage for w in case.walls if w.name in tie.walls))
            )
        )
    return np.array(found or [False], float)
