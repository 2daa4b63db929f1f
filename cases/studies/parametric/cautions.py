"""Warnings about a study as a whole, and a digest of its members' own."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import USUAL_FACTOR
from peatfem.cases.analyses.neighbours.limits import limits_of
from peatfem.cases.inputs import Case
from peatfem.params.harm import KINDS, Failure
from peatfem.params.messages import rounded_down

from .findings import Columns
from .limits import WITHIN
from .methods import FACTOR, RESIDUAL, SECOND, MemberResult

MOST_KINDS = 12  # of the members' warnings


def limited_structures(case: Case) -> list[str]:
    return [
        structure.name
        for structure in case.structures
        if any(limit is not None for limit in limits_of(structure).values())
    ]


def study_warnings(
    case: Case, rows: Columns, influence: Mapping[str, Any], outcomes: Iterable[MemberResult]
) -> list[str]:
    warnings = [*map(Failure, _stopped(rows)), *_passed_but_unsafe(rows), *_unjudged(case, rows)]
    return [*warnings, *_without_effect(influence), *_member_warnings(list(outcomes))]


def _passed_but_unsafe(rows: Columns) -> Iterator[str]:
    """A verdict judges only the limits that are set."""
    if "verdict" not in rows:
        return
    passed = rows["verdict"] == WITHIN
    if FACTOR in rows:
        least_factor = np.fmin(rows[FACTOR], rows.get(SECOND + FACTOR, np.nan))
        low = passed & (least_factor < USUAL_FACTOR) & (rows["stability.verdict"] == "no limits")
        if low.any():
            yield Failure(
                f"unsafe: {low.sum()} of the {passed.sum()} members that are within the limits have a factor of safety "
                f"under the usual {USUAL_FACTOR:g}, down to {rounded_down(least_factor[low].min()):.2f}. "
                "Unless that is meant, set limits.factor_of_safety in the case"
            )


def _stopped(rows: Columns) -> Iterator[str]:
    statuses = rows["status"]
    for status, count in Counter(statuses).items():
        if status != "finished":
            first = int((statuses == status).argmax())
            yield f"{status}: {count} of {len(statuses)} members, such as member {first + 1}: {rows['reason'][first]}"


def _unjudged(case: Case, rows: Columns) -> Iterator[str]:
    for name in limited_structures(case):
        if f"structures.{name}.verdict" not in rows:
            yield f"{name}: its limits are not judged, since no member gives its figures"
    if case.limits.factor_of_safety and "stability.verdict" not in rows:
        yield "limits.factor_of_safety is not judged, since no member gives a factor of safety"
    duration_keys = [key for key in rows if re.fullmatch(r"stages\..+\.days", key)]
    fixed_opening = case.limits.opening_day is not None and "limits.opening_day" not in rows
    if duration_keys and RESIDUAL in rows and fixed_opening:
        yield (
            f"{duration_keys[0]} varies, but limits.opening_day stays at {case.limits.opening_day:g}; "
            "if the opening should move with it, add it under [linked]"
        )


def _without_effect(influence: Mapping[str, Any]) -> Iterator[str]:
    for key in dict.fromkeys(key for effects in influence.values() for key in effects):
        if not any(effects[key]["swing"] > 1e-12 for effects in influence.values() if key in effects):
            yield f"{key} changes none of {', '.join(influence)}: a given key may override it, or the method ignore it"


def _member_warnings(outcomes: list[MemberResult]) -> Iterator[str]:
    """One line for each kind of warning, the most harmful first and then the commonest.

    Warnings that differ only in their numbers are of one kind.
    """
    counts: Counter[str] = Counter()
    first: dict[str, tuple[int, str]] = {}
    for member, outcome in enumerate(outcomes, 1):
        kinds = {
            re.sub(r"-?\d[\d.e+-]*", "", text): (harm, f"as in member {member}: {text}")
            for text, harm in zip(outcome.warnings, outcome.harms, strict=True)
        }
        counts.update(list(kinds))
        first = kinds | first
    for kind in sorted(counts, key=lambda kind: (first[kind][0], -counts[kind]))[:MOST_KINDS]:
        harm, text = first[kind]
        yield KINDS[harm](f"in {counts[kind]} of {len(outcomes)}, {text}")
    if len(counts) > MOST_KINDS:
        yield f"{len(counts) - MOST_KINDS} less harmful or rarer kinds of warning are in the last column of study.csv"
