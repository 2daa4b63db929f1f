"""Rows that sum up other rows, such as a total or a mean."""

import re
from collections.abc import Sequence

from peatfem.params.messages import Message, caution

from .dates import date_readings
from .grids import Cell, Row
from .headers import normalised, squashed
from .numbers import number_readings

_WORD = r"\b(?:(?:sub)?totals?|averages?|avg|mean|median)\b|[合小総]\s*計|平\s*均値?|中央値"
_ONLY_ALONE = (
    "sum|ave|min|max|minimum|maximum|count|std|stdev|stddev|standarddeviation|計|累計|最[大小]値?|標準偏差"
)
# "Total", "BH1 average", "Average (BH1)" or "Mean of 3", but not "Total station".
_LABEL = re.compile(rf"(?:{_WORD})(?:\W*$|\s*[(\[:]|\s+(?:of|for|values?)\b)")


def is_value(cell: Cell) -> bool:
    text = normalised(str(cell))
    return bool(number_readings(text) or date_readings(text))


def without_summaries(rows: Sequence[Row]) -> tuple[list[Row], list[Message]]:
    """The other rows, and a note for each one left out. If all are means, none sums up another, and all stay."""
    value_columns = {index for _, cells in rows[:20] for index, cell in enumerate(cells) if is_value(cell)}
    labels = {line: label for line, cells in rows if (label := _label(cells, value_columns))}
    if not any(any(map(is_value, cells)) for line, cells in rows if line not in labels):
        return list(rows), []
    notes = [caution("tables.summary_row", line=line, label=label[:40]) for line, label in labels.items()]
    return [row for row in rows if row[0] not in labels], notes


def _label(cells: Sequence[Cell], value_columns: set[int]) -> str:
    """A label stands before the row's values, or where other rows have one. A remark after them is none."""
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) or len(cell) > 60:
            continue
        text = normalised(cell).casefold()
        is_label = bool(_LABEL.search(text) or re.fullmatch(_ONLY_ALONE, squashed(text)))
        if index in value_columns and (is_label or re.search(_WORD, text)):
            return cell
        if is_label and not any(map(is_value, cells[:index])):
            return cell
    return ""
