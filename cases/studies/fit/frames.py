"""Readings held in memory, as a table like that of a file: a dict of arrays, or a DataFrame."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from peatfem.cases.inputs import CaseError
from peatfem.cases.inputs.errors import NoColumn
from peatfem.cases.inputs.reading.columns import DataTable, TableColumn
from peatfem.cases.inputs.reading.grids import Cell
from peatfem.cases.inputs.reading.headers import Field
from peatfem.cases.inputs.reading.summaries import without_summaries
from peatfem.params.messages import caution


def table_of(
    frame: Any,
    source: str,
    fields: Mapping[str, Field],
    needs: Sequence[tuple[str, ...]],
    names: Sequence[str],
) -> DataTable:
    """`names`, if given, replace the headers from the left. Lines count from 1."""
    if not hasattr(frame, "items"):
        raise CaseError(f'{source}: give a file, a DataFrame, or arrays by header, as {{"day": days, ...}}')
    if getattr(getattr(frame, "index", None), "name", None) and hasattr(frame, "columns"):
        frame = frame.reset_index(allow_duplicates=True)  # a named index is the first column
    headers = [str(header) for header, _ in frame.items()]
    arrays = [np.asarray(values) for _, values in frame.items()]
    if any(values.ndim != 1 or len(values) != len(arrays[0]) for values in arrays):
        raise CaseError(f"{source}: its columns must be flat arrays, all of one length")

    columns: dict[str, TableColumn] = {}
    for index, header in enumerate(names[: len(headers)] or headers):
        for key, field in fields.items():
            if (unit := field.unit_in(header)) is not None:
                if key in columns:
                    both = f'"{columns[key].header}" and "{header}"'
                    raise CaseError(f"{source}: the columns {both} both give {key}; keep one")
                columns[key] = TableColumn(index, header, unit, field)
    for need in needs:
        if columns.keys().isdisjoint(need):
            raise NoColumn(f"{source}: no column for {' or '.join(need)} among {', '.join(names or headers)}")
    used = {column.index for column in columns.values()}
    unused = ", ".join(f'"{header}"' for index, header in enumerate(headers) if index not in used)
    rows = [(line, list(map(_cell, row))) for line, row in enumerate(zip(*arrays, strict=True), 1)]
    if hasattr(frame, "columns"):  # a label such as "Total" may be in an index that has no name
        rows = [
            (line, [label, *cells])
            for (line, cells), label in zip(rows, map(_cell, frame.index), strict=True)
        ]
        rows, notes = without_summaries(rows)
        rows = [(line, cells[1:]) for line, cells in rows]
    else:
        rows, notes = without_summaries(rows)
    if unused:
        notes = [*notes, caution("tables.columns_not_used", names=unused)]
    notes = [message.about(source) for message in notes]
    return DataTable(source, columns, rows, notes, usual_decimal="point")


def _cell(value: Any) -> Cell:
    if value is None or str(value) in ("NaT", "<NA>"):
        return ""
    if isinstance(value, np.timedelta64):
        return f"{value / np.timedelta64(1, 'D'):.12g} d"
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[s]").item())
    if isinstance(value, Real):
        return "" if math.isnan(value) else float(value)
    return str(value).strip()
