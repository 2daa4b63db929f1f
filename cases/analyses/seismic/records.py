"""Strong-motion files: K-NET and KiK-net ASCII, PEER AT2, and plain columns."""

import re
import unicodedata
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from peatfem.cases.inputs import CaseError
from peatfem.cases.inputs.reading.headers import plain
from peatfem.cases.inputs.reading.text import Unreadable, read_text
from peatfem.meshes.mesh import Floats

from .motion import GRAVITY, Record, synthetic

SYNTHETIC = "synthetic"
MAX_BYTES = 20_000_000
MAX_SAMPLES, MIN_SAMPLES = 200_000, 16
STEPS = (0.001, 0.1)  # s
UNITS = {"gal": 1.0, "cm/s2": 1.0, "m/s2": 100.0, "g": 100 * GRAVITY}
_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
_UNIT = r"(?<![a-z/])(gal|cm/s2|m/s2)(?![a-z0-9])|(?:[(\[_]|\b(?:in|of) |units?\s*[:=]\s*)(g)(?![a-z0-9/])"
_AGAIN = "copy or download it again"


class _Bad(ValueError):
    """What is wrong with a record, before the file's name is put to it."""


def read_record(source: str | PathLike[str], unit: str | None = None, dt: float | None = None) -> Record:
    """The file's kind is told from its text. A `unit` or `dt` that the file states too must agree with it."""
    try:
        if unit is not None and _plain_units(unit) not in UNITS:
            raise _Bad(f"--unit {unit}: is unknown; choose from {', '.join(UNITS)}")
        unit = unit and _plain_units(unit)
        if source == SYNTHETIC:
            record = synthetic()
            _gal_per_unit("gal", unit)
        else:
            text = read_text(Path(source), MAX_BYTES)
            if text.lstrip().startswith("Origin Time"):
                record = _knet(text.lstrip(), unit)
            elif re.search(r"NPTS\s*=|NPTS\s*,\s*DT", "".join(text.split("\n", 4)[3:4]), re.IGNORECASE):
                record = _peer(text, unit)
            else:
                record = _columns(text, unit, dt)
        if dt is not None and not abs(dt - record.dt) <= 1e-3 * record.dt:
            raise _Bad(f"--dt {dt:g}: the record's own step is {record.dt:g} s; leave --dt out")
        return replace(record, name=Path(source).name, notes=(*record.notes, *_doubts(record)))
    except Unreadable as error:
        raise CaseError(str(error)) from None
    except _Bad as error:
        raise CaseError(f"{source}: {error}") from None


def _plain_units(text: str) -> str:
    return re.sub(r"/s(?:ec)?(?:\^?2|/s(?:ec)?)", "/s2", plain(text).lower())


def _gal_per_unit(stated: str | None, given: str | None) -> float:
    """Gal for each of the file's units."""
    if stated and given and UNITS[stated] != UNITS[given]:
        raise _Bad(
            f"--unit {given}: the record says that it is in {stated}; leave --unit out, or mend its header"
        )
    if not (unit := stated or given):
        raise _Bad(
            f"does not say its unit; give --unit with one of {', '.join(UNITS)}, or a header such as acc (gal)"
        )
    return UNITS[unit]


def _stated_unit(header: str) -> str | None:
    found = {UNITS[a or b]: a or b for a, b in re.findall(_UNIT, _plain_units(header))}
    return found.popitem()[1] if len(found) == 1 else None


def _check_count(count: float) -> None:
    if count > MAX_SAMPLES:
        raise _Bad(
            f"has more than the limit of {MAX_SAMPLES:,} samples; keep the strong part, or resample it"
        )


def _float(number: str) -> float:
    """Fortran writes 1.5D-3."""
    if not abs(value := float(number.lower().replace("d", "e"))) < 1e30:
        raise _Bad(f'"{number[:20]}" is too large for any record; mend it, or {_AGAIN}')
    return value


def _cells(line: str) -> list[str]:
    """Fortran leaves no space before a minus sign. Between semicolons or tabs, a comma is a decimal mark."""
    line = line.strip() if line.isascii() else plain(line)
    if re.search(r"[;\t]", line):
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    return re.split(r"\s*[,;]\s*|\s+|(?<=\d)(?=-\d*\.)", line.rstrip(",;")) if line.strip(",;") else []


