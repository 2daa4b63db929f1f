"""The result of a hand method, and the days on which it has no answer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from peatfem.cases.inputs import Span
from peatfem.meshes.mesh import Floats
from peatfem.params.messages import Message, caution

Row = dict[str, float | str]
Table = dict[str, list[float | str]]


@dataclass(frozen=True)
class HandResult:
    """Settlement in m at each of `times`, in days. It is NaN where the method has no answer.

    `tables` holds the method's "curves" and "pairings", if it has them, as lists by column name.
    """

    times: Floats
    settlement: Floats
    warnings: tuple[str, ...]
    tables: Mapping[str, Table]
    _messages: tuple[Message, ...] = field(default=(), repr=False, compare=False)


def hand_result(
    times: Floats, settlement: Floats, messages: Iterable[Message], tables: Mapping[str, Table]
) -> HandResult:
    records = tuple(messages)
    return HandResult(times, settlement, tuple(map(str, records)), tables, records)


def messages_of(result: HandResult) -> list[Message]:
    """The result's warnings as records."""
    return list(result._messages)


def as_days(times: ArrayLike) -> Floats:
    days = np.array(times, dtype=float, ndmin=1)
    if days.ndim != 1 or not np.isfinite(days).all():
        raise ValueError("times must be a list of finite days")
    return days


def as_columns(rows: Sequence[Row]) -> Table:
    """Turn rows into columns. A cell that a row lacks is NaN."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, np.nan) for row in rows] for name in names}


def blank_unanswered(
    days: Floats, settlement: Floats, unloading: Span | None, cause: Message
) -> list[Message]:
    """Set `settlement` to NaN from its first NaN on, and after an unloading. Returns the reasons, as warnings.

    `cause` says why the method gave a NaN.
    """
    reasons = []
    last_day = np.inf if unloading is None else unloading.start
    if (failed := np.isnan(settlement) & (days <= last_day)).any():
        first_failure = days[failed].min()
        settlement[days >= first_failure] = np.nan
        reasons.append(caution("hand.no_value_from", day=float(first_failure), reason=cause))
    if unloading is not None:
        settlement[days > last_day] = np.nan
        reasons.append(caution("hand.no_value_after_unloading", day=last_day, stage=unloading.name))
    return reasons
