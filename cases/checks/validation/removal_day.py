"""The day on which a fit lets the preload come off, on synthetic records whose true soil differs from the case's."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from peatfem.cases.inputs import Case, soils
from peatfem.cases.inputs.schedule import with_days
from peatfem.cases.runs.coupled import run_one_model
from peatfem.cases.studies.fit.analysis import back_analyse

from .outcome import Check, Outcome, on_days, own

HELD_OUT = range(100, 120)  # the method was chosen on seeds 0 to 4
LIMIT = 0.15  # m
FILLING = 100  # days
LONGEST = 3000  # the latest day that is tried for the true soil
SPREADS = {"lambda": 0.2, "k": 0.7, "pop": 0.3, "alpha": 0.3}  # standard deviations of ln(true/assumed)
NOISE = 0.005  # m, of one reading
LAST_READING = 160, 280  # the range of its day
COLUMN = {
    "format": 3,
    "ground": {"water_table": 0.3, "base": "drained", "surcharge": 5},
    "layers": [
        {"name": "peat", "thickness": 4, "soil": "peat", "wn": 500, "pop": 10},
        {"name": "clay", "thickness": 8, "soil": "clay", "pi": 40, "wn": 65, "pop": 20, "k": 1.5e-9},
    ],
    "drains": [{"depth": 12, "spacing": 1.5, "diameter": 0.05}],
    "loads": [{"name": "fill"}],
    "stages": [
        {"name": "filling", "days": FILLING, "loads": {"fill": 90}},
        {"name": "preload", "days": 300},
        {"name": "removal", "days": 10, "loads": {"fill": 70}},
        {"name": "paving", "days": 30},
        {"name": "service", "days": 3650},
    ],
    "limits": {"opening": "service", "residual_settlement": LIMIT},
    "design": {"rest": "preload"},
    "mesh": {"size": 12},
    "analysis": {"tolerance": 0.4},
    "output": {"report": False, "fields": False},
}


@dataclass(frozen=True)
class Removal:
    day: float  # the fit's earliest end of the preload; NaN if it gives none
    true_day: float  # the earliest in the true soil, and not before the last reading
    true_residual: float  # m, if the preload ends on the fit's day
    in_band: bool  # whether the band holds the true residual settlement of the schedule as planned


def true_soil(case: Case, random: np.random.Generator) -> Case:
    """The values are drawn in turn. So alpha is drawn around the value that follows from the true lambda."""
    for key, spread in SPREADS.items():
        case = case.replace(
            {
                f"layers.{soil.name}.{key}": float(soil.values[key]) * random.lognormal(0, spread)
                for soil in soils(case)
            }
        )
    return case


def record(seed: int) -> tuple[Case, Case, dict[str, list[float]]]:
    """The case, the truth, and a reading of its plate every ten days."""
    case, random = Case.from_dict(COLUMN), np.random.default_rng(seed)
    truth = true_soil(case, random)
    days = [float(day) for day in range(10, int(random.integers(*LAST_READING, endpoint=True)) + 1, 10)]
    settlement = on_days(run_one_model(truth.replace({"output.times": days})), "centre.settlement_m")
    noisy = settlement + random.normal(0, NOISE, len(days))
    return case, truth, {"day": days, "settlement_m": noisy.tolist()}


def removal(seed: int) -> Removal:
    case, truth, readings = record(seed)

    @cache
    def true_residual(day: float) -> float:
        result = run_one_model(with_days(truth, "preload", day - FILLING))
        return float(result.summary["residual"]["settlement_m"])

    true_day = readings["day"][-1]
    if true_residual(true_day) > LIMIT:
        true_day = brentq(lambda day: true_residual(day) - LIMIT, true_day, LONGEST, xtol=1)
    residual = back_analyse(case, readings).summary["residual"]
    in_band = residual["low_m"] <= true_residual(FILLING + 300) <= residual["high_m"]
    if (day := residual["earliest_end_d"]) is None:
        return Removal(np.nan, true_day, np.nan, in_band)
    return Removal(day, true_day, true_residual(day), in_band)


def held_out(seeds: Iterable[int] = HELD_OUT) -> Outcome:
    """A record for which the fit gives no day counts as a miss."""
    removals = [removal(seed) for seed in seeds]
    kept = float(np.mean([each.true_residual <= LIMIT for each in removals]))
    days_late = [each.day - each.true_day for each in removals]
    return Outcome(
        [
            Check("share of records that keep the limit", "limit", 0.9, kept, min(kept / 0.9 - 1, 0), 1e-9),
            own("share of records in the band", float(np.mean([each.in_band for each in removals]))),
            own("days after the true earliest day, median", np.nanmedian(days_late)),
            own("days after the true earliest day, least", np.nanmin(days_late)),
            own("days after the true earliest day, most", np.nanmax(days_late)),
        ]
    )
