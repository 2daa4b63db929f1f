"""Figures against time. Each is None if the run has nothing to draw in it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from peatfem.cases.analyses.findings import Columns
from peatfem.cases.analyses.neighbours.control import CHART_ENDS, CHECKS, LOAD_LINES, load_line
from peatfem.cases.analyses.neighbours.limits import limits_of
from peatfem.cases.inputs import timeline
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.cases.inputs.site.staging import opening_day, since_datum
from peatfem.cases.outputs.results.data import RunData

from .page import BLUE, DASHES, GREEN, ORANGE, PINK, YELLOW, label, legend, log_scale, new_figure

TIME = "Time (days)"
CURVES = {
    "settlement_m": ("FE, ground surface", "black", "-"),
    "peat_compression_m": ("FE, compression of the peat", BLUE, "-."),
    "noto1990_m": ("Noto 1990 (peat only)", ORANGE, "--"),
    "noto1991_m": ("Noto 1991 (peat only)", GREEN, ":"),
}


def named(table: Columns, quantity: str) -> Columns:
    """The columns `<name>.<quantity>`, by name."""
    return {key.rpartition(".")[0]: values for key, values in table.items() if key.endswith(f".{quantity}")}


def second_opinion(result: RunData) -> Iterator[tuple[RunData, dict[str, Any]]]:
    """The other model's run, if there is one, and how its lines look."""
    if second := result.second_opinion:
        name = MODEL_NAMES[second.case.analysis.model]
        yield (
            second,
            {
                "color": YELLOW,
                "ls": "-",
                "lw": 1.6,
                "marker": "o",
                "ms": 2.5,
                "markevery": 0.08,
                "label": name,
            },
        )


