"""The report of a site response analysis."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from peatfem.cases.analyses.seismic.findings import INDICES, Tables
from peatfem.cases.analyses.seismic.result import BEFORE, SeismicResult
from peatfem.cases.inputs.schema.tables import Project

from .colours import SOIL_COLOURS
from .page import (
    BLUE,
    ORANGE,
    Block,
    Picture,
    ReportTable,
    legend,
    log_scale,
    new_figure,
    number,
    render,
    styled,
    warning_blocks,
)

HEADLINES = {
    "surface_pga_gal": "Peak acceleration at the surface (gal)",
    "base_outcrop_pga_gal": "Peak acceleration of the base as an outcrop (gal)",
    "surface_displacement_cm": "Peak displacement of the surface relative to the base (cm)",
    "max_strain_percent": "Largest shear strain (%)",
    "max_strain_depth_m": "Depth of the largest shear strain (m)",
    "natural_frequency_hz": "Natural frequency in the earthquake (Hz)",
    "small_strain_frequency_hz": "Natural frequency at small strain (Hz)",
    "peat_thickness_m": "Thickness of peat (m)",
}
INPUT: dict[str, Any] = {"color": "0.45", "linestyle": "-", "linewidth": 0.7, "label": "Input"}


def _states(result: SeismicResult) -> Iterator[tuple[dict[str, Any], Tables, dict[str, Any]]]:
    """The summary, tables and line style of each soil column: before construction, if there is one, and after."""
    summary, tables = result.summary, result.tables
    if "before" in summary:
        tables_before = {
            name.removeprefix(BEFORE): table for name, table in tables.items() if name.startswith(BEFORE)
        }
        yield (
            summary["before"],
            tables_before,
            {"color": ORANGE, "linestyle": "--", "label": "Before construction"},
        )
    label = f"Day {summary['day']:.5g}" if "day" in summary else "Response"
    yield summary, tables, {"color": BLUE, "linestyle": "-", "label": label}


def _profiles(result: SeismicResult) -> Figure:
    figure = new_figure(3.8)
    axes = figure.subplots(1, 4, sharey=True)
    for _, tables, style in _states(result):
        profile, sublayers = tables["profile"], tables["sublayers"]
        y, peat = profile["y_m"], np.isfinite(sublayers["water_content_percent"])
        steps, peat = np.repeat(y, 2)[1:-1], np.repeat(peat, 2)
        axes[0].plot(np.repeat(sublayers["vs_m_s"], 2), steps, **style)
        axes[1].plot(profile["acceleration_gal"], y, **style)
        axes[2].plot(np.repeat(sublayers["strain_percent"], 2), steps, **style)
        axes[3].plot(profile["displacement_cm"], y, **style)
    names = ("Vs at small strain (m/s)", "Acceleration (gal)", "Shear strain (%)", "Displacement (cm)")
    for panel, name in zip(axes, names, strict=True):
        panel.set(xlabel=name, xlim=(0, None))
        if peat.any():
            shade = f"Peat on day {result.summary['day']:.5g}" if "day" in result.summary else "Peat"
            transform = panel.get_yaxis_transform()
            panel.fill_betweenx(
                steps,
                0,
                1,
                where=peat,
                transform=transform,
                color=SOIL_COLOURS["peat"],
                alpha=0.45,
                lw=0,
                label=shade,
            )
    axes[0].set_ylabel("Height above the original ground (m)")
    legend(figure, axes[0])
    return figure


def _motions(result: SeismicResult) -> Figure:
    lines = [
        (tables["surface"], style | {"label": f"Surface: {style['label'].lower()}"})
        for _, tables, style in _states(result)
    ]
    lines.append((result.tables["input"], INPUT))
    if result.summary["settings"]["input_depth"] is not None:
        lines.append((result.tables["base-outcrop"], INPUT | {"label": "Base, as an outcrop"}))
    figure = new_figure(0.4 + 1.2 * len(lines))
    rows = figure.subplots(len(lines), sharex=True, sharey=True)
    for axes, (table, style) in zip(rows, lines, strict=True):
        axes.plot(table["time_s"], table["acceleration_gal"], color=style["color"], linewidth=0.5)
        axes.set(title=style["label"].removesuffix(": response"), ylabel="gal")
    rows[-1].set_xlabel("Time (s)")
    return figure


def _spectra(result: SeismicResult) -> Figure:
    figure = new_figure(5.2)
    (outcrop, within), (fourier, response) = figure.subplots(2, 2)
    for _, tables, style in _states(result):
        transfer, amplitudes = tables["transfer"], tables["fourier"]
        outcrop.plot(transfer["frequency_hz"], transfer["over_outcrop"], **style)
        within.plot(transfer["frequency_hz"], transfer["over_within"], **style)
        thin = style | {"linewidth": 0.5, "linestyle": "-"}
        fourier.plot(amplitudes["frequency_hz"][1:], amplitudes["surface_gal_s"][1:], **thin)
        response.plot(tables["spectra"]["period_s"], tables["spectra"]["surface_gal"], **style)
    fourier.plot(amplitudes["frequency_hz"][1:], amplitudes["input_gal_s"][1:], **INPUT | {"linewidth": 0.4})
    response.plot(tables["spectra"]["period_s"], tables["spectra"]["input_gal"], **INPUT)
    outcrop.set(title="Surface / base as an outcrop", ylabel="Amplification")
    within.set(title="Surface / base within the column", ylabel="Amplification")
    fourier.set(title="Fourier amplitude, surface and input", ylabel="gal·s")
    response.set(
        title="Response spectrum (5 % damping), surface and input",
        xlabel="Period (s)",
        ylabel="Acceleration (gal)",
    )
    for axes in (outcrop, within, fourier, response):
        log_scale(axes)
        axes.set_ylim(bottom=0)
        if axes is not response:
            axes.set(xlabel="Frequency (Hz)", xlim=(0.1, 25))
    legend(figure, response)
    return figure


def _range_text(values: Any, form: str = ".3g") -> str:
    low, high = number(values.min(), form), number(values.max(), form)
    return low if low == high else f"{low} to {high}"


def _soils(caption: str, table: dict[str, Any]) -> ReportTable:
    columns = {
        "unit_weight_kN_m3": ("kN/m³", ".1f"),
        "water_content_percent": ("w (%)", ".0f"),
        "mean_stress_kPa": ("p′ (kPa)", ".1f"),
        "vs_m_s": ("Vs (m/s)", ".0f"),
        "G_over_G0": ("G/G0", ".2f"),
        "damping": ("Damping", ".3f"),
    }
    rows = []
    for name, members in groupby(range(len(table["layer"])), key=lambda row: str(table["layer"][row])):
        sublayers = list(members)
        ranges = (_range_text(table[key][sublayers], form) for key, (_, form) in columns.items())
        rows.append([name, number(table["thickness_m"][sublayers].sum(), ".2f"), *ranges])
    head = ["Soil", "Thickness (m)", *(name for name, _ in columns.values())]
    return ReportTable(caption, head, rows, range(1, 8))


def _method(summary: dict[str, Any]) -> list[str]:
    record, settings = summary["record"], summary["settings"]
    base = "rigid"
    if settings["base"] == "elastic":
        base = "Vs {base_vs:g} m/s, {base_unit_weight:g} kN/m³, damping {base_damping:g}".format(**settings)
    where = "the base" if settings["input_depth"] is None else f"a depth of {settings['input_depth']:g} m"
    cutoff = f", up to {settings['max_frequency']:g} Hz" if settings["max_frequency"] else ""
    return [
        f"Record: {record['name']}, {record['samples']} samples at steps of {record['dt_s']:g} s, with a peak of "
        f"{record['pga_gal']:.4g} gal.",
        f"Applied with a peak of {summary['input_pga_gal']:.4g} gal, "
        f"as the {settings['input']} motion at {where}{cutoff}.",
        f"Base: {base}.",
        f"{summary['sublayers']} sublayers and {summary['iterations']} iterations, with an effective strain of "
        f"{settings['strain_ratio']:g} times the peak.",
    ]


@styled()
def page(result: SeismicResult, project: Project | None) -> str:
    summary, states = result.summary, list(_states(result))
    names = [style["label"] for *_, style in states]
    headlines = [
        [text, *(number(figures[key], "#.3g").rstrip(".") for figures, *_ in states)]
        for key, text in HEADLINES.items()
    ]
    indices = [
        [
            meaning,
            symbol,
            *(number(figures["indices"].get(key), "#.3g").rstrip(".") for figures, *_ in states),
            significance,
        ]
        for key, (symbol, meaning, significance) in INDICES.items()
        if any(figures["indices"] for figures, *_ in states)
    ]
    sources = [[key, source["vs"], source["curves"]] for key, source in summary["sources"].items()]
    sections: dict[str, list[Block]] = {
        "Response": [
            ReportTable(
                f"Under an input of {summary['input_pga_gal']:.4g} gal", ["", *names], headlines, (1, 2)
            ),
            ReportTable(
                "Kajiya and Noto's indices of the peat",
                ["", "Symbol", *names, "Indicates damage"],
                indices,
                range(2, 2 + len(names)),
                "The paper analyses ten levees of the Tokachi river in the 1968 earthquake, with 50 gal at the base. "
                "Strains and displacements differed between the damaged and the undamaged levees, at the levels of "
                "significance in the last column. The paper gives no thresholds.",
            ),
            Picture("Peaks against depth", _profiles(result), "Displacement is relative to the base."),
        ],
        "Motions": [
            Picture("Acceleration", _motions(result)),
            Picture("Transfer functions and spectra", _spectra(result)),
        ],
        "Input": [
            _method(summary),
            *(
                _soils(
                    f"The column: {style['label'].lower()}".removesuffix(": response"), tables["sublayers"]
                )
                for _, tables, style in states
            ),
            ReportTable("Where the properties came from", ["Soil", "Velocity", "Curves"], sources),
        ],
        "Warnings": warning_blocks(summary),
    }
    subtitle = f"Equivalent-linear site response to {summary['record']['name']}"
    subtitle += f", at x = {summary['x_m']:g} m" if "x_m" in summary else ""
    alerts = [f"Not converged: {summary['message']}"] if summary["message"] else []
    alerts += [f"Warning: {warning}" for warning in summary["doubts"]]
    return render(
        summary["title"] or "Untitled case",
        subtitle,
        sections,
        " ".join(f"{alert}." for alert in alerts),
        project,
    )
