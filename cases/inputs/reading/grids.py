"""The cells of a delimited text file or of a workbook, before any has a meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from peatfem.cases.inputs.errors import CaseError
from peatfem.params.messages import Message

from .text import MAX_BYTES, Unreadable, decode, read_bytes

MAX_ROWS = 100_000
MAX_CELLS = 5_000_000
Cell = str | float | datetime
Row = tuple[int, list[Cell]]  # with its line number


@dataclass(frozen=True)
class Grid:
    """One way to see a file: a sheet, or its text cut at one delimiter. Rows are read on demand."""

    rows: Iterator[Row]
    sheet: str = ""
    delimiter: str = ""
    note: Message | None = None  # on rows that were passed over


def missing_extra(path: Path, package: str) -> CaseError:
    return CaseError(
        f"{path}: reading it needs {package}, which comes with peatfem's `lab` extra; "
        'run `pip install ".[lab]"` in the checkout, or save the table as CSV'
    )


def grids(path: Path) -> list[Grid]:
    try:
        data = read_bytes(path)
        if data.startswith(b"PK\3\4"):
            return _sheets(data, path)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise CaseError(f"{path}: is an old (.xls) or password-protected workbook; save it as plain xlsx")
        text = decode(data, path)
    except Unreadable as error:
        raise CaseError(str(error)) from None
    return [Grid(_filled(_lines(text, mark, path), path), delimiter=mark) for mark in ",;\t|"]


def _filled(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    count = size = 0
    for line, cells in rows:
        size += len(cells)
        if any(cell != "" for cell in cells):
            count += 1
            yield line, cells
        if count > MAX_ROWS or size > MAX_CELLS:
            raise CaseError(
                f"{path}: is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; split it"
            )


def _lines(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An unclosed quote would swallow the rows below it.
            row_inside = f"\n.*\\d *[{delimiter}] *\\d"
            if any(re.search(row_inside, cell) or cell.count("\n") > 20 for cell in cells):
                raise csv.Error("a quote is not closed")
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise CaseError(f"{path}: line {line}: {error}; check its quotes") from None


def _sheets(data: bytes, path: Path) -> list[Grid]:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise missing_extra(path, "openpyxl") from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise CaseError(f"{path}: unpacks to over the limit of {MAX_BYTES / 1e6:g} MB; split it")
        with warnings.catch_warnings(action="ignore"):  # about styles and other things that hold no data
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            return [
                Grid(iter(list(_filled(_sheet_rows(sheet, formulas[sheet.title]), path))), sheet.title)
                for sheet in values.worksheets
            ]
    except CaseError:
        raise
    except Exception:  # a damaged archive fails in many ways inside zipfile, the XML parser and openpyxl
        raise CaseError(f"{path}: is not a readable xlsx workbook; save it again as xlsx or CSV") from None


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state a size that leaves rows out
    for line, rows in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        yield line, [_cell(*pair) for pair in zip(*rows, strict=True)]


def _cell(cell: Any, formula: Any) -> Cell:
    """A formula with no saved result stays as its text, so that it is refused and not taken for a blank."""
    value = cell.value
    if value is None:
        return str(formula.value) if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return f"{100 * value:.14e}%" if is_percentage else float(value)
    return value if isinstance(value, datetime) else str(value).strip()
