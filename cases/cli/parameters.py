"""`peatfem params`, and the tables of parameters that `peatfem check` prints."""

from collections.abc import Mapping, Sequence
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.console import Console

    from peatfem.cases.inputs import Case
    from peatfem.cases.inputs.lab.samples import Sample


def params_command(
    table: Annotated[
        Path | None, typer.Argument(metavar="[TABLE]", help="A laboratory table: CSV, xlsx or AGS4.")
    ] = None,
    wn: Annotated[float | None, typer.Option("--wn", help="Natural water content, in percent.")] = None,
    li: Annotated[
        float | None, typer.Option("--li", help="Ignition loss, in percent. Estimated from wn if absent.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print layer keys and bare numbers as JSON.")] = False,
    folder: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="DIR", help="Write the table's samples, layers and plots here."
        ),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option("--decimal", metavar="point|comma", help="The table's decimal mark.")
    ] = None,
) -> None:
    """Derive peat's parameters by Hayashi's flowchart, from --wn and --li or for each sample of a table."""
    if table is not None and wn is None and li is None:
        _for_a_table(table, json, folder, sheet, decimal)
    elif wn is not None and table is None and not (folder or sheet or decimal):
        _for_one_peat(wn, li, json)
    else:
        from peatfem.cases.inputs import CaseError

        raise CaseError(
            "give either a laboratory table, or --wn with an optional --li; "
            "-o, --sheet and --decimal go with a table"
        )


def _for_a_table(path: Path, json: bool, folder: Path | None, sheet: str | None, decimal: str | None) -> None:
    from peatfem.cases.inputs.lab.layers import profiles
    from peatfem.cases.inputs.lab.survey import read_survey
    from peatfem.cases.outputs.lab.blocks import layer_blocks, printable

    survey = read_survey(path, sheet, decimal)
    warnings, blocks, unfinished = list(survey.notes), {}, []
    for profile in profiles(survey):
        blocks[profile.borehole], placeholders = layer_blocks(profile)
        if placeholders:
            unfinished.append(printable(profile.borehole) or "the table")
    if unfinished and (folder or not json):
        warnings.append(
            f"some layers of {', '.join(unfinished)} have values marked PLACEHOLDER, because the samples do not "
            "give them: replace those before a run"
        )
    if folder:
        from peatfem.cases.outputs.lab.folder import write_folder

        write_folder(folder, survey.samples, blocks, warnings)
    if json:
        typer.echo(dumps([sample.record() for sample in survey.samples], indent=2))
    else:
        _print_samples(survey.samples)
        typer.echo(f"Samples, layers and plots are in {folder}" if folder else "\n".join(blocks.values()))
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)


def _print_samples(samples: Sequence["Sample"]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    from peatfem.cases.outputs.lab.blocks import printable
    from peatfem.params.quantities import QUANTITIES

    records = [sample.record() for sample in samples]
    shown = (
        "borehole",
        "sample",
        "depth",
        "wn",
        "li",
        "e0",
        "unit_weight",
        "Cc",
        "phi",
        "alpha",
        "k",
        "note",
    )
    keys = [key for key in shown if any(record.get(key) not in (None, "") for record in records)]
    units = {key: quantity.unit for key, quantity in QUANTITIES.items()} | {"depth": "m"}
    columns = [
        Column(f"{key}\n{units.get(key, '')}", justify="right" if key in units else "left") for key in keys
    ]
    table = Table(*columns, box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for record in records:
        cells = (record.get(key) for key in keys)
        table.add_row(
            *(f"{cell:.4g}" if isinstance(cell, float) else printable(str(cell or "")) for cell in cells)
        )
    Console(markup=False, emoji=False, width=250).print(table)  # a narrow window must not cut a number short


def _for_one_peat(wn: float, li: float | None, json: bool) -> None:
    from rich.console import Console

    from peatfem.params import hayashi
    from peatfem.params.quantities import ParameterError

    try:
        peat = hayashi(wn, li)
    except ParameterError as error:
        from peatfem.cases.inputs import CaseError

        raise CaseError(f"--{error}" if error.key in ("wn", "li") else str(error)) from None
    if json:
        typer.echo(dumps(peat.as_dict(), indent=2))
    else:
        _print_table("Peat, by Hayashi's flowchart", peat.as_dict(), peat.sources, Console())
    for warning in peat.warnings:
        typer.echo(f"warning: {warning}", err=True)


def print_soils(case: "Case", console: "Console") -> None:
    """Each layer's parameters, and the fill's, with unit and source."""
    from peatfem.cases.inputs import soils
    from peatfem.cases.inputs.schema.seismic import DYNAMIC
    from peatfem.cases.inputs.schema.tables import FillSoil
    from peatfem.cases.inputs.site.geometry import bodies, fill_soil
    from peatfem.cases.inputs.site.soils import zone_soils

    for soil in (*soils(case), *zone_soils(case)):
        title = f"{soil.name}: {soil.kind}, {soil.top:g} to {soil.bottom:g} m deep"
        _print_table(title, soil.values, soil.sources, console)
    for body in bodies(case):
        values = fill_soil(case, body).model_dump(include=set(FillSoil.model_fields) - DYNAMIC)
        sources = {
            key: "given" if key in fill_soil(case, body).model_fields_set else "default" for key in values
        }
        _print_table(f"{body.name}: mohr-coulomb fill", values, sources, console)


def print_seismic(case: "Case", console: "Console") -> None:
    """The dynamic keys that are given, and all of [seismic]."""
    from peatfem.cases.inputs.consistency.seismic import dynamic_tables
    from peatfem.cases.inputs.schema.seismic import DYNAMIC

    for name, table in dynamic_tables(case).items():
        if values := table.model_dump(include=DYNAMIC, exclude_none=True):
            if table.curves:
                values["curves"] = f"{len(table.curves)} rows"
            _print_table(f"{name}: seismic keys", values, dict.fromkeys(values, "given"), console)
    if case.seismic:
        values = case.seismic.model_dump(exclude_none=True)
        sources = {key: "given" if key in case.seismic.model_fields_set else "default" for key in values}
        _print_table("seismic", values, sources, console)


def _print_table(
    title: str, values: Mapping[str, float | str], sources: Mapping[str, str], console: "Console"
) -> None:
    from rich import box
    from rich.table import Column, Table
    from rich.text import Text

    from peatfem.cases.inputs.schema.seismic import UNITS
    from peatfem.params.quantities import QUANTITIES

    units = {key: quantity.unit for key, quantity in QUANTITIES.items()} | UNITS
    table = Table(
        Column("key", no_wrap=True),
        Column("value", justify="right", no_wrap=True),
        Column("unit", no_wrap=True),
        Column("source", overflow="fold"),
        box=box.SIMPLE_HEAD,
    )
    for key, value in values.items():
        shown, unit = (value, "") if isinstance(value, str) else (f"{value:.5g}", units.get(key, ""))
        table.add_row(key, shown, unit, Text(sources[key]))
    console.print(Text(title, style="bold"))
    console.print(table)
