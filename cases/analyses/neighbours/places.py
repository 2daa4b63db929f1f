"""Finds the edges of the works, and the depths along vertical lines beside them."""

import numpy as np

from peatfem.cases.inputs import Case, CaseError, is_half
from peatfem.cases.inputs.site.banks import feet, main_works
from peatfem.cases.inputs.site.geometry import bodies, dug_in
from peatfem.fem.model import Model
from peatfem.fem.tensors import Floats

OUTWARDS = {"right": 1.0, "left": -1.0}
_TOLERANCE = 1e-6  # m: a point this close to a side of the mesh is on it


def edges(case: Case) -> tuple[str, list[float]]:
    """The kind of edge that the works have (toe, load, drains or dig), and the x of each such edge.

    A distant low fill does not count, and nor do the fills of the site's history.
    """
    banks, loads = main_works(case)
    kinds = {
        "toe": [x for bank in banks for x in feet(case, bank).values()],
        "load": [x for load in loads for x in load.x or ()],
        "drains": [x for drains in case.drains for x in drains.x or ()],
        "dig": [x for zone in case.zones if dug_in(zone) for x in zone.x],
    }
    return next(((kind, places) for kind, places in kinds.items() if places), ("toe", []))


def _outermost(case: Case, model: Model, places: list[float]) -> dict[str, float]:
    """The outermost of `places` on each side that has ground beyond it."""
    node_x, by_side = model.nodes[:, 0], {}
    if places and max(places) < node_x.max() - _TOLERANCE:
        by_side["right"] = max(places)
    if places and min(places) > node_x.min() + _TOLERANCE and not is_half(case):
        by_side["left"] = min(places)
    return by_side


def toes(case: Case, model: Model) -> dict[str, float]:
    return _outermost(case, model, edges(case)[1])


def released_toes(case: Case, model: Model) -> dict[str, float]:
    """The toes that a checkpoint used if it does not name its columns: the ends of all the fills, or of the loads."""
    ends = [x for body in bodies(case) for x in (body.left, body.right)]
    return _outermost(case, model, ends or [x for load in case.loads for x in load.x or ()] or edges(case)[1])


def ground_depth(model: Model, key: str, x: float) -> float:
    """The depth from the surface to the base at x, in m. `key` names the table in an error."""
    base_x, base_y = model.nodes[np.unique(model.base[:, :2])].T
    if not base_x.min() - _TOLERANCE <= x <= base_x.max() + _TOLERANCE:
        raise CaseError(
            f"{key}.x = {x:g}: outside the mesh, x = {base_x.min():g} to {base_x.max():g}; move it"
        )
    order = np.argsort(base_x)
    return float(model.surface_height(x) - np.interp(x, base_x[order], base_y[order]))


def down_to(depth: float) -> Floats:
    return np.linspace(0, depth, 101).round(9)
