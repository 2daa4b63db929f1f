"""How a command that writes results ends."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from .console import echo

if TYPE_CHECKING:
    from peatfem.params.messages import Message

STOPPED_EARLY = 3


def print_warnings(messages: Iterable["Message"]) -> None:
    """Print the most severe warnings first, and the notes last."""
    from peatfem.params.messages import ranked

    print_ranked(**ranked(messages))


def print_ranked(warnings: Iterable[str], notes: Iterable[str] = ()) -> None:
    for heading, texts in (("warning", warnings), ("note", notes)):
        for text in texts:
            echo(f"{heading}: {text}", err=True)


def where_results_are(summary: dict[str, Any], folder: Path) -> str:
    count = len(summary.get("notes", ()))
    notes = f"; summary.json has {count} note{'s' if count > 1 else ''}" if count else ""
    return f"Results are in {folder}{notes}"


def stopped(why: str) -> typer.Exit:
    """Print why the command stopped, and return the exit to raise."""
    echo(f"stopped: {why}", err=True)
    return typer.Exit(STOPPED_EARLY)


def cause(error: KeyboardInterrupt | OSError, folder: Path) -> str:
    from peatfem.cases.outputs.results.folder import why_not_written

    return why_not_written(error, folder) if isinstance(error, OSError) else "interrupted"


def conclude(summary: dict[str, Any], lines: Iterable[str], folder: Path) -> None:
    print_ranked(summary["warnings"])
    echo("\n".join([*lines, where_results_are(summary, folder)]))
    if summary["status"] != "finished":
        raise stopped(summary["message"])
