"""An elastic pile on elastic–plastic springs, whose far ends move with the ground.

The points are evenly spaced, from the head down.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from peatfem.fem.tensors import Floats

FULL_SLIP = 0.005  # m of slip between ground and shaft, at which the skin friction is fully mobilised
FULL_TOE = 0.1  # diameters of penetration, at which the toe resistance is fully mobilised
_MOST_ITERATIONS = 200


def _tributary_lengths(depths: Floats) -> Floats:
    """The length of pile that each point stands for."""
    return np.asarray(np.convolve(np.diff(depths), [0.5, 0.5]), float)


def _bisect(function: Callable[[float], float], low: float, high: float, halvings: int) -> float:
    """The zero of a function that increases from `low` to `high`."""
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return (low + high) / 2


class Beam:
    """The pile as a beam, by central differences. `depths` are in m, and EI is in kN·m².

    An end is `free`, `pinned` (held sideways) or `fixed` (held against rotation too).
    """

    def __init__(self, depths: Floats, EI: float, head: str, tip: str) -> None:
        count, spacing = len(depths), depths[1] - depths[0]
        curvature = np.zeros((count, count))
        curvature[1:-1] = np.diff(np.eye(count), 2, axis=0) / spacing**2
        self._is_free = np.ones(count, bool)
        for kind, end, inner in ((head, 0, 1), (tip, -1, -2)):
            self._is_free[end] = kind == "free"
            curvature[end, inner] = 2 / spacing**2 * (kind == "fixed")
        self._lengths, self._to_moment = _tributary_lengths(depths), EI * curvature[:, self._is_free]
        self._stiffness = curvature[:, self._is_free].T * self._lengths @ self._to_moment

    def bend(self, ground_ux: Floats, springs: Floats, limit_forces: Floats) -> tuple[Floats, Floats]:
        """The deflection y in m and the bending moment in kN·m, each (point,). They solve

            EI d⁴y/dz⁴ = clip(k (u − y), −pu, pu)        M = EI d²y/dz²

        u is `ground_ux` in m, k is `springs` in kN/m², and pu is `limit_forces` in kN/m, each (point,). Newton's
        method is used, with each step shortened to where the energy is least. The results are NaN if it does not
        converge.
        """
        free, stiffness = self._is_free, self._stiffness
        u, k, limit = ground_ux[free], (springs * self._lengths)[free], (limit_forces * self._lengths)[free]

        def residual(y: Floats) -> Floats:
            return np.asarray(stiffness @ y - np.clip(k * (u - y), -limit, limit))

        def line_search(y: Floats, step: Floats) -> float:
            return _bisect(lambda fraction: float(step @ residual(y + fraction * step)), 0, 1, 20)

        y, deflection = np.zeros(len(u)), np.zeros(len(ground_ux))
        for _ in range(_MOST_ITERATIONS):
            if not u.any():
                break
            slip = np.abs(u - y)
            yielded = k * slip > limit
            tangent = k.copy()
            tangent[yielded] = 1e-3 * limit[yielded] / slip[yielded]  # not 0, or a free pile could drift
            step = np.asarray(np.linalg.solve(stiffness + np.diag(tangent), -residual(y)), float)
            if np.abs(step).max() <= 1e-6 * np.abs(u).max():
                y = y + step
                break
            y = y + step * (1.0 if step @ residual(y + step) <= 0 else line_search(y, step))
        else:
            y = np.nan * y
        deflection[free] = y
        return deflection, self._to_moment @ y


class Drag(NamedTuple):
    force: Floats  # kN along the pile, positive in compression
    neutral_plane: float  # the depth of the largest force
    settlement: float  # of the pile, beyond that under its own load alone


def drag(
    depths: Floats, settlement: Floats, friction: Floats, load: float, toe: float, diameter: float
) -> Drag:
    """The negative skin friction on an axially rigid pile. The pile's settlement w solves

        load + ∫ f clip((s − w)/FULL_SLIP, −1, 1) dz = toe × clip((w − s_toe)/(FULL_TOE × diameter), 0, 1)

    s is the ground's `settlement` in m, and f is the limit `friction` in kN/m, both (point,) at the `depths`.
    `load` and the limit resistance `toe` are in kN, and `toe` is infinite on rock. The results are NaN if the
    pile cannot carry its load.
    """
    lengths = _tributary_lengths(depths)

    def skin_friction(ground: Floats, pile_settlement: float) -> Floats:
        return np.asarray(friction * np.clip((ground - pile_settlement) / FULL_SLIP, -1, 1))

    def equilibrium_settlement(ground: Floats) -> float:
        def net_resistance(pile_settlement: float) -> float:
            toe_force = toe * min(max((pile_settlement - ground[-1]) / (FULL_TOE * diameter), 0), 1)
            return float(toe_force - load - lengths @ skin_friction(ground, pile_settlement))

        bracket = ground.min() - FULL_SLIP, ground.max() + FULL_SLIP + FULL_TOE * diameter
        if np.isinf(toe):  # it stays on the rock, unless heave pulls it off
            on_shaft_alone = _bisect(
                lambda pile_settlement: -load - float(lengths @ skin_friction(ground, pile_settlement)),
                *bracket,
                40,
            )
            return min(on_shaft_alone, 0.0)
        return _bisect(net_resistance, *bracket, 40)

    if load > toe + lengths @ friction:
        return Drag(np.nan * depths, np.nan, np.nan)
    pile_settlement = equilibrium_settlement(settlement)
    mobilised = skin_friction(settlement, pile_settlement)
    force = load + np.r_[0, np.cumsum((mobilised[1:] + mobilised[:-1]) / 2 * np.diff(depths))]
    return Drag(
        force, float(depths[force.argmax()]), pile_settlement - equilibrium_settlement(0 * settlement)
    )
