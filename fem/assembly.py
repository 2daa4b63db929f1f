"""The elements' equations, added up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from .compiled import entry, jit
from .element import Step, Work, element, workspace
from .linear import Solver, elimination_order
from .model import NOTHING, Model
from .tensors import Flags, Floats, Ints, Records

# The node and the component of each of an element's 15 rows.
_NODE = np.array([0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 0, 1, 2])
_COMPONENT = np.array([0, 1] * 6 + [2] * 3)


class Start(NamedTuple):
    """What stays fixed while a step is solved."""

    position: Floats  # (node, 2)
    table: Floats  # (node,): the height of the water table, at the step's end
    steady: Floats  # (node,): the pressure that day 0's seepage adds to that of still water
    pressure: Floats  # (node,): in excess of that
    points: Records
    presence: Floats  # (element,): the share of its part that is there
    drained: Flags  # (node,): the pressure is prescribed
    drains: Records  # (element, 3) DRAIN
    vacuum: Floats  # (element,): in them


class Sums(NamedTuple):
    """What assembly gives for one trial."""

    points: Records
    residual: Floats  # (node, 3)
    size: Floats  # (node, 3)
    stored: Floats  # (node,): water taken up over the step
    leaked: Floats  # (node,): water lost to vertical drains, and to the water table between nodes
    entries: Floats  # of the sparse matrix


@jit
def _leak_to_water_table(w: Work, nodes: Ints, drained: Flags) -> None:
    """Between a dry corner and a wet one the pressure is zero at the water table, not at the dry corner."""
    for dry in range(3):
        for wet in range(3):
            height, depth = w.position[dry, 1] - w.table[dry], w.table[wet] - w.position[wet, 1]
            if drained[nodes[dry]] and not drained[nodes[wet]] and height > 0 and depth > 0:
                extra = max(-w.conductance[wet, dry], 0.0) * height / depth
                w.lost[wet] += extra * (w.pressure[wet] - w.pressure[dry])
                w.residual[12 + wet] += extra * (w.pressure[wet] - w.pressure[dry])
                w.size[12 + wet] += extra
                w.matrix[12 + wet, 12 + wet] += extra


@entry
def _assemble(
    elements: Ints,
    soils: Records,
    soil_of: Ints,
    slots: NDArray[np.int32],
    start: Start,
    change: Floats,
    step: Step,
    w: Work,
    sums: Sums,
) -> None:
    for e in range(len(elements)):
        share = start.presence[e]
        if share == 0:
            continue
        nodes = elements[e]
        for a in range(6):
            w.table[a] = start.table[nodes[a]]
            for i in range(2):
                w.position[a, i] = start.position[nodes[a], i]
                w.change[a, i] = change[nodes[a], i]
        for a in range(3):
            holds_water = not soils[soil_of[e]]["free_draining"]
            w.change[a, 2] = change[nodes[a], 2] * holds_water
            w.pressure[a] = start.steady[nodes[a]] + start.pressure[nodes[a]] * holds_water + w.change[a, 2]
        w.vacuum[0] = start.vacuum[e]
        for g in range(3):
            w.drains[g] = start.drains[e, g]
        element(w, soils[soil_of[e]], start.points[e], sums.points[e], step)
        _leak_to_water_table(w, nodes, start.drained)
        for a in range(3):
            sums.stored[nodes[a]] += share * w.stored[a]
            sums.leaked[nodes[a]] += share * w.lost[a]
        for i in range(15):
            sums.residual[nodes[_NODE[i]], _COMPONENT[i]] += share * w.residual[i]
            sums.size[nodes[_NODE[i]], _COMPONENT[i]] += share * w.size[i]
            for j in range(15):
                if slots[e, i, j] != NOTHING:
                    sums.entries[slots[e, i, j]] += share * w.matrix[i, j]


@entry
def _find_slots(rows: Ints, starts: NDArray[np.int32], indices: NDArray[np.int32]) -> NDArray[np.int32]:
    """Where each entry of each element's matrix goes in the compressed rows."""
    slots = np.full((len(rows), 15, 15), NOTHING, np.int32)
    slot_of_column = np.zeros(len(starts), np.int32)
    for e in range(len(rows)):
        for j in range(15):
            if rows[e, j] != NOTHING:
                for slot in range(starts[rows[e, j]], starts[rows[e, j] + 1]):
                    slot_of_column[indices[slot]] = slot
                for i in range(15):
                    if rows[e, i] != NOTHING:
                        slots[e, j, i] = slot_of_column[rows[e, i]]
    return slots


