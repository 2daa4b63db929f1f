"""The ground as the user's own mesh file draws it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from peatfem.params.messages import Message, caution

from .files import read_mesh
from .grading import CLOSE
from .mesh import Floats, MeshError
from .triangles import Triangles, outline, place

HALVINGS = {1.0: 0, 2.0: 1, 4.0: 2}  # how many times the elements are halved, for each value of `refine`


@dataclass(frozen=True)
class GroundMesh:
    """The ground and the fills of a mesh file. It keeps the file's contents, so the file is read only once."""

    data: bytes = field(repr=False)
    ground: Triangles = field(compare=False, repr=False)  # its regions are the layers
    fills: Mapping[str, Triangles] = field(compare=False, repr=False)  # those that the file has
    notes: tuple[Message, ...] = field(compare=False)

    @cached_property
    def extent(self) -> tuple[float, float]:
        x = self.ground.nodes[self.ground.corners, 0]
        return float(x.min()), float(x.max())

    @cached_property
    def _borders(self) -> Floats:
        """(side, end, 2): the outlines of all layers."""
        mesh = self.ground
        sides = [outline(mesh.corners[mesh.region_of == layer]) for layer in range(len(mesh.regions))]
        return mesh.nodes[np.concatenate(sides)]

    @cached_property
    def lines(self) -> list[Floats]:
        """Points (x, y) along the surface, and along each layer's bottom if the layers lay in their order."""
        mesh, x = self.ground, np.unique(self._borders[..., 0])
        surface, base = mesh.nodes[mesh.row(1)], mesh.nodes[mesh.row(-1)]
        lines, y = [surface], np.interp(x, *surface.T)
        for layer in range(len(mesh.regions) - 1):
            y = y - mesh.cut(layer, x)[0]
            lines.append(np.c_[x, y.round(9)])
        return [*lines, base]

    def is_level(self, thicknesses: list[float]) -> bool:
        """Whether the ground is level layers of exactly these thicknesses, from side to side."""
        x, y = np.moveaxis(self._borders, -1, 0)
        inner = ~(np.isin(x, self.extent).all(axis=1) & (x[:, 0] == x[:, 1]))
        heights = np.unique(-y[inner].round(8))
        return (
            not np.ptp(y[inner].round(8), axis=1).any()
            and len(heights) == len(thicknesses) + 1
            and np.allclose(np.diff(heights), thicknesses, rtol=0, atol=1e-8)
        )


def _check_outline(ground: Triangles) -> list[Message]:
    """Check that the ground lies between one surface and one base, and return any notes.

    Any other boundary would be left unsupported and undrained.
    """
    for facing in (1, -1):
        sides = ground.edge(facing)
        if (breaks := np.flatnonzero(sides[1:, 0] != sides[:-1, 1])).size:
            raise MeshError(
                f"the ground has a hole, a crack, an overhang or a vertical step at "
                f"{place(ground.nodes[sides[breaks[0] + 1, 0]])}. Every vertical line must cross it once: "
                "fill the hole, make the surfaces share their curves, or slope the step"
            )
    ends = zip(ground.row(1)[[0, -1]], ground.row(-1)[[0, -1]], strict=True)
    return [
        caution("meshes.pointed_end", place=place(ground.nodes[top])) for top, bottom in ends if top == bottom
    ]


@lru_cache(maxsize=4)
def read_ground(data: bytes, layers: tuple[str, ...], fills: tuple[str, ...]) -> GroundMesh:
    whole, notes = read_mesh(data, layers, fills)

    def part(chosen: NDArray[np.bool_], names: tuple[str, ...]) -> Triangles:
        region_of = np.minimum(whole.region_of[chosen], len(names) - 1)
        return Triangles(whole.nodes.round(9) + 0.0, whole.corners[chosen], region_of, names)

    ground = part(whole.region_of < len(layers), layers)
    x = ground.nodes[:, 0]
    left, right = x[ground.corners].min(), x[ground.corners].max()
    for line in (left, right, 0.0):
        x[np.abs(x - line) < CLOSE] = line
    ground.check()
    notes += _check_outline(ground)
    if left >= CLOSE or right < CLOSE:
        raise MeshError(
            f"runs from x = {left:g} to {right:g}; move it so that the centreline is at x = 0, "
            "with a symmetric half to the right of that"
        )
    datum = np.array([0, np.interp(0, *ground.nodes[ground.row(1)].T)])
    if abs(datum[1]) > CLOSE:
        notes.append(caution("meshes.datum_moved", height=float(datum[1])))
    fill_meshes = {
        name: part(whole.region_of == i, (name,))
        for i, name in enumerate(whole.regions)
        if name not in layers
    }

    def moved(mesh: Triangles) -> Triangles:
        return replace(mesh, nodes=(mesh.nodes - datum).round(9) + 0.0)

    return GroundMesh(
        data, moved(ground), {name: moved(mesh) for name, mesh in fill_meshes.items()}, tuple(notes)
    )
