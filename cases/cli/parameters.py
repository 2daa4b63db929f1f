"""`peatfem params`."""

from dataclasses import replace
from json import dumps
from pathlib import Path
from typing import Annotated

import typer

from .console import echo
from .ending import print_warnings
from .options import DecimalMark, Sheet, output


def params_command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="A laboratory table (CSV, xlsx or AGS4), Japanese boring logs (XML), or both.",
        ),
    ] = None,
    wn: Annotated[float | None, typer.Option("--wn", help="Natural water content, in percent.")] = None,
    li: Annotated[
        float | None, typer.Option("--li", help="Ignition loss, in percent. Estimated from wn if absent.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print layer keys and bare numbers as JSON.")] = False,
    folder: Annotated[Path | None, output("Write the table's samples, layers and plots here.")] = None,
    sheet: Sheet = None,
    decimal: DecimalMark = None,
    format: Annotated[
        int, typer.Option("--format", min=1, max=3, help="Give the defaults of this case format.")
    ] = 1,
) -> None:
    """Derive peat's parameters by Hayashi's flowchart, from --wn and --li or for each sample of a table."""
    if files and wn is None and li is None:
        _for_files(files, json, folder, sheet, decimal, format)
    elif wn is not None and not files and not (folder or sheet or decimal):
        _for_one_peat(wn, li, json, format)
    else:
        from peatfem.cases.inputs import CaseError

        raise CaseError(
            "give either a laboratory table, or --wn with an optional --li; "
            "-o, --sheet and --decimal go with a table"
        )


def _for_files(
    paths: list[Path], json: bool, folder: Path | None, sheet: str | None, decimal: str | None, format: int
) -> None:
    from peatfem.cases.inputs.lab.layers import profiles
    from peatfem.cases.inputs.lab.survey import read_surveys
    from peatfem.cases.outputs.lab.blocks import layer_blocks, printable
    from peatfem.params.messages import caution, phrase

    from .parameter_tables import print_samples

    survey = read_surveys(paths, sheet, decimal)
    survey = replace(survey, samples=[replace(sample, format=format) for sample in survey.samples])
    warnings, blocks, unfinished = list(survey.notes), {}, []
    for profile in profiles(survey):
        blocks[profile.borehole], placeholders, conflicts = layer_blocks(profile)
        warnings += conflicts
        if placeholders:
            unfinished.append(printable(profile.borehole) or phrase("laboratory.the_table"))
    if unfinished and (folder or not json):
        warnings.append(caution("laboratory.placeholders", boreholes=unfinished))
    if json and not folder and not survey.samples:
        warnings.append(caution("laboratory.no_samples_for_json"))
    # The warnings quote the files, which may hold control characters.
    warnings = [
        phrase("laboratory.as_printed", text=printable(str(warning))).with_severity(warning.severity)
        for warning in warnings
    ]
    if folder:
        from peatfem.cases.outputs.lab.folder import write_folder

        write_folder(folder, survey.samples, blocks, [str(warning) for warning in warnings])
    if json:
        echo(dumps([sample.record() for sample in survey.samples], indent=2))
    else:
        if survey.samples:
            print_samples(survey.samples)
        echo(f"Samples, layers and plots are in {folder}" if folder else "\n".join(blocks.values()))
    print_warnings(warnings)


def _for_one_peat(wn: float, li: float | None, json: bool, format: int) -> None:
    from peatfem.params import hayashi
    from peatfem.params.quantities import ParameterError
    from peatfem.params.worksheet import messages_of

    try:
        peat = hayashi(wn, li, format=format)
    except ParameterError as error:
        from peatfem.cases.inputs import CaseError

        raise CaseError(f"--{error}" if error.key in ("wn", "li") else str(error)) from None
    if json:
        echo(dumps(peat.as_dict(), indent=2))
    else:
        from .parameter_tables import print_table

        print_table("Peat, by Hayashi's flowchart", peat.as_dict(), peat.sources)
        if format == 1:
            echo("These are format 1's defaults. --format 3 shows the recalibrated pc and k.")
    print_warnings(messages_of(peat))
