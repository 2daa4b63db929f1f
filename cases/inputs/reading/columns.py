"""The columns of a table as numbers, dates or text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice

from peatfem.cases.inputs.errors import BadCell, CaseError
from peatfem.params.messages import Message, caution

from .dates import ORDERS, date_readings, serial_date
from .grids import Cell, Row
from .headers import Field, normalised, squashed
from .numbers import number_readings

_BLANKS = {"", "-", "--", "---", "–", "—", "―", "ー", "n/a", "na", "#n/a", "null", "欠測"}


@dataclass(frozen=True)
class TableColumn:
    index: int
    header: str
    unit: str  # "" if the file gives none
    field: Field


@dataclass(frozen=True)
class DataTable:
    """The rows under the header. `key in table` tells whether a field was found."""

    source: str
    columns: Mapping[str, TableColumn]
    rows: Sequence[Row]
    notes: Sequence[Message] = ()
    decimal: str | None = None  # the user's choice
    usual_decimal: str | None = None  # what the kind of file implies, when no number shows it

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    def line(self, row: int) -> int:
        return self.rows[row][0]

    def refusal(self, key: str, row: int, problem: str) -> CaseError:
        """A message that names the file, line, column and value."""
        header, value = self.columns[key].header, self.texts(key)[row][:70]
        return BadCell(f'{self.source}: line {self.line(row)}: {header} = "{value}": {problem}')

    def texts(self, key: str) -> list[str]:
        return [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in self._cells(key)]

    def numbers(self, key: str, unit: str | None = None, option: str = "") -> list[float | None]:
        """The column in the project's units. `unit` serves where the file gives none.

        With neither, a quantity that has units is refused, and the message names `option` if there is one.
        """
        column = self.columns[key]
        values: list[float | None] = []
        for row, cell in enumerate(self._cells(key)):
            if _is_blank(cell):
                values.append(None)
                continue
            readings, cell_unit = _quantity(cell, column.field)
            factor = self._factor(column, cell_unit or column.unit or unit, option)
            values.append(factor * self._number(key, row, readings))
        return values

    def dates(self, key: str, order: str | None = None) -> list[datetime | None]:
        """`order` is "dmy", "mdy" or "ymd". Without it, the one order that fits every row is taken."""
        if order not in (None, *ORDERS):
            raise CaseError(f"--date-order {order}: choose from {', '.join(ORDERS)}")
        orders = [order] if order else list(ORDERS)
        by_row = {}
        for row, (cell, text) in enumerate(zip(self._cells(key), self.texts(key), strict=True)):
            if not _is_blank(cell):
                serial = serial_date(normalised(text))
                by_row[row] = dict.fromkeys(ORDERS, serial) if serial else date_readings(normalised(text))
                if not by_row[row]:
                    raise self.refusal(key, row, "is not a date; write it as 2024-04-30")
                if not by_row[row].keys() & orders:
                    problem = f"does not fit the order {' or '.join(orders)}; write dates as 2024-04-30"
                    raise self.refusal(key, row, problem)
                orders = [name for name in orders if name in by_row[row]]
        for row, readings in by_row.items():
            if len({readings[name] for name in orders}) > 1:
                choices = " or ".join(f"--date-order {name} for {readings[name]:%Y-%m-%d}" for name in orders)
                raise self.refusal(key, row, f"the order of day and month is not clear; give {choices}")
        return [by_row[row][orders[0]] if row in by_row else None for row in range(len(self))]

    def date_notes(self, key: str) -> list[Message]:
        """A serial number does not show its calendar, so the user is told what the first one became."""
        for row, text in enumerate(self.texts(key)):
            if date := serial_date(normalised(text)):
                header, line = self.columns[key].header, self.line(row)
                warning = caution(
                    "tables.serial_dates", header=header, number=text, line=line, date=f"{date:%Y-%m-%d}"
                )
                return [warning.about(self.source)]
        return []

    def _cells(self, key: str) -> list[Cell]:
        index = self.columns[key].index
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def _factor(self, column: TableColumn, unit: str | None, option: str) -> float:
        units = column.field.units
        if not units and not squashed(unit or ""):
            return 1.0
        if factor := column.field.factor(unit or ""):
            return factor
        if unit:
            advice = f"use one of {', '.join(units)}" if units else "it takes none"
            raise CaseError(f'{self.source}: column "{column.header}": unknown unit "{unit}"; {advice}')
        raise CaseError(
            f'{self.source}: column "{column.header}" has no unit ({", ".join(islice(units, 3))}?); write it '
            f'in the header, as "{column.header} ({next(iter(units))})"'
            + (f", or give {option}" if option else "")
        )

    def _number(self, key: str, row: int, readings: Mapping[str, float]) -> float:
        if not readings:
            if self.texts(key)[row].startswith("="):
                raise self.refusal(key, row, "the formula has no saved result; save the file from Excel")
            raise self.refusal(key, row, "is not a number; write one, empty the cell or delete the row")
        if self.decimal and self.decimal not in readings:
            raise self.refusal(key, row, f"is not a number under --decimal {self.decimal}")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self.decimal or len(self._marks) == 1:
            return readings[self.decimal or next(iter(self._marks))]
        if self.usual_decimal and "," not in normalised(self.texts(key)[row]) and not self._marks:
            return readings[self.usual_decimal]
        choices = " or ".join(f"--decimal {name} for {value:g}" for name, value in readings.items())
        raise self.refusal(key, row, f"the mark could be for decimals or for thousands; give {choices}")

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of the numbers that can be read in only one way. Names such as "1.2" do not count."""
        columns = [(key, column.field) for key, column in self.columns.items() if not column.field.is_text]
        readings = (_quantity(cell, field)[0] for key, field in columns for cell in self._cells(key))
        return {mark for by_mark in readings if len(by_mark) == 1 for mark in by_mark}


def _is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and normalised(cell).lower() in _BLANKS


def _quantity(cell: Cell, field: Field) -> tuple[dict[str, float], str]:
    """The cell's value under each decimal mark, and the unit written after it."""
    if isinstance(cell, float):
        return number_readings(f"{cell:.17e}") and {"point": cell, "comma": cell}, ""
    text = normalised(str(cell)).removeprefix("'")
    if (parts := re.fullmatch(r"(.{0,40}\d) ?((?:[^\W\d]|%).*)", text)) and field.factor(parts[2]):
        return number_readings(parts[1]), parts[2]
    return number_readings(text), ""
