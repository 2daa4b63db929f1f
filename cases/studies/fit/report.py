"""The report of a back-analysis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peatfem.cases.inputs import Case
from peatfem.cases.outputs.report import page
from peatfem.cases.outputs.report.page import BLUE, GREEN, ORANGE, Marked, Picture, Table, number

from .result import FORECASTS, FitResult

LINES = {"fit": (BLUE, "-"), "asaoka": (ORANGE, "--"), "hyperbolic": (GREEN, "-.")}
BAND = (
    "A reading should fall in the band nine times in ten, if the case is right in all but the fitted values. "
    "It knows nothing of a wrong layer, load or law of creep."
)


def _draw(axes: Axes, result: FitResult, first: float, last: float) -> None:
    within = (result.forecast["time_d"] >= first) & (result.forecast["time_d"] <= last)
    curves, readings = {name: values[within] for name, values in result.forecast.items()}, result.residuals
    days, low, high = curves["time_d"], curves["low_m"], curves["high_m"]
    axes.fill_between(days, low, high, color=BLUE, alpha=0.18, lw=0, label="90 % band")
    for name, (colour, dashes) in LINES.items():
        if np.isfinite(curves[f"{name}_m"]).any():
            axes.plot(days, curves[f"{name}_m"], color=colour, linestyle=dashes, label=FORECASTS[name])
    for fitted, face, text in ((1, "black", "Fitted readings"), (0, "white", "Readings held back")):
        if (rows := (readings["fitted"] == fitted) & (readings["time_d"] >= first)).any():
            x, y = readings["time_d"][rows], readings["reading_m"][rows]
            axes.plot(x, y, linestyle="", marker="o", ms=3, color="black", mfc=face, mew=0.7, label=text)
    axes.set(xlabel="Day", ylabel="Settlement (m)")
    axes.invert_yaxis()


def _forecast_figure(result: FitResult) -> Figure:
    figure, days = page.new_figure(3.4), result.residuals["time_d"]
    near, far = figure.subplots(1, 2)
    _draw(near, result, 0, days[-1])
    _draw(far, result, days[days > 0][0], np.inf)
    page.log_scale(far)
    near.set_title("To the last reading")
    far.set_title("To the end of the last stage")
    page.legend(figure, near, far, columns=3)
    return figure


def _error_figure(result: FitResult) -> Figure:
    figure, table = page.new_figure(2.4), result.residuals
    axes = figure.subplots()
    axes.axhline(0, color="0.4", linewidth=0.6, linestyle="-")
    for name, (colour, dashes) in LINES.items():
        if np.isfinite(errors := 1000 * table[f"{name}_error_m"]).any():
            axes.plot(table["time_d"], errors, color=colour, ls=dashes, marker=".", label=FORECASTS[name])
    if not table["fitted"].all():
        last = table["time_d"][table["fitted"] == 1][-1]
        axes.axvline(last, color="black", linestyle=":", label="Last fitted reading")
    axes.set(xlabel="Day", ylabel="Forecast less reading (mm)")
    page.legend(figure, axes)
    return figure


def _between(ends: list[float | None], form: str) -> str:
    return "–" if ends[0] is None else " to ".join(number(end, form) for end in ends)


def _forecast_table(s: dict[str, Any]) -> Table:
    others = ("asaoka", "hyperbolic")
    rows = [
        [
            number(row["time_d"], ".6g"),
            number(row["fit_m"], ".3f"),
            _between([row["low_m"], row["high_m"]], ".3f"),
            *(number(row[f"{name}_m"], ".3f") for name in others),
        ]
        for row in s["forecast"]
    ]
    rows.append(["Limit", "–", "–", *(number(s[name]["final_m"], ".3f") for name in others)])
    late = ""
    if s["installed_d"]:
        late = f" since day {s['installed_d']:g}; add {s['before_installed_m']:.3f} m for the total"
    note = " ".join(f"{FORECASTS[name]}: {s[name]['note']}." for name in others)
    note += " Both assume a final settlement, so they fall short where creep goes on."
    head = ["Day", "Fitted model", "90 % band", "Asaoka", "Hyperbolic"]
    return Table(f"Settlement in m{late}", head, rows, range(1, 5), note)


def _parameter_table(s: dict[str, Any]) -> Table:
    tied = {key for pair in s["indistinguishable"] for key in pair}
    rows: list[list[str | Marked]] = []
    for key, p in s["parameters"].items():
        remark = Marked("tied to another" if key in tied else "", "open")
        if p["on_bound"]:
            remark = Marked(f"on its {p['on_bound']} bound", "bad")
        likely, bounds = _between(p["range"], ".3g"), _between(p["bounds"], ".3g")
        rows.append([key, number(p["value"], ".3g"), likely, number(p["start"], ".3g"), bounds, remark])
    head = ["Key", "Fitted", "90 % range", "Start", "Bounds", ""]
    note = "In the case file's units. What is derived from a fitted value follows it."
    return Table("Fitted values", head, rows, range(1, 5), note)


def _correlation_table(s: dict[str, Any]) -> Table:
    keys = list(s["parameters"])
    rows = [[key, *(number(r, ".2f") for r in row)] for key, row in zip(keys, s["correlation"], strict=True)]
    return Table("Correlations", ["", *keys], rows if len(keys) > 1 else [], range(1, len(keys) + 1))


def _held_back_table(s: dict[str, Any]) -> Table:
    rows = [
        [FORECASTS[name], number(errors["rms_m"], ".3f"), number(errors["last_m"], ".3f")]
        for name, errors in s["held_back"].items()
    ]
    head = ["Forecast", "Root mean square", "At the last"]
    return Table("Forecast less reading, in m, on the readings held back", head, rows, (1, 2))


@page.styled()
def html(result: FitResult, case: Case) -> str:
    s = result.summary
    method = "the finite element model" if s["method"] == "fe" else s["method"]
    method += " with buoyancy" if s["buoyancy"] else ""  # only a hand method takes it
    subtitle = f"Back-analysis of {s['fitted_readings']} readings at the probe “{s['probe']}”, by {method}"
    subtitle += f". Day 0 is {s['start'][:10]}" if s["start"] else ""
    sections: dict[str, list[Table | Picture | list[str] | str]] = {
        "Forecast": [_forecast_table(s), Picture("Readings and forecasts", _forecast_figure(result), BAND)],
        "Parameters": [_parameter_table(s), _correlation_table(s)],
        "Errors": [
            f"The fit took {s['trials']} trials. "
            f"It misses its readings by {1000 * s['rms_m']:.1f} mm, root mean square.",
            _held_back_table(s),
            Picture("Errors against time", _error_figure(result)),
        ],
        "Warnings": [result.warnings or "None."],
    }
    findings = ". Also, ".join(s["findings"])
    alert = f"Before using this fit, note that {findings}." if findings else ""
    return page.render(case.title or "Untitled case", subtitle, {**sections}, alert)
