"""Values at material points of the ground and the fill."""

import numpy as np
from numpy.typing import ArrayLike

from peatfem.fem.model import Model
from peatfem.fem.shapes import quadratic
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats


class Points:
    """Points given by x and depth below the ground surface of day 0. A negative depth is up in the fill."""

    def __init__(self, model: Model, x: ArrayLike, depth: ArrayLike) -> None:
        x, depth = np.broadcast_arrays(np.asarray(x, float), np.asarray(depth, float))
        y = model.surface_height(x) - depth
        ground = model.elements[model.ground | (depth < -1e-9).any()]
        corners = np.concatenate([np.ones((len(ground), 3, 1)), model.nodes[ground[:, :3]]], axis=2)
        to_area_coordinates = np.linalg.inv(corners)
        self._model, self._x, self._y = model, x, y
        self._nodes, self._linear = np.zeros((len(x), 6), np.int64), np.zeros((len(x), 3))
        for i, place in enumerate(zip(np.ones(len(x)), x, y, strict=True)):
            L = np.array(place) @ to_area_coordinates
            inside = L.min(axis=1).argmax()
            self._nodes[i], self._linear[i] = ground[inside], L[inside]
        self._quadratic = quadratic(self._linear)

    def read(self, state: State) -> Floats:
        """(point, 3): settlement, ux and excess pore pressure."""
        model = self._model
        ux, uy = np.einsum("pa,pai->ip", self._quadratic, state.field[self._nodes, :2])
        excess = np.einsum("pa,pa->p", self._linear, state.field[self._nodes[:, :3], 2])
        table = model.water.table(self._x, state.rise)
        dry = (self._y > table) & (self._y + uy * model.large_strain > table)
        return np.stack([-uy, ux, np.where(dry & (excess > 0), 0.0, excess)], axis=1)
