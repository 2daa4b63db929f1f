"""Warnings about the flow-surface creep law, which counts time from day 0 whenever the load is placed."""

import math
from collections.abc import Iterator

from peatfem.cases.inputs import Case, timeline
from peatfem.cases.inputs.site.geometry import dug_in
from peatfem.cases.inputs.site.staging import Span, opening_day
from peatfem.params.messages import Message, Severity, caution, phrase
from peatfem.params.profile import Soil

LATE = 1 / 3  # of the run. A load that starts later than this creeps at once, by enough to change the total
SLIGHT, LARGE = 0.1, 0.25  # fractions of the later creep that are lost by counting time from day 0
YEAR = 365.0


def _adds_load(span: Span) -> bool:
    return bool(span.levels) or any(after > before for before, after in (*span.ramps, span.water_table))


def creep_lost(loaded: float, first: float, last: float) -> float:
    """The fraction of the creep from day t1 to day t2 that is lost, after loading on day t0.

        1 − ln(t2/t1) / ln((t2 − t0)/(t1 − t0))        t0 = `loaded`, t1 = `first`, t2 = `last`

    The flow-surface law gives a creep of α ln(t2/t1).
    Soil that counts time from its loading gives α ln((t2 − t0)/(t1 − t0)).
    """
    if first <= loaded:
        return 1.0 if loaded > 0 else 0.0
    return 1 - math.log(last / first) / math.log((last - loaded) / (first - loaded))


def _late_load_warnings(case: Case, remedy: Message) -> Iterator[Message]:
    """Warn of creep that is lost after the opening day; or with no opening day, from a year after the last loading."""
    last_day, opening = timeline(case)[-1].end, opening_day(case)
    loading = [span for span in timeline(case) if _adds_load(span)]
    if not loading:
        return
    before_opening = [span for span in loading if opening is None or span.start < opening] or loading
    span, lost = before_opening[-1], 0.0
    first = span.end + YEAR if opening is None else opening
    if first < last_day:
        lost = creep_lost(span.end, first, last_day)
    starts_late = loading[-1].start > LATE * last_day
    if lost > SLIGHT:
        warning = caution("run.creep_too_small", stage=span.name, end=span.end, day=first, remedy=remedy)
        is_slight = opening is None and lost < LARGE and not starts_late
        yield warning.with_severity(Severity.NOTE) if is_slight else warning
    elif starts_late:
        yield caution("run.creep_too_early", stage=loading[-1].name, start=loading[-1].start, remedy=remedy)


def flow_surface_cautions(case: Case, layers: tuple[Soil, ...]) -> Iterator[Message]:
    creeping = [
        soil.name for soil in layers if soil.values.get("alpha") and soil.values["creep"] == "flow-surface"
    ]
    if not creeping:
        return
    remedy = phrase("run.use_isotache", layers=creeping)
    digs = [dug_in(zone) for zone in case.zones]
    unloading = [
        span.name
        for span in timeline(case)
        if any(after < before for before, after in span.ramps) or span.name in digs
    ]
    if unloading:
        yield caution("run.creep_stops", stage=unloading[0], remedy=remedy)
    yield from _late_load_warnings(case, remedy)
