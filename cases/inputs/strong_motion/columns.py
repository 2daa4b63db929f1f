"""A record in plain columns, perhaps under a header and a line of count and step."""

import re
import unicodedata

import numpy as np

from peatfem.params.messages import Message, caution

from .components import check_header
from .record import Record
from .text import (
    MIN_SAMPLES,
    NUMBER,
    STEPS,
    BadRecord,
    as_promised,
    cells_of,
    gal_per_unit,
    rows_of,
    stated_unit,
)

Rows = list[list[float]]


def _rises(rows: Rows, column: int) -> bool:
    return bool((np.diff([row[column] for row in rows]) > 0).sum() > 0.9 * len(rows))


def _lost_row(header: str) -> list[Message]:
    """A first row with a fault in it looks like the header's last line."""
    *above, last = header.rstrip().split("\n")
    is_value = re.compile(rf"{NUMBER}|[+-]?(?:nan|inf|n/a|#\S+[!?])", re.IGNORECASE).fullmatch
    if last.startswith("# ") or "=" in last or not any(map(is_value, cells_of(last))):
        return []
    return [caution("records.row_as_header", line=len(above) + 1, text=last[:40])]


def _is_count(number: float) -> bool:
    return number.is_integer() and number >= MIN_SAMPLES


def _continues(first: list[float], rest: Rows) -> bool:
    """Whether the first row's time lies one step before the second's."""
    if len(rest) < 2 or any(len(row) != 2 for row in rest):
        return False
    return any(
        _rises(rest, i) and abs(2 * rest[0][i] - rest[1][i] - first[i]) < 0.5 * (rest[1][i] - rest[0][i])
        for i in (0, 1)
    )


def _count_and_step(rows: Rows) -> tuple[float | None, float | None, Rows]:
    """The count of samples and the time step, if the first rows state them; and the rows of samples."""
    first, rest = rows[0], rows[1:]
    count, step = max(first), min(first)
    if not rest or not _is_count(count):
        return None, None, rows
    if len(first) == 2 and 0 < step < 1 and not _continues(first, rest):
        return count, step, rest
    if len(first) == 1:  # it could be a sample, so it must be the very count
        if len(rest[0]) == 1 and STEPS[0] <= rest[0][0] <= STEPS[1] and _holds(rest[1:], count):
            return count, rest[0][0], rest[1:]
        if _holds(rest, count):
            return count, None, rest
    return None, None, rows


def _holds(rows: Rows, count: float) -> bool:
    return count in (len(rows), sum(map(len, rows)))


def plain_columns(text: str, unit: str | None, dt: float | None) -> Record:
    """Time and acceleration; or acceleration alone, in one column or running on in lines of five or more."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(rf'"({NUMBER})"', r"\1", text)
    start = re.search(rf"^[ \t]*{NUMBER}(?:[ \t,;-][-+.,;\d \teEdD]*)?$", text, re.MULTILINE)
    if not start:
        raise BadRecord(
            "has no line of numbers; give a K-NET, KiK-net, AT2 or ESM file, or columns of time and acceleration"
        )
    header, body = text[: start.start()], text[start.start() :]
    rows = rows_of(body, header.count("\n") + 1, 2 if len(cells_of(start.group())) == 2 else 1)
    check_header(header)
    count, step, rows = _count_and_step(rows)
    width, notes = len(rows[0]), _lost_row(header)
    if any(len(row) != width for row in (rows[:-1] if width > 4 else rows)):
        raise BadRecord(f"its lines do not all have {width} numbers, as the first has; it may be cut off")
    if width == 2 and _rises(rows, 1) and not _rises(rows, 0):
        rows = [row[::-1] for row in rows]
    first_column = np.array([row[0] for row in rows])
    has_time = width > 1 and _rises(rows, 0)
    if (has_time and width > 2) or (not has_time and 1 < width < 5):
        raise BadRecord(
            f"has {width} columns; keep two, rising time in s and one acceleration, or the acceleration alone"
        )
    if has_time:
        dt = float(first_column[-1] - first_column[0]) / (len(first_column) - 1)
        time_error = np.abs(first_column - np.linspace(first_column[0], first_column[-1], len(first_column)))
        if time_error.max() > 0.25 * dt:
            raise BadRecord(
                f"its time step is uneven near {first_column[time_error.argmax()]:g} s; resample it at one step"
            )
        values = np.array([row[1] for row in rows])
    else:
        values = np.array([value for row in rows for value in row])
        if width > 1:
            notes.append(caution("records.several_per_line", count=width))
    if count is not None:
        values = as_promised(values, count)
    if step is not None:
        if has_time and dt is not None and abs(dt - step) > 1e-3 * step:
            raise BadRecord(
                f"its first line states a step of {step:g} s, but its times are {dt:g} s apart; correct one of them"
            )
        dt = step
    scale = gal_per_unit(stated_unit(header), unit)
    if dt is None:
        raise BadRecord("has no column of time; give the step in seconds with --dt")
    return Record("", dt, values * scale, tuple(notes))
