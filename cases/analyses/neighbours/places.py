"""Where the works end, and vertical lines beside them."""

import numpy as np

from peatfem.cases.inputs import Case, CaseError, Span, is_half
from peatfem.cases.inputs.site.geometry import bodies, dug_in
from peatfem.cases.inputs.site.staging import heights, since_datum
from peatfem.fem.model import Model
from peatfem.fem.tensors import Floats
from peatfem.meshes.fills import Body

OUTWARDS = {"right": 1.0, "left": -1.0}
_ON = 1e-6  # m


def _changes(span: Span, body: Body) -> bool:
    before, after = heights(span, body)
    return before != after or body.name in span.levels


def toes(case: Case, model: Model) -> dict[str, float]:
    """The outermost foot of the fills on each side that has ground beyond it.

    With no fill it is the outermost edge of the loads, or failing those of the drains or the digs. The site's
    history does not count.
    """
    works = since_datum(case)
    edges = (
        [
            x
            for body in bodies(case)
            if any(_changes(span, body) for span in works)
            for x in (body.left, body.right)
        ]
        or [x for load in case.loads for x in load.x or ()]
        or [x for drains in case.drains for x in drains.x or ()]
        or [x for zone in case.zones if dug_in(zone) for x in zone.x]
    )
    across, found = model.nodes[:, 0], {}
    if edges and max(edges) < across.max() - _ON:
        found["right"] = max(edges)
    if edges and min(edges) > across.min() + _ON and not is_half(case):
        found["left"] = min(edges)
    return found


def ground_depth(model: Model, key: str, x: float) -> float:
    """From the surface to the base."""
    across, y = model.nodes[np.unique(model.base[:, :2])].T
    if not across.min() - _ON <= x <= across.max() + _ON:
        raise CaseError(
            f"{key}.x = {x:g}: outside the mesh, x = {across.min():g} to {across.max():g}; move it"
        )
    order = np.argsort(across)
    return float(model.surface_height(x) - np.interp(x, across[order], y[order]))


def down_to(depth: float) -> Floats:
    return np.linspace(0, depth, 101).round(9)


def joined(fills: list[Body]) -> list[list[Body]]:
    """The banks that they make, from left to right: each is fills that touch one another."""
    banks: list[list[Body]] = []
    for body in sorted(fills, key=lambda body: body.left):
        if banks and body.left < max(each.right for each in banks[-1]) + _ON:
            banks[-1].append(body)
        else:
            banks.append([body])
    return banks
