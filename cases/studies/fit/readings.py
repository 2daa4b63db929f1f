"""The readings of one settlement plate, on the case's clock and in the project's units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from peatfem.cases.inputs import Case, CaseError, timeline
from peatfem.cases.inputs.errors import suggestion
from peatfem.cases.inputs.reading.dates import date_readings
from peatfem.cases.inputs.reading.headers import DAYS, Field, plain, squashed
from peatfem.cases.inputs.reading.numbers import number_readings
from peatfem.cases.inputs.reading.table import Table, read_table
from peatfem.cases.inputs.site.geometry import base_level
from peatfem.fem.tensors import Floats

Moment = float | str | date  # a day of the case, or a date
LENGTHS = {"m": 1.0, "mm": 0.001, "cm": 0.01}
TIMES = {**DAYS, "日目": 1.0, "hours": 1 / 24, "weeks": 7.0, "years": 365.25}
FIELDS = {
    "day": Field(("day", "days", "elapsed", "経過日数", "経過日", "日数"), TIMES),
    "date": Field(("date", "datetime", "date time", "日付", "年月日", "測定日", "観測日", "計測日", "日時"),
                  is_text=True),
    "time": Field(("time", "elapsed time", "t", "経過時間", "時間"), TIMES),
    "settlement": Field(
        ("settlement", "s", "total settlement", "measured settlement", "centre.settlement", "沈下量", "沈下",
         "累計沈下量", "累積沈下量", "実測沈下量"),
        LENGTHS,
    ),
    "plate": Field(("plate", "plate id", "沈下板", "測点"), is_text=True),
}  # fmt: skip
NEAR_ZERO = 0.05  # of the largest reading: a first reading that can be that of day 0


@dataclass(frozen=True)
class Readings:
    days: Floats  # rising
    settlement: Floats  # m, positive down, since `installed`
    installed: float | None  # the day on which a late plate read zero
    start: datetime | None  # the date of day 0
    notes: list[str]


def read_plate(
    path: Path,
    case: Case,
    *,
    columns: Sequence[str] = (),
    unit: str | None = None,
    sign: str | None = None,
    start: str | date | None = None,
    installed: Moment | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Readings:
    table = _table(path, columns, sheet, decimal)
    notes, values = list(table.notes), _settlements(table, unit)
    day_zero = None if start is None else _date(start, "--start", date_order)
    clock = _time_column(table, day_zero)
    notes += [
        f'{table.source}: column "{table.columns[key].header}" is not used; the days come from '
        f'"{table.columns[clock].header}"'
        for key in ("day", "date", "time")
        if key in table and key != clock
    ]
    moments = table.dates(clock, date_order) if clock == "date" else table.numbers(clock, "d")
    rows = [row for row, value in enumerate(values) if value is not None]
    if not rows:
        raise CaseError(f'{table.source}: column "{table.columns["settlement"].header}" has no value')
    if blank := [str(table.line(row)) for row, value in enumerate(values) if value is None]:
        notes.append(f"{table.source}: no settlement on line {_first_ten(blank)}")
    for row in rows:
        if moments[row] is None:
            raise table.refusal(clock, row, "the reading has no day or date; give one, or delete the row")

    settlement = _downwards(table, rows, np.array([values[row] for row in rows]), sign, case)
    if clock == "date":
        dates = [moment for row in rows if isinstance(moment := moments[row], datetime)]
        if day_zero is None:
            day_zero = _first_date(table, rows, dates, settlement, installed)
            notes.append(f"day 0 is taken as {day_zero:%Y-%m-%d}, the first reading; if not, give --start")
        days = np.array([(moment - day_zero) / timedelta(days=1) for moment in dates])
    else:
        days = np.array([moments[row] for row in rows])
        if clock == "time" and not table.columns[clock].unit:
            notes.append(f'{table.source}: column "{table.columns[clock].header}" is taken to be in days')
    notes += _check_days(table, clock, rows, days, timeline(case)[-1].end)

    order = np.argsort(days, kind="stable")
    days, settlement = days[order], settlement[order]
    zero = 0.0 if installed is None else as_day(installed, "--installed", day_zero, date_order)
    if installed is None and settlement[0] == 0 and days[0] > 0:
        zero = float(days[0])
        notes.append(
            f"the first reading is zero on day {zero:g}, so the plate is taken as installed then; "
            "if it was there from day 0, give --installed 0"
        )
    if not (kept := days >= max(zero, 0)).any():
        raise CaseError(
            f"{table.source}: every reading is before day {zero:g}; check --start and --installed"
        )
    if not kept.all():
        notes.append(f"{(~kept).sum()} readings before day {max(zero, 0):g} are left out")
    at_zero = np.abs(settlement[days == max(zero, 0)]).max(initial=0)
    if at_zero > NEAR_ZERO * np.abs(settlement).max():
        notes.append(
            f"the plate reads {at_zero:.3g} m on day {max(zero, 0):g}, where the fit takes it as zero; "
            "if that is a level or an earlier settlement, take it off every reading"
        )
    return Readings(days[kept], settlement[kept], zero if zero > 0 else None, day_zero, notes)


def as_day(moment: Moment, option: str, start: datetime | None, order: str | None) -> float:
    text = plain(str(moment))
    if not date_readings(text) and "point" in number_readings(text):
        return number_readings(text)["point"]
    when = _date(text, option, order)
    if start is None:
        raise CaseError(f"{option} {moment}: the date of day 0 is not known; give --start, or a day here")
    return (when - start) / timedelta(days=1)


def _date(moment: str | date, option: str, order: str | None) -> datetime:
    found = date_readings(plain(str(moment)))
    if order in found:
        return found[order]
    if len(set(found.values())) != 1:
        problem = "the order of day and month is not clear" if found else "is not a date"
        raise CaseError(f"{option} {moment}: {problem}; write it as 2024-04-30")
    return next(iter(found.values()))


def _first_ten(lines: list[str]) -> str:
    return ", ".join(lines[:10]) + (f" and {len(lines) - 10} more" if len(lines) > 10 else "")


def _table(path: Path, columns: Sequence[str], sheet: str | None, decimal: str | None) -> Table:
    for name in columns:
        if squashed(name) and all(field.unit_in(name) is None for field in FIELDS.values()):
            mend = suggestion(name, ["date", "day", "settlement", "plate"])
            raise CaseError(f'--columns: "{name}" is unknown, and - passes a column over; {mend}')
    try:
        needs: list[str | tuple[str, ...]] = [("day", "date", "time"), "settlement"]
        table = read_table(path, FIELDS, needs, sheet=sheet, decimal=decimal, names=columns)
    except CaseError as error:
        if ": no column for " in str(error):
            mend = "Or name the columns from the left: --columns date,-,settlement"
            raise CaseError(f"{error}. {mend}") from None
        raise
    if "plate" in table and len(plates := sorted(set(table.texts("plate")) - {""})) > 1:
        raise CaseError(f"{table.source}: holds the plates {_first_ten(plates)}; keep the rows of one")
    return table


def _time_column(table: Table, start: datetime | None) -> str:
    """The column that gives the time. Beside dates, a "time" with no unit is the time of day."""
    if "date" in table and start is not None:
        return "date"
    if "day" in table:
        return "day"
    return "time" if "time" in table and (table.columns["time"].unit or "date" not in table) else "date"


def _settlements(table: Table, unit: str | None) -> list[float | None]:
    column = table.columns["settlement"]
    if unit is not None and unit not in LENGTHS:
        raise CaseError(f"--unit {unit}: choose from {', '.join(LENGTHS)}")
    if unit and column.field.factor(column.unit) not in (None, LENGTHS[unit]):
        raise CaseError(
            f'{table.source}: column "{column.header}" is in {column.unit}, but --unit is {unit}; keep one'
        )
    return table.numbers("settlement", unit, "--unit m or --unit mm")


def _downwards(table: Table, rows: list[int], values: Floats, sign: str | None, case: Case) -> Floats:
    if sign not in (None, "positive", "negative"):
        raise CaseError(f"--sign {sign}: choose from positive, negative")
    largest, depth = int(np.abs(values).argmax()), -float(base_level(case, 0.0))
    if abs(values[largest]) > depth:
        problem = f"{abs(values[largest]):g} m is more than the ground's {depth:g} m; check the unit"
        raise table.refusal("settlement", rows[largest], problem + ", in the header or in --unit")
    if sign is None and values[largest] < 0:
        mend = "give --sign negative if that is settlement, or --sign positive if heave"
        raise table.refusal("settlement", rows[largest], f"the sign is not clear; {mend}")
    return -values if sign == "negative" else values


def _first_date(
    table: Table, rows: list[int], dates: list[datetime], settlement: Floats, installed: Moment | None
) -> datetime:
    first = dates.index(min(dates))
    if installed is not None or abs(settlement[first]) > NEAR_ZERO * np.abs(settlement).max():
        problem = "the first reading is not that of day 0; give the date on which the first stage began, with --start"
        raise table.refusal("date", rows[first], problem)
    return dates[first]


def _check_days(table: Table, clock: str, rows: list[int], days: Floats, end: float) -> Iterator[str]:
    if days.max() > end:
        problem = f"day {days.max():g} is after the case's last day, {end:g}; lengthen its last stage"
        raise table.refusal(
            clock, rows[days.argmax()], problem + (", or check --start" if clock == "date" else "")
        )
    steps = np.diff(days)
    if (steps > 0).any() and (steps < 0).any():
        lines = [str(table.line(rows[index + 1])) for index in np.flatnonzero(steps < 0)]
        mend = "the readings are sorted, so check for a slip"
        yield f"{table.source}: time goes back on line {_first_ten(lines)}; {mend}"
    if len(repeats := np.flatnonzero(steps == 0)):
        lines = [str(table.line(rows[index + 1])) for index in repeats]
        yield f"{table.source}: line {_first_ten(lines)} repeats the day before it; each reading counts"
