"""The user's own mesh of the ground, with the fills' lifts joined on top of it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .fills import Body
from .grading import CLOSE, distinct
from .lifts import fill_elements, stack
from .mesh import check_count
from .outlines import triangulate
from .own_ground import HALVINGS, GroundMesh
from .profiles import level
from .section import MeshPlan, Section

SAME_SHAPE = 0.02  # m; a fill that the file draws may be this much thicker or thinner than the plan's


def join_fills(own: GroundMesh, plan: MeshPlan, stage_heights: Mapping[str, Sequence[float]]) -> Section:
    """`stage_heights` are those of each body at the stages' ends."""
    ground, fills, levels, (left, right) = own.ground, plan.bodies, plan.lift_levels, own.extent
    check_count(len(ground.corners) * plan.refine**2)
    for _ in range(HALVINGS[plan.refine]):
        ground = ground.halved()
    wanted = [x for body in fills for x in (body.left, body.right)]
    wanted += [x for body in fills for x in body.top.corners if body.left < x < body.right]
    wanted += [x for foundation in plan.foundations for x in foundation]
    wanted = distinct(x for x in wanted if left + CLOSE < x < right - CLOSE)
    before = ground.nodes[ground.row(1), 0]
    # Where a stage's top meets a slope: with a node there, the stage places its true weight.
    edges = [
        x
        for b in fills
        for height in stage_heights[b.name]
        for x in b.top.bends_with(level(b.foot + height))
        if max(b.left, left) + CLOSE < x < min(b.right, right) - CLOSE
    ]
    lines = distinct(edges, plan.size / 4, kept=wanted)
    for x in lines:
        ground = ground.with_node_on_top(x, [0.0, *lines, *plan.walls])
    notes = list(_other_shapes(own, fills))
    if added := [f"{x:g}" for x in wanted if np.abs(before - x).min() >= CLOSE]:
        notes.append(
            f"a fill or a structure has a corner at x = {', '.join(added)}, where the surface has no node. "
            "One is moved or added there, and the ground keeps its shape"
        )
    xs, ys = ground.nodes[ground.row(1)].T
    check_count(len(ground.corners) + fill_elements(fills, levels, xs))
    lifts, outlines = stack(fills, levels, xs, ys)
    whole = ground.joined(triangulate(outlines, [lift.name for lift in lifts])) if lifts else ground
    return Section(whole.six_node(), lifts, plan.size, tuple(notes))


def _other_shapes(own: GroundMesh, fills: list[Body]) -> Iterator[str]:
    """A fill is built in lifts, so it is meshed anew from the case, even where the file has it."""
    for body in fills:
        if mesh := own.fills.get(body.name):
            ends = np.clip([body.left, body.right, *mesh.nodes[mesh.corners, 0].flat], *own.extent)
            x = np.linspace(ends.min(), ends.max(), 2001)[1:-1]
            gaps = np.abs(mesh.cut(0, x)[0] - body.thickness(x))
            if gaps.max() > SAME_SHAPE:
                yield (
                    f'its "{body.name}" differs from {body.key} of the case by {gaps.max():.2f} m in thickness at '
                    f"x = {x[gaps.argmax()]:.2f}. The case's shape is the one that is built"
                )
