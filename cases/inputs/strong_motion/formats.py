"""The files of the strong-motion networks: K-NET and KiK-net, PEER, and ESM."""

import re
from dataclasses import replace

import numpy as np

from peatfem.params.messages import Message, caution, phrase

from .components import check_mark, check_title, vertical
from .record import Record
from .text import (
    AGAIN,
    MIN_SAMPLES,
    NUMBER,
    UNITS,
    BadRecord,
    as_float,
    as_promised,
    check_count,
    gal_per_unit,
    plain_units,
    rows_of,
    samples,
    stated_unit,
)

# KiK-net numbers its channels: 1 to 3 in the borehole and 4 to 6 at the surface, each N-S, E-W and U-D.
_HORIZONTALS = {
    "N-S": "N-S", "E-W": "E-W", "4": "surface N-S", "5": "surface E-W", "1": "borehole N-S", "2": "borehole E-W",
}  # fmt: skip
_VERTICALS = ("U-D", "3", "6")
_BOREHOLE = caution("records.from_borehole")


def _unreadable(name: str) -> BadRecord:
    return BadRecord(f'its header has no readable line "{name}"; {AGAIN}')


def _against_stated_peak(record: Record, peak: float) -> list[Message]:
    if abs(record.peak - peak) <= 0.01 * peak + 0.001:
        return []
    return [caution("records.peak_differs", peak=record.peak, stated=peak)]


def knet(text: str, unit: str | None) -> Record:
    *header, body = text.split("\n", 17)

    def field(name: str, pattern: str = f"({NUMBER})") -> tuple[str, ...]:
        if not (match := re.search(rf"^{re.escape(name)} +{pattern}", "\n".join(header), re.MULTILINE)):
            raise _unreadable(name)
        return match.groups()

    names = ("Sampling Freq(Hz)", "Duration Time(s)", "Max. Acc. (gal)")
    rate, duration, peak = (as_float(field(name)[0]) for name in names)
    full_scale_gal, full_scale_counts = map(as_float, field("Scale Factor", rf"({NUMBER})\(gal\)/({NUMBER})"))
    if min(rate, duration, full_scale_gal, full_scale_counts) <= 0 or rate * duration < MIN_SAMPLES:
        raise BadRecord(f"its header's sampling frequency, duration or scale factor is impossible; {AGAIN}")
    gal = samples(body, 18, rate * duration) * (
        gal_per_unit("gal", unit) * full_scale_gal / full_scale_counts
    )
    record, direction = Record("", 1 / rate, gal - gal.mean()), field("Dir.", r"(\S+)")[0]
    if direction in _VERTICALS:
        raise vertical(f"Dir. {direction}")
    check_mark(direction)
    notes = [_BOREHOLE] if direction in ("1", "2") else []
    return replace(record, notes=(*notes, *_against_stated_peak(record, peak)))


def knet_csv(text: str, unit: str | None) -> Record:
    """The file holds every component, each with its offset. The first horizontal one at the surface is taken."""
    text = text.replace('"', "")
    if not (heading := re.search(r"^#Time,(.*)\n", text, re.MULTILINE)):
        raise _unreadable("#Time")
    header, names = text[: heading.end()], heading[1].replace("(gal)", "").rstrip(", ").split(",")

    def field(name: str) -> float:
        match = re.search(rf"^#{re.escape(name)},*\n#({NUMBER})", header, re.MULTILINE)
        if not match or as_float(match[1]) <= 0:
            raise _unreadable(name)
        return as_float(match[1])

    rate, duration = field("SamplingFrequency(Hz)"), field("DurationTime(s)")
    check_count(rate * duration)
    if not (horizontals := [name for name in _HORIZONTALS if name in names]):
        raise vertical(names[-1]) if names[-1] in _VERTICALS else _unreadable("#Time")
    without_clock = re.sub(r"(?m)^[^,\n]*,", "", text[heading.end() :])
    rows = rows_of(without_clock, header.count("\n") + 1, len(names))
    if len(rows) < MIN_SAMPLES or any(len(row) != len(names) for row in rows):
        raise BadRecord(f"is cut off, or a line lacks one of its {len(names) + 1} columns; {AGAIN}")
    columns = dict(zip(names, np.array(rows).T, strict=True))
    motions = [
        as_promised(columns[name], rate * duration) * gal_per_unit("gal", unit) for name in horizontals
    ]
    record, *others = (Record("", 1 / rate, gal - gal.mean()) for gal in motions)
    notes = [_BOREHOLE] if horizontals[0] in ("1", "2") else []
    if others:
        peaks = [
            phrase("records.component_peak", component=_HORIZONTALS[name], peak=other.peak)
            for name, other in zip(horizontals[1:], others, strict=True)
        ]
        used = _HORIZONTALS[horizontals[0]]
        notes.append(caution("records.component_used", component=used, peak=record.peak, others=peaks))
    return replace(record, notes=tuple(notes))


def peer(text: str, unit: str | None) -> Record:
    title, kind, sizes, body = [*text.split("\n", 4), ""][1:5]
    check_title(title)
    if re.search("VELOCITY|DISPLACEMENT", kind.upper()):
        raise BadRecord("holds velocity or displacement; give the acceleration, in the .AT2 file")
    if len(numbers := re.findall(NUMBER, sizes)) < 2:
        raise BadRecord(f"line 4 must give NPTS and DT; {AGAIN}")
    count, dt = (as_float(number) for number in numbers[:2])
    return Record("", dt, samples(body, 5, max(count, 0)) * gal_per_unit(stated_unit(kind), unit))


def esm(text: str, unit: str | None) -> Record:
    """The ASCII of ESM, ITACA and AFAD: lines of `KEY: value`, then the samples."""
    start = re.search(rf"^[ \t]*{NUMBER}(?:[ \t]+{NUMBER})*[ \t]*$", text, re.MULTILINE)
    header = text[: start.start()] if start else text
    fields = {key: value.strip() for key, value in re.findall(r"(?m)^([^\s:]+):(.*)", header)}

    def number(name: str) -> float:
        if not re.fullmatch(NUMBER, fields.get(name, "")):
            raise _unreadable(name)
        return as_float(fields[name])

    if (kind := fields.get("DATA_TYPE", "").lower()) not in ("", "acc", "acceleration"):
        raise BadRecord(f"holds {kind}; give the acceleration history, in the ACC file")
    check_mark(fields.get("STREAM", ""))
    if (stated := plain_units(fields.get("UNITS", ""))) and stated not in UNITS:
        raise BadRecord(f"is in {fields['UNITS']}; give the acceleration in one of {', '.join(UNITS)}")
    values = samples(text[len(header) :], header.count("\n") + 1, max(number("NDATA"), MIN_SAMPLES))
    record = Record("", number("SAMPLING_INTERVAL_S"), values * gal_per_unit(stated, unit))
    if re.fullmatch(NUMBER, fields.get("PGA_CM/S^2", "")):
        return replace(record, notes=tuple(_against_stated_peak(record, abs(number("PGA_CM/S^2")))))
    return record
