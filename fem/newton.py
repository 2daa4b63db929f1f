"""One step's equations, solved by Newton's method with a line search.

Yielding soil has almost no stiffness in some directions, where a full Newton step overshoots. So the tangent
is damped: blended with the elastic one, less and less as the steps succeed. That changes the path to the
answer, never the answer.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csc_array

from .assembly import Start, Sums, System
from .bars import BarForces
from .element import TimeStep
from .tensors import Floats

TOLERANCE = 5e-4  # of every node's out-of-balance, over the force or water that its own stress stands for
MOST_ITERATIONS = 40
LEAST_DAMPING = 1e-6
ROUGH_SOLVE = 0.05  # far from the answer, a linear solve need be no closer than this


@dataclass(frozen=True)
class Iterate:
    change: Floats  # (node, 3)
    sums: Sums
    residual: Floats  # by equation
    size: Floats  # the scale that each residual is measured against
    error: float  # infinite if an element has turned inside out


@dataclass(frozen=True)
class Equations:
    system: System
    start: Start
    step: TimeStep
    external_forces: Floats  # (node, 3): the part of the residual that does not depend on the answer
    external_stiffness: csc_array | None  # and a part that is linear in it, by 3 × node + component
    bar_forces: BarForces | None = None

    @cached_property
    def _external_matrices(self) -> list[coo_array]:
        return [] if self.external_stiffness is None else [self.external_stiffness.tocoo()]

    def entries(self, trial: Iterate, damping: float) -> Floats:
        """The entries of the tangent matrix at this iterate."""
        others = self._external_matrices + (
            [self.bar_forces.tangent_stiffness(trial.change)] if self.bar_forces else []
        )
        return self.system.entries(self.start, trial.change, self.step, trial.sums, damping, others)

    def trial(self, change: Floats, near: Iterate | None = None) -> Iterate:
        sums = self.system.assemble(self.start, change, self.step, near.sums.points if near else None)
        np.add(sums.residual, self.external_forces, out=sums.residual)
        if self.external_stiffness is not None:
            sums.residual.ravel()[:] += self.external_stiffness @ change.ravel()
        if self.bar_forces:
            np.add(sums.residual, self.bar_forces.residual(change), out=sums.residual)
        residual = self.system.gather(sums.residual)
        size = self.system.gather(sums.size) + self.system.prescribed
        error = float((np.abs(residual) / size).max())
        return Iterate(
            change, sums, residual, size, error if math.isfinite(error) and size.min() > 0 else np.inf
        )


def _search(equations: Equations, first: Iterate, direction: Floats) -> tuple[Iterate, float]:
    """A line search: go along `direction` until the residual does little work on it.

    Returns the new iterate, and the share of the whole Newton step that was taken.
    """
    move = equations.system.scatter(direction)
    work = float(direction @ first.residual)
    short, short_work, long, long_work = 0.0, work, 1.0, np.inf
    share = 1.0
    for _ in range(8):
        trial = equations.trial(first.change + share * move, first)
        work_here = float(direction @ trial.residual) if np.isfinite(trial.error) else np.inf
        if trial.error < TOLERANCE or (work_here < -0.5 * work and (share == 1 or work_here > 0.5 * work)):
            break
        if work_here > 0:
            long, long_work = share, work_here
        else:
            short, short_work = share, work_here
        share = short + (long - short) * float(np.clip(short_work / (short_work - long_work), 0.2, 0.8))
    return trial, share


def solve(equations: Equations, guess: Floats) -> tuple[Iterate, int]:
    """The last trial, converged if its error is below TOLERANCE, and the iterations that it took."""
    system, trial = equations.system, equations.trial(guess)
    damping = min(max(0.1 * trial.error, 1e-4), 0.1)  # a good guess needs little
    for iteration in range(MOST_ITERATIONS):
        # A guess is corrected at least once, or slow creep would follow its own extrapolation.
        if trial.error < (TOLERANCE if iteration else 1e-10) or trial.error == np.inf:
            return trial, iteration
        closeness = min(0.1 * TOLERANCE / trial.error, 1e-4) if system.model.linear else ROUGH_SOLVE
        direction = system.solver.solve(
            equations.entries(trial, damping), -trial.residual, trial.size, closeness
        )
        if direction is None or direction @ trial.residual >= 0:
            # A load that the water alone carries does no work, so that sign is only round-off.
            whole = (
                trial
                if direction is None
                else equations.trial(trial.change + system.scatter(direction), trial)
            )
            if whole.error < trial.error / 10:
                trial = whole
            else:
                damping = min(max(10 * damping, 1e-3), 1.0)
            continue
        trial, share = _search(equations, trial, direction)
        if share == 1:
            damping = max(damping / 20, LEAST_DAMPING)
        elif share < 0.3:
            damping = min(max(4 * damping, 1e-4), 1.0)
    return trial, MOST_ITERATIONS
