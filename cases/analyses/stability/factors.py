"""The factors of safety of one snapshot by each method, and the warnings that they call for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.findings import USUAL_FACTOR, rounded_down
from peatfem.cases.inputs import Case, is_half
from peatfem.fem.reduction.adaptive import RAVELLING, Mechanism, strength_reduction
from peatfem.fem.reduction.limit import NoAnswer
from peatfem.fem.slip.columns import Columns, mirrored
from peatfem.fem.slip.search import Slip, search, search_by_fellenius
from peatfem.params.harm import Failure, Note, Unsafe

from .reduction import soil_mesh
from .section import columns_of
from .snapshot import Snapshot

METHODS = {"bishop": "Bishop", "spencer_circle": "Spencer, on a circle", "spencer": "Spencer"}  # of slices
REDUCTION = "strength_reduction"
AGREEMENT = 0.1  # the share by which the slices and strength reduction may differ without a warning
Slips = dict[tuple[str, str], Slip]  # by side and method


def sides(case: Case) -> tuple[str, ...]:
    """The way that the soil slides. In a half section, a slip to the left is the image of one to the right."""
    return ("right",) if is_half(case) else ("left", "right")


def _facing(problem: Problem, snapshot: Snapshot, density: int = 1) -> dict[str, Columns]:
    """For each side, the columns that are turned so that a slip to that side goes towards +x."""
    columns = columns_of(problem, snapshot, density)
    return {side: columns if side == "right" else mirrored(columns) for side in sides(problem.case)}


def critical_slips(problem: Problem, snapshot: Snapshot, density: int = 1) -> Slips:
    found = {}
    for side, columns in _facing(problem, snapshot, density).items():
        for method, slip in zip(METHODS, search(columns, density), strict=True):
            image = side == "left" or (is_half(problem.case) and slip.line[:, 0].sum() < 0)
            found[side, method] = replace(slip, line=slip.line * [-1, 1]) if image else slip
    return found


def least_by_slices(problem: Problem, snapshot: Snapshot) -> float:
    return min(slip.factor for slip in critical_slips(problem, snapshot).values())


def by_fellenius(problem: Problem, snapshot: Snapshot) -> dict[str, float]:
    """By side."""
    return {side: search_by_fellenius(columns).factor for side, columns in _facing(problem, snapshot).items()}


def by_strength_reduction(problem: Problem, snapshot: Snapshot) -> Mechanism | str:
    """Or why there is no answer."""
    try:
        with threadpool_limits(1):  # the solver's blocks are too small for threads
            return strength_reduction(soil_mesh(problem, snapshot))
    except NoAnswer as why:
        return str(why)


def side_of(case: Case, mechanism: Mechanism) -> str:
    """The way that the soil which moves most slides."""
    sideways = mechanism.movements[:, 0] @ np.hypot(*mechanism.movements.T) ** 2
    return "right" if is_half(case) or sideways > 0 else "left"


def shortfall(case: Case, factor: float, when: str) -> Iterator[str]:
    """A warning if the factor is under the case's limit; or with none, under the usual one."""
    limit = case.limits.factor_of_safety
    if factor < (limit or USUAL_FACTOR):
        wanted = f"limits.factor_of_safety = {limit:g}" if limit else f"the usual {USUAL_FACTOR:g}"
        meaning = "so the ground would slip" if factor < 1 else f"which is under {wanted}"
        harm = Failure if factor < 1 else Unsafe
        yield harm(f"unsafe: the factor of safety falls to {rounded_down(factor):.2f} {when}, {meaning}")


def _in_words(factor: float) -> str:
    return f"{rounded_down(factor):.2f}" if np.isfinite(factor) else "no failure"


def comparison(case: Case, by_slices: float, reduced: Mechanism | str, when: str) -> Iterator[str]:
    """A warning if strength reduction has no answer, or one that is far from that of the slices."""
    if isinstance(reduced, str):
        yield (
            f"strength reduction found no answer {when}: {reduced}. "
            "The factor of safety is that of the slices alone, with no independent check"
        )
        return
    if ravelling := reduced.ravelling:
        harm = str if ravelling.factor < 1 else Note
        yield harm(
            f"the surface crumbles near x = {ravelling.x:.1f} m {when}, at a factor of {_in_words(ravelling.factor)}. "
            f"Under {RAVELLING:g} m² of soil moves, so the factor of safety leaves that out"
        )
    if max(by_slices, reduced.factor) > (1 + AGREEMENT) * min(by_slices, reduced.factor):
        advice = "The lower one counts"
        if reduced.factor < by_slices:
            advice += ". The slices may be too high at other times too"
        elif case.ties:
            advice += ". The slices leave out ties"
        yield (
            f"the two methods of stability differ by over {100 * AGREEMENT:g} % {when}: the slices give "
            f"{_in_words(by_slices)}, and strength reduction gives {_in_words(reduced.factor)}. {advice}"
        )


def assumptions(case: Case) -> Iterator[str]:
    for wall in [wall for wall in case.walls if not wall.max_moment]:
        yield f"{wall.name}: the factor of safety takes this wall to be strong enough; give its max_moment"
