"""Which unknowns there are, in what order, and which of them share an equation."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from .compiled import entry
from .fronts import Fronts, Indices, plan
from .linear import elimination_order
from .model import NOTHING, Model
from .tensors import Flags, Floats, Ints

# The node and the component of each of an element's 15 rows.
NODE = np.array([0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 0, 1, 2])
COMPONENT = np.array([0, 1] * 6 + [2] * 3)


@entry
def find_slots(rows: Ints, starts: NDArray[np.int32], indices: NDArray[np.int32]) -> Indices:
    """Where each entry of each element's matrix goes in the compressed rows. One that is not wanted goes past them."""
    width = rows.shape[1]
    slots = np.full((len(rows), width, width), len(indices), np.uint32)
    slot_of_column = np.full(len(starts), 0)
    for e in range(len(rows)):
        for j in range(width):
            if rows[e, j] != NOTHING:
                for slot in range(starts[rows[e, j]], starts[rows[e, j] + 1]):
                    slot_of_column[indices[slot]] = slot
                for i in range(width):
                    if rows[e, i] != NOTHING:
                        slots[e, j, i] = slot_of_column[rows[e, i]]
    return slots


def _element_rows(model: Model, numbers: Ints) -> Ints:
    """Each element's 15 equations, from each node's three."""
    rows = np.ascontiguousarray(numbers[model.elements[:, NODE], COMPONENT])
    rows[model.soils["free_draining"][model.soil_of], 12:] = NOTHING
    return rows


def _links(model: Model, numbers: Ints, rows: Ints) -> csc_array:
    """Which equations share an element, a wall, a foundation or a bar. Each has itself."""
    used, free, count = rows != NOTHING, np.flatnonzero(numbers != NOTHING), int(numbers.max()) + 1
    groups = np.r_[np.nonzero(used)[0], len(rows) + np.arange(count)].astype(np.int32)
    members = np.r_[rows[used], np.arange(count)].astype(np.int32)
    incidence = csc_array((np.ones(len(groups), np.float32), (members, groups)))
    links = incidence @ incidence.T
    others = [abs(attachment.stiffness) + abs(attachment.leak) for attachment in model.attachments]
    if bars := model.bars:
        others.append(csc_array(abs(bars.matrix(np.ones((len(bars.EA), 2, 2)), len(model.nodes)))))
    for other in others:
        pick = csc_array((np.ones(len(free)), (free, numbers.ravel()[free])), shape=(numbers.size, count))
        links = links + pick.T @ other.sign() @ pick
    return csc_array(links)


def _renumber(labels: Ints, kept: Flags) -> Ints:
    """0, 1, 2, … in the order of the labels that are kept."""
    numbers = np.full(labels.shape, NOTHING)
    numbers[kept] = np.unique(labels[kept], return_inverse=True)[1]
    return numbers


def order_unknowns(model: Model) -> Ints:
    """(node, 3): each unknown's place in the order of elimination. The same order suits any part of the model."""
    free = model.unknowns != NOTHING
    free[:, 2] &= model.has_pressure
    numbers = _renumber(model.unknowns, free)
    links = _links(model, numbers, _element_rows(model, numbers))
    return np.where(free, elimination_order(links)[numbers], NOTHING)


class Pattern:
    """The sparsity pattern of the parts that are in place, in compressed rows.

    A drained node keeps its row, so one pattern serves for many steps.
    """

    def __init__(self, model: Model, order: Ints, placed_fraction: Floats) -> None:
        self.present = placed_fraction > 0
        in_use = (order != NOTHING) & model.nodes_of(placed_fraction)[:, None]
        self.numbers = _renumber(order, in_use)  # (node, 3): the equation of each unknown
        rows = _element_rows(model, self.numbers)
        rows[~self.present[model.part_of]] = NOTHING
        links = _links(model, self.numbers, rows)
        links.sort_indices()
        self.starts, self.columns = links.indptr.astype(np.int32), links.indices.astype(np.int32)
        self.slots = find_slots(rows, self.starts, self.columns)

    @cached_property
    def rows(self) -> NDArray[np.int32]:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))

    @cached_property
    def fronts(self) -> Fronts:
        return plan(self.starts, self.columns)
