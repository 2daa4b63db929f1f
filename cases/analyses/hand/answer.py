"""The result of a hand method, and the days on which it has no answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from peatfem.cases.inputs import Span
from peatfem.meshes.mesh import Floats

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


def as_days(times: ArrayLike) -> Floats:
    days = np.array(times, dtype=float, ndmin=1)
    if days.ndim != 1 or not np.isfinite(days).all():
        raise ValueError("times must be a list of finite days")
    return days


def as_columns(rows: Sequence[Row]) -> Table:
    """Turn rows into columns. A cell that a row lacks is NaN."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, np.nan) for row in rows] for name in names}


def blank_unanswered(days: Floats, settlement: Floats, unloading: Span | None, failure: str) -> list[str]:
    """Set `settlement` to NaN from its first NaN on, and after an unloading. Returns the reasons, as warnings."""
    reasons = []
    last_day = np.inf if unloading is None else unloading.start
    if (failed := np.isnan(settlement) & (days <= last_day)).any():
        first_failure = days[failed].min()
        settlement[days >= first_failure] = np.nan
        reasons.append(f"no value from day {first_failure:g} on: {failure}")
    if unloading is not None:
        settlement[days > last_day] = np.nan
        reasons.append(
            f'no value after day {last_day:g}: stage "{unloading.name}" unloads the ground, '
            "and the formula covers loading only"
        )
    return reasons
