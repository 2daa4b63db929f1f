"""Asaoka's and the hyperbolic forecast. Both are recalled, and both assume a constant load."""

import math
from dataclasses import dataclass

import numpy as np

from peatfem.cases.inputs import Case, timeline
from peatfem.fem.tensors import Floats

LEAST_READINGS = 4
MOST_INTERVALS = 10  # of Asaoka's; shorter ones drown in the scatter


class NoForecast(Exception):
    """The text says why."""


@dataclass(frozen=True)
class Forecast:
    settlement: Floats  # NaN where the method has no answer
    final: float | None
    note: str


def asaoka(days: Floats, settlement: Floats, ahead: Floats) -> tuple[Floats, float]:
    """S(i) = β0 + β1 S(i − 1) at even intervals, so S nears β0/(1 − β1). Returns S on `ahead`, and that limit."""
    even, interval = np.linspace(days[0], days[-1], min(len(days) - 1, MOST_INTERVALS) + 1, retstep=True)
    s = np.interp(even, days, settlement)
    slope, intercept = np.polyfit(s[:-1], s[1:], 1) if np.ptp(s[:-1]) else (0.0, 0.0)
    if not 0 < slope < 1 - 1e-6:
        raise NoForecast(f"the readings do not yet slow down towards a limit (β1 = {slope:.3f})")
    final = float(intercept / (1 - slope))
    decay = slope ** ((even - even[0]) / interval)
    left = (final - s) @ decay / (decay @ decay)  # the curve goes through all the points, not just one
    return final - left * slope ** ((ahead - even[0]) / interval), final


def hyperbolic(days: Floats, settlement: Floats, ahead: Floats) -> tuple[Floats, float]:
    """t/(S − S0) = a + b t from the first reading on, so S nears S0 + 1/b.

    The weights turn each point's error back into one of settlement: otherwise the first few rule the line.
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
        ramps = any(before != after for before, after in span.ramps)
        if ramps or any(drains.stage == span.name for drains in case.drains):
            if span.start < day:
                first = span.end if ramps else span.start
            else:
                last = min(last, span.start)
    return first, last


def forecasts(case: Case, days: Floats, settlement: Floats, ahead: Floats) -> dict[str, Forecast]:
    """From the readings since the load last changed, and until it next does."""
    first, last = constant_load(case, days[-1])
    days, which = np.unique(days, return_inverse=True)
    settlement = np.bincount(which, settlement) / np.bincount(which)
    days, settlement = days[days >= first], settlement[days >= first]
    found = {}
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
            found[name] = Forecast(curve, None, f"no forecast: {reason}")
        else:
            ends = f"; it ends on day {last:g}, when the load changes" if last < math.inf else ""
            note = f"from {len(days)} readings, days {days[0]:g} to {days[-1]:g}{ends}"
            found[name] = Forecast(curve, final, note)
    return found
