"""`peatfem hand`."""

import math
from typing import Annotated

import typer

from .console import echo
from .ending import print_warnings
from .options import CaseFile, option


def hand_command(
    path: CaseFile,
    method: Annotated[str, option("--method", "M", "noto1990, noto1991, oikawa, kamiya or terzaghi.")],
    buoyancy: Annotated[
        bool,
        typer.Option(
            "--buoyancy", help="Reduce the weight of fill that sinks below the water table, as a run does."
        ),
    ] = False,
    laboratory: Annotated[
        bool, typer.Option("--laboratory", help="Use the form of noto1990 for an oedometer specimen.")
    ] = False,
    table: Annotated[
        str | None, option("--table", "NAME", "Print a table instead: curves, or pairings (kamiya only).")
    ] = None,
) -> None:
    """Print the settlement at the centreline by a hand method, as CSV."""
    from peatfem.cases.analyses.hand import by_hand
    from peatfem.cases.analyses.hand.answer import messages_of
    from peatfem.cases.inputs import Case, CaseError
    from peatfem.cases.outputs.results.tables import csv_text
    from peatfem.params.messages import caution

    result = by_hand(Case.load(path), method, buoyancy=buoyancy, laboratory=laboratory)
    if table is None:
        if all(map(math.isnan, result.settlement)):
            reasons = "; ".join(result.warnings)
            raise CaseError(f"{path}: {method} has no answer on any of the requested days: {reasons}")
        text = csv_text({"time_d": result.times, "settlement_m": result.settlement})
    elif table in result.tables:
        text = csv_text(result.tables[table])
    else:
        offered = " and ".join(result.tables) or "none"
        raise CaseError(f'--table "{table}": {method} has no such table; it has {offered}')
    echo(text, nl=False)
    print_warnings(messages_of(result))
    if table == "pairings":
        print_warnings([caution("hand.pairings")])
