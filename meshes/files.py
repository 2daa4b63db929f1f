"""Read a gmsh mesh file as triangles in named regions."""

from collections.abc import Iterator, Sequence

import numpy as np

from peatfem.params.messages import Message, caution

from .headers import LARGEST_NUMBER
from .mesh import Floats, Ints, MeshError, check_count
from .msh import Block, read_blocks
from .triangles import Triangles, areas, place

FLAT = 1e-9  # an element is flat if its area is under this share of its longest side squared
CURVED, FOLDED = 1e-3, 0.25  # of a side's length: how far its middle node is from the middle
_SAVE_ALL = 'save it as MSH 4.1: MSH 2.2 loses the groups under "Save all elements" (Mesh.SaveAll)'

Groups = dict[tuple[int, ...], set[str]]  # each element's nodes, corners first, and the surfaces that hold it


def _groups(blocks: list[Block]) -> Groups:
    """The surfaces that hold each element. MSH 2.2 repeats an element for each of its groups; 4.1 lists it once."""
    groups: Groups = {}
    first_seen: dict[frozenset[int], tuple[int, ...]] = {}
    for block in blocks:
        check_count(len(block.elements) / 10)  # quickly, allowing for repeats; the exact count follows
        if block.elements.min(initial=0) < 0:
            raise MeshError("has an element on a node that it does not list; save it again from gmsh")
        for nodes, surfaces in zip(block.elements.tolist(), block.groups, strict=True):
            groups.setdefault(first_seen.setdefault(frozenset(nodes), tuple(nodes)), set()).update(surfaces)
    check_count(sum(1 if len(element) in (3, 6) else 2 for element in groups))
    if not groups:
        raise MeshError(
            "has no triangles or quadrilaterals; put each surface in a Physical Surface, and mesh in 2D"
        )
    return groups


def _plane_coordinates(points: Floats, used: Ints) -> tuple[Floats, list[Message]]:
    if not (np.abs(points) <= LARGEST_NUMBER).all():
        raise MeshError(
            "has a node whose coordinates are not numbers, or are far too large; save it again from gmsh"
        )
    width, y, z = np.ptp(points[used], axis=0)
    if min(y, z) > 1e-6 * width:
        raise MeshError("is not flat; draw the section in the x–y plane, with y up")
    if z > y:
        return points[:, [0, 2]], [caution("meshes.drawn_in_xz")]
    return points[:, :2], []


def _region(surfaces: set[str], regions: Sequence[str], points: Floats) -> int:
    matches = [name for name in regions if name in surfaces]
    if len(matches) > 1:
        raise MeshError(
            f'"{matches[0]}" and "{matches[1]}" overlap: both hold the element at {place(points)}; take it out of one'
        )
    if not matches:
        where = f'"{min(surfaces)}", which no layer is named after' if surfaces else "no physical surface"
        raise MeshError(f"the element at {place(points)} is in {where}; give it a layer, or remove it")
    return regions.index(matches[0])


def _triangulations(corners: tuple[int, ...]) -> Iterator[list[list[int]]]:
    """Each way to make triangles of an element."""
    if len(corners) == 3:
        yield [list(corners)]
    else:
        a, b, c, d = corners
        yield from ([[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]])


def _split_element(nodes: Floats, element: tuple[int, ...], name: str) -> tuple[Ints, float]:
    """An element's triangles, anticlockwise, and how far its sides are curved, as a share of their length."""
    corner_count = 3 if len(element) in (3, 6) else 4
    ring = nodes[[*element[:corner_count], element[0]]]
    lengths = np.hypot(*np.diff(ring, axis=0).T)
    middles = nodes[list(element[corner_count : 2 * corner_count])]
    triangulations = np.array(list(_triangulations(element[:corner_count])))
    orientation = np.sign(areas(nodes[triangulations[0]]).sum())
    smallest_area = (orientation * areas(nodes[triangulations])).min(axis=1)
    if smallest_area.max() <= FLAT * lengths.max() ** 2 or not lengths.all():
        raise MeshError(f'the element of "{name}" at {place(ring[:-1])} is inverted or flat; mesh it again')
    curvature = (np.hypot(*(middles - (ring[1:] + ring[:-1]) / 2).T) / lengths).max() if middles.size else 0.0
    if curvature > FOLDED:
        raise MeshError(
            f'the element of "{name}" at {place(ring[:-1])} is inverted by a mid-side node that is far off '
            "the middle of its side; mesh it again, finer or with order 1"
        )
    return triangulations[smallest_area.argmax()][:, :: int(orientation)], float(curvature)


def read_mesh(
    data: bytes, needed: Sequence[str], optional: Sequence[str] = ()
) -> tuple[Triangles, list[Message]]:
    """The file's elements, and notes on what was changed. Other groups may overlap those named, and are ignored.

    The regions are `needed`, and then those of `optional` that the file has. Any fault raises MeshError.
    """
    points, blocks = read_blocks(data)
    groups = _groups(blocks)
    present = sorted(set().union(*groups.values()))
    for name in needed:
        if name not in present:
            listing = "it has " + ", ".join(f'"{surface}"' for surface in present)
            remedy = (
                f"{listing}. Name them after the layers"
                if present
                else f"name one after each layer, and {_SAVE_ALL}"
            )
            raise MeshError(f'has no physical surface "{name}"; {remedy}')
    regions = tuple(dict.fromkeys([*needed, *(name for name in optional if name in present)]))
    nodes, notes = _plane_coordinates(points, np.concatenate(list(groups)))
    corners, region_of, curvatures = [], [], []
    for element, surfaces in groups.items():
        region = _region(surfaces, regions, nodes[list(element)])
        triangles, curvature = _split_element(nodes, element, regions[region])
        corners.append(triangles)
        region_of += [region] * len(triangles)
        curvatures.append(curvature)
    if curved := sum(curvature > CURVED for curvature in curvatures):
        notes.append(caution("meshes.curved_sides", count=curved))
    return Triangles(nodes, np.concatenate(corners), np.array(region_of), regions), notes
