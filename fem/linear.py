"""The sparse linear solver: SuperLU, whose last factors precondition GMRES for as long as that is cheaper."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import LinearOperator, gcrotmk, spilu, splu

from .tensors import Floats, Ints

# No pivoting, which would spoil the ordering; the answer is checked instead.
_OPTIONS: dict[str, Any] = {
    "diag_pivot_thresh": 0,
    "relax": 1,
    "panel_size": 2,
    "options": {"SymmetricMode": True},
}
CHEAP, NARROW = 20_000, 30  # factors with no more entries than this, and this for each row, are made anew
LARGE = 10_000  # unknowns, from which factors in single precision pay; GMRES makes up the difference
CLOSE = 1e-3  # the error that a direct solve is allowed
MOST_SWEEPS = 12  # of GMRES; a factorisation costs about twenty
STALE_SWEEPS = 7  # after a solve that took more, the factors are not tried again


def elimination_order(links: csc_array) -> Ints:
    """Each row's turn in a matrix with this pattern.

    Minimum degree breaks ties by the order that it is given. Run again on its own result, it makes the
    factors of these meshes a fifth sparser. A factorisation that drops everything is the way to get at it.
    """
    matrix, turns = csc_array(links + diags_array(links.sum(axis=0))), np.arange(links.shape[0])
    for _ in range(2):
        order = np.argsort(turns)
        empty = spilu(
            matrix[order][:, order], permc_spec="MMD_AT_PLUS_A", drop_tol=1, fill_factor=1, **_OPTIONS
        )
        turns = empty.perm_c[turns]
    return np.asarray(turns, np.int64)


class Solver:
    """Solves with matrices of one pattern, whose rows are already in elimination order.

    It starts from the best blend of its last `memory` answers. In a linear problem those are much alike.
    """

    def __init__(self, memory: int) -> None:
        self._factors: Any = None  # of the transpose, which SuperLU solves with a quarter faster
        self._precision: type = np.float64
        self._answers: deque[Floats] = deque(maxlen=memory)

    def forget(self) -> None:
        self._factors = None
        self._answers.clear()

    def solve(self, matrix: csr_array, right: Floats, size: Floats, tolerance: float) -> Floats | None:
        """None if the matrix is singular. Each row's error is measured against its `size`."""
        first_error = np.linalg.norm(right / size)
        for answer, allowed in self._attempts(matrix, right, size, tolerance):
            error = np.linalg.norm((matrix @ answer - right) / size)
            # A rough answer that leads uphill may owe that to its roughness alone.
            if error <= (allowed if answer @ right > 0 else min(allowed, CLOSE)) * first_error:
                self._answers.append(answer)
                return answer
        self.forget()
        return None

    def _attempts(
        self, matrix: csr_array, right: Floats, size: Floats, tolerance: float
    ) -> Iterator[tuple[Floats, float]]:
        """Ever dearer answers, each with the error that it is allowed."""
        if self._factors is not None and self._factors.nnz > CHEAP + NARROW * len(right):
            yield self._iterate(matrix, right, size, tolerance), 2 * tolerance
        ordered = {"permc_spec": "NATURAL", **_OPTIONS}
        ways: list[tuple[type, dict[str, Any]]] = [(np.float64, ordered), (np.float64, {})]  # then pivoting
        if len(right) >= LARGE:
            ways.insert(0, (np.float32, ordered))
        for precision, options in ways:
            self._factors, self._precision = None, precision  # frees their memory first
            try:
                self._factors = splu(matrix.T.astype(precision, copy=False), **options)
            except RuntimeError:
                continue
            if precision is np.float32:
                yield self._iterate(matrix, right, size, tolerance), 2 * tolerance
            else:
                yield self._factors.solve(right, "T"), CLOSE

    def _iterate(self, matrix: csr_array, right: Floats, size: Floats, tolerance: float) -> Floats:
        factors, sweeps, guess = self._factors, 0, None
        if self._answers:
            answers = np.array(self._answers).T
            guess = answers @ np.linalg.lstsq(matrix @ answers / size[:, None], right / size)[0]

        def precondition(vector: Floats) -> Any:
            nonlocal sweeps
            sweeps += 1
            return factors.solve((vector * size).astype(self._precision, copy=False), "T").astype(
                float, copy=False
            )

        scaled = LinearOperator(matrix.shape, lambda vector: matrix @ vector / size, dtype=float)
        inverse = LinearOperator(matrix.shape, precondition, dtype=float)
        answer, _ = gcrotmk(
            scaled, right / size, guess, M=inverse, rtol=tolerance, m=MOST_SWEEPS, k=0, maxiter=1
        )
        if sweeps > STALE_SWEEPS:
            self._factors = None
        return np.asarray(answer)
