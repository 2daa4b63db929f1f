"""An elastic pile on capped springs whose far ends move with the ground. Points are evenly spaced, from the head."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from peatfem.fem.tensors import Floats

FULL_SLIP = 0.005  # m of ground past the shaft, at which skin friction is at its cap
FULL_TOE = 0.1  # diameters of penetration, at which the toe's resistance is at its cap
_MOST_ITERATIONS = 200


def _shares(depths: Floats) -> Floats:
    """The length of pile that each point stands for."""
    return np.asarray(np.convolve(np.diff(depths), [0.5, 0.5]), float)


def _zero_of(rising: Callable[[float], float], low: float, high: float, halvings: int) -> float:
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return (low + high) / 2


class Beam:
    """By central differences. An end is `free`, `pinned` (held sideways) or `fixed` (held against turning too)."""

    def __init__(self, depths: Floats, EI: float, head: str, tip: str) -> None:
        count, spacing = len(depths), depths[1] - depths[0]
        curvature = np.zeros((count, count))
        curvature[1:-1] = np.diff(np.eye(count), 2, axis=0) / spacing**2
        self._moves = np.ones(count, bool)
        for kind, end, inner in ((head, 0, 1), (tip, -1, -2)):
            self._moves[end] = kind == "free"
            curvature[end, inner] = 2 / spacing**2 * (kind == "fixed")
        self._lengths, self._to_moment = _shares(depths), EI * curvature[:, self._moves]
        self._stiffness = curvature[:, self._moves].T * self._lengths @ self._to_moment

    def bend(self, ground: Floats, springs: Floats, caps: Floats) -> tuple[Floats, Floats]:
        """Deflection and moment, from the ground's ux, the springs in kN/m² and their caps in kN/m.

        Newton's method, with each step cut to where the energy is least. NaN if that does not converge.
        """
        moves, stiffness = self._moves, self._stiffness
        u, k, cap = ground[moves], (springs * self._lengths)[moves], (caps * self._lengths)[moves]

        def unbalanced(y: Floats) -> Floats:
            return np.asarray(stiffness @ y - np.clip(k * (u - y), -cap, cap))

        def least_energy(y: Floats, step: Floats) -> float:
            return _zero_of(lambda share: float(step @ unbalanced(y + share * step)), 0, 1, 20)

        y, deflection = np.zeros(len(u)), np.zeros(len(ground))
        for _ in range(_MOST_ITERATIONS):
            if not u.any():
                break
            slip = np.abs(u - y)
            yielded = k * slip > cap
            tangent = k.copy()
            tangent[yielded] = 1e-3 * cap[yielded] / slip[yielded]  # not 0, or a free pile could drift
            step = np.asarray(np.linalg.solve(stiffness + np.diag(tangent), -unbalanced(y)), float)
            if np.abs(step).max() <= 1e-6 * np.abs(u).max():
                y = y + step
                break
            y = y + step * (1.0 if step @ unbalanced(y + step) <= 0 else least_energy(y, step))
        else:
            y = np.nan * y
        deflection[moves] = y
        return deflection, self._to_moment @ y


class Drag(NamedTuple):
    force: Floats  # kN along the pile, positive in compression
    neutral_plane: float  # the depth of the largest force
    settlement: float  # of the pile, beyond that under its own load alone


def drag(
    depths: Floats, settlement: Floats, friction: Floats, load: float, toe: float, diameter: float
) -> Drag:
    """A rigid pile in settling ground. `friction` is the cap in kN/m, and `toe` the cap in kN: inf on rock.

    NaN if the pile cannot carry its load.
    """
    lengths = _shares(depths)

    def pull(ground: Floats, sunk: float) -> Floats:
        return np.asarray(friction * np.clip((ground - sunk) / FULL_SLIP, -1, 1))

    def sinking(ground: Floats) -> float:
        def spare(sunk: float) -> float:
            under = toe * min(max((sunk - ground[-1]) / (FULL_TOE * diameter), 0), 1)
            return float(under - load - lengths @ pull(ground, sunk))

        limits = ground.min() - FULL_SLIP, ground.max() + FULL_SLIP + FULL_TOE * diameter
        if np.isinf(toe):  # it stays on the rock, unless heave pulls it off
            hanging = _zero_of(lambda sunk: -load - float(lengths @ pull(ground, sunk)), *limits, 40)
            return min(hanging, 0.0)
        return _zero_of(spare, *limits, 40)

    if load > toe + lengths @ friction:
        return Drag(np.nan * depths, np.nan, np.nan)
    sunk = sinking(settlement)
    along = pull(settlement, sunk)
    force = load + np.r_[0, np.cumsum((along[1:] + along[:-1]) / 2 * np.diff(depths))]
    return Drag(force, float(depths[force.argmax()]), sunk - sinking(0 * settlement))
