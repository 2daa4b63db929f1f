"""The works as they end up, against their design. Each figure is None if the run has nothing to draw in it."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peatfem.cases.analyses.findings import Columns
from peatfem.cases.analyses.neighbours.limits import limits_of
from peatfem.cases.inputs import is_half, soils, timeline
from peatfem.cases.inputs.site.banks import drawn_top
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.cases.inputs.site.geometry import EMBANKMENT, bodies, interfaces
from peatfem.cases.inputs.site.staging import end_of_loading
from peatfem.cases.outputs.results.data import RunData
from peatfem.fem.tensors import Floats

from .colours import SOIL_COLOURS, soil_kind
from .histories import TIME, log_time, named, second_opinion
from .page import BLUE, ORANGE, label, legend, new_figure
from .section import window

DEPTH_SHOWN = 0.6  # of the ground, over the height of all that is above it


def outline_on(table: Columns, day: float) -> tuple[tuple[Floats, Floats], float]:
    """The x, the y and the day of the last outline up to that day."""
    days = table["time_d"]
    last = days[days <= day + 1e-5 * max(day, 1)].max(initial=days[0])
    return (table["x_m"][days == last], table["y_m"][days == last]), float(last)


def view(result: RunData) -> tuple[float, float]:
    x = result.tables["surface-worst"]["x_m"]
    return window(result, float(x.min()), float(x.max()), reach=False)


def _design_level(result: RunData) -> float | None:
    """The embankment's design level (m), if the last stage that changed it filled to a level."""
    changed = [stage for stage in result.summary["stages"].values() if EMBANKMENT in stage.get("fills", ())]
    return changed[-1].get("design_level_m") if changed else None


def _design(result: RunData, x: Floats) -> tuple[Floats, str]:
    """The outline as drawn, and what to call it."""
    case, level = result.case, _design_level(result)
    top = drawn_top(case, tuple(bodies(case)), x, timeline(case)[-1])
    if level is not None and case.embankment and not case.embankment.height:
        extra = float(bodies(case)[0].thickness(0, timeline(case)[-1].fill[1])) - level
        return top - np.minimum(bodies(case)[0].thickness(x, timeline(case)[-1].fill[1]), extra), "design"
    return top, "design" if any(
        span.levels or span.as_built for span in timeline(case)
    ) else "as drawn, if nothing sank"


def _ground(axes: Axes, result: RunData, x: Floats) -> None:
    lines = [line(x) for line in interfaces(result.case)]
    for soil, (top, bottom) in zip(soils(result.case), pairwise(lines), strict=True):
        axes.fill_between(x, top, bottom, color=SOIL_COLOURS[soil_kind(soil)], alpha=0.6, lw=0, zorder=0.4)
    axes.plot(x, lines[0], color="0.4", lw=0.7, ls="-", label="ground on day 0")


def profile_figure(result: RunData) -> Figure | None:
    if not (table := result.tables.get("outline")):
        return None
    case, figure, (left, right) = result.case, new_figure(2.2), view(result)
    axes, x = figure.subplots(), np.linspace(left, right, 601)
    _ground(axes, result, x)
    design, name = _design(result, x)
    if bodies(case):
        axes.plot(x, design, color=ORANGE, ls="--", label=name)
    last, end = outline_on(table, np.inf)
    built, day = outline_on(table, end_of_loading(case))
    if day < end:
        axes.plot(*built, color=BLUE, ls="-.", label=f"when built, day {round(day, 4):.5g}")
    axes.plot(*last, color="black", ls="-", label=f"day {round(end, 4):.5g}")
    for second, style in second_opinion(result):
        other, day = outline_on(second.tables["outline"], np.inf)
        style["label"] += f", day {round(day, 4):.5g}"
        axes.plot(*other, **style)
    for structure in case.structures:
        floor = float(np.interp(np.mean(structure.x), *last))
        axes.plot(structure.x, [floor] * 2, color="#B03A00", lw=4, ls="-", solid_capstyle="butt")
        axes.annotate(
            label(structure.name, 24),
            (np.mean(structure.x), floor),
            (0, 5),
            textcoords="offset points",
            ha="center",
        )
    heights = np.r_[design, np.interp(x, *last), np.interp(x, *built)]
    margin = max(float(np.ptp(heights)), 1.0)
    axes.set(
        xlim=(left, right), ylim=(heights.min() - DEPTH_SHOWN * margin / 2, heights.max() + 0.15 * margin)
    )
    axes.set(xlabel="x (m), from the centreline" if is_half(case) else "x (m)", ylabel="Level (m)")
    legend(figure, axes, columns=5)
    return figure


