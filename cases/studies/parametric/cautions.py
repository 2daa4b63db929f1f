"""Warnings about a study as a whole, and a digest of its members' warnings."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import USUAL_FACTOR
from peatfem.cases.analyses.unjudged import limits_set
from peatfem.cases.inputs import Case
from peatfem.cases.outputs.studies.study_result import DAYS, FACTOR, RESIDUAL, UNJUDGED, WITHIN, Columns
from peatfem.params.messages import Message, caution, failure, phrase

from .methods import SECOND, MemberResult

MOST_KINDS = 12  # of the members' warnings


def study_warnings(
    case: Case, rows: Columns, influence: Mapping[str, Any], outcomes: Iterable[MemberResult]
) -> list[Message]:
    warnings = [*_stopped(rows), *_passed_but_unsafe(rows), *_unjudged(case, rows)]
    return [*warnings, *_without_effect(influence), *_member_warnings(list(outcomes))]


def _passed_but_unsafe(rows: Columns) -> Iterator[Message]:
    """A verdict judges only the limits that are set."""
    if "verdict" not in rows:
        return
    passed = rows["verdict"] == WITHIN
    if FACTOR in rows:
        least_factor = np.fmin(rows[FACTOR], rows.get(SECOND + FACTOR, np.nan))
        low = passed & (least_factor < USUAL_FACTOR) & (rows["stability.verdict"] == "no limits")
        if low.any():
            yield failure(
                "study.passed_but_unsafe",
                count=int(low.sum()),
                passed=int(passed.sum()),
                usual=USUAL_FACTOR,
                factor=least_factor[low].min(),
            )


def _stopped(rows: Columns) -> Iterator[Message]:
    statuses = rows["status"]
    for status, count in Counter(statuses).items():
        if status != "finished":
            first = int((statuses == status).argmax())
            yield failure(
                "study.stopped",
                count=count,
                total=len(statuses),
                status=status,
                member=first + 1,
                reason=rows["reason"][first],
            )


def _unjudged(case: Case, rows: Columns) -> Iterator[Message]:
    for key, path in limits_set(case).items():
        prefix = ".".join(path) + "."
        if UNJUDGED not in rows and not any(
            name.startswith(prefix) and name.endswith(".verdict") for name in rows
        ):
            yield caution("limits.not_judged", key=key, reason=phrase("limits.no_member"))
    duration_keys = [key for key in rows if re.fullmatch(r"stages\..+\.days", key)]
    fixed_opening = case.limits.opening_day is not None and "limits.opening_day" not in rows
    if duration_keys and RESIDUAL in rows and fixed_opening and DAYS not in rows:
        yield caution("study.fixed_opening_day", key=duration_keys[0], day=case.limits.opening_day)


def _without_effect(influence: Mapping[str, Any]) -> Iterator[Message]:
    for key in dict.fromkeys(key for effects in influence.values() for key in effects):
        if not any(effects[key]["swing"] > 1e-12 for effects in influence.values() if key in effects):
            yield caution("study.no_effect", key=key, answers=list(influence))


def _member_warnings(outcomes: list[MemberResult]) -> Iterator[Message]:
    """One line for each kind of warning, the most severe first and then the commonest."""
    counts: Counter[Hashable] = Counter()
    examples: dict[Hashable, tuple[int, Message]] = {}  # from the first member that has the kind
    for member, outcome in enumerate(outcomes, 1):
        by_kind = {warning.kind: (member, warning) for warning in outcome.warnings}
        counts.update(list(by_kind))
        examples = by_kind | examples
    for kind in sorted(counts, key=lambda kind: (examples[kind][1].severity, -counts[kind]))[:MOST_KINDS]:
        member, example = examples[kind]
        line = caution(
            "study.in_members", count=counts[kind], total=len(outcomes), member=member, message=example
        )
        yield line.with_severity(example.severity)
    if len(counts) > MOST_KINDS:
        yield caution("study.more_kinds", count=len(counts) - MOST_KINDS)
