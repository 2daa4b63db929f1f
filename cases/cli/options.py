"""The arguments and options that commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


def output(text: str, metavar: str = "DIR") -> Any:
    return typer.Option("-o", "--output", metavar=metavar, help=text)


CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file (TOML).")]
Folder = Annotated[Path | None, output("The results folder. Default: <file name>-results.")]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The workbook's sheet.")]
DecimalMark = Annotated[str | None, option("--decimal", "point|comma", "The table's decimal mark.")]
