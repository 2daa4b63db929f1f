"""Mesh the outlines of regions with gmsh."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .mesh import MeshError, TriangleMesh, tidy
from .process import left_as_it_was

Point = tuple[float, float]
LIBRARIES = "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxft2 libxinerama1 libgomp1"
_LOCK = threading.Lock()


class GmshInUse(MeshError):
    """This process has a gmsh session open already, so the mesh must be made in another one."""


@dataclass(frozen=True)
class Outline:
    """A region's boundary, through every corner node on it. Regions that touch list the same points there."""

    name: str
    points: Sequence[Point]
    corners: Sequence[Point] = ()  # if four of the points are named here, the inside is meshed as a grid


def _import_gmsh() -> Any:
    try:
        import gmsh
    except OSError as error:
        raise MeshError(
            f"gmsh needs a system library that is missing ({error}). On Debian or Ubuntu, run: "
            f"sudo apt-get update && sudo apt-get install -y {LIBRARIES}"
        ) from None
    return gmsh


@contextmanager
def _session(gmsh: Any) -> Iterator[None]:
    """Start gmsh afresh for each mesh, because it has one global state, which an error corrupts."""
    with left_as_it_was():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        yield
    except Exception as error:  # gmsh raises nothing narrower
        raise MeshError(f"gmsh could not mesh the section: {error}") from error
    finally:
        with left_as_it_was():
            gmsh.finalize()


def _draw(geo: Any, outlines: Sequence[Outline]) -> list[int]:
    """Add the outlines to gmsh's geometry, and return the tag of each one's surface."""
    points: dict[Point, int] = {}
    lines: dict[tuple[int, int], int] = {}
    surfaces = []
    for outline in outlines:
        for point in outline.points:
            if point not in points:
                points[point] = geo.addPoint(*point, 0)
        ring = [points[point] for point in (*outline.points, outline.points[0])]
        for a, b in pairwise(ring):
            if (a, b) not in lines:
                lines[a, b] = geo.addLine(a, b)
                lines[b, a] = -lines[a, b]
                geo.mesh.setTransfiniteCurve(lines[a, b], 2)
        surfaces.append(geo.addPlaneSurface([geo.addCurveLoop([lines[side] for side in pairwise(ring)])]))
        if outline.corners:
            geo.mesh.setTransfiniteSurface(
                surfaces[-1], "AlternateLeft", [points[corner] for corner in outline.corners]
            )
    geo.synchronize()
    return surfaces


def triangulate(outlines: Sequence[Outline], regions: Sequence[str]) -> TriangleMesh:
    """Mesh the outlines, each of which is named after one of the regions. Only grids get inner nodes."""
    gmsh = _import_gmsh()
    with _LOCK:
        if gmsh.isInitialized():  # the caller's own session, whose models and options are not ours to use
            raise GmshInUse("gmsh is in use")
        return _triangulate(gmsh, outlines, regions)


def _triangulate(gmsh: Any, outlines: Sequence[Outline], regions: Sequence[str]) -> TriangleMesh:
    with _session(gmsh):
        surfaces = _draw(gmsh.model.geo, outlines)
        gmsh.option.setNumber("Mesh.Algorithm", 3)  # the boundary's Delaunay triangles
        gmsh.option.setNumber("Mesh.Smoothing", 0)
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.setOrder(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        six_node = gmsh.model.mesh.getElementType("triangle", 2)
        blocks = [gmsh.model.mesh.getElementsByType(six_node, tag)[1].reshape(-1, 6) for tag in surfaces]
    nodes = np.zeros((int(tags.max()) + 1, 2))
    nodes[tags] = coordinates.reshape(-1, 3)[:, :2]
    region_of = np.repeat(
        [regions.index(outline.name) for outline in outlines], [len(block) for block in blocks]
    )
    return tidy(nodes, np.concatenate(blocks).astype(np.int64), region_of, tuple(regions))
