"""The table of `peatfem stability`: the factors of safety with no consolidation, and their warnings."""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem, problem
from peatfem.cases.inputs import Case, case_warnings, is_column, origin
from peatfem.cases.inputs.errors import Refusal
from peatfem.params.harm import Note

from .factors import (
    REDUCTION,
    assumptions,
    by_fellenius,
    by_strength_reduction,
    comparison,
    critical_slips,
    shortfall,
    side_of,
    sides,
)
from .snapshot import Snapshot
from .undrained import tight_layers, without_consolidation
from .uplift import SAND

Factors = dict[str, dict[str, float]]  # by side and method


def _by_slices(task: Problem, snapshot: Snapshot) -> Factors:
    slips = critical_slips(task, snapshot)
    return {
        side: {method: slips[side, method].factor for method in ("bishop", "spencer")}
        for side in sides(task.case)
    }


def _by_all_methods(task: Problem, snapshot: Snapshot, when: str) -> tuple[Factors, list[str]]:
    """Strength reduction finds one mechanism for the whole section, so it has a factor on one side only."""
    factors, fellenius = _by_slices(task, snapshot), by_fellenius(task, snapshot)
    by_slices = min(min(by_method.values()) for by_method in factors.values())
    reduced = by_strength_reduction(task, snapshot)
    for side, by_method in factors.items():
        by_method |= {"fellenius": fellenius[side], REDUCTION: np.inf}
    if not isinstance(reduced, str):
        factors[side_of(task.case, reduced)][REDUCTION] = reduced.factor
    return factors, list(comparison(task.case, by_slices, reduced, when))


def _notes_on_assumptions(task: Problem, all_methods: bool) -> Iterator[str]:
    if tight := [task.soils[number].name for number in tight_layers(task)]:
        yield Note(
            f"{' and '.join(tight)}: k is under {SAND:g} m/s, so no water leaves. Below the water table of day 0, "
            "the pore pressure changes as much as the weight above does"
        )
    if task.case.geogrids and not all_methods:
        yield Note(
            "soft soil can squeeze out under a strong geogrid. The slices leave that out, so they may be too high. "
            "--all-methods checks it"
        )
    if task.datum >= 0:
        yield (
            "these factors leave out the strength that the ground gained before analysis.datum, so they may be far "
            "too low. `peatfem run` counts it"
        )


def factors_without_consolidation(
    case: Case, all_methods: bool = False
) -> tuple[dict[str, list[object]], list[str]]:
    """The table, with a row for each stage and side, and its warnings."""
    if is_column(case):
        reason = (
            "is a column, in which nothing can slip; give it an [embankment], a load with an x, or a slope"
        )
        raise Refusal("the case", None, reason).in_file(origin(case).path)
    task, table = problem(case, balanced=False), dict[str, list[object]]()
    least, warnings = list[tuple[float, str]](), list[str]()
    for stage, snapshot in without_consolidation(task):
        when = f'with no consolidation, in "{stage}"'
        if all_methods:
            factors, disagreements = _by_all_methods(task, snapshot, when)
            warnings += disagreements
        else:
            factors = _by_slices(task, snapshot)
        for side, by_method in factors.items():
            least.append((min(factor for method, factor in by_method.items() if method != "fellenius"), when))
            cells = {method: round(factor, 3) for method, factor in by_method.items()}
            for name, cell in {"stage": stage, "side": side, **cells}.items():
                table.setdefault(name, []).append(cell)
    least_factor, when = min(least, key=lambda factor_and_when: factor_and_when[0])
    return table, [
        *shortfall(case, least_factor, when),
        *warnings,
        *assumptions(case),
        *_notes_on_assumptions(task, all_methods),
        *case_warnings(case),
    ]
