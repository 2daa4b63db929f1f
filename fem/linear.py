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
# Of GMRES with old factors: the most that are tried, and those after which the factors are not tried again.
# A factorisation costs about eight. A close answer, as a linear problem wants, is given twice as many.
MOST_SWEEPS, STALE_SWEEPS = 6, 3


def elimination_order(links: csc_array) -> Ints:
    """Each row's turn in a matrix with this pattern.

    Minimum degree breaks ties by the order that it is given. Run again on its own result, it makes the
    factors of these meshes a fifth sparser. A factorisation that drops everything is the way to get at it.
    """
    matrix, turns = csc_array(links + diags_array(links.sum(axis=0))), np.arange(links.shape[0])
    for _ in range(2):
        order = np.argsort(turns)
        empty = spilu(
            matrix[order][:, order], permc_spec="MMD_AT_PLUS_A", drop_tol=1, fill_factor=1, **_NO_PIVOTING
        )
        turns = empty.perm_c[turns]
    return np.asarray(turns, np.int64)


class Matrix(NamedTuple):
    """In compressed rows."""

    starts: Indices
    columns: Indices
    entries: Floats


@jit_sums
def _multiply(matrix: Matrix, vector: Floats, size: Floats, product: Floats) -> None:
    """Each row of the product is over its `size`."""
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
    tried: Floats,
    known: int,
    left: Floats,
    answer: Floats,
    enough: float,
) -> int:
    """The least residual, by generalised conjugate residuals, which is GMRES's. Returns the sweeps that it took.

    It goes along each of the `known` first rows of `tried`, and then along what the factors make of what is `left`.
    """
    effects, scratch = np.empty(tried.shape), np.empty((3, len(size)))
    for n in range(len(tried)):
        if math.sqrt(dot(left, left)) <= enough:
            return max(n - known, 0)
        direction, effect = tried[n], effects[n]
        if n >= known:
            for i in range(len(size)):
                scratch[0, i] = left[i] * size[i]
            substitute(plan, factors, scratch[0], direction, scratch[1], scratch[2])
        _multiply(matrix, direction, size, effect)
        whole = dot(effect, effect)
        for earlier in range(n):
            overlap = dot(effects[earlier], effect)
            add_scaled(effect, -overlap, effects[earlier])
            add_scaled(direction, -overlap, tried[earlier])
        new = dot(effect, effect)
        scale = 1 / math.sqrt(new) if new > 1e-20 * whole else 0.0
        for i in range(len(size)):
            effect[i], direction[i] = scale * effect[i], scale * direction[i]
        share = dot(effect, left)
        add_scaled(answer, share, direction)
        add_scaled(left, -share, effect)
    return len(tried) - known


class Solver:
    """Solves with matrices of one pattern, whose rows are already in elimination order.

    It starts from the best blend of its last `memory` answers. In a linear problem those are much alike.
    Its factors are kept in this `precision`.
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
        """None if the matrix is singular. Each row's error is measured against its `size`."""
        first_error = float(np.linalg.norm(right / size))
        for answer, error, allowed in self._attempts(entries, right, size, tolerance, first_error):
            # A rough answer that leads uphill may owe that to its roughness alone.
            if error <= (allowed if answer @ right > 0 else min(allowed, CLOSE)) * first_error:
                self._answers.append(answer)
                return answer
        self.forget()
        return None

    def _attempts(
        self, entries: Floats, right: Floats, size: Floats, tolerance: float, first_error: float
    ) -> Iterator[tuple[Floats, float, float]]:
        """Ever dearer answers, each with its error and the share of the first that it is allowed."""
        plan, patience = self._fronts(), 1 + (tolerance < CLOSE)
        matrix = Matrix(self._starts.view(np.uint32), self._columns.view(np.uint32), entries)

        def iterated(known: Sequence[Floats], share: float) -> tuple[Floats, float]:
            tried = np.empty((len(known) + patience * MOST_SWEEPS, len(right)))
            left, answer = right / size, np.zeros(len(right))
            for row, direction in zip(tried, known, strict=False):
                row[:] = direction
            sweeps = _iterate(
                matrix, plan, self._factors, size, tried, len(known), left, answer, share * first_error
            )
            self._usable = sweeps <= patience * STALE_SWEEPS and len(self._factors) > NARROW * len(right)
            return answer, float(np.linalg.norm(left))

        if self._usable:
            yield *iterated(self._answers, tolerance), 2 * tolerance
        if not self._factors.size:
            self._factors = np.empty(plan.factor_starts[-1], self._factors.dtype)
        factorise(plan, entries, self._factors)
        yield *iterated((), min(tolerance, CLOSE)), CLOSE
        self._usable = False
        whole = csr_array((entries, self._columns, self._starts), shape=(len(right),) * 2).tocsc()
        with suppress(RuntimeError):  # SuperLU pivots, and raises this if that does not help
            answer = splu(whole).solve(right)
            yield answer, float(np.linalg.norm((whole @ answer - right) / size)), CLOSE
