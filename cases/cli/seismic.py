"""`peatfem seismic`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from .ending import cause, conclude, stopped
from .options import CaseFile, option, output


def seismic_command(
    path: CaseFile,
    record: Annotated[
        str,
        typer.Argument(
            metavar="RECORD", help="A K-NET, KiK-net, AT2 or ESM file, plain columns, or the word synthetic."
        ),
    ],
    folder: Annotated[Path | None, output("The results folder. Default: <case's name>-seismic.")] = None,
    unit: Annotated[
        str | None,
        option("--unit", "gal|m/s2|g", "The unit of a file of plain columns, if its header gives none."),
    ] = None,
    dt: Annotated[
        float | None, option("--dt", "SECONDS", "The time step, if the record has no time column.")
    ] = None,
    run: Annotated[
        Path | None, option("--run", "DIR", "Take the column from this finished run, and compare with day 0.")
    ] = None,
    x: Annotated[
        float | None, option("--x", "M", "The position of the column in the run's section. Default: 0.")
    ] = None,
    day: Annotated[
        float | None, option("--day", "DAY", "The day of the run to use. Default: the last.")
    ] = None,
) -> None:
    """Find how the ground responds to an earthquake record."""
    from peatfem.cases.inputs import Case
    from peatfem.cases.runs.seismic import site_response

    case, folder = Case.load(path), folder or Path(f"{path.stem}-seismic")
    if place := {key: value for key, value in (("seismic.x", x), ("seismic.day", day)) if value is not None}:
        case = case.replace(place)
    try:
        result = site_response(case, record, folder, unit=unit, dt=dt, run=run)
    except (KeyboardInterrupt, OSError) as error:
        raise stopped(cause(error, folder)) from None
    conclude(result.summary, _summary_lines(result.summary), folder)


def _summary_lines(summary: dict[str, Any]) -> Iterator[str]:
    place = f", at x = {summary['x_m']:g} m on day {summary['day']:.5g}" if "day" in summary else ""
    yield f"{summary['title'] or 'The case'}: {summary['status']}, under {summary['input_pga_gal']:.4g} gal{place}"
    rows = {
        "Peak at the surface": "{surface_pga_gal:.4g} gal",
        "Peak of the base, as outcrop": "{base_outcrop_pga_gal:.4g} gal",
        "Natural frequency": "{natural_frequency_hz:.3g} Hz, and {small_strain_frequency_hz:.3g} Hz at small strain",
        "Largest strain": "{max_strain_percent:.3g} % at {max_strain_depth_m:.2f} m",
    }
    if all(column["indices"] for column in (summary, summary.get("before", summary))):
        rows["Mean strain in the peat"] = "{indices[mean_strain_percent]:.3g} %"
        rows["Displacement at top of peat"] = "{indices[top_displacement_cm]:.3g} cm"
    rows["Size of the analysis"] = "{sublayers} sublayers, {iterations} iterations"
    for name, text in rows.items():
        before = f" (before: {text.format(**summary['before'])})" if "before" in summary else ""
        yield f"  {name:<29} {text.format(**summary)}{before}"
