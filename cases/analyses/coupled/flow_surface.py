"""When the flow-surface creep law would mislead. It counts time from day 0, whenever the load is placed."""

import math
from collections.abc import Iterator

from peatfem.cases.inputs import Case, timeline
from peatfem.cases.inputs.site.geometry import dug_in
from peatfem.cases.inputs.site.staging import Span
from peatfem.params.harm import Note
from peatfem.params.profile import Soil

LATE = 1 / 3  # of the run. A load that starts later than this creeps at once, by enough to change the total
SLIGHT, LARGE = 0.1, 0.25  # shares of the later creep that the clock takes away
YEAR = 365.0


def _adds_load(span: Span) -> bool:
    return bool(span.levels) or any(after > before for before, after in (*span.ramps, span.water_table))


def creep_lost(loaded: float, first: float, last: float) -> float:
    """The share of the creep from day `first` to day `last` that the clock takes away, after loading on day `loaded`.

    The flow surface gives α ln(last/first).
    Soil that counts from its loading gives α ln((last − loaded)/(first − loaded)).
    """
    if first <= loaded:
        return 1.0 if loaded > 0 else 0.0
    return 1 - math.log(last / first) / math.log((last - loaded) / (first - loaded))


def _clock(case: Case) -> Iterator[str]:
    """With no opening day, the creep from a year after the last loading is judged."""
    last_day, opening = timeline(case)[-1].end, case.limits.opening_day
    loading = [span for span in timeline(case) if _adds_load(span)]
    if not loading:
        return
    before_opening = [span for span in loading if opening is None or span.start < opening] or loading
    span, lost = before_opening[-1], 0.0
    first = span.end + YEAR if opening is None else opening
    if first < last_day:
        lost = creep_lost(span.end, first, last_day)
    if lost > SLIGHT:
        text = (
            f"stage {span.name} adds load until day {span.end:g}, but the flow-surface law counts time from day 0. "
            f"So the creep after day {first:g} is too small"
        )
        yield (
            Note(text) if opening is None and lost < LARGE and loading[-1].start <= LATE * last_day else text
        )
    elif loading[-1].start > LATE * last_day:
        yield (
            f"stage {loading[-1].name} adds load from day {loading[-1].start:g}, but the flow-surface law counts "
            "time from day 0. So the ground creeps too much at once, and too little afterwards"
        )


def flow_surface_cautions(case: Case, layers: tuple[Soil, ...]) -> Iterator[str]:
    creeping = [s.name for s in layers if s.values.get("alpha") and s.values["creep"] == "flow-surface"]
    if not creeping:
        return
    remedy = f'set creep = "isotache" for {", ".join(creeping)}, or for all layers under [analysis]'
    digs = [dug_in(zone) for zone in case.zones]
    if unloading := [s.name for s in timeline(case) if any(b < a for a, b in s.ramps) or s.name in digs]:
        yield (
            f"stage {unloading[0]} takes load off. Under the flow-surface law creep then stops for years, "
            f"which understates residual settlement: {remedy}"
        )
    for text in _clock(case):
        yield type(text)(f"{text}: {remedy}")
