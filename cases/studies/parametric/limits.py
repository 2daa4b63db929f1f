"""Checks members against the limits of the study and of the case. A member that stopped early never passes."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from peatfem.cases.outputs.studies.study_result import (
    ANY,
    COLLAPSED,
    EXCEEDED,
    FACTOR,
    KINDS,
    UNJUDGED,
    UNKNOWN,
    WITHIN,
)

from .methods import SECOND, MemberResult


def judge(outcome: MemberResult, limits: Mapping[str, float]) -> dict[str, str]:
    """The member's verdict under each limit, and under `ANY` for all of them together.

    A limit applies to the absolute value of an answer. With a second opinion, both models must be within it.
    """
    second_status = outcome.answers.get(f"{SECOND}status")
    if (statuses := {outcome.status, second_status or "finished"}) != {"finished"}:
        return {ANY: COLLAPSED if "collapsed" in statuses else UNKNOWN}
    verdicts = {}
    for name, limit in limits.items():
        values = [outcome.answers.get(prefix + name) for prefix in (["", SECOND] if second_status else [""])]
        magnitudes = [
            abs(value) for value in values if isinstance(value, int | float) and math.isfinite(value)
        ]
        beyond = any(magnitude < limit if name == FACTOR else magnitude > limit for magnitude in magnitudes)
        otherwise = WITHIN if len(magnitudes) == len(values) else UNKNOWN
        verdicts[name] = EXCEEDED if beyond else otherwise
    for name, value in outcome.answers.items():
        if name.endswith(".verdict") and value != "no limits" and not name.startswith(SECOND):
            verdicts[name] = {"within limits": WITHIN, "exceeded": EXCEEDED}.get(str(value), UNKNOWN)
    if UNJUDGED in outcome.answers:
        verdicts[UNJUDGED] = UNKNOWN
    return verdicts | {ANY: next((kind for kind in (EXCEEDED, UNKNOWN) if kind in verdicts.values()), WITHIN)}


def tally(verdicts: Iterable[Mapping[str, str]], limits: Iterable[str]) -> dict[str, dict[str, Any]]:
    """For each limit, the count of each kind, and the share of all members that are not within it."""
    verdicts, tallies = list(verdicts), {}
    names = dict.fromkeys([*limits, *(name for verdict in verdicts for name in verdict if name != ANY), ANY])
    for name in names:
        counts = Counter(
            verdict.get(name, verdict[ANY] if len(verdict) == 1 else WITHIN) for verdict in verdicts
        )
        not_within = (len(verdicts) - counts[WITHIN]) / len(verdicts)
        tallies[name] = {kind: counts[kind] for kind in KINDS} | {"probability": not_within}
    return tallies


def name_what_is_judged(tallies: dict[str, dict[str, Any]], rows: Mapping[str, Any]) -> None:
    """Adds to the tally of each neighbour the figures that have a limit in any member."""
    for name, counts in tallies.items():
        if (cells := rows.get(name.removesuffix("verdict") + "judged")) is not None:
            counts["judged"] = list(dict.fromkeys(" ".join(cells).split()))