def _element_rows(model: Model, numbers: Ints) -> Ints:
    """Each element's 15 equations, from each node's three."""
    rows = np.ascontiguousarray(numbers[model.elements[:, _NODE], _COMPONENT])
    rows[model.soils["free_draining"][model.soil_of], 12:] = NOTHING
    return rows


def _links(rows: Ints) -> csc_array:
    """Which equations share an element."""
    used = rows != NOTHING
    where = rows[used].astype(np.int32), np.nonzero(used)[0].astype(np.int32)
    incidence = csc_array((np.ones(used.sum(), np.float32), where))
    return csc_array(incidence @ incidence.T)


def _renumber(labels: Ints, kept: Flags) -> Ints:
    """0, 1, 2, … in the order of the labels that are kept."""
    numbers = np.full(labels.shape, NOTHING)
    numbers[kept] = np.unique(labels[kept], return_inverse=True)[1]
    return numbers


def _picker(components: Ints, equations: Ints, count: int) -> csc_array:
    """Takes values by equation to the `count` nodal components."""
    return csc_array((np.ones(len(equations)), (components, equations)), shape=(count, equations.max() + 1))


def order_unknowns(model: Model) -> Ints:
    """Each unknown's turn in the factorisation, by node. It suits any part of the model too."""
    free = model.unknowns != NOTHING
    free[:, 2] &= model.has_pressure
    numbers = _renumber(model.unknowns, free)
    links = _links(_element_rows(model, numbers))
    pick = _picker(np.flatnonzero(free), numbers[free], free.size)
    others = [abs(attachment.stiffness) + abs(attachment.leak) for attachment in model.attachments]
    if bars := model.bars:
        others.append(abs(bars.matrix(np.ones((len(bars.EA), 2, 2)), len(model.nodes))))
    for other in others:
        links = csc_array(links + pick.T @ other.sign() @ pick)
    return np.where(free, elimination_order(links)[numbers], NOTHING)


class System:
    """The equations of the parts that are there, with the given nodes drained. The pattern is found once."""

    def __init__(self, model: Model, order: Ints, presence: Floats, drained: Flags) -> None:
        self.model, self.present, self.drained = model, presence > 0, drained
        free = (order != NOTHING) & model.nodes_of(presence)[:, None]
        free[:, 2] &= ~drained
        numbers = _renumber(order, free)
        self._free, self._equation = np.flatnonzero(free), numbers[free]
        rows = _element_rows(model, numbers)
        rows[~self.present[model.part_of]] = NOTHING
        self._pattern = _links(rows)
        self._pattern.sort_indices()
        self._slots = _find_slots(rows, self._pattern.indptr, self._pattern.indices)
        self._work = workspace()
        self.solver = Solver(memory=6 * model.linear)

    def serves(self, presence: Floats, drained: Flags) -> bool:
        return np.array_equal(presence > 0, self.present) and np.array_equal(drained, self.drained)

    def assemble(self, start: Start, change: Floats, step: Step) -> Sums:
        model, nodes = self.model, len(change)
        sums = Sums(
            start.points.copy(),
            *(np.zeros(shape) for shape in ((nodes, 3), (nodes, 3), nodes, nodes, self._pattern.nnz)),
        )
        _assemble(
            model.elements, model.soils, model.soil_of, self._slots, start, change, step, self._work, sums
        )
        return sums

    def matrix(self, sums: Sums) -> csr_array:
        return csr_array((sums.entries, self._pattern.indices, self._pattern.indptr), self._pattern.shape)

    def restrict(self, nodal: csc_array) -> csr_array:
        """A matrix by 3 × node + component, as one by equation."""
        pick = _picker(self._free, self._equation, nodal.shape[0])
        return csr_array(pick.T @ nodal @ pick)

    def gather(self, nodal: Floats) -> Floats:
        """Sum nodal values by equation."""
        return np.bincount(self._equation, nodal.ravel()[self._free]).astype(float, copy=False)

    def scatter(self, values: Floats) -> Floats:
        """Each equation's value at its nodes; zero where prescribed."""
        nodal = np.zeros(self.model.unknowns.shape)
        nodal.ravel()[self._free] = values[self._equation]
        return nodal