def log_time(axes: Axes, days: NDArray[np.float64], result: RunData) -> None:
    """Make the time axis logarithmic, over four cycles, or more if the run has rows that early.

    The axis stays linear if the run ends on day 0. It also does if there is a datum, since a logarithm would
    squeeze the new works against the end.
    """
    if 0 < (datum := since_datum(result.case)[0].start) < days[-1]:
        axes.set(xlim=(datum, days[-1]), xlabel="Time (days), from the datum on")
        axes.locator_params(axis="x", nbins=4)
        return
    if days[-1] > 0:
        early = days[days > 0]
        axes.set_xlim(min(days[-1] / 1e4, early[len(early) // 8]), days[-1])
        log_scale(axes)
    axes.set_xlabel("Time (days, log scale)" if days[-1] > 0 else TIME)


def _marker(days: NDArray[np.float64]) -> str:
    return "" if days[-1] > 0 else "o"


def _loading(result: RunData) -> dict[str, Columns]:
    """The curves of fill and load to draw above the settlement, keyed by the label of their axis."""
    table, spans = result.centreline, timeline(result.case)
    days = table["time_d"]

    def ramp(pairs: list[tuple[float, float]]) -> NDArray[np.float64]:
        ends = [day for span in spans for day in (span.start, span.end)]
        return np.asarray(np.interp(days, ends, np.ravel(pairs)))

    fills = {"fill at x = 0": table["fill_m"]} if table["fill_m"].any() else {}
    if result.case.fills and (crests := result.tables.get("crests")):
        thicknesses = named(crests, "thickness_m")
        fills = {
            label(name): np.interp(days, crests["time_d"], values) for name, values in thicknesses.items()
        }
    loads = {"load at x = 0": table["load_kPa"]} if table["load_kPa"].any() else {}
    if any(span.vacuum[1] for span in spans):
        loads["vacuum"] = ramp([span.vacuum for span in spans])
    panels = {unit: curves for unit, curves in (("Fill placed (m)", fills), ("Load (kPa)", loads)) if curves}
    return panels or {"Load (kPa)": {"load at x = 0": table["load_kPa"]}}


def settlement_figure(result: RunData) -> Figure:
    table, days, loading = result.centreline, result.centreline["time_d"], _loading(result)
    figure = new_figure(3.2 + 0.75 * len(loading))
    heights = [1] * len(loading) + [3.2]
    *above, below = figure.subplots(len(heights), 2, sharex="col", sharey="row", height_ratios=heights)
    for row, (unit, curves) in zip(above, loading.items(), strict=True):
        for axes in row:
            for number, (name, values) in enumerate(curves.items()):
                axes.plot(days, values, color="0.35", ls=DASHES[number % 4], marker=_marker(days), label=name)
        row[0].set_ylabel(unit)
        if len(curves) > 1 or not next(iter(curves)).endswith("x = 0"):
            row[1].legend(loc="upper left")
    for axes in below:
        for column, (name, colour, dashes) in CURVES.items():
            if np.isfinite(table.get(column, np.nan)).any():
                axes.plot(days, table[column], color=colour, ls=dashes, marker=_marker(days), label=name)
        for second, style in second_opinion(result):
            style["label"] += ", ground surface"
            axes.plot(second.centreline["time_d"], second.centreline["settlement_m"], **style)
        if (opening := opening_day(result.case)) and opening <= days[-1]:
            axes.axvline(opening, color=PINK, lw=0.9, ls="-", label=f"opening, day {opening:g}")
    below[0].set(xlabel=TIME, ylabel="Settlement (m)")
    below[0].invert_yaxis()
    log_time(below[1], days, result)
    legend(figure, below[0])
    return figure


def probes_figure(result: RunData) -> Figure | None:
    days, settlements = result.history["time_d"], named(result.history, "settlement_m")
    if len(settlements) < 2:
        return None
    figure = new_figure(2.7)
    settlement_axes, lateral_axes = figure.subplots(1, 2, sharex=True)
    for name, ux in named(result.history, "ux_m").items():
        settlement_axes.plot(days, settlements[name], marker=_marker(days), label=label(name))
        lateral_axes.plot(days, ux, marker=_marker(days))
    settlement_axes.set_ylabel("Settlement (m)")
    settlement_axes.invert_yaxis()
    lateral_axes.set_ylabel("Movement along +x (m)")
    for axes in (settlement_axes, lateral_axes):
        log_time(axes, days, result)
    legend(figure, settlement_axes)
    return figure


def pore_pressure_figure(result: RunData) -> Figure | None:
    """The excess pore pressure at the probes. Those on the drained surface have none, and are left out."""
    days = result.history["time_d"]
    instants = sum(stage.days == 0 for stage in result.case.stages)  # in which even the surface is undrained
    curves = {
        n: u for n, u in named(result.history, "excess_kPa").items() if (np.abs(u) > 1e-3).sum() > instants
    }
    if not curves:
        return None
    figure = new_figure(2.7)
    linear, logarithmic = figure.subplots(1, 2, sharey=True)
    for axes in (linear, logarithmic):
        for name, values in curves.items():
            axes.plot(days, values, marker=_marker(days), label=label(name))
    linear.set(xlabel=TIME, ylabel="Excess pore pressure (kPa)")
    log_time(logarithmic, days, result)
    legend(figure, linear)
    return figure


def structures_figure(result: RunData) -> Figure | None:
    if not (table := result.tables.get("structures")):
        return None
    figure, days = new_figure(3.8), table["time_d"]
    vertical, sideways, distortion, strain = figure.subplots(2, 2, sharex=True).flat
    for structure in result.case.structures:
        name, limits = structure.name, limits_of(structure)
        (line,) = vertical.plot(days, table[f"{name}.settlement_m"], marker=_marker(days), label=label(name))
        style = {"color": line.get_color(), "ls": line.get_linestyle(), "marker": _marker(days)}
        vertical.plot(days, -table[f"{name}.heave_m"], **style)
        for second, second_style in second_opinion(result):
            other = second.tables["structures"]
            vertical.plot(other["time_d"], -other[f"{name}.heave_m"], **second_style | {"ls": style["ls"]})
        if heave_limit := limits["max_heave_m"]:
            vertical.axhline(-heave_limit, color=ORANGE, ls=":", label="limit")
        for axes, key, limit in (
            (vertical, "settlement_m", limits["max_settlement_m"]),
            (sideways, "lateral_m", limits["max_lateral_m"]),
            (distortion, "angular_distortion", limits["angular_distortion"]),
            (strain, "horizontal_strain", limits["horizontal_strain"]),
        ):
            if (values := table.get(f"{name}.{key}")) is None:  # in the folder of an earlier release
                continue
            axes.plot(days, values, **style)
            for second, second_style in second_opinion(result):
                other = second.tables["structures"]
                axes.plot(other["time_d"], other[f"{name}.{key}"], **second_style | {"ls": style["ls"]})
            if limit:
                limit = np.copysign(limit, values[np.abs(values).argmax()])
                axes.axhline(limit, color=ORANGE, ls=":", label="limit")
    vertical.set_title("Settlement (m); − is heave")
    vertical.invert_yaxis()
    distortion.set_title("Angular distortion")
    strain.set_title("Horizontal strain; + stretches")
    sideways.set_title("Sideways movement (m)")
    for axes in (distortion, strain):
        log_time(axes, days, result)
    legend(figure, vertical, sideways, distortion, strain)
    return figure


def control_figure(result: RunData) -> Figure | None:
    """The three checks on filling, from the settlement S and the toe's outward movement δ, both in m.

    Matsuo–Kawamura plots S against δ/S, Tominaga–Hashimoto S against δ, and Kurihara the rate of δ against time.
    """
    if not (table := result.tables.get("control")):
        return None
    figure, days, settlement = new_figure(2.8), table["time_d"], table["settlement_m"]
    chart, path, rate = figure.subplots(1, 3)
    for side, toe in named(table, "toe_m").items():
        usable = settlement > 0.01 * max(settlement.max(), 0)  # the ratio of two tiny movements means nothing
        usable &= np.isfinite(table[f"{side}.kurihara_m_per_d"])
        chart.plot(
            toe[usable] / settlement[usable], settlement[usable], marker=".", ms=3, ls="", label=f"{side} toe"
        )
        path.plot(toe, settlement)
        rate.plot(days, table[f"{side}.kurihara_m_per_d"], marker=_marker(days))
    ratio = np.linspace(0, 1.4, 57)
    chart.plot(ratio, load_line(1.0, ratio), color=ORANGE, ls="-", label="limit")
    for load_ratio, dashes in ((0.9, "-."), (0.8, ":")):
        line_ratio = ratio[ratio <= LOAD_LINES[load_ratio][-1] + 1e-9]
        chart.plot(
            line_ratio,
            load_line(load_ratio, line_ratio),
            color=ORANGE,
            ls=dashes,
            label=f"{load_ratio:g} of the failure load",
        )
    chart.set(xlabel="δ / S", ylabel="Settlement S (m)", ylim=(CHART_ENDS, 0))
    limit_ratio = result.summary["control"]["tominaga_hashimoto"]["limit"]
    max_settlement = max(settlement.max(), 0.01)
    path.plot(
        [0, limit_ratio * max_settlement],
        [0, max_settlement],
        color=ORANGE,
        ls="--",
        label=f"slope Δδ/ΔS = {limit_ratio:.2g}",
    )
    path.set(xlabel="Toe outwards δ (m)", ylabel="Settlement S (m)")
    path.invert_yaxis()
    rate.axhline(CHECKS["kurihara_m_per_d"][1], color=ORANGE, ls="-")
    rate.set_ylabel("Growth of δ (m/day)")
    log_time(rate, days, result)
    for axes, (title, _) in zip((chart, path, rate), CHECKS.values(), strict=True):
        axes.set_title(title)
    legend(figure, chart, path, columns=5)
    return figure