def _rows(body: str, first_line: int, per_sample: int = 1) -> list[list[float]]:
    for count, _ in enumerate(re.finditer(_NUMBER, body), 1):  # before any is stored
        _check_count(count / per_sample)
    rows, is_number = [], re.compile(_NUMBER).fullmatch
    for number, line in enumerate(body.split("\n"), first_line):
        if cells := _cells(line):
            if (bad := next((cell for cell in cells if not is_number(cell)), None)) is not None:
                raise _Bad(
                    f'line {number}: "{bad[:20]}" is not a number; mend it, or if the file is cut off, {_AGAIN}'
                )
            rows.append([_float(cell) for cell in cells])
    return rows


def _samples(body: str, first_line: int, promised: float) -> Floats:
    _check_count(promised)
    values = np.array([value for row in _rows(body, first_line) for value in row])
    if len(values) < round(promised):
        raise _Bad(
            f"is cut off: it has {len(values)} of the {promised:.0f} samples that its header states; {_AGAIN}"
        )
    if values[round(promised) :].any():
        raise _Bad(
            f"has {len(values)} samples, but its header states {promised:.0f}; give one whole component"
        )
    _check_end(body)
    return values[: round(promised)]


def _check_end(body: str) -> None:
    """In columns of fixed width, a last number that ends short of the one above it has lost digits."""
    *above, last = body.rsplit("\n", 3)[-3:]
    if len(above) == 2 and last.strip():
        ends = [[found.end() for found in re.finditer(r"\S+", line)] for line in (*above, last)]
        if ends[0] == ends[1] and ends[2][-1] not in ends[1]:
            raise _Bad(f"is cut off in its last number; {_AGAIN}")


def _knet(text: str, unit: str | None) -> Record:
    *header, body = text.split("\n", 17)

    def field(name: str, pattern: str = f"({_NUMBER})") -> tuple[str, ...]:
        if not (found := re.search(rf"^{re.escape(name)} +{pattern}", "\n".join(header), re.MULTILINE)):
            raise _Bad(f'its header has no readable line "{name}"; {_AGAIN}')
        return found.groups()

    names = ("Sampling Freq(Hz)", "Duration Time(s)", "Max. Acc. (gal)")
    rate, duration, peak = (_float(field(name)[0]) for name in names)
    full, counts = map(_float, field("Scale Factor", rf"({_NUMBER})\(gal\)/({_NUMBER})"))
    if min(rate, duration, full, counts) <= 0 or rate * duration < MIN_SAMPLES:
        raise _Bad(f"its header's sampling frequency, duration or scale factor is impossible; {_AGAIN}")
    gal = _samples(body, 18, rate * duration) * (_gal_per_unit("gal", unit) * full / counts)
    record, notes = Record("", 1 / rate, gal - gal.mean()), []
    direction = field("Dir.", r"(\S+)")[0]
    if direction in ("U-D", "3", "6"):
        raise _Bad(f"is a vertical component (Dir. {direction}); give a horizontal one, NS or EW")
    if direction in ("1", "2"):
        notes.append('the record is from a borehole; in its own ground, that is seismic.input = "within"')
    if abs(record.peak - peak) > 0.01 * peak + 0.001:
        notes.append(
            f"the record's peak is {record.peak:.3f} gal, but its header says {peak:g}: it may be damaged"
        )
    return replace(record, notes=tuple(notes))


def _peer(text: str, unit: str | None) -> Record:
    kind, sizes, body = [*text.split("\n", 4), ""][2:5]
    if re.search("VELOCITY|DISPLACEMENT", kind.upper()):
        raise _Bad("holds velocity or displacement; give the acceleration, in the .AT2 file")
    if len(numbers := re.findall(_NUMBER, sizes)) < 2:
        raise _Bad(f"line 4 must give NPTS and DT; {_AGAIN}")
    count, dt = (_float(number) for number in numbers[:2])
    return Record("", dt, _samples(body, 5, max(count, 0)) * _gal_per_unit(_stated_unit(kind), unit))


