"""`peatfem fit`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from .console import echo
from .ending import cause, print_warnings, stopped
from .options import CaseFile, DecimalMark, Sheet, option, output
from .progress import compiling_notice, stoppable_progress


def fit_command(
    path: CaseFile,
    readings: Annotated[
        Path | None, typer.Argument(metavar="READINGS", help="A plate's readings: CSV or xlsx.")
    ] = None,
    folder: Annotated[Path | None, output("The results folder. Default: <case's name>-fit.")] = None,
    instrument: Annotated[
        list[str] | None,
        option(
            "--instrument",
            "KEY=VALUE,...",
            "Another instrument, as kind=piezometer,probe=P1,readings=p1.csv. Repeat for more. "
            "The kinds are plate, extensometer, piezometer, stake and inclinometer.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        option(
            "--vary",
            "KEY[=LOW:HIGH]",
            "A value to fit, as layers.peat.k=1e-9:1e-6. Repeat for more. "
            "Default: the compressibility, k, creep and preconsolidation of each layer that gives a fifth "
            "of the settlement.",
        ),
    ] = None,
    method: Annotated[str, option("--method", "M", "fe, or a method of `peatfem hand`.")] = "fe",
    buoyancy: Annotated[bool, typer.Option("--buoyancy", help="As for `peatfem hand`.")] = False,
    probe: Annotated[str, option("--probe", "NAME", "The probe at the plate.")] = "centre",
    until: Annotated[
        str | None, option("--until", "DAY|DATE", "Hold back later readings, as a test.")
    ] = None,
    columns: Annotated[
        str | None, option("--columns", "NAMES", "Name the columns from the left: date,-,settlement.")
    ] = None,
    unit: Annotated[
        str | None, option("--unit", "m|cm|mm", "The unit of settlement, if the header has none.")
    ] = None,
    sign: Annotated[
        str | None, option("--sign", "positive|negative", "The sign of settlement in the file.")
    ] = None,
    start: Annotated[str | None, option("--start", "DATE", "The date of the case's day 0.")] = None,
    installed: Annotated[
        str | None, option("--installed", "DAY|DATE", "When the plate read zero, if after day 0.")
    ] = None,
    sheet: Sheet = None,
    decimal: DecimalMark = None,
    date_order: Annotated[
        str | None, option("--date-order", "dmy|mdy|ymd", "The order of day, month and year in the file.")
    ] = None,
) -> None:
    """Fit a case to the readings of a settlement plate and other instruments, and forecast."""
    from peatfem.cases.inputs import Case
    from peatfem.cases.outputs.studies.fit_result import messages_of
    from peatfem.cases.studies.fit.analysis import back_analyse
    from peatfem.params.messages import Severity

    case, folder = Case.load(path), folder or Path(f"{path.stem}-fit")
    try:
        with stoppable_progress(endless=True) as show, compiling_notice():
            result = back_analyse(
                case, readings, folder, instruments=[_instrument(given) for given in instrument or []],
                vary=_bounds(vary or []), method=method, buoyancy=buoyancy,
                probe=probe, until=until, columns=_names(columns) if columns else (),
                unit=unit, sign=sign, start=start, installed=installed, sheet=sheet, decimal=decimal,
                date_order=date_order, _watch=lambda trials: show(f"trial {trials}", 0),
            )  # fmt: skip
    except (KeyboardInterrupt, OSError) as error:
        raise stopped(f"{cause(error, folder)}; there is no fit") from None
    print_warnings(message for message in messages_of(result) if message.severity != Severity.NOTE)
    if result.status != "finished":
        raise stopped(result.summary["message"])
    echo("\n".join(_summary_lines(result.summary)))
    echo(f"Results are in {folder}")


def _names(columns: str) -> list[str]:
    return [name.strip() for name in columns.split(",")]


def _instrument(given: str) -> dict[str, Any]:
    """A comma ends a value only before the next `key=`, so `columns` can hold commas."""
    from peatfem.cases.inputs import CaseError

    entry: dict[str, Any] = {}
    for part in re.split(r",(?=\s*\w+\s*=)", given):
        key, equals, value = (text.strip() for text in part.partition("="))
        if not equals or key in entry:
            raise CaseError(
                f"--instrument {given}: give each key once, as kind=stake,probe=toe,readings=toe.csv"
            )
        entry[key] = _names(value) if key == "columns" else value
    with suppress(KeyError, ValueError):  # a value that is not a number is refused later
        entry["scatter"] = float(entry["scatter"])
    return entry


def _bounds(options: list[str]) -> dict[str, tuple[float, float] | None]:
    from peatfem.cases.inputs import CaseError
    from peatfem.cases.inputs.reading.headers import normalised

    by_key: dict[str, tuple[float, float] | None] = {}
    for given in options:
        key, bounds = given.rsplit("=", 1) if "=" in given else (given, None)
        if (key := key.strip()) in by_key:
            raise CaseError(f"--vary {given}: {key} is chosen twice; keep one")
        by_key[key] = None
        if bounds is not None:
            try:
                low, high = map(float, normalised(bounds).split(":"))
            except ValueError:
                raise CaseError(f"--vary {given}: write the bounds as two numbers, {key}=LOW:HIGH") from None
            by_key[key] = low, high
    return by_key


def _metres(value: float | None, form: str = ".3f") -> str:
    return "none" if value is None else f"{value:{form}} m"


def _instrument_lines(summary: dict[str, Any]) -> Iterator[str]:
    from peatfem.cases.inputs.site.formats import MODEL_NAMES

    for name, instrument in summary["instruments"].items():
        scatter = f"scatter {instrument['scatter']:.2g} {instrument['unit']}" + (
            ", given" if instrument["scatter_given"] else ""
        )
        misfit = f"to {instrument['rms']:.2g} {instrument['unit']} (root mean square; {scatter})"
        yield f"  {name:<29} {instrument['fitted_readings']} readings, {misfit}"
    if models := summary.get("soil_models"):
        yield f"Soil model: {models['verdict']}"
    yield "Fitted values" + (f", in {MODEL_NAMES[models['shown']]}" if models else "")


def _summary_lines(summary: dict[str, Any]) -> Iterator[str]:
    title = summary["title"] or "The case"
    how = f"fitted by {summary['method']} in {summary['trials']} trials"
    if several := len(summary["instruments"]) > 1:
        yield f"{title}: {len(summary['instruments'])} instruments {how}"
        yield from _instrument_lines(summary)
    else:
        rms_mm = 1000 * summary["rms_m"]
        yield f"{title}: {summary['fitted_readings']} readings {how}, to {rms_mm:.1f} mm (root mean square)"
    for key, parameter in summary["parameters"].items():
        interval = "90 %: {:.3g} to {:.3g}".format(*parameter["range"])
        uncertainty = f"on its {parameter['on_bound']} bound" if parameter["on_bound"] else interval
        yield f"  {key:<29} {parameter['value']:.4g} ({uncertainty}; started at {parameter['start']:.4g})"
    if several:
        yield f"Forecast for the {next(iter(summary['instruments']))}"
    for row in summary["forecast"]:
        band = "" if row["fit_m"] is None else " (90 %: {low_m:.3f} to {high_m:.3f})".format(**row)
        name = f"Settlement on day {row['time_d']:.6g}"
        yield (
            f"  {name:<29} {_metres(row['fit_m'])}{band}; Asaoka {_metres(row['asaoka_m'])}, "
            f"hyperbolic {_metres(row['hyperbolic_m'])}"
        )
    for name in ("asaoka", "hyperbolic"):
        final = "" if summary[name]["final_m"] is None else f"tends to {summary[name]['final_m']:.3f} m, "
        yield f"  {name.capitalize():<29} {final}{summary[name]['note']}"
    for name, errors in summary["held_back"].items():
        misfit = (
            f"{_metres(errors['rms_m'])} root mean square, {_metres(errors['last_m'], '+.3f')} at the last"
        )
        if errors["rms_m"] is None:
            misfit = "the method gives no forecast for some or all of those days"
        yield f"  {'Held back: ' + name:<29} {misfit}"
    for name, instrument in summary["instruments"].items():
        if held_back := instrument["readings"] - instrument["fitted_readings"]:
            in_band = instrument["held_back_in_band"]
            yield f"  The band contains {in_band} of the {held_back} held-back readings of the {name}"
    if "residual" in summary:
        yield from _residual_lines(summary["residual"])


def _residual_lines(residual: dict[str, Any]) -> Iterator[str]:
    from peatfem.cases.outputs.studies.fit_wording import removal_verdict, residual_verdict, schedules

    yield f"Residual settlement. {residual_verdict(residual)}"
    for label, figures in schedules(residual).items():
        line = "{settlement_m:.3f} m (90 %: {low_m:.3f} to {high_m:.3f})".format(**figures)
        if "second_opinion_m" in figures:
            line += f"; second opinion {_metres(figures['second_opinion_m'])}"
        yield f"  {label:<29} {line}"
    if "basis" in residual:
        yield f"  {residual['basis']}"
    if "rest" in residual:
        yield str(removal_verdict(residual))
