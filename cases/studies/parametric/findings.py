"""What the members say together: the table, the bands of settlement, and which inputs matter."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peatfem.cases.outputs.studies.study_result import ANY, Columns, classes

from .batch import Member
from .limits import judge
from .members import cell
from .methods import MemberResult

PERCENTILES = (5, 50, 95)
MOST_SHOWN = 6
BETWEEN_WARNINGS = " | "


def table(
    members: Sequence[Member], outcomes: Iterable[MemberResult], limits: Mapping[str, float]
) -> dict[str, list[Any]]:
    """The columns of study.csv. A cell that a member lacks is None."""
    keys = dict.fromkeys(key for member in members for key in member.changes)
    columns: dict[str, list[Any]] = {"member": list(range(1, len(members) + 1))}
    columns |= {key: [cell(member.changes.get(key)) for member in members] for key in keys}
    endings: dict[str, list[Any]] = {"status": [], "reason": [], "verdict": [], "warnings": []}
    answers: dict[str, list[Any]] = {}
    has_limits = bool(limits)
    for row, outcome in enumerate(outcomes):
        verdicts = judge(outcome, limits)
        has_limits |= len(verdicts) > 1
        texts = (
            outcome.status,
            outcome.reason,
            verdicts[ANY],
            BETWEEN_WARNINGS.join(map(str, outcome.warnings)),
        )
        for column, text in zip(endings.values(), texts, strict=True):
            column.append(text)
        for name, value in outcome.answers.items():
            if name not in answers:
                answers[name] = [None] * len(members)
            answers[name][row] = value
    warnings = endings.pop("warnings")
    if not has_limits:
        del endings["verdict"]
    return columns | endings | answers | {"warnings": warnings}


def arrays(columns: Mapping[str, Sequence[Any]]) -> Columns:
    """Numbers become floats, with NaN for an empty cell. A column with any text becomes text."""
    return {
        name: np.array(["" if value is None else str(value) for value in values], dtype=object)
        if any(isinstance(value, str) for value in values)
        else np.array(values, dtype=float)
        for name, values in columns.items()
    }


def shown(rows: Columns, limits: Iterable[str], headlines: Iterable[str]) -> list[str]:
    """The answers to draw: those with a limit, then the method's main answers that are not always 0."""
    numeric = [name for name, values in rows.items() if values.dtype == float]
    headline_names = [name for pattern in headlines for name in numeric if fnmatchcase(name, pattern)]
    names = [name for name in limits if name in numeric]
    names += [name for name in headline_names if (np.abs(rows[name]) > 1e-9).any()]
    return list(dict.fromkeys(names))[:MOST_SHOWN]


def _settlement_on(days: NDArray[np.float64], outcome: MemberResult) -> NDArray[np.float64]:
    if not outcome.days:
        return np.full(len(days), math.inf)
    after_end = None if outcome.status == "finished" else math.inf
    return np.asarray(np.interp(days, outcome.days, outcome.settlement, right=after_end))


def bands(outcomes: Iterable[MemberResult], end: float) -> Columns:
    """Percentiles of the centre's settlement up to `end`, each the value of one member.

    From the day that a member stops, it counts as settling more than any other. A percentile that falls among
    such members is NaN.
    """
    days = np.unique(np.r_[np.linspace(0, end, 51), end * np.logspace(-4, 0, 81)[:-1]])
    curves = np.array([_settlement_on(days, outcome) for outcome in outcomes])
    levels = np.percentile(curves, PERCENTILES, axis=0, method="inverted_cdf")
    levels[np.isinf(levels)] = np.nan
    named = {f"p{percent}_m": level for percent, level in zip(PERCENTILES, levels, strict=True)}
    return {"time_d": days, **named, "stopped": np.isinf(curves).sum(axis=0)}


def influence(rows: Columns, inputs: Mapping[str, bool], answer: str) -> dict[str, dict[str, float | None]]:
    """The effect of each input on one answer, over the finished members, largest first.

    `inputs` says of each key whether it is drawn. The swing is the range of the answer's means over the input's
    `classes`, in the answer's unit. The rank correlation is Spearman's.
    """
    from scipy.stats import spearmanr

    effects: dict[str, dict[str, float | None]] = {}
    for key, drawn in inputs.items():
        numeric = rows[key].dtype == float
        kept = (rows["status"] == "finished") & np.isfinite(rows[answer])
        kept &= np.isfinite(rows[key]) if numeric else True
        x, y = rows[key][kept], rows[answer][kept]
        if len(np.unique(x)) > 1:
            means = [y[chosen].mean() for chosen in classes(x, drawn)]
            rank = float(spearmanr(x, y).statistic) if numeric and np.ptp(y) > 0 else None
            effects[key] = {"swing": float(np.ptp(means)), "rank_correlation": rank}
    return dict(sorted(effects.items(), key=lambda item: -(item[1]["swing"] or 0)))
