"""`peatfem validate`."""

import math
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from .console import echo
from .options import option, output
from .progress import compiling_notice, progress_bar

_HEADINGS = (
    "problem",
    "quantity",
    "basis",
    "reference",
    "peatfem",
    "error_percent",
    "tolerance_percent",
    "verdict",
    "settings",
)
_KIND = "validate"


def _shown(value: object) -> str:
    if isinstance(value, float | int):
        return f"{value:.4g}" if math.isfinite(value) else ""
    return str(value)


def validate_command(
    context: typer.Context,
    folder: Annotated[Path | None, output("Write validation.csv and the plots here.")] = None,
    long: Annotated[bool, typer.Option("--long", help="Add the problems that take minutes.")] = False,
    only: Annotated[list[str] | None, option("--only", "NAME", "Run only this problem.")] = None,
) -> None:
    """Rerun the problems with known answers, and print the errors. The exit status is 1 if a check fails."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from peatfem.cases.checks.validation.figures import draw
    from peatfem.cases.checks.validation.known_misses import KNOWN_MISSES, verdict
    from peatfem.cases.checks.validation.suite import LONG, ON_REQUEST, OTHER_SETTINGS, QUICK
    from peatfem.cases.inputs.errors import CaseError, suggestion
    from peatfem.cases.outputs.results.folder import atomic, claim, reserved, write_summary
    from peatfem.cases.outputs.results.tables import write_table

    problems = QUICK | LONG | ON_REQUEST
    names = only or list(QUICK | LONG if long else QUICK)
    if unknown := [name for name in names if name not in problems]:
        raise CaseError(f"--only {unknown[0]}: there is no such problem; {suggestion(unknown[0], problems)}")
    if folder:
        files = ["validation.csv", *(f"{name}.png" for name in problems)]
        context.with_resource(reserved(folder, _KIND, files))
        claim(folder, _KIND, files)
    rows, verdicts, causes = [], Counter[str](), list[str]()
    with progress_bar() as show, compiling_notice():
        for done, name in enumerate(names):
            show(name, done / len(names))
            outcome = problems[name]()
            for check in outcome.checks:
                judgement = verdict(name, check)
                verdicts[judgement] += 1
                if judgement == "known miss":
                    causes.append(f"Known miss in {name}: {KNOWN_MISSES[name, check.quantity].cause}")
                tolerance = math.nan if check.tolerance is None else 100 * check.tolerance
                figures = check.reference, check.computed, 100 * check.error, tolerance
                settings = OTHER_SETTINGS.get(name, "defaults")
                rows.append((name, check.quantity, check.basis, *figures, judgement, settings))
            if folder and outcome.plots:
                with atomic(folder / f"{name}.png") as partial:
                    draw(name, outcome.plots).savefig(partial, format="png", dpi=100)
    table = Table(*(heading.replace("_percent", " %") for heading in _HEADINGS), box=box.MARKDOWN)
    for row in rows:
        table.add_row(*map(_shown, row))
    console = Console(markup=False)
    console.width = console.width if console.is_terminal else 200
    console.print(table)
    counts = {
        "checks": len(rows),
        "judged": len(rows) - verdicts["reported"],
        "failed": verdicts["FAILED"],
        "known_misses": verdicts["known miss"],
        "figures": verdicts["reported"],
    }
    if folder:
        write_table(folder / "validation.csv", dict(zip(_HEADINGS, zip(*rows, strict=True), strict=True)))
        write_summary(folder, _KIND, {"status": "finished", **counts})
    for cause in dict.fromkeys(causes):
        echo(cause)
    echo(
        f"Judged rows: {counts['judged']}. Within tolerance: {verdicts['ok']}. "
        f"Known misses: {counts['known_misses']}. Failed: {counts['failed']}."
    )
    echo(f"Figures that are only reported: {counts['figures']}.")
    raise typer.Exit(1 if counts["failed"] else 0)
