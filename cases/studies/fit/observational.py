"""Asaoka's and the hyperbolic forecast. Both are recalled, and both assume a constant load."""

import math
from dataclasses import dataclass

import numpy as np

from peatfem.cases.inputs import Case, timeline
from peatfem.meshes.mesh import Floats

LEAST_READINGS = 4
MOST_INTERVALS = 10  # in Asaoka's method; over shorter intervals the scatter hides the trend


class NoForecast(Exception):
    """The text says why."""


@dataclass(frozen=True)
class Forecast:
    settlement: Floats  # NaN where the method has no answer
    final: float | None
    note: str


def asaoka(days: Floats, settlement: Floats, ahead: Floats) -> tuple[Floats, float]:
    """Asaoka's method (recalled). Returns the settlement on the days `ahead`, and the final settlement, in m.

    The readings, `settlement` in m on `days`, are interpolated at even intervals Δt. A straight line gives
    S(i) = β0 + β1 S(i − 1), so the final settlement is S∞ = β0 / (1 − β1), and S(t) = S∞ − R β1^((t − t0) / Δt).
    R is the settlement that remains on the first day, t0.
    """
    even_days, interval = np.linspace(days[0], days[-1], min(len(days) - 1, MOST_INTERVALS) + 1, retstep=True)
    s = np.interp(even_days, days, settlement)
    beta1, beta0 = np.polyfit(s[:-1], s[1:], 1) if np.ptp(s[:-1]) else (0.0, 0.0)
    if not 0 < beta1 < 1 - 1e-6:
        raise NoForecast(f"the readings do not yet slow down towards a limit (β1 = {beta1:.3f})")
    final = float(beta0 / (1 - beta1))
    decay = beta1 ** ((even_days - even_days[0]) / interval)
    remaining = (final - s) @ decay / (decay @ decay)  # by least squares over all the points
    return final - remaining * beta1 ** ((ahead - even_days[0]) / interval), final


def hyperbolic(days: Floats, settlement: Floats, ahead: Floats) -> tuple[Floats, float]:
    """The hyperbolic method (recalled). Returns the settlement on the days `ahead`, and the final one, in m.

    A straight line gives t / (S − S0) = a + b t, where t is in days since the first reading, S0. The final
    settlement is S0 + 1 / b. The weights (S − S0)² / t turn each point's error back into an error of settlement.
    Without them, the first few points would govern the line.
    """
    t, s = days - days[0], settlement - settlement[0]
    t, s = t[s > 0], s[s > 0]
    b, a = np.polyfit(t, t / s, 1, w=s**2 / t) if len(t) >= LEAST_READINGS - 1 else (0.0, 0.0)
    if a <= 0 or b * days[-1] <= 1e-6 * a:
        raise NoForecast("the readings do not yet slow down towards a limit")
    return settlement[0] + (ahead - days[0]) / (a + b * (ahead - days[0])), float(settlement[0] + 1 / b)


def constant_load(case: Case, day: float) -> tuple[float, float]:
    """The days between which nothing is loaded, unloaded or drained anew, around this day."""
    spans, first, last = timeline(case), 0.0, math.inf
    for span in spans:
        load_changes = any(before != after for before, after in span.ramps)
        if load_changes or any(drains.stage == span.name for drains in case.drains):
            if span.start < day:
                first = span.end if load_changes else span.start
            else:
                last = min(last, span.start)
    return first, last


def forecasts(case: Case, days: Floats, settlement: Floats, ahead: Floats) -> dict[str, Forecast]:
    """Both forecasts. They use the readings since the load last changed, and hold until it next changes."""
    first, last = constant_load(case, days[-1])
    days, day_index = np.unique(days, return_inverse=True)
    settlement = np.bincount(day_index, settlement) / np.bincount(day_index)
    days, settlement = days[days >= first], settlement[days >= first]
    by_method = {}
    for name, method in (("asaoka", asaoka), ("hyperbolic", hyperbolic)):
        curve = np.full(len(ahead), np.nan)
        try:
            if len(days) < LEAST_READINGS:
                raise NoForecast(
                    f"it needs {LEAST_READINGS} readings under a constant load, and there are {len(days)} "
                    f"from day {first:g} on"
                )
            valid = (ahead >= days[0]) & (ahead <= last)
            curve[valid], final = method(days, settlement, ahead[valid])
        except NoForecast as reason:
            by_method[name] = Forecast(curve, None, f"no forecast: {reason}")
        else:
            end_note = f"; it ends on day {last:g}, when the load changes" if last < math.inf else ""
            description = f"from {len(days)} readings, days {days[0]:g} to {days[-1]:g}{end_note}"
            by_method[name] = Forecast(curve, final, description)
    return by_method
