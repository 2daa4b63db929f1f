"""The user's own mesh of the ground, with the fills' lifts joined on top of it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from peatfem.params.messages import Message, caution

from .fills import Body
from .grading import CLOSE, distinct
from .lifts import fill_elements, stack
from .mesh import check_count
from .outlines import triangulate
from .own_ground import HALVINGS, GroundMesh
from .profiles import level
from .section import MeshPlan, Section

SAME_SHAPE = 0.02  # m; a fill that the file draws may be this much thicker or thinner than the plan's


def join_fills(
    ground_mesh: GroundMesh, plan: MeshPlan, stage_heights: Mapping[str, Sequence[float]]
) -> Section:
    """Mesh the lifts on top of the user's ground. `stage_heights` are each body's heights at the stages' ends."""
    ground, (left, right) = ground_mesh.ground, ground_mesh.extent
    fills, levels = plan.bodies, plan.lift_levels
    check_count(len(ground.corners) * plan.refine**2)
    for _ in range(HALVINGS[plan.refine]):
        ground = ground.halved()
    corner_xs = [x for body in fills for x in (body.left, body.right)]
    corner_xs += [x for body in fills for x in body.top.corners if body.left < x < body.right]
    corner_xs += [x for foundation in plan.foundations for x in foundation]
    corner_xs = distinct(x for x in corner_xs if left + CLOSE < x < right - CLOSE)
    surface_xs = ground.nodes[ground.row(1), 0]
    # Where a stage's top meets a slope: with a node there, the stage places its true weight.
    stage_edges = [
        x
        for body in fills
        for height in stage_heights[body.name]
        for x in body.top.bends_with(level(body.foot + height))
        if max(body.left, left) + CLOSE < x < min(body.right, right) - CLOSE
    ]
    lines = distinct(stage_edges, plan.size / 4, kept=corner_xs)
    for x in lines:
        ground = ground.with_node_on_top(x, [0.0, *lines, *plan.walls])
    notes = list(_notes_on_fill_shapes(ground_mesh, fills))
    if added := [f"{x:g}" for x in corner_xs if np.abs(surface_xs - x).min() >= CLOSE]:
        notes.append(caution("meshes.node_added", xs=", ".join(added)))
    xs, ys = ground.nodes[ground.row(1)].T
    check_count(len(ground.corners) + fill_elements(fills, levels, xs))
    lifts, outlines = stack(fills, levels, xs, ys)
    whole = ground.joined(triangulate(outlines, [lift.name for lift in lifts])) if lifts else ground
    return Section(whole.six_node(), lifts, plan.size, tuple(notes))


def _notes_on_fill_shapes(ground_mesh: GroundMesh, fills: list[Body]) -> Iterator[Message]:
    """A note for each fill whose shape in the file differs from that in the case.

    A fill is built in lifts, so it is meshed anew from the case, even where the file has it.
    """
    for body in fills:
        if mesh := ground_mesh.fills.get(body.name):
            ends = np.clip([body.left, body.right, *mesh.nodes[mesh.corners, 0].flat], *ground_mesh.extent)
            x = np.linspace(ends.min(), ends.max(), 2001)[1:-1]
            gaps = np.abs(mesh.cut(0, x)[0] - body.thickness(x))
            if gaps.max() > SAME_SHAPE:
                yield caution(
                    "meshes.fill_differs",
                    name=body.name,
                    key=body.key,
                    gap=float(gaps.max()),
                    x=float(x[gaps.argmax()]),
                )
