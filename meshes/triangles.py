"""Meshes of three-node triangles: their outlines, their faults, and cutting them finer."""

from dataclasses import dataclass, replace

import numpy as np

from .grading import CLOSE
from .mesh import Floats, Ints, MeshError, TriangleMesh, tidy

QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]  # of a six-node triangle
NEAR = 0.25  # of a side's length: a node this near to where one is wanted is moved there


def areas(corners: Floats) -> Floats:
    """The signed areas of triangles whose corners are (..., 3, 2). They are negative for clockwise corners."""
    a, b = corners[..., 1, :] - corners[..., 0, :], corners[..., 2, :] - corners[..., 0, :]
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]) / 2


def place(points: Floats) -> str:
    """The centre of these points, as text for a message."""
    x, y = points.reshape(-1, 2).mean(axis=0).round(3) + 0.0
    return f"x = {x:g}, y = {y:g}"


def _sides(corners: Ints) -> Ints:
    return corners[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)


def _number_sides(sides: Ints) -> tuple[Ints, Ints]:
    """A number for each side, which equal sides share, and how many sides have that number."""
    _, number, counts = np.unique(sides @ [sides.max() + 1, 1], return_inverse=True, return_counts=True)
    return number, counts[number]


def outline(corners: Ints) -> Ints:
    """The sides that no two of these triangles share, each with its triangle on the left."""
    sides = _sides(corners)
    return np.asarray(sides[_number_sides(np.sort(sides))[1] == 1])


@dataclass(frozen=True)
class Triangles:
    nodes: Floats  # (node, 2)
    corners: Ints  # (triangle, 3), anticlockwise
    region_of: Ints
    regions: tuple[str, ...]

    def _describe(self, triangle: int) -> str:
        name = self.regions[self.region_of[triangle]]
        return f'the element of "{name}" at {place(self.nodes[self.corners[triangle]])}'

    def check(self) -> None:
        """Raises MeshError unless the triangles form one connected piece with no fold in it."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        sides, count = _sides(self.corners), len(self.corners)
        # Neighbours run along their common side in opposite directions, unless one lies over the other.
        if (folds := (_number_sides(sides)[1] > 1).reshape(-1, 3).sum(axis=1)).any():
            worst = int(np.lexsort([areas(self.nodes[self.corners]), -folds])[0])
            raise MeshError(
                f"{self._describe(worst)} is inverted, and overlaps its neighbours; mesh it again"
            )
        ends = np.repeat(np.arange(count), 3), count + _number_sides(np.sort(sides))[0]
        links = coo_array((np.ones(3 * count), ends), shape=(4 * count, 4 * count))
        component = connected_components(links, directed=False)[1][:count]
        if (detached := np.flatnonzero(component != np.bincount(component).argmax())).size:
            raise MeshError(
                f"{self._describe(detached[0])} is not connected to the rest. Surfaces that touch must share their "
                "curves, and none may overlap: in gmsh, use Coherence or BooleanFragments"
            )

    def edge(self, facing: int) -> Ints:
        """The outline's sides that face up (1) or down (-1), from left to right, each with its left end first."""
        sides = outline(self.corners)[:, ::-facing]
        sides = sides[np.diff(self.nodes[sides, 0])[:, 0] > CLOSE]
        return np.asarray(sides[np.argsort(self.nodes[sides[:, 0], 0])])

    def row(self, facing: int) -> Ints:
        """The nodes along the top (1) or the bottom (-1) of the outline, from left to right."""
        sides = self.edge(facing)
        return np.append(sides[:, 0], sides[-1, 1])

    def cut(self, region: int, x: Floats) -> tuple[Floats, Floats]:
        """A region's thickness on the vertical lines `x`, and the y of its centroid there (NaN if it is absent)."""
        thickness, moment = np.zeros(len(x)), np.zeros(len(x))
        x = np.minimum(x, np.nextafter(self.nodes[self.corners, 0].max(), -np.inf))
        for a, b in self.nodes[outline(self.corners[self.region_of == region])]:
            if (crossed := (x >= min(a[0], b[0])) & (x < max(a[0], b[0]))).any():
                y = a[1] + (x[crossed] - a[0]) / (b[0] - a[0]) * (b[1] - a[1])
                thickness[crossed] += np.sign(a[0] - b[0]) * y
                moment[crossed] += np.sign(a[0] - b[0]) * y**2 / 2
        return thickness, moment / np.where(thickness > CLOSE, thickness, np.nan)

    def six_node(self) -> TriangleMesh:
        sides = np.sort(_sides(self.corners))
        number = _number_sides(sides)[0]
        middles = np.zeros((number.max() + 1, 2))
        middles[number] = self.nodes[sides].mean(axis=1)
        elements = np.c_[self.corners, len(self.nodes) + number.reshape(-1, 3)]
        return tidy(np.r_[self.nodes, middles], elements, self.region_of, self.regions)

    def halved(self) -> "Triangles":
        """Each triangle cut into four."""
        mesh = self.six_node()
        corners = mesh.elements[:, QUARTERS].reshape(-1, 3)
        return Triangles(mesh.nodes, corners, np.repeat(self.region_of, 4), self.regions)

    def with_node_on_top(self, x: float, kept: list[float]) -> "Triangles":
        """Slides a node along the top to `x`, or else splits the triangle there. No region changes its shape.

        Nodes on the vertical lines `kept` stay where they are.
        """
        row = self.row(1)
        xs, ys = self.nodes[row].T
        point = np.array([x, np.interp(x, xs, ys)])
        nearest, right = int(np.abs(xs - x).argmin()), int(np.searchsorted(xs, x))
        gap, moved = abs(xs[nearest] - x), self.nodes.copy()
        moved[row[nearest]] = point
        if gap < CLOSE:
            return self
        around = (self.corners == row[nearest]).any(axis=1)
        if (
            gap < NEAR * (xs[right] - xs[right - 1])
            and 0 < nearest < len(row) - 1
            and not np.isclose(xs[nearest], kept, rtol=0, atol=CLOSE).any()
            and abs(areas(self.nodes[row[nearest - 1 : nearest + 2]])) < 1e-9
            and np.ptp(self.region_of[around]) == 0
            and (areas(moved[self.corners[around]]) > areas(self.nodes[self.corners[around]]) / 2).all()
        ):
            return replace(self, nodes=moved)
        ends = row[right - 1 : right + 1]
        split = np.isin(self.corners, ends).sum(axis=1) == 2
        halves = [np.where(self.corners[split] == end, len(self.nodes), self.corners[split]) for end in ends]
        return Triangles(
            np.r_[self.nodes, [point]],
            np.concatenate([self.corners[~split], *halves]),
            np.r_[self.region_of[~split], self.region_of[split], self.region_of[split]],
            self.regions,
        )

    def joined(self, other: TriangleMesh) -> "Triangles":
        """This mesh, with the other's elements and regions after its own. Nodes in the same place are merged."""
        from scipy.spatial import KDTree

        used = np.unique(self.corners)
        distance, nearest = KDTree(self.nodes[used]).query(other.nodes)
        number = np.where(distance < CLOSE / 10, used[nearest], len(self.nodes) + np.arange(len(other.nodes)))
        return Triangles(
            np.r_[self.nodes, other.nodes],
            np.r_[self.corners, number[other.elements[:, :3]]],
            np.r_[self.region_of, len(self.regions) + other.region_of],
            self.regions + other.regions,
        )
