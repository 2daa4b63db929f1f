"""`peatfem study`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from .console import echo, table_lines
from .ending import print_warnings, stopped, where_results_are
from .options import Folder, option
from .progress import stoppable_progress

MOST_GROUPS = 12


def _summary_lines(summary: dict[str, Any], limits: Mapping[str, float], sampled: bool) -> Iterator[str]:
    from peatfem.cases.outputs.studies.study_result import KINDS, named

    counts = ", ".join(f"{count} {status}" for status, count in summary["statuses"].items())
    reused = f" ({summary['reused']} reused)" if summary["reused"] else ""
    yield f"{summary['title'] or 'The case'}: {summary['members']} members{reused}: {counts}"
    if "search" in summary:
        yield f"  Search: {summary['search']['message']}"
    for group in summary["groups"][:MOST_GROUPS]:
        indent = "    " if group["name"] else "  "
        if group["name"]:
            yield f"  With {group['name']}:"
        for name, tally in named(group["limits"], limits):
            kinds = ", ".join(f"{tally[kind]} {kind}" for kind in KINDS if tally[kind])
            chance = f"; probability of exceeding {tally['probability']:.1%}" if sampled else ""
            if len(group["limits"]) > 1 or tally["collapsed"]:
                yield f"{indent}{name}: {kinds}{chance}"
    if len(summary["groups"]) > MOST_GROUPS:
        yield f"  and {len(summary['groups']) - MOST_GROUPS} more groups, in summary.json"


def study_command(
    path: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")],
    folder: Folder = None,
    workers: Annotated[
        int | None, option("--workers", "N", "Local processes. Default: one for each processor.")
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on this Dask scheduler's workers instead.")
    ] = None,
) -> None:
    """Run a case many times: a grid, a sample or a design search.

    Members that have finished in the folder are not run again. To start: peatfem example study
    """
    from peatfem.cases.outputs.studies.study_result import CASES, messages_of, unbeaten_rows
    from peatfem.cases.studies.parametric.run import Study
    from peatfem.params.messages import Severity

    study = Study.load(path)
    folder = folder or Path(f"{path.stem}-results")
    try:
        with stoppable_progress() as show:
            result = study.run(
                folder,
                workers,
                scheduler,
                lambda ended, total: show(f"{ended} of {total} members", ended / total),
            )
    except (KeyboardInterrupt, OSError) as error:
        reason = str(error) if isinstance(error, OSError) else "interrupted"
        raise stopped(
            f"{reason}. Finished members are kept in {folder}; run the same command to continue"
        ) from None
    print_warnings(message for message in messages_of(result) if message.severity != Severity.NOTE)
    echo("\n".join(_summary_lines(result.summary, study.plan.limits, bool(study.plan.sample))))
    if "unbeaten" in result.summary:
        _, *options = rows = list(unbeaten_rows(result))
        heading = f"No other option beats these. Their cases are in {folder / CASES}"
        echo(
            "\n".join([heading, *(f"  {line}" for line in table_lines(rows))])
            if options
            else "No option meets all the limits."
        )
    echo(where_results_are(result.summary, folder))
