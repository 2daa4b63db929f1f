"""Neighbours, countermeasures, fills and uplift, in the words that the console and the reports share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from peatfem.cases.analyses.findings import USUAL_UPLIFT
from peatfem.cases.analyses.neighbours.damage import CATEGORIES
from peatfem.cases.inputs.site.geometry import EMBANKMENT

from .opinions import lookup
from .wording import (
    Verdict,
    factor_verdict,
    factor_words,
    format_range,
    larger,
    neighbour_verdict,
    quantity,
    smaller,
)

ANYWAY = 0.005  # m
_MOVES = {"max_settlement_m": "settles {}", "max_heave_m": "heaves {}", "max_lateral_m": "moves {} sideways"}


@dataclass(frozen=True)
class JudgedItem:
    """Something that a run judges."""

    table: str  # of the summary
    kind: str
    name: str
    figures: list[str]
    verdict: Verdict


def _moves(summary: Mapping[str, Any], table: str, name: str) -> Iterator[str]:
    """The folder of an earlier release lacks some of them."""
    for key in [key for key in _MOVES if key in summary[table][name]]:
        yield _MOVES[key].format(quantity(summary, table, name, key))


def _structure(summary: Mapping[str, Any], table: str, name: str) -> Iterator[str]:
    figure = partial(quantity, summary, table, name)
    yield from _moves(summary, table, name)
    for key in ("tilt", "angular_distortion", "horizontal_strain"):
        yield f"{key.replace('_', ' ')} {figure(key)}"
    worst = CATEGORIES[larger(summary, table, name, "damage_category")["damage_category"]]
    yield f"damage category {figure('damage_category')} ({worst})"
    if summary[table][name].get(key := "free_field_settlement_m", 0) >= ANYWAY:
        yield f"without the works it settles {format_range(summary, table, name, key)} m, which is not counted"


def _beam(summary: Mapping[str, Any], table: str, name: str) -> Iterator[str]:
    figure, most = partial(format_range, summary, table, name), larger(summary, table, name, "max_moment_kNm")
    yield f"deflects {figure('max_deflection_m')} m"
    moment = quantity(summary, table, name, "max_moment_kNm")
    yield f"moment {moment} at {most['moment_depth_m']:.1f} m deep, on day {most['days']['max_moment_kNm']:.5g}"
    if "drag_load_kN" in summary[table][name]:
        plane = f"neutral plane {figure('neutral_plane_m', form='.1f')} m deep"
        yield f"drag load {figure('drag_load_kN', form='.0f')} kN, {plane}"
        yield f"settles {figure('settlement_m')} m"


def _pipe(summary: Mapping[str, Any], table: str, name: str) -> Iterator[str]:
    yield from _moves(summary, table, name)
    if (key := "max_curvature_per_m") in summary[table][name]:
        yield f"curvature {quantity(summary, table, name, key)} at x = {larger(summary, table, name, key)['x_m']:.1f} m"


def _loaded(summary: Mapping[str, Any], table: str, name: str) -> Iterator[str]:
    key = "max_stress_kPa" if table == "zones" else "max_force_kN_per_m"
    where = "at x = {x_m:.1f} m on day {time_d:.5g}, against a strength of {limit:g}"
    yield f"carries {quantity(summary, table, name, key)} {where.format(**larger(summary, table, name, key))}"


_KINDS = {
    "structures": ("structure", _structure),
    "walls": ("wall", _beam),
    "piles": ("pile (one-way)", _beam),
    "pipes": ("pipe", _pipe),
    "geogrids": ("geogrid", _loaded),
    "ties": ("tie", _loaded),
    "zones": ("zone", _loaded),
}


def items(summary: Mapping[str, Any]) -> Iterator[JudgedItem]:
    for table, (kind, figures) in _KINDS.items():
        for name in summary.get(table, {}):
            yield JudgedItem(
                table,
                kind,
                name,
                list(figures(summary, table, name)),
                neighbour_verdict(summary, table, name),
            )


def uplifts(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, str, Verdict]]:
    """What would be lifted, its least factor, where and when, and the verdict."""
    for name, found in summary.get("uplift", {}).items():
        least = smaller(summary, "uplift", name, "factor")
        what = "over the base" if name == "base" else name.replace("layers.", "over ").removeprefix("zones.")
        yield (
            what.removeprefix("fills."),
            factor_words(summary, "uplift", name, "factor"),
            "at x = {x_m:.1f} m, by day {time_d:.5g}".format(**least),
            factor_verdict(found, least["factor"], USUAL_UPLIFT),
        )


def fills(summary: Mapping[str, Any], stage: str) -> Iterator[str]:
    """Each fill that a stage changes, as the stage leaves it."""
    found = summary["stages"][stage]
    changed = found.get("fills", {EMBANKMENT: {}} if "fill_m" in found else {})
    for name, fill in changed.items():
        if name == EMBANKMENT:
            crest = format_range(summary, "stages", stage, "crest_level_m", form="+.3f", unit="m")
            design = f" for {found['design_level_m']:+g} m" if "design_level_m" in found else ""
            yield f"{'embankment: ' * (len(changed) > 1)}{found['fill_m']:.3f} m thick, crest at {crest}{design}"
        elif "level_m" in fill:
            top = format_range(summary, "stages", stage, "fills", name, "level_m", form="+.3f", unit="m")
            yield f"{name}: up to {fill['thickness_m']:.3f} m thick, crest at {top}"
        else:
            yield f"{name}: taken away"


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