def crest_figure(result: RunData) -> Figure | None:
    if not (table := result.tables.get("crests")):
        return None
    figure, days, stages = new_figure(2.7), table["time_d"], result.summary["stages"]
    construction_axes, whole_axes = figure.subplots(1, 2, sharey=True)
    design_levels = [
        (name, stage["design_level_m"]) for name, stage in stages.items() if "design_level_m" in stage
    ]
    design_levels += [
        (name, crest["design_level_m"])
        for name, stage in stages.items()
        for crest in stage.get("crests", {}).values()
    ]
    ends = {span.name: span.end for span in timeline(result.case)}
    for axes in (construction_axes, whole_axes):
        for name, levels in named(table, "level_m").items():
            axes.plot(days, levels, marker="" if days[-1] else "o", label=label(name))
        for second, style in second_opinion(result):
            for levels in named(second.tables["crests"], "level_m").values():
                axes.plot(second.tables["crests"]["time_d"], levels, **style)
        for name, level in design_levels:
            axes.plot(ends[name], level, "D", color=ORANGE, ms=5, zorder=5, label="design level")
    start = result.summary.get("datum", {}).get("time_d", 0.0)
    length = min(days[-1] - start, 1.5 * (end_of_loading(result.case) - start))
    construction_axes.set(
        xlabel=TIME, ylabel="Level of the crest (m)", xlim=(start, start + (length if length > 0 else 1))
    )
    construction_axes.locator_params(axis="x", nbins=5)
    log_time(whole_axes, days, result)
    legend(figure, construction_axes)
    return figure


def road_figure(result: RunData) -> Figure | None:
    """The road's surface since opening. A half section shows the right half."""
    if not (table := result.tables.get("road")):
        return None
    figure, limits = new_figure(2.6), limits_of(result.case.limits)
    panels = dict(
        zip(("settlement_m", "crossfall_change", "strain"), figure.subplots(1, 3, sharex=True), strict=True)
    )
    titles = "Settlement on the last day (m)", "Change of crossfall, at its worst", "Stretching, at its worst"
    joints = [x for body in bodies(result.case) for x in (body.left, body.right)]
    for (key, axes), title in zip(panels.items(), titles, strict=True):
        axes.plot(*_by_strip(table, key), label=MODEL_NAMES[result.case.analysis.model])
        for second, style in second_opinion(result):
            if "road" in second.tables:
                axes.plot(*_by_strip(second.tables["road"], key), **style)
        if limit := limits.get(key):
            largest = table[key][np.nanargmax(np.abs(table[key]))] if key == "crossfall_change" else 1
            axes.axhline(np.copysign(limit, largest), color=ORANGE, ls=":", label="limit")
        for x in [x for x in joints if table["x_m"][0] < x < table["x_m"][-1]]:
            axes.axvline(x, color="0.5", lw=0.8, ls="--", label="edge of a fill")
        axes.axhline(0, color="0.3", lw=0.6, ls="-")
        axes.set(title=title, xlabel="x (m)")
    panels["settlement_m"].invert_yaxis()
    legend(figure, *panels.values())
    return figure


def _by_strip(table: Columns, key: str) -> tuple[Floats, Floats]:
    """The x and the values, with a break between two carriageways."""
    x = table["x_m"]
    gaps = np.flatnonzero(np.diff(x) > 2 * np.median(np.diff(x))) + 1
    return np.insert(x, gaps, np.nan), np.insert(table[key], gaps, np.nan)
