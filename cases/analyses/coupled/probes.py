"""Values at material points of the ground and the fill."""

import numpy as np
from numpy.typing import ArrayLike

from peatfem.fem.materials.records import ELASTIC
from peatfem.fem.model import Model
from peatfem.fem.shapes import LINEAR, quadratic
from peatfem.fem.state import State
from peatfem.fem.tensors import Flags, Floats, Ints, Records

_ON = 1e-6  # m


def _locate(model: Model, elements: Ints, x: Floats, y: Floats) -> tuple[Ints, Floats]:
    """The nodes of the element that holds each place, (place, 6), and its area coordinates there, (place, 3)."""
    corners = model.nodes[elements[:, :3]]
    left, right = corners[..., 0].min(axis=1) - _ON, corners[..., 0].max(axis=1) + _ON
    nodes, area_coordinates = np.zeros((len(x), 6), np.int64), np.zeros((len(x), 3))
    for line in np.unique(x):
        on_line, distance = x == line, np.maximum(np.maximum(left - line, line - right), 0)
        crossed = np.flatnonzero(distance == distance.min())
        to_area_coordinates = np.linalg.inv(np.insert(corners[crossed], 0, 1.0, axis=2))
        L = np.column_stack([np.ones(len(x)), x, y])[on_line] @ to_area_coordinates
        inside = L.min(axis=2).argmax(axis=0)
        nodes[on_line], area_coordinates[on_line] = (
            elements[crossed[inside]],
            L[inside, np.arange(len(inside))],
        )
    return nodes, area_coordinates


def fill_contact(model: Model) -> Flags:
    """Whether each node is on the underside of the fill, on soil that the fill can slide over, (node,)."""
    in_fill, can_slip = np.zeros((2, len(model.nodes)), bool)
    in_fill[model.elements[model.soils["free_draining"][model.soil_of]]] = True
    can_slip[model.elements[model.ground & (model.soils["model"][model.soil_of] != ELASTIC)]] = True
    return np.asarray(in_fill & can_slip)


def _top_row_depth(model: Model, x: Floats) -> Floats:
    """The depth in m of the ground's elements that touch the fill's underside, at each x; 0 where there are none."""
    corners = model.nodes[model.elements[model.ground & fill_contact(model)[model.elements].any(axis=1), :3]]
    depths = (model.surface_height(corners[..., 0]) - corners[..., 1]).max(axis=1)
    over = (corners[..., 0].min(axis=1) < x[:, None] + _ON) & (corners[..., 0].max(axis=1) > x[:, None] - _ON)
    return np.asarray((over * depths).max(axis=1, initial=0.0))


class Points:
    """Material points, given by x and the depth below the ground surface of day 0. A negative depth is in the fill.

    Fill slides over the ground, and the top row of elements takes up that slip as shear. A stake or an
    inclinometer is held by the ground. So within that row, of depth d, `ux` is extrapolated linearly from below:

        ux(z) = (1 + r) ux(d) − r ux(2d)        r = 1 − z/d
    """

    def __init__(self, model: Model, x: ArrayLike, depth: ArrayLike) -> None:
        x, depth = np.broadcast_arrays(np.asarray(x, float), np.asarray(depth, float))
        top, ground = model.surface_height(x), model.elements[model.ground]
        self._model, self._x, self._y = model, x, top - depth
        elements = model.elements[model.ground | (depth < -1e-9).any()]
        self._nodes, self._linear = _locate(model, elements, x, self._y)
        self._quadratic = quadratic(self._linear)
        row_depth = _top_row_depth(model, x)
        deep_enough = top - 2 * row_depth > model.nodes[model.base, 1].max()
        self._in_top_row = in_top_row = np.flatnonzero((depth > -1e-9) & (depth < row_depth) & deep_enough)
        r = (1 - depth[in_top_row] / row_depth[in_top_row])[:, None]
        (upper, at_upper), (lower, at_lower) = (
            _locate(model, ground, x[in_top_row], (top - rows * row_depth)[in_top_row]) for rows in (1, 2)
        )
        self._nodes_below = np.hstack([upper, lower])
        self._extrapolation = np.hstack([(1 + r) * quadratic(at_upper), -r * quadratic(at_lower)])

    def read(self, state: State) -> Floats:
        """The settlement and ux in m, and the excess pore pressure in kPa, (point, 3)."""
        model = self._model
        ux, uy = np.einsum("pa,pai->ip", self._quadratic, state.field[self._nodes, :2])
        ux[self._in_top_row] = (self._extrapolation * state.field[self._nodes_below, 0]).sum(axis=1)
        excess = np.einsum("pa,pa->p", self._linear, state.field[self._nodes[:, :3], 2])
        water_table = model.water.table(self._x, state.rise)
        dry = (self._y > water_table) & (self._y + uy * model.large_strain > water_table)
        return np.stack([-uy, ux, np.where(dry & (excess > 0), 0.0, excess)], axis=1)

    def dug_away(self, state: State) -> Flags:
        """Whether each point is in soil that is gone, or is being dug out, (point,)."""
        gone = self._model.dug_away(state.placed_fraction)[self._nodes]
        return np.asarray((np.abs(self._quadratic) * gone).sum(axis=1) > _ON)

    def read_where_there(self, state: State) -> Floats:
        """As `read`, for instruments that go with their soil. One that is dug away reads NaN."""
        return np.where(self.dug_away(state)[:, None], np.nan, self.read(state))


class SoilPoints(Points):
    """Points that also give the soil at each. In a zone, that is the new soil once half of it is placed."""

    def __init__(self, model: Model, x: float, depths: Floats) -> None:
        super().__init__(model, x, depths)
        same = (model.elements == self._nodes[:, None]).all(axis=2)
        self._old_element, self._new_element = (
            same.argmax(axis=1),
            len(model.elements) - 1 - same[:, ::-1].argmax(axis=1),
        )
        self._from_gauss = self._linear @ np.linalg.inv(LINEAR)

    def soil(self, state: State) -> tuple[Records, Records, Floats]:
        """For each point: the soil's parameters, its element's three Gauss points, and σ′v in kPa."""
        model = self._model
        elements = np.where(
            state.placed_fraction[model.part_of[self._new_element]] >= 0.5,
            self._new_element,
            self._old_element,
        )
        points = state.points[elements]
        vertical_stress = (self._from_gauss * points["stress"][..., 1]).sum(axis=1)
        return model.soils[model.soil_of[elements]], points, np.maximum(vertical_stress, 0)
