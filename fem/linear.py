"""The sparse linear solver: multifrontal factors, which precondition GMRES for as long as that is cheaper."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import spilu, splu

from .compiled import entry, jit_sums
from .frontal import Factors, add_scaled, dot, factorise, substitute
from .fronts import Fronts, Indices
from .tensors import Floats, Ints

_NO_PIVOTING: dict[str, Any] = {
    "diag_pivot_thresh": 0,
    "relax": 1,
    "panel_size": 2,
    "options": {"SymmetricMode": True},
}
NARROW = 30  # factors with no more entries than this for each row, as a column's, are always made anew
CLOSE = 1e-3  # the error that new factors are allowed
# Sweeps of GMRES with old factors: the most that are tried, and the number after which the factors count as stale.
# A factorisation costs about eight. A close answer, as a linear problem wants, is given twice as many.
MOST_SWEEPS, STALE_SWEEPS = 6, 3


def elimination_order(links: csc_array) -> Ints:
    """Each row's place in the order of elimination, for a matrix with this pattern.

    Minimum degree breaks ties by the order that it is given. Run again on its own result, it makes the
    factors of these meshes a fifth sparser. scipy only offers it through a factorisation, so this makes one that
    drops every entry.
    """
    matrix, positions = csc_array(links + diags_array(links.sum(axis=0))), np.arange(links.shape[0])
    for _ in range(2):
        order = np.argsort(positions)
        empty = spilu(
            matrix[order][:, order], permc_spec="MMD_AT_PLUS_A", drop_tol=1, fill_factor=1, **_NO_PIVOTING
        )
        positions = empty.perm_c[positions]
    return np.asarray(positions, np.int64)


class Matrix(NamedTuple):
    """In compressed rows."""

    starts: Indices
    columns: Indices
    entries: Floats


@jit_sums
def _multiply(matrix: Matrix, vector: Floats, size: Floats, product: Floats) -> None:
    """product = matrix × vector, with each row divided by its `size`."""
    for i in range(len(product)):
        total = 0.0
        for slot in range(uint64(matrix.starts[i]), uint64(matrix.starts[i + 1])):
            total += matrix.entries[slot] * vector[matrix.columns[slot]]
        product[i] = total / size[i]


@entry
def _iterate(
    matrix: Matrix,
    plan: Fronts,
    factors: Factors,
    size: Floats,
    directions: Floats,
    known: int,
    residual: Floats,
    answer: Floats,
    target: float,
) -> int:
    """Generalised conjugate residuals, which has the same least residual as GMRES. Returns the sweeps that it took.

    The first `known` rows of `directions` are given search directions. Each further one is the `residual`,
    preconditioned by the factors. `answer` and `residual` are updated in place, until the residual's norm is at most
    `target`.
    """
    products, scratch = np.empty(directions.shape), np.empty((3, len(size)))
    for n in range(len(directions)):
        if math.sqrt(dot(residual, residual)) <= target:
            return max(n - known, 0)
        direction, product = directions[n], products[n]
        if n >= known:
            for i in range(len(size)):
                scratch[0, i] = residual[i] * size[i]
            substitute(plan, factors, scratch[0], direction, scratch[1], scratch[2])
        _multiply(matrix, direction, size, product)
        norm_before = dot(product, product)
        for earlier in range(n):
            overlap = dot(products[earlier], product)
            add_scaled(product, -overlap, products[earlier])
            add_scaled(direction, -overlap, directions[earlier])
        norm_after = dot(product, product)
        scale = 1 / math.sqrt(norm_after) if norm_after > 1e-20 * norm_before else 0.0
        for i in range(len(size)):
            product[i], direction[i] = scale * product[i], scale * direction[i]
        step_length = dot(product, residual)
        add_scaled(answer, step_length, direction)
        add_scaled(residual, -step_length, product)
    return len(directions) - known


class Solver:
    """Solves with matrices of one pattern, whose rows are already in elimination order.

    It starts from the best linear combination of its last `memory` answers. In a linear problem those are much alike.
    Its LU factors are kept in this `precision`.
    """

    def __init__(
        self,
        starts: NDArray[np.int32],
        columns: NDArray[np.int32],
        fronts: Callable[[], Fronts],
        memory: int,
        precision: type[np.floating[Any]] = np.float32,
    ) -> None:
        self._starts, self._columns, self._fronts = starts, columns, fronts
        self._factors, self._usable = np.zeros(0, precision), False
        self._answers: deque[Floats] = deque(maxlen=memory)

    def forget(self) -> None:
        self._usable = False
        self._answers.clear()

    def solve(self, entries: Floats, right: Floats, size: Floats, tolerance: float) -> Floats | None:
        """Solve A x = `right`.

        Each row's error is measured against its `size`. Returns None if the matrix is singular.
        """
        first_error = float(np.linalg.norm(right / size))
        for answer, error, allowed in self._attempts(entries, right, size, tolerance, first_error):
            # An answer that is not a descent direction may only be inexact, so it must meet the closer tolerance.
            if error <= (allowed if answer @ right > 0 else min(allowed, CLOSE)) * first_error:
                self._answers.append(answer)
                return answer
        self.forget()
        return None

    def _attempts(
        self, entries: Floats, right: Floats, size: Floats, tolerance: float, first_error: float
    ) -> Iterator[tuple[Floats, float, float]]:
        """Yield answers by methods of rising cost: old factors, new factors, and then SuperLU with pivoting.

        Each comes with its error, and with the share of `first_error` that this error may be.
        """
        plan, sweep_multiplier = self._fronts(), 1 + (tolerance < CLOSE)
        matrix = Matrix(self._starts.view(np.uint32), self._columns.view(np.uint32), entries)

        def iterated(known: Sequence[Floats], share: float) -> tuple[Floats, float]:
            directions = np.empty((len(known) + sweep_multiplier * MOST_SWEEPS, len(right)))
            residual, answer = right / size, np.zeros(len(right))
            for row, direction in zip(directions, known, strict=False):
                row[:] = direction
            sweeps = _iterate(
                matrix,
                plan,
                self._factors,
                size,
                directions,
                len(known),
                residual,
                answer,
                share * first_error,
            )
            self._usable = sweeps <= sweep_multiplier * STALE_SWEEPS and len(self._factors) > NARROW * len(
                right
            )
            return answer, float(np.linalg.norm(residual))

        if self._usable:
            yield *iterated(self._answers, tolerance), 2 * tolerance
        if not self._factors.size:
            self._factors = np.empty(plan.factor_starts[-1], self._factors.dtype)
        factorise(plan, entries, self._factors)
        yield *iterated((), min(tolerance, CLOSE)), CLOSE
        self._usable = False
        full_matrix = csr_array((entries, self._columns, self._starts), shape=(len(right),) * 2).tocsc()
        with suppress(RuntimeError):  # SuperLU pivots, and raises this if that does not help
            answer = splu(full_matrix).solve(right)
            yield answer, float(np.linalg.norm((full_matrix @ answer - right) / size)), CLOSE
