"""The vertical under the works, layer by layer. Each figure is None if the run has nothing to draw in it."""

import numpy as np
from matplotlib.figure import Figure

from peatfem.cases.analyses.coupled.vertical import LayerPart, strata
from peatfem.cases.inputs.site.banks import main_vertical
from peatfem.cases.inputs.site.staging import end_of_loading, opening_day
from peatfem.cases.outputs.results.data import RunData
from peatfem.cases.outputs.results.wording import SHORT_NAMES

from .answers import day, runs
from .colours import SOIL_COLOURS, soil_kind
from .histories import log_time, named, second_opinion
from .page import BLUE, ORANGE, ReportTable, label, legend, new_figure, number

HATCHES = ("", "////", "....", "\\\\\\\\")  # for layers of one kind, which share a colour


def _colour(stratum: LayerPart) -> str:
    return SOIL_COLOURS[soil_kind(stratum.soil) if stratum.soil else "improved"]


def _place(result: RunData) -> str:
    return f"at x = {number(main_vertical(result.case), '.4g')} m"


def layers_figure(result: RunData) -> Figure | None:
    if not (table := result.tables.get("layers")) or not table["time_d"][-1]:
        return None
    figure, days = new_figure(2.9), table["time_d"]
    settlement_axes, degree_axes = figure.subplots(1, 2)
    above, used_colours = 0 * days, list[str]()
    for stratum in strata(result.case):
        colour, below = _colour(stratum), above + table[f"{stratum.name}.compression_m"]
        hatch = HATCHES[used_colours.count(colour) % len(HATCHES)]
        settlement_axes.fill_between(
            days, above, below, fc=colour, ec="0.3", lw=0.5, hatch=hatch, label=label(stratum.name)
        )
        above, used_colours = below, [*used_colours, colour]
    for name, consolidation in named(table, "consolidation").items():
        degree_axes.plot(days, 100 * consolidation, label=f"U of {label(name)}")
    settlement_axes.set(title=f"Settlement by layer, {_place(result)}", ylabel="m")
    settlement_axes.invert_yaxis()
    degree_axes.set(title="Degree of consolidation U, under the load so far", ylabel="%", ylim=(105, 0))
    degree_axes.set_visible(bool(degree_axes.lines))
    for axes in (settlement_axes, degree_axes):
        log_time(axes, days, result)
    legend(figure, settlement_axes, degree_axes)
    return figure


def stress_figure(result: RunData) -> Figure | None:
    if not (table := result.tables.get("stresses")):
        return None
    figure, depth, last = new_figure(3.0), table["depth_m"], f"day {day(result.summary['time_d'])}"
    axes, ground = figure.subplots(), list(strata(result.case))
    for stratum in ground:
        axes.axhspan(
            stratum.top, stratum.bottom, fc=_colour(stratum), ec="0.5", lw=0.4, alpha=0.45, zorder=0.4
        )
        middle, transform = (stratum.top + stratum.bottom) / 2, axes.get_yaxis_transform()
        axes.text(0.99, middle, label(stratum.name), transform=transform, ha="right", va="center", fontsize=7)
    axes.plot(table["first_kPa"], depth, color=BLUE, ls="--", label="σ′v on day 0")
    if np.isfinite(table["pc_kPa"]).any():
        axes.plot(table["pc_kPa"], depth, color=ORANGE, ls="-.", label="pc on day 0")
    axes.plot(table["last_kPa"], depth, color="black", ls="-", label=f"σ′v on {last}")
    for second, style in second_opinion(result):
        axes.plot(second.tables["stresses"]["last_kPa"], depth, **style)
    axes.set(
        title=f"Stress {_place(result)}",
        xlabel="Vertical effective stress (kPa)",
        ylabel="Depth at day 0 (m)",
    )
    axes.set(ylim=(ground[-1].bottom, ground[0].top), xlim=(0, 1.15 * axes.get_xlim()[1]))
    legend(figure, axes)
    return figure


def layers_table(result: RunData) -> ReportTable:
    """Each layer's compression on the opening day (or else the last day of loading), and at the end."""
    case, rows, end = result.case, [], result.summary["time_d"]
    first = min(opening_day(case) or end_of_loading(case), end)
    model_runs = [run for run in runs(result) if "layers" in run.tables]
    days, head = list(dict.fromkeys([first, end])), ["Layer"]
    for run in model_runs:
        model = f", {SHORT_NAMES[run.case.analysis.model]}" if len(model_runs) > 1 else ""
        head += [f"Day {day(time)}{model}" for time in days]
    for name in named(result.tables.get("layers", {}), "compression_m"):
        rows.append([name])
        for table in (run.tables["layers"] for run in model_runs):
            for time in days:
                compression = np.interp(time, table["time_d"], table[f"{name}.compression_m"])
                consolidation = np.interp(
                    time, table["time_d"], table.get(f"{name}.consolidation", np.nan * table["time_d"])
                )
                percent = f" ({number(100 * consolidation, '.0f')} %)" if np.isfinite(consolidation) else ""
                rows[-1].append(number(compression, ".3f") + percent)
    note = "In brackets is U: the share of the added vertical stress that the soil carries. Creep goes on at 100 %."
    return ReportTable(
        f"Compression of each layer {_place(result)} (m)", head, rows, range(1, len(head)), note
    )
