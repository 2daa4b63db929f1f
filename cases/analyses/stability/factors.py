"""The factors of safety of one snapshot by each method, and the warnings that they call for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.findings import USUAL_FACTOR, required_factor
from peatfem.cases.inputs import Case, is_half
from peatfem.fem.reduction.adaptive import RAVELLING, Mechanism, strength_reduction
from peatfem.fem.reduction.limit import NoAnswer
from peatfem.fem.slip.columns import Columns, mirrored
from peatfem.fem.slip.search import Slip, search, search_by_fellenius
from peatfem.params.harm import Failure, Note, Unsafe
from peatfem.params.messages import rounded_down

from .reduction import soil_mesh
from .section import columns_of
from .snapshot import Snapshot

METHODS = {"bishop": "Bishop", "spencer_circle": "Spencer, on a circle", "spencer": "Spencer"}  # of slices
REDUCTION = "strength_reduction"
AGREEMENT = 0.1  # the fraction by which the slices and strength reduction may differ without a warning
Slips = dict[tuple[str, str], Slip]  # by side and method


def sides(case: Case) -> tuple[str, ...]:
    """The directions in which soil can slide. In a half section, a slip to the left mirrors one to the right."""
    return ("right",) if is_half(case) else ("left", "right")


def _columns_by_side(problem: Problem, snapshot: Snapshot, density: int = 1) -> dict[str, Columns]:
    """The columns for each side, mirrored where needed so that a slip to that side moves towards +x."""
    columns = columns_of(problem, snapshot, density)
    return {side: columns if side == "right" else mirrored(columns) for side in sides(problem.case)}


def critical_slips(problem: Problem, snapshot: Snapshot, density: int = 1) -> Slips:
    """The slip with the least factor, for each side and each method of slices."""
    slips = {}
    for side, columns in _columns_by_side(problem, snapshot, density).items():
        for method, slip in zip(METHODS, search(columns, density), strict=True):
            is_mirrored = side == "left" or (is_half(problem.case) and slip.line[:, 0].sum() < 0)
            slips[side, method] = replace(slip, line=slip.line * [-1, 1]) if is_mirrored else slip
    return slips


def least_by_slices(problem: Problem, snapshot: Snapshot) -> float:
    return min(slip.factor for slip in critical_slips(problem, snapshot).values())


def by_fellenius(problem: Problem, snapshot: Snapshot) -> dict[str, float]:
    """The least factor on each side by the modified Fellenius method (recalled), on circles.

    F = Σ[c l + (W − u b) cos α tan φ] / Σ W sin α
    """
    return {
        side: search_by_fellenius(columns).factor
        for side, columns in _columns_by_side(problem, snapshot).items()
    }


def by_strength_reduction(problem: Problem, snapshot: Snapshot) -> Mechanism | str:
    """The mechanism of failure with its factor, or a text that says why there is no answer."""
    try:
        with threadpool_limits(1):  # the solver's blocks are too small for threads
            return strength_reduction(soil_mesh(problem, snapshot))
    except NoAnswer as reason:
        return str(reason)


def side_of(case: Case, mechanism: Mechanism) -> str:
    """The direction of the slide, from the sign of Σ ux |u|². So the soil that moves most decides it."""
    sideways = mechanism.movements[:, 0] @ np.hypot(*mechanism.movements.T) ** 2
    return "right" if is_half(case) or sideways > 0 else "left"


def shortfall(case: Case, factor: float, when: str) -> Iterator[str]:
    """Warn if the factor is under the case's limit, or under the usual limit if the case sets none."""
    limit = case.limits.factor_of_safety
    if factor < required_factor(case.limits):
        required = f"limits.factor_of_safety = {limit:g}" if limit else f"the usual {USUAL_FACTOR:g}"
        meaning = "so the ground would slip" if factor < 1 else f"which is under {required}"
        severity = Failure if factor < 1 else Unsafe
        yield severity(f"unsafe: the factor of safety falls to {rounded_down(factor):.2f} {when}, {meaning}")


def _format_factor(factor: float) -> str:
    return f"{rounded_down(factor):.2f}" if np.isfinite(factor) else "no failure"


def comparison(case: Case, by_slices: float, reduced: Mechanism | str, when: str) -> Iterator[str]:
    """Warn if strength reduction has no answer, finds a crumbling surface, or is far from the slices."""
    if isinstance(reduced, str):
        yield (
            f"strength reduction found no answer {when}: {reduced}. "
            "The factor of safety is that of the slices alone, with no independent check"
        )
        return
    if ravelling := reduced.ravelling:
        severity = str if ravelling.factor < 1 else Note
        yield severity(
            f"the surface crumbles near x = {ravelling.x:.1f} m {when}, at a factor of "
            f"{_format_factor(ravelling.factor)}. Under {RAVELLING:g} m² of soil moves, "
            "so the factor of safety leaves that out"
        )
    if max(by_slices, reduced.factor) > (1 + AGREEMENT) * min(by_slices, reduced.factor):
        advice = "The lower one counts"
        if reduced.factor < by_slices:
            advice += ". The slices may be too high at other times too"
        elif case.ties:
            advice += ". The slices leave out ties"
        yield (
            f"the two methods of stability differ by over {100 * AGREEMENT:g} % {when}: the slices give "
            f"{_format_factor(by_slices)}, and strength reduction gives {_format_factor(reduced.factor)}. {advice}"
        )


def assumptions(case: Case) -> Iterator[str]:
    """Warn of each wall that has no `max_moment`, and so is taken to be strong enough."""
    for wall in [wall for wall in case.walls if not wall.max_moment]:
        yield f"{wall.name}: the factor of safety takes this wall to be strong enough; give its max_moment"
