"""Cc, Cs and pc from an oedometer test's readings."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from .messages import caution
from .worksheet import Worksheet

NO_YIELD = 0.8  # if the first step's slope is over this share of Cc, the soil had already yielded
STILL_STEEPENING = 1.2  # if the last step is this many times as steep as any other, Cc may be too low
OTHER_SAMPLE = 0.2  # if the test's e0 differs from the layer's by this share, the sample may not be typical


class Reading(NamedTuple):
    pressure: float  # kPa
    e: float


def first_loading(readings: Sequence[Reading]) -> list[Reading]:
    """The readings at a pressure above all before them: unloading and reloading are left out."""
    kept = [readings[0]]
    for reading in readings:
        if reading.pressure > kept[-1].pressure:
            kept.append(reading)
    return kept


def slope(first: Reading, second: Reading) -> float:
    """The slope of the e–log p curve between two readings, −Δe/Δlog p."""
    return (first.e - second.e) / math.log10(second.pressure / first.pressure)


def swelling_index(readings: Sequence[Reading]) -> float | None:
    """Cs: the chord of the first unloading, down to its last pressure above zero."""
    branch: list[Reading] = []
    for before, after in pairwise(readings):
        if 0 < after.pressure < before.pressure:
            branch += [before, after]
        elif branch:
            break
    return slope(branch[-1], branch[0]) if branch else None


def derive(sheet: Worksheet, readings: Sequence[Reading], e0: float | None) -> None:
    """Enter Cc, Cs and pc from the test, unless the sheet has them. `e0` is the layer's void ratio, if known."""
    loading = [reading for reading in first_loading(readings) if reading.pressure > 0]
    slopes = [slope(*step) for step in pairwise(loading)]
    steepest = slopes.index(max(slopes))
    if not sheet.has_any("Cc", "lambda"):
        low, high = loading[steepest].pressure, loading[steepest + 1].pressure
        sheet.derive("Cc", slopes[steepest], f"oedometer: steepest step, {low:g} to {high:g} kPa")
        if slopes[-1] > STILL_STEEPENING * max(slopes[:-1]):
            sheet.warnings.append(caution("soils.still_steepening"))
    if not sheet.has_any("Cs", "kappa") and (Cs := swelling_index(readings)) is not None:
        sheet.derive("Cs", Cs, "oedometer: first unloading")
    if not sheet.has_any("pc", "ocr", "pop"):
        _mikasa(sheet, loading, slopes)
    if e0 is not None and abs(readings[0].e - e0) > OTHER_SAMPLE * e0:
        sheet.warnings.append(caution("soils.other_sample", tested=readings[0].e, e0=e0))


def _mikasa(sheet: Worksheet, loading: Sequence[Reading], slopes: Sequence[float]) -> None:
    """Enter pc by Mikasa's construction (recalled), on straight lines between the readings.

    The bend is the reading at which the curve's slope reaches C = 0.1 + 0.25 Cc. From there, a line of slope C/2
    meets the virgin line at pc. If the virgin line passes Δe above the bend, which is at the pressure p, then

        pc = p 10^(Δe/(Cc − C/2))
    """
    Cc = max(slopes)
    tangent_slope = 0.1 + 0.25 * Cc
    if slopes[0] > NO_YIELD * Cc or tangent_slope >= Cc:
        sheet.warnings.append(caution("soils.no_yield_point"))
        return
    if slopes[0] > tangent_slope:
        sheet.warnings.append(caution("soils.already_bending", pressure=loading[0].pressure))
    bend = next(
        reading for reading, step_slope in zip(loading, slopes, strict=False) if step_slope >= tangent_slope
    )
    virgin = loading[slopes.index(Cc)]
    gap_to_virgin_line = virgin.e + Cc * math.log10(virgin.pressure / bend.pressure) - bend.e
    sheet.derive(
        "pc",
        bend.pressure * 10 ** (gap_to_virgin_line / (Cc - tangent_slope / 2)),
        "oedometer: Mikasa's construction",
    )
