"""Pipes, reinforcement, columns and uplift, in the words that the console and the report share."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from peatfem.cases.analyses.findings import USUAL_UPLIFT

from .opinions import lookup
from .wording import larger, smaller, spanned, verdict_words

_LOADED = {
    "geogrids": ("geogrid", "max_force_kN_per_m", "kN/m"),
    "ties": ("tie", "max_force_kN_per_m", "kN/m"),
    "zones": ("zone", "max_stress_kPa", "kPa"),
}


def judged_items(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, str, dict[str, Any]]]:
    """The kind and the name of each, its figures in words, and its part of the summary."""
    for name, found in summary.get("pipes", {}).items():
        figure = partial(spanned, summary, "pipes", name)
        text = f"settles {figure('max_settlement_m')} m, heaves {figure('max_heave_m')} m, "
        text += f"moves {figure('max_lateral_m')} m sideways"
        if "max_curvature_per_m" in found:
            where = larger(summary, "pipes", name, "max_curvature_per_m")["x_m"]
            text += f"; curvature {figure('max_curvature_per_m', form='.4f')} /m at x = {where:.1f} m"
        yield "pipe", name, text, found
    for table, (kind, key, unit) in _LOADED.items():
        for name, found in summary.get(table, {}).items():
            where = "at x = {x_m:.1f} m on day {time_d:.5g}".format(**larger(summary, table, name, key))
            load = spanned(summary, table, name, key, form=".1f", unit=unit)
            yield kind, name, f"carries {load} {where}, against a strength of {found['limit']:g}", found


def uplifts(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, str, str]]:
    """What would be lifted, its least factor, where and when, and the verdict."""
    for name, found in summary.get("uplift", {}).items():
        least, verdict = smaller(summary, "uplift", name, "factor"), verdict_words(found)
        if least["factor"] < 1:
            verdict = "unsafe: under 1"
        elif verdict == "no limits" and least["factor"] < USUAL_UPLIFT:
            verdict = f"unsafe: under the usual {USUAL_UPLIFT:g}"
        what = "over the base" if name == "base" else name.replace("layers.", "over ").removeprefix("zones.")
        where = "at x = {x_m:.1f} m, by day {time_d:.5g}".format(**least)
        yield (
            what.removeprefix("fills."),
            spanned(summary, "uplift", name, "factor", form=".2f"),
            where,
            verdict,
        )


def crests(summary: Mapping[str, Any], stage: str) -> Iterator[str]:
    """Of the fills that a stage tops up; the ends are those of either model."""
    for name, found in summary["stages"][stage].get("crests", {}).items():
        keys = "stages", stage, "crests", name
        low = min(lookup(summary, "ranges", *keys, "lowest_m") or [found["lowest_m"]])
        high = max(lookup(summary, "ranges", *keys, "highest_m") or [found["highest_m"]])
        yield f"{name}: the whole crest is at {low:+.2f} to {high:+.2f} m, for {found['design_level_m']:+g} m"


def datum_words(summary: Mapping[str, Any]) -> str:
    """Empty with no datum."""
    datum = summary.get("datum")
    return f'day {datum["time_d"]:.5g}, when stage "{datum["stage"]}" starts' if datum else ""
