"""A fit's residual settlement, its verdict, and the earliest day on which the preload may come off."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from scipy.optimize import brentq

from peatfem.cases.analyses.findings import Findings, Summary, verdict
from peatfem.cases.inputs import Case, CaseError, timeline
from peatfem.cases.inputs.schedule import opening_at_a_stage, with_days
from peatfem.cases.inputs.site.staging import opening_day
from peatfem.cases.outputs.studies.fit_result import MAY_EXCEED, MODEL_ERROR
from peatfem.params.messages import Message, caution, excessive, phrase

from .folder import date_of
from .misfit import Series
from .parameters import LIKELY_FACTORS
from .residual_band import Deviation, ResidualBand
from .search import Estimate
from .trials import Failed

LONGEST_WAIT = 3650  # days after the last reading
FIRST_STRIDE = 0.25  # of the rest's length: the first step of the search for a day


def residual(estimate: Estimate, series: Sequence[Series], start: str | None) -> Findings:
    """The summary's `residual`, if the case has an opening. `start` is the date of day 0."""
    case = estimate.model.case_at(estimate.shares)
    limit, rest = case.limits.residual_settlement, case.design.rest if case.design else None
    if (opening := opening_day(case)) is None:
        return Findings(warnings=[caution("fit.rest_needs_a_limit", stage=rest)] if rest else [])
    summary: Summary = {"opening_day": opening, "limit_m": limit, "verdict": "incomplete"}
    summary |= dict.fromkeys(("settlement_m", "low_m", "high_m"))
    if rest and limit:
        summary |= {"rest": rest, "earliest_end_d": None, "earliest_end_date": None}
    if estimate.model.method != "fe":
        return Findings(summary={"residual": summary}, warnings=[caution("fit.residual_needs_fe")])

    band, warnings = ResidualBand(estimate, series), list[Message]()
    try:
        summary |= _figures(band, case, band.deviation(case))
    except Failed as error:
        warnings.append(caution("fit.no_residual", reason=str(error)))
        return Findings(summary={"residual": summary}, warnings=warnings)
    summary["verdict"] = verdict(bool(limit), summary["settlement_m"] > (limit or math.inf), True)
    if limit and summary["high_m"] > limit:
        summary["verdict"] = "exceeded" if summary["verdict"] == "exceeded" else MAY_EXCEED
        warnings.append(excessive("fit.band_over_limit", limit=limit, high=summary["high_m"], day=opening))
    if any(parameter.key == f"stages.{rest}.days" for parameter in estimate.model.parameters):
        warnings.append(caution("fit.rest_is_fitted", stage=rest))
    elif rest and limit:
        last_reading = max(float(record.instrument.readings.days.max()) for record in series)
        removal = _removal(band, case, rest, limit, last_reading)
        summary, warnings = summary | removal.summary, [*warnings, *removal.warnings]
        if start and summary["earliest_end_d"] is not None:
            summary["earliest_end_date"] = date_of(start, summary["earliest_end_d"])
    elif rest:
        warnings.append(caution("fit.rest_needs_a_limit", stage=rest))
    if band.shortened:
        warnings.append(caution("fit.band_extrapolated", reason=str(band.shortened)))
    summary["basis"] = str(_basis(band))
    return Findings(summary={"residual": summary}, warnings=warnings)


def _figures(band: ResidualBand, case: Case, deviation: Deviation) -> Summary:
    settlement, *second = band.settlements(case)
    figures = {
        "settlement_m": settlement,
        "low_m": min(band.low(case, deviation), settlement, *second),
        "high_m": max(band.high(case, deviation), settlement, *second),
    }
    return figures | ({"second_opinion_m": second[0]} if second else {})


def _basis(band: ResidualBand) -> Message:
    """What the band allows for."""
    unfitted = [phrase("fit.likely_factor", name=name, factor=LIKELY_FACTORS[name]) for name in band.unfitted]
    if not unfitted:
        return phrase("fit.band_basis", model_error=MODEL_ERROR)
    return phrase(
        "fit.band_basis_with_unfitted",
        basis=phrase("fit.band_basis", model_error=MODEL_ERROR),
        unfitted=unfitted,
    )


def _removal(band: ResidualBand, case: Case, rest: str, limit: float, last_reading: float) -> Findings:
    """The worst soil depends on the day. So a day far from the planned end is sought again, with its own worst soil."""
    span = next(span for span in timeline(case) if span.name == rest)
    if last_reading > span.end:
        return Findings(warnings=[caution("fit.rest_is_over", stage=rest, end=span.end, last=last_reading)])
    first = math.ceil(max(last_reading, span.start))

    def ending_on(day: int) -> Case:
        if day == span.end:
            return case
        adaptive = opening_at_a_stage(case.replace({"analysis.step_times": None}))
        return with_days(adaptive, rest, round(day - span.start, 9))

    def high(deviation: Deviation, day: int) -> float:
        return band.high(ending_on(day), deviation)

    day = min(max(round(span.end), first), first + LONGEST_WAIT)
    try:
        for _ in range(2):
            deviation = band.deviation(ending_on(day))
            stride = math.ceil(FIRST_STRIDE * (day - span.start)) + 1
            guess, day = day, earliest_day(partial(high, deviation), limit, first, day, stride)
            if abs(day - guess) <= stride:
                break
        figures = _figures(band, ending_on(day), deviation)
    except (Failed, CaseError) as error:
        return Findings(warnings=[caution("fit.no_search", stage=rest, reason=str(error))])
    if figures["high_m"] > limit:
        warning = excessive(
            "fit.no_day",
            stage=rest,
            limit=limit,
            day=day,
            high=figures["high_m"],
            settlement=figures["settlement_m"],
        )
        return Findings(
            summary={"planned_end_d": span.end, "nearest": {"end_d": day, **figures}}, warnings=[warning]
        )
    return Findings(summary={"planned_end_d": span.end, "earliest_end_d": day, "at_earliest_end": figures})


def earliest_day(high: Callable[[int], float], limit: float, first: int, guess: int, stride: int) -> int:
    """The earliest day from `first` on with `high` within the limit. If there is none, the day that comes nearest.

    It steps from `guess` in strides that double until the limit is crossed, and then uses Brent's method.
    """
    tried: dict[int, float] = {}

    def excess(day: float) -> float:
        """A logarithm, which is nearly linear in the day."""
        if (whole := round(day)) not in tried:
            tried[whole] = math.log(max(high(whole) / limit, 0.01))
        return tried[whole]

    starts_within, day = excess(guess) <= 0, guess
    while (excess(day) <= 0) == starts_within:
        if day == (first if starts_within else first + LONGEST_WAIT):
            return first if starts_within else min(tried, key=tried.__getitem__)
        before = day
        day = max(day - stride, first) if starts_within else min(day + stride, first + LONGEST_WAIT)
        stride *= 2
    brentq(excess, before, day, xtol=1)
    day = min(day for day, over in tried.items() if over <= 0)
    while day > first and excess(day - 1) <= 0:
        day -= 1
    return day
