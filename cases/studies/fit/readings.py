"""The readings of one instrument, on the case's clock and in the project's units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from peatfem.cases.inputs import Case, CaseError, timeline
from peatfem.cases.inputs.errors import suggestion
from peatfem.cases.inputs.reading.dates import date_readings
from peatfem.cases.inputs.reading.headers import DAYS, METRES, Field, plain, squashed
from peatfem.cases.inputs.reading.numbers import number_readings
from peatfem.cases.inputs.reading.summaries import without_summaries
from peatfem.cases.inputs.reading.table import DataTable, read_table
from peatfem.cases.inputs.site.geometry import base_level, ground_level
from peatfem.fem.tensors import Floats

from .frames import table_of
from .kinds import EXCESS, READS, SETTLEMENT, MeasuredQuantity

Moment = float | str | date  # a day of the case, or a date
Source = str | PathLike[str] | Any  # a file; or a DataFrame, or a dict of arrays
TIMES = {**DAYS, "日目": 1.0, "hours": 1 / 24, "weeks": 7.0, "years": 365.25}
CLOCKS = {
    "day": Field(("day", "days", "elapsed", "経過日数", "経過日", "日数"), TIMES),
    "date": Field(("date", "datetime", "date time", "日付", "年月日", "測定日", "観測日", "計測日", "日時"),
                  is_text=True),
    "time": Field(("time", "elapsed time", "t", "経過時間", "時間"), TIMES),
}  # fmt: skip
PLATE = Field(("plate", "plate id", "沈下板", "測点"), is_text=True)
NAME = Field(("name", "instrument", "probe", *READS, "測点"), is_text=True)
DEPTH = Field(("depth", "深度", "深さ"), METRES)
NEAR_ZERO = 0.05  # of the largest reading: a first reading that can be that of day 0


@dataclass(frozen=True)
class FieldReadings:
    source: str
    days: Floats  # rising
    values: Floats  # m or kPa, since `installed`. Settlement is positive down
    depths: Floats  # m, of an inclinometer's readings; otherwise zeros
    installed: float | None  # the day on which a late instrument read zero
    start: datetime | None  # the date of day 0
    notes: list[str]


def read_instrument(
    source: Source,
    case: Case,
    kind: str = "plate",
    x: float = 0.0,
    *,
    columns: Sequence[str] = (),
    unit: str | None = None,
    sign: str | None = None,
    start: str | date | None = None,
    installed: Moment | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> FieldReadings:
    quantity, ground_depth = READS[kind], float(ground_level(case, x) - base_level(case, x))
    table = _table(source, kind, columns, sheet, decimal)
    notes, cells = list(table.notes), _values(table, quantity, unit)
    day_zero = None if start is None else _date(start, "--start", date_order)
    clock = _time_column(table, day_zero)
    notes += [
        f'{table.source}: column "{table.columns[key].header}" is not used; the days come from '
        f'"{table.columns[clock].header}"'
        for key in CLOCKS
        if key in table and key != clock
    ]
    moments = table.dates(clock, date_order) if clock == "date" else table.numbers(clock, "d")
    notes += table.date_notes(clock) if clock == "date" else []
    rows = [row for row, value in enumerate(cells) if value is not None]
    if not rows:
        raise CaseError(f'{table.source}: column "{table.columns[quantity.key].header}" has no value')
    if blank := [str(table.line(row)) for row, value in enumerate(cells) if value is None]:
        notes.append(f"{table.source}: no {quantity.label.lower()} on line {_first_ten(blank)}")
    for row in rows:
        if moments[row] is None:
            raise table.refusal(clock, row, "the reading has no day or date; give one, or delete the row")

    values = _signed(table, quantity, rows, np.array([cells[row] for row in rows]), sign, ground_depth)
    depths = _depths(table, rows, ground_depth) if "depth" in table else np.zeros(len(rows))
    if clock == "date":
        dates = [moment for row in rows if isinstance(moment := moments[row], datetime)]
        if day_zero is None:
            day_zero = _first_date(table, rows, dates, values, installed)
            notes.append(f"day 0 is taken as {day_zero:%Y-%m-%d}, the first reading; if not, give --start")
        days = np.array([(moment - day_zero) / timedelta(days=1) for moment in dates])
    else:
        days = np.array([moments[row] for row in rows])
        if clock == "time" and not table.columns[clock].unit:
            notes.append(f'{table.source}: column "{table.columns[clock].header}" is taken to be in days')
    notes += _check_days(table, clock, rows, days, depths, timeline(case)[-1].end)

    order = np.argsort(days, kind="stable")
    days, values, depths = days[order], values[order], depths[order]
    installed_on = 0.0 if installed is None else as_day(installed, "--installed", day_zero, date_order)
    if installed is None and quantity is not EXCESS and days[0] > 0 and not values[days == days[0]].any():
        installed_on = float(days[0])
        notes.append(
            f"the first reading is zero on day {installed_on:g}, so the {kind} is taken as installed then; "
            "if it was there from day 0, give --installed 0"
        )
    if not (kept := days >= max(installed_on, 0)).any():
        raise CaseError(
            f"{table.source}: every reading is before day {installed_on:g}; check --start and --installed"
        )
    if not kept.all():
        notes.append(f"{(~kept).sum()} readings before day {max(installed_on, 0):g} are left out")
    at_zero = np.abs(values[days == max(installed_on, 0)]).max(initial=0)
    if at_zero > NEAR_ZERO * np.abs(values).max():
        notes.append(
            f"the {kind} reads {at_zero:.3g} {quantity.unit} on day {max(installed_on, 0):g}, where the fit takes "
            "it as zero; if that is a level or an earlier reading, take it off every reading"
        )
    installed_late = installed_on if installed_on > 0 else None
    return FieldReadings(
        table.source, days[kept], values[kept], depths[kept], installed_late, day_zero, notes
    )


def as_day(moment: Moment, option: str, start: datetime | None, order: str | None) -> float:
    text = plain(str(moment))
    if not date_readings(text) and "point" in number_readings(text):
        return number_readings(text)["point"]
    when = _date(text, option, order)
    if start is None:
        raise CaseError(f"{option} {moment}: the date of day 0 is not known; give --start, or a day here")
    return (when - start) / timedelta(days=1)


def _date(moment: str | date, option: str, order: str | None) -> datetime:
    by_order = date_readings(plain(str(moment)))
    if order in by_order:
        return by_order[order]
    if len(set(by_order.values())) != 1:
        problem = "the order of day and month is not clear" if by_order else "is not a date"
        raise CaseError(f"{option} {moment}: {problem}; write it as 2024-04-30")
    return next(iter(by_order.values()))


def _first_ten(lines: list[str]) -> str:
    return ", ".join(lines[:10]) + (f" and {len(lines) - 10} more" if len(lines) > 10 else "")


def _table(
    source: Source, kind: str, columns: Sequence[str], sheet: str | None, decimal: str | None
) -> DataTable:
    quantity, name = READS[kind], "plate" if kind == "plate" else "name"
    measured = {"depth": DEPTH} if kind == "inclinometer" else {}
    measured[quantity.key] = quantity.field
    fields = CLOCKS | measured | {name: PLATE if kind == "plate" else NAME}
    for column in columns:
        if squashed(column) and all(field.unit_in(column) is None for field in fields.values()):
            advice = suggestion(column, ["date", "day", *measured, name])
            raise CaseError(f'--columns: "{column}" is unknown, and - passes a column over; {advice}')
    needs = [tuple(CLOCKS), *((key,) for key in measured)]
    try:
        if isinstance(source, str | PathLike):
            table = read_table(Path(source), fields, needs, sheet=sheet, decimal=decimal, names=columns)
        else:
            table = table_of(source, "readings", fields, needs, columns)
            rows, left_out = without_summaries(table.rows)
            notes = [*(f"{table.source}: {note}" for note in left_out), *table.notes]
            table = replace(table, rows=rows, notes=notes, decimal=decimal)
    except CaseError as error:
        if ": no column for " in str(error):
            advice = f"Or name the columns from the left: --columns date,-,{','.join(measured)}"
            raise CaseError(f"{error}. {advice}") from None
        raise
    if name in table and len(names := sorted(set(table.texts(name)) - {""})) > 1:
        raise CaseError(f"{table.source}: holds the {kind}s {_first_ten(names)}; keep the rows of one")
    return table


def _time_column(table: DataTable, start: datetime | None) -> str:
    """The column that gives the time. Beside dates, a "time" with no unit is the time of day."""
    if "date" in table and start is not None:
        return "date"
    if "day" in table:
        return "day"
    return "time" if "time" in table and (table.columns["time"].unit or "date" not in table) else "date"


def _values(table: DataTable, quantity: MeasuredQuantity, unit: str | None) -> list[float | None]:
    column, units = table.columns[quantity.key], quantity.field.units
    if unit is not None and unit not in units:
        raise CaseError(f"--unit {unit}: choose from {', '.join(units)}")
    if unit and column.field.factor(column.unit) not in (None, units[unit]):
        raise CaseError(
            f'{table.source}: column "{column.header}" is in {column.unit}, but --unit is {unit}; keep one'
        )
    return table.numbers(quantity.key, unit, " or ".join(f"--unit {name}" for name in list(units)[:2]))


def _signed(
    table: DataTable,
    quantity: MeasuredQuantity,
    rows: list[int],
    values: Floats,
    sign: str | None,
    ground_depth: float,
) -> Floats:
    if sign not in (None, "positive", "negative"):
        raise CaseError(f"--sign {sign}: choose from positive, negative")
    largest = int(np.abs(values).argmax())
    if quantity.unit == "m" and abs(values[largest]) > ground_depth:
        problem = f"{abs(values[largest]):g} m is more than the ground's {ground_depth:g} m; check the unit"
        raise table.refusal(quantity.key, rows[largest], problem + ", in the header or in --unit")
    if quantity is SETTLEMENT and sign is None and values[largest] < 0:
        advice = "give --sign negative if that is settlement, or --sign positive if heave"
        raise table.refusal(quantity.key, rows[largest], f"the sign is not clear; {advice}")
    return -values if sign == "negative" else values


def _depths(table: DataTable, rows: list[int], ground_depth: float) -> Floats:
    depths = table.numbers("depth")
    for row in rows:
        if (depth := depths[row]) is None or not 0 <= depth <= ground_depth + 1e-9:
            problem = f"must be a depth below the original surface, from 0 to the base at {ground_depth:g} m"
            raise table.refusal("depth", row, f"{problem}; mend it, or delete the row")
    return np.array([depths[row] for row in rows])


def _first_date(
    table: DataTable, rows: list[int], dates: list[datetime], values: Floats, installed: Moment | None
) -> datetime:
    first = dates.index(min(dates))
    if installed is not None or abs(values[first]) > NEAR_ZERO * np.abs(values).max():
        problem = "the first reading is not that of day 0; give the date on which the first stage began, with --start"
        raise table.refusal("date", rows[first], problem)
    return dates[first]


def _check_days(
    table: DataTable, clock: str, rows: list[int], days: Floats, depths: Floats, end: float
) -> Iterator[str]:
    if days.max() > end:
        problem = f"day {days.max():g} is after the case's last day, {end:g}; lengthen its last stage"
        raise table.refusal(
            clock, rows[days.argmax()], problem + (", or check --start" if clock == "date" else "")
        )
    order = np.argsort(depths, kind="stable")  # each depth is a record of its own
    steps = np.where(np.diff(depths[order]) == 0, np.diff(days[order]), np.nan)
    if (steps > 0).any() and (steps < 0).any():
        lines = [str(table.line(rows[order[index + 1]])) for index in np.flatnonzero(steps < 0)]
        advice = "the readings are sorted, so check for a slip"
        yield f"{table.source}: time goes back on line {_first_ten(lines)}; {advice}"
    if len(repeats := np.flatnonzero(steps == 0)):
        lines = [str(table.line(rows[order[index + 1]])) for index in repeats]
        yield f"{table.source}: line {_first_ten(lines)} repeats the day before it; each reading counts"
