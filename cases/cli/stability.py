"""`peatfem stability`."""

from typing import Annotated

import typer

from .console import echo
from .ending import print_warnings
from .options import CaseFile
from .progress import compiling_notice


def stability_command(
    path: CaseFile,
    all_methods: Annotated[
        bool, typer.Option("--all-methods", help="Add the modified Fellenius method and strength reduction.")
    ] = False,
) -> None:
    """Print the factors of safety with no consolidation, on day 0 and at each stage's end, as CSV."""
    from peatfem.cases.analyses.stability.table import factors_without_consolidation
    from peatfem.cases.inputs import Case
    from peatfem.cases.outputs.results.tables import csv_text

    with compiling_notice():
        table, warnings = factors_without_consolidation(Case.load(path), all_methods)
    echo(csv_text(table), nl=False)
    print_warnings(warnings)
