"""A strong-motion file of any kind to a checked record."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from peatfem.cases.inputs.errors import CaseError
from peatfem.cases.inputs.reading.text import Unreadable, read_text
from peatfem.params.messages import Message, caution

from .columns import plain_columns
from .components import file_name_warnings
from .formats import esm, knet, knet_csv, peer
from .record import Record, synthetic
from .text import AGAIN, MIN_SAMPLES, STEPS, UNITS, BadRecord, check_count, gal_per_unit, plain_units

SYNTHETIC = "synthetic"
MAX_BYTES = 20_000_000


def read_record(source: str | PathLike[str], unit: str | None = None, dt: float | None = None) -> Record:
    """The file's kind is told from its text. A `unit` or `dt` that the file states too must agree with it."""
    try:
        if unit is not None and plain_units(unit) not in UNITS:
            raise BadRecord(f"--unit {unit}: is unknown; choose from {', '.join(UNITS)}")
        unit = unit and plain_units(unit)
        if source == SYNTHETIC:
            record = synthetic()
            gal_per_unit("gal", unit)
        else:
            record = _from_text(read_text(Path(source), MAX_BYTES), unit, dt)
        if dt is not None and not abs(dt - record.dt) <= 1e-3 * record.dt:
            raise BadRecord(f"--dt {dt:g}: the record's time step is {record.dt:g} s; leave --dt out")
        notes = (*record.notes, *file_name_warnings(Path(source)), *_check_record(record))
        return replace(record, name=Path(source).name, notes=notes)
    except Unreadable as error:
        raise CaseError(str(error)) from None
    except BadRecord as error:
        raise CaseError(f"{source}: {error}") from None


def _from_text(text: str, unit: str | None, dt: float | None) -> Record:
    if text.lstrip().startswith("Origin Time"):
        return knet(text.lstrip(), unit)
    if re.match(r'\s*"?#K(-NET|iK-net) CSV', text):
        return knet_csv(text, unit)
    if re.search(r"NPTS\s*=|NPTS\s*,\s*DT", "".join(text.split("\n", 4)[3:4]), re.IGNORECASE):
        return peer(text, unit)
    if all(re.search(rf"^{key}:", text, re.MULTILINE) for key in ("SAMPLING_INTERVAL_S", "NDATA")):
        return esm(text, unit)
    return plain_columns(text, unit, dt)


def _check_record(record: Record) -> list[Message]:
    """Refuses what can be no record, and warns of what is unlike one."""
    check_count(len(record.gal))
    if len(record.gal) < MIN_SAMPLES:
        raise BadRecord(f"has only {len(record.gal)} samples, so it is cut off or is not a record; {AGAIN}")
    if not STEPS[0] * 0.999 <= record.dt <= STEPS[1] * 1.001:
        raise BadRecord(
            f"its time step is {record.dt:g} s; it must be from {STEPS[0]:g} to {STEPS[1]:g}, in seconds"
        )
    if not 1e-9 < record.peak < 1e5:
        raise BadRecord(
            f"its peak is {record.peak:g} gal, which no earthquake can have; check the file and its unit"
        )
    notes = []
    if not 0.5 < record.peak < 3000:
        notes.append(caution("records.unusual_peak", peak=record.peak))
    if abs(mean := record.gal.mean()) > 0.02 * record.peak:
        notes.append(caution("records.mean_kept", mean=float(mean)))
    if (tail_ratio := np.abs(record.gal[-round(1 / record.dt) :]).max() / record.peak) > 0.3:
        notes.append(caution("records.strong_end", ratio=float(tail_ratio)))
    return notes
