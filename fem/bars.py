"""Geogrids and ties: lines that carry tension alone, and turn with the soil in large strain."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from .tensors import Floats, Ints

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


@dataclass(frozen=True)
class Bars:
    """Lines that carry tension, by Gauss point.

    Each point stands for a piece of line, whose vector is Σ derivatives × nodes.
    """

    nodes: Ints  # (point, 3)
    derivatives: Floats  # (point, 3, 2): weighted derivatives of the shape functions, for x and for y
    EA: Floats  # (point,), kN/m
    line_of: Ints  # (point,)

    @classmethod
    def along(cls, sides: Ints, EA: float) -> "Bars":
        """A sheet on the soil's own sides: each is a left end, a right end and a middle."""
        derivatives = np.stack([4 * _GAUSS - 3, 4 * _GAUSS - 1, 4 - 8 * _GAUSS], axis=1) / 2
        count = 2 * len(sides)
        both = np.repeat(np.tile(derivatives, (len(sides), 1))[:, :, None], 2, axis=2)
        return cls(np.repeat(sides, 2, axis=0), both, np.full(count, EA), np.zeros(count, np.int64))

    @classmethod
    def between(cls, left: int | None, right: int, EA: float) -> "Bars":
        """One straight tie. With no `left` it is the half that runs level from x = 0."""
        derivatives = [[0, 0], [1, 0], [0, 0]] if left is None else [[-1, -1], [1, 1], [0, 0]]
        nodes = [right if left is None else left, right, right]
        return cls(np.array([nodes]), np.array([derivatives], float), np.array([EA]), np.zeros(1, np.int64))

    @classmethod
    def joined(cls, lines: list["Bars"]) -> "Bars":
        return cls(
            np.concatenate([line.nodes for line in lines]),
            np.concatenate([line.derivatives for line in lines]),
            np.concatenate([line.EA for line in lines]),
            np.repeat(np.arange(len(lines)), [len(line.EA) for line in lines]),
        )

    def pieces(self, nodal: Floats) -> Floats:
        """(point, 2): the vector along each piece, from places; or its change, from movements."""
        return np.asarray(np.einsum("pai,pai->pi", self.derivatives, nodal[self.nodes, :2]))

    def forces(self, strains: Floats) -> Floats:
        """T = EA ε in tension, and 0 in compression, in kN/m."""
        return self.EA * np.maximum(strains, 0)

    def matrix(self, stiffness: Floats, count: int) -> coo_array:
        """The stiffness matrix by 3 × node + component, from each piece's (2, 2) derivative of its force by its
        vector.
        """
        values = np.einsum("pai,pij,pbj->paibj", self.derivatives, stiffness, self.derivatives)
        components = 3 * self.nodes[:, :, None] + np.arange(2)
        rows, columns = np.broadcast_arrays(components[:, :, :, None, None], components[:, None, None])
        return coo_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=(3 * count,) * 2)


@dataclass(frozen=True)
class BarForces:
    """The bars' forces and stiffness during one step."""

    bars: Bars
    start_pieces: Floats  # (point, 2): the pieces at its start
    strains: Floats  # (point,): their strains then
    laid: Floats  # (point,): 1 where the line is in place, else 0
    large_strain: bool

    def _stretched(self, change: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each piece's strain, direction and length after this `change`; and the strain for each metre that it
        lengthens.
        """
        extension, length = self.bars.pieces(change), np.hypot(*self.start_pieces.T)
        if not self.large_strain:
            direction = self.start_pieces / length[:, None]
            return (
                self.strains + self.laid * (extension * direction).sum(axis=1) / length,
                direction,
                np.full_like(length, np.inf),  # so that there is no geometric stiffness
                1 / length,
            )
        new_length, strain_per_metre = (
            np.hypot(*(self.start_pieces + extension).T),
            (1 + self.strains) / length,
        )
        return (
            self.strains + self.laid * strain_per_metre * (new_length - length),
            (self.start_pieces + extension) / new_length[:, None],
            new_length,
            strain_per_metre,
        )

    def strains_after(self, change: Floats) -> Floats:
        return self._stretched(change)[0]

    def residual(self, change: Floats) -> Floats:
        """(node, 3): the nodal forces of the tension, in kN/m."""
        strains, direction, _, _ = self._stretched(change)
        tension = (self.laid * self.bars.forces(strains))[:, None] * direction
        residual = np.zeros(change.shape)
        np.add.at(residual[:, :2], self.bars.nodes, self.bars.derivatives * tension[:, None])
        return residual

    def tangent_stiffness(self, change: Floats) -> coo_array:
        """The derivative of `residual`. For a piece of length L along n, it is (EA/L) n nᵀ + (T/L)(I − n nᵀ).

        The second term is the geometric stiffness, by which a sagging geogrid carries load as a membrane.
        """
        strains, direction, length, strain_per_metre = self._stretched(change)
        axial, geometric = (
            self.bars.EA * strain_per_metre * (strains >= 0),
            self.bars.forces(strains) / length,
        )
        stiffness = (axial - geometric)[:, None, None] * direction[:, :, None] * direction[
            :, None
        ] + geometric[:, None, None] * np.eye(2)
        return self.bars.matrix(self.laid[:, None, None] * stiffness, len(change))
