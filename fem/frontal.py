"""Multifrontal LU factors of a sparse matrix, by the plan of `fronts.py`.

A front is [[D, U], [B, C]], with its pivots first. Its factors are the transpose of L = B D⁻¹, then D⁻¹ and U.
C − L U waits on a stack, to be added into its parent's front. There is no pivoting, so an answer must be checked.
"""

from typing import Any

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from .compiled import entry, jit, jit_sums
from .fronts import Fronts, Indices
from .tensors import Floats

Factors = NDArray[np.floating[Any]]  # they are found in double precision, and may be kept in half the memory


@jit
def add_scaled(total: Floats, scale: float, values: Factors) -> None:
    for j in range(uint64(len(total))):
        total[j] += scale * values[j]


@jit_sums
def dot(a: Floats, b: Factors) -> float:
    total = 0.0
    for j in range(uint64(len(a))):
        total += a[j] * b[j]
    return total


@jit
def _invert(block: Floats) -> None:
    """Invert a matrix in place, by Gauss–Jordan elimination."""
    for p in range(uint64(len(block))):
        inverse, block[p, p] = 1 / block[p, p], 1.0
        for j in range(uint64(len(block))):
            block[p, j] *= inverse
        for i in range(uint64(len(block))):
            if i != p:
                share, block[i, p] = block[i, p], 0.0
                add_scaled(block[i], -share, block[p])


@jit
def _add_child(front: Floats, size: int, places: Indices, waiting: Floats) -> None:
    count = len(places)
    for i in range(count):
        row, values = front[places[i] * size :], waiting[i * count :]
        for j in range(uint64(count)):
            row[places[j]] += values[j]


@jit
def _split(front: Floats, size: int, inverse: Floats, upper: Floats, below: Floats) -> None:
    """Copy out D, U and the transpose of B."""
    pivots, others = upper.shape
    for i in range(pivots):
        row, right = front[i * size :], front[i * size + pivots :]
        for j in range(uint64(pivots)):
            inverse[i, j] = row[j]
        for j in range(uint64(others)):
            upper[i, j] = right[j]
    for j in range(others):
        row = front[(pivots + j) * size :]
        for i in range(uint64(pivots)):
            below[i, j] = row[i]


@jit
def _schur_complement(front: Floats, size: int, product: Floats) -> None:
    """Turn `product`, which holds L U, into the Schur complement C − L U."""
    pivots = size - len(product)
    for i in range(len(product)):
        row, product_row = front[(pivots + i) * size + pivots :], product[i]
        for j in range(uint64(len(product))):
            product_row[j] = row[j] - product_row[j]


@jit
def _copy(rounded: Factors, values: Floats) -> None:
    for j in range(uint64(len(values))):
        rounded[j] = values[j]


@entry
def factorise(plan: Fronts, values: Floats, factors: Factors) -> None:
    """Fill `factors` from the matrix's entries."""
    front, scratch, spare = np.empty(plan.largest**2), np.empty(plan.largest**2), np.empty(plan.largest**2)
    stack = np.empty(plan.stack)
    waiting_fronts, count, top = np.full(len(plan.children), 0), 0, 0
    for f in range(len(plan.children)):
        pivots = plan.pivot_starts[f + 1] - plan.pivot_starts[f]
        others = plan.row_starts[f + 1] - plan.row_starts[f]
        size, start, panel = pivots + others, plan.factor_starts[f], pivots * others
        for n in range(uint64(size * size)):
            front[n] = 0.0
        for n in range(plan.entry_starts[f], plan.entry_starts[f + 1]):
            front[plan.places[uint64(n)]] = values[plan.entries[uint64(n)]]
        for _ in range(plan.children[f]):
            count -= 1
            places = plan.in_parent[
                plan.row_starts[waiting_fronts[count]] : plan.row_starts[waiting_fronts[count] + 1]
            ]
            top -= len(places) ** 2
            _add_child(front, size, places, stack[top:])

        front_factors = scratch[: plan.factor_starts[f + 1] - start]
        lower = front_factors[:panel].reshape((pivots, others))
        inverse = front_factors[panel : panel + pivots**2].reshape((pivots, pivots))
        upper = front_factors[panel + pivots**2 :].reshape((pivots, others))
        below = spare[:panel].reshape((pivots, others))
        _split(front, size, inverse, upper, below)
        _invert(inverse)
        if others:
            np.dot(inverse.T, below, lower)
            product = stack[top : top + others**2].reshape((others, others))
            np.dot(lower.T, upper, product)
            _schur_complement(front, size, product)
            waiting_fronts[count], count, top = f, count + 1, top + others**2
        _copy(factors[start:], front_factors)


@jit
def substitute(
    plan: Fronts, factors: Factors, right: Floats, answer: Floats, x: Floats, gathered: Floats
) -> None:
    """Solve L U answer = right, by forward and then backward substitution.

    `x` and `gathered` are scratch, as long as `right`.
    """
    for n in range(len(x)):
        x[n] = right[plan.order[n]]
    for f in range(len(plan.children)):
        rows = plan.rows[plan.row_starts[f] : plan.row_starts[f + 1]]
        pivot_values = x[plan.pivot_starts[f] : plan.pivot_starts[f + 1]]
        lower, sums = factors[plan.factor_starts[f] :], gathered[: len(rows)]
        for j in range(uint64(len(rows))):
            sums[j] = 0.0
        for i in range(len(pivot_values)):
            add_scaled(sums, pivot_values[i], lower[i * len(rows) :])
        for j in range(uint64(len(rows))):
            x[rows[j]] -= sums[j]
    for f in range(len(plan.children) - 1, -1, -1):
        rows = plan.rows[plan.row_starts[f] : plan.row_starts[f + 1]]
        pivot_values = x[plan.pivot_starts[f] : plan.pivot_starts[f + 1]]
        inverse = factors[plan.factor_starts[f] + len(pivot_values) * len(rows) :]
        upper, later = inverse[len(pivot_values) ** 2 :], gathered[: len(rows)]
        rest = gathered[len(rows) : len(rows) + len(pivot_values)]
        for j in range(uint64(len(rows))):
            later[j] = x[rows[j]]
        for i in range(len(pivot_values)):
            rest[i] = pivot_values[i] - dot(later, upper[i * len(rows) :])
        for i in range(len(pivot_values)):
            pivot_values[i] = dot(rest, inverse[i * len(pivot_values) :])
    for n in range(len(x)):
        answer[plan.order[n]] = x[n]
