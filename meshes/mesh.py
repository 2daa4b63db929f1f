"""A mesh as plain arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
MOST_ELEMENTS = 100_000


class MeshError(Exception):
    """The mesh could not be made."""


class TooFine(MeshError):
    """The mesh would exceed a limit on its size. This is raised before the mesh is made."""


def check_count(count: float, most: int = MOST_ELEMENTS, what: str = "elements") -> None:
    if not count <= most:
        raise TooFine(f"would have more than the limit of {most:,} {what}")


@dataclass(frozen=True)
class TriangleMesh:
    """Six-node triangles: the corners anticlockwise, then the middles of the sides that start at each."""

    nodes: Floats  # (node, 2)
    elements: Ints  # (element, 6)
    region_of: Ints  # (element,): an index into `regions`
    regions: tuple[str, ...]


def tidy(nodes: Floats, elements: Ints, region_of: Ints, regions: tuple[str, ...]) -> TriangleMesh:
    """Turn every element anticlockwise, and drop the nodes that none uses."""
    a, b = (nodes[elements[:, i]] - nodes[elements[:, 0]] for i in (1, 2))
    clockwise = a[:, 0] * b[:, 1] < a[:, 1] * b[:, 0]
    elements = np.where(clockwise[:, None], elements[:, [0, 2, 1, 5, 4, 3]], elements)
    used, renumbered = np.unique(elements, return_inverse=True)
    return TriangleMesh(nodes[used], np.ascontiguousarray(renumbered.reshape(-1, 6)), region_of, regions)
