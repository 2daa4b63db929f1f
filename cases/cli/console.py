"""All text goes to the terminal through here, with control characters escaped and in any code page."""

import io
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from textwrap import wrap

import typer

# Characters that a terminal obeys, except the tab and the new line, and those that reverse the direction of text.
WIDTH = 36  # characters of a column of a table
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def echo(text: str = "", err: bool = False, nl: bool = True) -> None:
    typer.echo(harmless(text), err=err, nl=nl)  # noqa: TID251


def keep_every_letter() -> None:
    """Make redirected output UTF-8, as peatfem's files are. A terminal that lacks a letter shows its code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def table_lines(rows: Sequence[Sequence[object]]) -> Iterator[str]:
    from rich.cells import cell_len

    cells = [[wrap(str(cell), WIDTH) for cell in row] for row in rows]
    widths = [
        max(cell_len(line) for cell in column for line in cell or [""]) for column in zip(*cells, strict=True)
    ]
    for row in cells:
        for lines in zip_longest(*row, fillvalue=""):
            yield "   ".join(
                line + " " * (width - cell_len(line)) for line, width in zip(lines, widths, strict=True)
            ).rstrip()
