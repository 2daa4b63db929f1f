"""`peatfem compare`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import echo, table_lines
from .ending import print_warnings
from .options import output

OURS = b'<meta name="generator" content="peatfem '


def _names(folders: list[Path]) -> list[str]:
    """Each folder's name, or its whole path if two folders have the same name."""
    short = [folder.resolve().name.removesuffix("-results") for folder in folders]
    return [
        name if short.count(name) == 1 else str(folder) for name, folder in zip(short, folders, strict=True)
    ]


def _check(folders: list[Path], path: Path, max_options: int) -> None:
    from peatfem.cases.inputs import CaseError

    if not 2 <= len({folder.resolve() for folder in folders}) == len(folders) <= max_options:
        raise CaseError(f"give 2 to {max_options} different results folders")
    if path.suffix.lower() not in (".html", ".htm"):
        raise CaseError(f"{path}: the report is a web page; give a name that ends in .html")
    if path.resolve() in [(folder / "report.html").resolve() for folder in folders]:
        raise CaseError(f"{path}: is an option's own report; give another name with -o")
    if path.exists():
        with path.open("rb") as file:
            if OURS not in file.read(1000):
                raise CaseError(
                    f"{path}: is not a report of peatfem, and was left as it is; give another name with -o"
                )


def compare_command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", help="Folders of `peatfem run`.")],
    path: Annotated[Path, output("The report.", "FILE")] = Path("comparison.html"),
) -> None:
    """Set design options side by side, as a table and a report."""
    from peatfem.cases.inputs import CaseError
    from peatfem.cases.outputs.report import comparison
    from peatfem.cases.outputs.result import Result

    try:
        _check(folders, path, comparison.MOST_OPTIONS)
        options = dict(zip(_names(folders), map(Result.open, folders), strict=True))
        comparison.write_comparison(options, path)
    except OSError as error:
        raise CaseError(f"{path}: cannot be written: {error.strerror}; give another name with -o") from None
    print_warnings(comparison.cautions(options))
    table = comparison.table(options)
    echo("\n".join([*table_lines([table.head, *table.rows]), f"The report is {path}"]))