def _rises(rows: list[list[float]], column: int) -> bool:
    return bool((np.diff([row[column] for row in rows]) > 0).sum() > 0.9 * len(rows))


def _lost_row(header: str) -> list[str]:
    """A first row with a fault in it looks like the header's last line."""
    *above, last = header.rstrip().split("\n")
    is_value = re.compile(rf"{_NUMBER}|[+-]?(?:nan|inf|n/a|#\S+[!?])", re.IGNORECASE).fullmatch
    if last.startswith("# ") or "=" in last or not any(map(is_value, _cells(last))):
        return []
    return [f'line {len(above) + 1}, "{last[:40]}", is taken as a header: if it is a sample, mend it']


def _columns(text: str, unit: str | None, dt: float | None) -> Record:
    """Time and acceleration; or acceleration alone, in one column or running on in lines of five or more."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(rf'"({_NUMBER})"', r"\1", text)
    start = re.search(rf"^[ \t]*{_NUMBER}(?:[ \t,;-][-+.,;\d \teEdD]*)?$", text, re.MULTILINE)
    if not start:
        raise _Bad(
            "has no line of numbers; give a K-NET, KiK-net or AT2 file, or columns of time and acceleration"
        )
    header, body = text[: start.start()], text[start.start() :]
    rows = _rows(body, header.count("\n") + 1, 2 if len(_cells(start.group())) == 2 else 1)
    width, notes = len(rows[0]), _lost_row(header)
    if any(len(row) != width for row in (rows[:-1] if width > 4 else rows)):
        raise _Bad(f"its lines do not all have {width} numbers, as the first has; it may be cut off")
    if width == 2 and _rises(rows, 1) and not _rises(rows, 0):
        rows = [row[::-1] for row in rows]
    first = np.array([row[0] for row in rows])
    timed = width > 1 and _rises(rows, 0)
    if (timed and width > 2) or (not timed and 1 < width < 5):
        raise _Bad(
            f"has {width} columns; keep two, rising time in s and one acceleration, or the acceleration alone"
        )
    if timed:
        dt = float(first[-1] - first[0]) / (len(first) - 1)
        if (off := np.abs(first - np.linspace(first[0], first[-1], len(first)))).max() > 0.25 * dt:
            raise _Bad(f"its time step is uneven near {first[off.argmax()]:g} s; resample it at one step")
        values = np.array([row[1] for row in rows])
    else:
        values = np.array([value for row in rows for value in row])
        if width > 1:
            notes.append(f"the record's {width} numbers a line are read as one motion, line after line")
    scale = _gal_per_unit(_stated_unit(header), unit)
    if dt is None:
        raise _Bad("has no column of time; give the step in seconds with --dt")
    return Record("", dt, values * scale, tuple(notes))


def _doubts(record: Record) -> list[str]:
    """Refuses what can be no record, and warns of what is unlike one."""
    if len(record.gal) < MIN_SAMPLES:
        raise _Bad(f"has only {len(record.gal)} samples, so it is cut off or is no record; {_AGAIN}")
    if not STEPS[0] * 0.999 <= record.dt <= STEPS[1] * 1.001:
        raise _Bad(
            f"its time step is {record.dt:g} s; it must be from {STEPS[0]:g} to {STEPS[1]:g}, in seconds"
        )
    if not 1e-9 < record.peak < 1e5:
        raise _Bad(f"its peak is {record.peak:g} gal, which is no earthquake; check the file and its unit")
    notes = []
    if not 0.5 < record.peak < 3000:
        notes.append(f"the record's peak of {record.peak:.3g} gal is unusual: check its unit")
    if abs(mean := record.gal.mean()) > 0.02 * record.peak:
        notes.append(
            f"the record's mean of {mean:.3g} gal is kept, and adds to the strains: correct its baseline"
        )
    if (end := np.abs(record.gal[-round(1 / record.dt) :]).max() / record.peak) > 0.3:
        notes.append(f"the record's last second reaches {end:.0%} of its peak: it may be cut off")
    return notes
