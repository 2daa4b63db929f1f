"""Warnings about a study as a whole, and a digest of its members' own."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.neighbours import StructureLimits

from .findings import BETWEEN_WARNINGS, Columns
from .methods import RESIDUAL

MOST_KINDS = 12  # of the members' warnings


def limited_structures(case: Case) -> list[str]:
    keys = StructureLimits.model_fields
    return [each.name for each in case.structures if any(getattr(each, key) is not None for key in keys)]


def study_warnings(case: Case, rows: Columns, influence: Mapping[str, Any]) -> list[str]:
    return [*_stopped(rows), *_unjudged(case, rows), *_without_effect(influence), *_of_members(rows)]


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
    timed = [key for key in rows if re.fullmatch(r"stages\..+\.days", key)]
    fixed_opening = case.limits.opening_day is not None and "limits.opening_day" not in rows
    if timed and RESIDUAL in rows and fixed_opening:
        yield (
            f"{timed[0]} varies, but limits.opening_day stays at {case.limits.opening_day:g}; "
            "if the opening should move with it, add it under [linked]"
        )


def _without_effect(influence: Mapping[str, Any]) -> Iterator[str]:
    for key in dict.fromkeys(key for each in influence.values() for key in each):
        if not any(each[key]["swing"] > 1e-12 for each in influence.values() if key in each):
            yield f"{key} changes none of {', '.join(influence)}: a given key may override it, or the method ignore it"


def _of_members(rows: Columns) -> Iterator[str]:
    """Warnings that differ only in their numbers are of one kind."""
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    for member, cell in enumerate(rows["warnings"], 1):
        kinds = {re.sub(r"-?\d[\d.e+-]*", "", text): text for text in cell.split(BETWEEN_WARNINGS) if text}
        counts.update(list(kinds))
        first = {kind: f"as in member {member}: {text}" for kind, text in kinds.items()} | first
    for kind, count in counts.most_common(MOST_KINDS):
        yield f"in {count} of {len(rows['warnings'])}, {first[kind]}"
    if len(counts) > MOST_KINDS:
        yield f"{len(counts) - MOST_KINDS} rarer kinds of warning are in the last column of study.csv"
