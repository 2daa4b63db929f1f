"""The geometry to draw: the deformed section, its edges, and what stands in and on it."""

from collections.abc import Iterator, Sequence

import numpy as np

from peatfem.cases.inputs import Case, timeline
from peatfem.cases.outputs.results.frames import Frame
from peatfem.fem.shapes import EDGES
from peatfem.fem.tensors import Floats, Ints

_QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
_TOLERANCE = 1e-6  # m


def deformed(frame: Frame) -> Floats:
    return np.asarray(frame.points + frame.point_data["displacement"])


def triangles(frame: Frame) -> Ints:
    """Each six-node element as four three-node triangles."""
    return frame.cells[:, _QUARTERS].reshape(-1, 3)


def edges(frame: Frame) -> tuple[Ints, Ints]:
    """The elements' sides as end, middle, end: those inside a layer, and those that bound one."""
    sides = frame.cells[:, EDGES[:, [0, 2, 1]]].reshape(-1, 3)
    _, first, uses = np.unique(sides[:, 1], return_index=True, return_counts=True)
    return sides[first[uses > 1]], sides[first[uses == 1]]


def works(case: Case, frame: Frame, day: float) -> Iterator[Floats]:
    """The sides along each wall that is driven by this day, and under each structure."""
    boundary = edges(frame)[1]
    x, y, _ = np.moveaxis(frame.points[boundary].round(7), -1, 0)
    moved, starts = deformed(frame)[boundary], {span.name: span.start for span in timeline(case)}
    ground = np.isin(boundary[:, 1], frame.cells[frame.cell_data["layer"] <= len(case.layers)])
    ground |= (y < _TOLERANCE).all(axis=1)  # a zone too
    for wall in case.walls:
        if wall.stage is None or day > starts[wall.stage]:
            yield from moved[
                ground & ((abs(x - wall.x) < _TOLERANCE) & (-y < wall.depth + _TOLERANCE)).all(axis=1)
            ]
    for structure in case.structures:
        under = ((x > structure.x[0] - _TOLERANCE) & (x < structure.x[1] + _TOLERANCE)).all(axis=1) & (
            x[:, 2] < x[:, 0]
        )
        for middle in np.unique(x[under, 1]):
            above = np.flatnonzero(under & (x[:, 1] == middle))
            yield moved[above[y[above, 1].argmax()]]


def extent(case: Case, frames: Sequence[Frame]) -> tuple[float, float, float, float]:
    """Left, right, bottom and top of what matters: all that is built, and the ground's depth to either side."""
    points = np.concatenate([deformed(frame)[:, :2] for frame in frames])
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    added = [f.points[f.cells[f.cell_data["layer"] > len(case.layers)], 0].ravel() for f in frames]
    ranges = [item.x or () for items in (case.loads, case.drains, case.structures) for item in items]
    built = np.concatenate([*added, *ranges, [wall.x for wall in case.walls]])
    if built.size:
        margin = top - bottom
        left, right = max(left, built.min() - margin), min(right, built.max() + margin)
    return float(left), float(right), float(bottom), float(top)
