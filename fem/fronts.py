"""The plan of a sparse factorisation: which unknowns are eliminated together, and which others that touches.

It depends only on the matrix's pattern, which is symmetric. Eliminating an unknown links all its later neighbours, and
the first of those is its parent. A run of unknowns with nearly the same neighbours makes one dense block, a front.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiled import entry
from .tensors import Ints

Indices = NDArray[np.uint32]  # with no sign, compiled code need not look for one
MOST_PIVOTS = 48  # of a front
FREE_ZEROS, ZERO_SHARE = 40, 0.06  # the zeros that a front may take in, to be larger


class Fronts(NamedTuple):
    """Children come before their parents. Each array of starts has one more item than there are fronts."""

    order: Indices  # the unknowns, in the order of elimination. The other arrays count by position in it
    pivot_starts: Ints  # front f eliminates these, from pivot_starts[f] up to the next
    row_starts: Ints
    rows: Indices  # the later unknowns that each front touches, rising
    in_parent: Indices  # the place of each of those in the parent's front
    children: Ints  # how many each front has
    entry_starts: Ints
    entries: Indices  # the matrix's entries, by the front that they start in
    places: Indices  # and their places in it, row by row
    factor_starts: Ints
    stack: int  # the most numbers that wait for a parent at one time
    largest: int  # the number of unknowns in the largest front


@entry
def _parents(starts: Ints, columns: Ints) -> Ints:
    """Liu's elimination tree. A root has −1."""
    parent, ancestor = np.full(len(starts) - 1, -1), np.full(len(starts) - 1, -1)
    for i in range(len(parent)):
        for slot in range(starts[i], starts[i + 1]):
            j = columns[slot]
            while 0 <= j < i:
                above, ancestor[j] = ancestor[j], i
                if above < 0:
                    parent[j] = i
                j = above
    return parent


@entry
def _postorder(parent: Ints) -> Ints:
    """Each unknown's position in the order of elimination, such that all its descendants come just before it."""
    size, position = np.full(len(parent) + 1, 1), np.full(len(parent), 0)
    for i in range(len(parent)):
        size[parent[i]] += size[i]  # the roots share the last item
    free = np.full(len(parent) + 1, len(parent))
    for i in range(len(parent) - 1, -1, -1):
        free[i] = position[i] = free[parent[i]] - 1
        free[parent[i]] -= size[i]
    return position


@entry
def _touch(
    starts: Ints,
    columns: Ints,
    order: Ints,
    position: Ints,
    group_of: Ints,
    parent: Ints,
    ends: Ints,
    rows: Ints,
) -> None:
    """Advance `ends` once for each later unknown that a group touches, and list that in `rows` unless it is empty."""
    seen = np.full(len(parent), -1)
    for i in range(len(order)):
        seen[group_of[i]] = i
        for slot in range(starts[order[i]], starts[order[i] + 1]):
            group = group_of[min(position[columns[slot]], i)]
            while seen[group] != i:
                if len(rows):
                    rows[ends[group]] = i
                ends[group] += 1
                seen[group] = i
                group = parent[group]


@entry
def _front_of(parent: Ints, touched: Ints) -> Ints:
    """Each unknown joins the front of the one before it, if that is its child and few zeros come in."""
    front, pivots = np.full(len(parent), 0), 1
    for j in range(1, len(parent)):
        zeros = pivots * (touched[j] + 1 - touched[j - 1])
        few = zeros <= FREE_ZEROS + ZERO_SHARE * pivots * touched[j]
        joins = parent[j - 1] == j and few and pivots < MOST_PIVOTS
        front[j], pivots = (front[j - 1], pivots + 1) if joins else (front[j - 1] + 1, 1)
    return front


@entry
def _places(fronts: Ints, positions: Ints, pivot_starts: Ints, row_starts: Ints, rows: Ints) -> Ints:
    """The place of each unknown in the front beside it. Those of one front should come together."""
    place, places = np.full(pivot_starts[-1], 0), np.full(len(positions), 0)
    for n in range(len(positions)):
        f = fronts[n]
        if n == 0 or f != fronts[n - 1]:
            for pivot in range(pivot_starts[f], pivot_starts[f + 1]):
                place[pivot] = pivot - pivot_starts[f]
            for row in range(row_starts[f], row_starts[f + 1]):
                place[rows[row]] = row - row_starts[f] + pivot_starts[f + 1] - pivot_starts[f]
        places[n] = place[positions[n]]
    return places


@entry
def _grouped(keys: Ints, starts: Ints) -> Ints:
    """The order that sorts the keys, given where each one's items start."""
    order, ends = np.full(len(keys), 0), starts.copy()
    for n in range(len(keys)):
        order[ends[keys[n]]] = n
        ends[keys[n]] += 1
    return order


def _starts(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])


def plan(row_starts: NDArray[np.int32], row_columns: NDArray[np.int32]) -> Fronts:
    """For a pattern in compressed rows, whose unknowns are in a good order of elimination."""
    starts, columns = row_starts.astype(np.int64), row_columns.astype(np.int64)
    tree = _parents(starts, columns)
    position, count = _postorder(tree), len(tree)
    order, nothing = np.argsort(position), np.zeros(0, np.int64)
    parent, touched = np.where(tree < 0, -1, position[tree])[order], np.zeros(count, np.int64)
    _touch(starts, columns, order, position, np.arange(count), parent, touched, nothing)

    front_of = _front_of(parent, touched)
    pivot_starts = _starts(np.bincount(front_of))
    last, pivots = pivot_starts[1:] - 1, np.diff(pivot_starts)
    above, others = np.where(parent[last] < 0, -1, front_of[parent[last]]), touched[last]
    firsts = _starts(others)
    rows = np.zeros(firsts[-1], np.int64)
    _touch(starts, columns, order, position, front_of, above, firsts[:-1].copy(), rows)

    i, j = np.repeat(position, np.diff(starts)), position[columns]
    front_of_entry = front_of[np.minimum(i, j)]
    entry_starts = _starts(np.bincount(front_of_entry, minlength=len(last)))
    entries = _grouped(front_of_entry, entry_starts)
    front_of_entry, shape = front_of_entry[entries], (pivot_starts, firsts, rows)
    places = _places(front_of_entry, i[entries], *shape) * (pivots + others)[front_of_entry] + _places(
        front_of_entry, j[entries], *shape
    )
    taken = np.bincount(above + 1, others**2, len(last) + 1)[1:]
    return Fronts(
        order.astype(np.uint32),
        pivot_starts,
        firsts,
        rows.astype(np.uint32),
        _places(np.repeat(above, others), rows, *shape).astype(np.uint32),
        np.bincount(above + 1, minlength=len(last) + 1)[1:],
        entry_starts,
        entries.astype(np.uint32),
        places.astype(np.uint32),
        _starts(pivots * (pivots + 2 * others)),
        int(np.cumsum(others**2 - taken).max()),
        int((pivots + others).max()),
    )
