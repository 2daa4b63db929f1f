"""What all records' files have in common: units, lines of numbers, and a stated count of samples."""

import re

import numpy as np

from peatfem.cases.inputs.reading.headers import normalised
from peatfem.meshes.mesh import Floats
from peatfem.params.relations import GRAVITY

MAX_SAMPLES, MIN_SAMPLES = 200_000, 16
STEPS = (0.001, 0.1)  # s
UNITS = {"gal": 1.0, "cm/s2": 1.0, "m/s2": 100.0, "g": 100 * GRAVITY}
NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
_UNIT = r"(?<![a-z/])(gal|cm/s2|m/s2)(?![a-z0-9])|(?:[(\[_]|\b(?:in|of) |units?\s*[:=]\s*)(g)(?![a-z0-9/])"
AGAIN = "copy or download it again"


class BadRecord(ValueError):
    """What is wrong with a record, before the file's name is put to it."""


def plain_units(text: str) -> str:
    return re.sub(r"/s(?:ec)?(?:\^?2|/s(?:ec)?)", "/s2", normalised(text).lower())


def gal_per_unit(stated: str | None, given: str | None) -> float:
    """Gal for each of the file's units."""
    if stated and given and UNITS[stated] != UNITS[given]:
        raise BadRecord(
            f"--unit {given}: the record says that it is in {stated}; leave --unit out, or correct its header"
        )
    if not (unit := stated or given):
        raise BadRecord(
            f"does not state its unit; give --unit with one of {', '.join(UNITS)}, or a header such as acc (gal)"
        )
    return UNITS[unit]


def stated_unit(header: str) -> str | None:
    by_factor = {
        UNITS[named or gravity]: named or gravity for named, gravity in re.findall(_UNIT, plain_units(header))
    }
    return by_factor.popitem()[1] if len(by_factor) == 1 else None


def check_count(count: float) -> None:
    if count > MAX_SAMPLES:
        raise BadRecord(
            f"has more than the limit of {MAX_SAMPLES:,} samples; keep the strong part, or resample it"
        )


def as_float(number: str) -> float:
    """Fortran writes 1.5D-3."""
    if not abs(value := float(number.lower().replace("d", "e"))) < 1e30:
        raise BadRecord(f'"{number[:20]}" is too large for any record; correct it, or {AGAIN}')
    return value


def cells_of(line: str) -> list[str]:
    """Fortran leaves no space before a minus sign. Between semicolons or tabs, a comma is a decimal mark."""
    line = line.strip() if line.isascii() else normalised(line)
    if re.search(r"[;\t]", line):
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    return re.split(r"\s*[,;]\s*|\s+|(?<=\d)(?=-\d*\.)", line.rstrip(",;")) if line.strip(",;") else []


def rows_of(body: str, first_line: int, per_sample: int = 1) -> list[list[float]]:
    for count, _ in enumerate(re.finditer(NUMBER, body), 1):  # before any is stored
        check_count(count / per_sample)
    rows, is_number = [], re.compile(NUMBER).fullmatch
    for number, line in enumerate(body.split("\n"), first_line):
        if cells := cells_of(line):
            if (bad := next((cell for cell in cells if not is_number(cell)), None)) is not None:
                raise BadRecord(
                    f'line {number}: "{bad[:20]}" is not a number; correct it, or if the file is cut off, {AGAIN}'
                )
            rows.append([as_float(cell) for cell in cells])
    return rows


def samples(body: str, first_line: int, promised: float) -> Floats:
    check_count(promised)
    values = as_promised(np.array([value for row in rows_of(body, first_line) for value in row]), promised)
    _check_end(body)
    return values


def as_promised(values: Floats, promised: float) -> Floats:
    """The values, cut to the count that the header states. Only zeros may follow, to fill the last line."""
    if len(values) < round(promised):
        raise BadRecord(
            f"is cut off: it has {len(values)} of the {promised:.0f} samples that its header states; {AGAIN}"
        )
    if values[round(promised) :].any():
        raise BadRecord(
            f"has {len(values)} samples, but its header states {promised:.0f}; give one whole component"
        )
    return values[: round(promised)]


def _check_end(body: str) -> None:
    """In columns of fixed width, a last number that ends short of the one above it has lost digits."""
    *above, last = body.rsplit("\n", 3)[-3:]
    if len(above) == 2 and last.strip():
        lines = [*above, last]
        if len(above[0].split()) == 1:  # a single column may be ragged, so count from the decimal point
            lines = ["." + line.strip().partition(".")[2] for line in lines]
        ends = [[match.end() for match in re.finditer(r"\S+", line)] for line in lines]
        if ends[0] == ends[1] and ends[2][-1] not in ends[1]:
            raise BadRecord(f"is cut off in its last number; {AGAIN}")
