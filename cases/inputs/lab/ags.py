"""Samples and borehole logs from an AGS4 file."""

import csv
import io
import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from peatfem.cases.inputs.errors import CaseError
from peatfem.cases.inputs.reading.grids import missing_extra
from peatfem.cases.inputs.reading.headers import METRES, Field, plain
from peatfem.cases.inputs.reading.numbers import number_readings

from .samples import Sample, Stratum, Survey, says_peat
from .sheet import MEASURED

Row = dict[str, Any]
_LENGTH = Field((), METRES)
# Layer key, group, and the headings that may hold the result. Water contents come first: the rest join them.
RESULTS = (
    ("wn", "LNMC", ("LNMC_MC",)),
    ("li", "GCHM", ("GCHM_RESL", "GCHM_RTXT")),
    ("li", "ERES", ("ERES_RVAL", "ERES_RTXT")),
    ("pi", "LLPL", ("LLPL_PI",)),
    ("Gs", "LPDN", ("LPDN_PDEN",)),
    ("unit_weight", "LDEN", ("LDEN_BDEN",)),
)


class Result(NamedTuple):
    key: str
    value: float
    line: int
    borehole: str
    name: str
    top: float | None  # of the sample
    depth: float | None  # of the specimen


def read_ags(path: Path, text: str) -> Survey:
    groups = _groups(path, text)
    notes: list[str] = []
    results = list(_results(path, groups, notes))
    if not any(result.key == "wn" for result in results):
        raise CaseError(
            f"{path}: holds no natural water content; it belongs under LNMC_MC, in the group LNMC"
        )
    logs = defaultdict(list)
    for row in groups.get("GEOL", []):
        top, base = (_depth(path, row, heading) for heading in ("GEOL_TOP", "GEOL_BASE"))
        if top is not None and base is not None and base > top:
            logs[row.get("LOCA_ID", "")].append(Stratum(top, base, says_peat(row.get("GEOL_DESC", ""))))
        elif top != base:
            notes.append(f"{_place(path, row)}: a stratum with no base below its top is not used")
    samples = sorted(_samples(path, results, notes), key=lambda sample: (sample.borehole, sample.depth or 0))
    return Survey(samples, notes, logs)


def _groups(path: Path, text: str) -> dict[str, list[Row]]:
    """The data rows of each group. Each carries its group's units under "units"."""
    try:
        from python_ags4 import AGS4
    except ImportError:
        raise missing_extra(path, "python-ags4") from None
    lines = [line.strip() for line in text.split("\n")]
    for number, line in enumerate(lines, 1):  # the library would pass over such a line in silence
        if line.strip(",") and not re.match(r'"?(GROUP|HEADING|UNIT|TYPE|DATA)"?,', line):
            mend = "this is AGS3; convert it to AGS4" if line.startswith('"**') else "mend or delete it"
            raise CaseError(
                f"{path}: line {number}: does not start with GROUP, HEADING, UNIT, TYPE or DATA; {mend}"
            )
    logging.getLogger(AGS4.__name__).setLevel(logging.CRITICAL)  # it logs each error that it raises
    try:
        stream = io.StringIO("\n".join(line or "#" for line in lines))  # an empty line would end the group
        data = AGS4.AGS4_to_dict(stream, get_line_numbers=True, rename_duplicate_headers=False)[0]
        groups = {}
        for name, columns in data.items():
            rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
            units = next((row for row in rows if row["HEADING"] == "UNIT"), {})
            groups[name] = [row | {"units": units} for row in rows if row["HEADING"] == "DATA"]
    except (AGS4.AGS4Error, csv.Error) as error:
        raise CaseError(f"{path}: is not valid AGS4: {error}") from None
    except (LookupError, ValueError):
        raise CaseError(f"{path}: is not valid AGS4: each GROUP row needs one HEADING row below it") from None
    return groups


def _place(path: Path, row: Row) -> str:
    return f"{path}: line {row['line_number']}"


def _results(path: Path, groups: dict[str, list[Row]], notes: list[str]) -> Iterator[Result]:
    for key, group, headings in RESULTS:
        for row in groups.get(group, []):
            heading = next((heading for heading in headings if row.get(heading, "").strip()), None)
            if heading is None or (key == "li" and not _is_ignition_loss(row, group, groups)):
                continue
            if key == "pi" and row[heading].strip() == "NP":  # not plastic
                continue
            value = _number(path, row, heading, MEASURED[key])
            if value is None or row.get("LNMC_ISNT") == "N":
                why = "not a plain number" if value is None else "not marked as natural"
                notes.append(f'{_place(path, row)}: {heading} = "{row[heading]}" is {why}: not used')
                continue
            top, depth = _depth(path, row, "SAMP_TOP"), _depth(path, row, "SPEC_DPTH")
            name = row.get("SAMP_ID") or f"{row.get('SAMP_TYPE', '')}{row.get('SAMP_REF', '')}"
            borehole = row.get("LOCA_ID", "")
            yield Result(key, value, row["line_number"], borehole, name, top, top if depth is None else depth)


def _is_ignition_loss(row: Row, group: str, groups: dict[str, list[Row]]) -> bool:
    """By its code, its name, or the meaning that the file gives to its code."""
    heading = f"{group}_CODE"
    words = [row.get(heading, ""), row.get(f"{group}_NAME", "")]
    if not words[1]:
        meanings = (entry for entry in groups.get("ABBR", []) if entry.get("ABBR_HDNG") == heading)
        words += [entry.get("ABBR_DESC", "") for entry in meanings if entry.get("ABBR_CODE") == words[0]]
    return bool(re.search(r"\bloi\b|loss.on.ignition|ignition loss", " ".join(words).lower()))


def _number(path: Path, row: Row, heading: str, field: Field) -> float | None:
    """AGS4 has decimal points only, and no thousands marks."""
    text = plain(row.get(heading, ""))
    value = None if "," in text else number_readings(text).get("point")
    unit = row.get("GCHM_UNIT") or row.get("ERES_RUNI") if heading[:4] in ("GCHM", "ERES") else None
    usual = "Mg/m3" if heading == "LDEN_BDEN" else next(iter(field.units))
    unit = unit or row["units"].get(heading) or usual
    factor = field.factor("%" if unit.startswith("%") else unit)
    if factor is None:
        mend = f"use one of {', '.join(field.units)}"
        raise CaseError(f'{_place(path, row)}: {heading} has the unknown unit "{unit}"; {mend}')
    return None if value is None else factor * value


def _depth(path: Path, row: Row, heading: str) -> float | None:
    depth = _number(path, row, heading, _LENGTH)
    if row.get(heading, "").strip() and (depth is None or depth < 0):
        raise CaseError(f'{_place(path, row)}: {heading} = "{row[heading]}": must be a depth, such as 1.20')
    return depth


def _samples(path: Path, results: list[Result], notes: list[str]) -> Iterator[Sample]:
    """Each water content is a sample. Another result joins those at its depth, or else those of its sample."""
    boreholes: dict[str, list[list[Result]]] = defaultdict(list)
    for result in results:
        known = boreholes[result.borehole]
        at_depth = [found for found in known if found[0].depth == result.depth]
        homes = at_depth or [f for f in known if (f[0].top, f[0].name) == (result.top, result.name)]
        if result.key != "wn" and homes:
            for found in homes:
                found.append(result)
        elif result.key in ("wn", "li"):
            known.append([result])
        else:
            notes.append(f"{path}: {result.key} is not used where no water content was measured at its depth")
    for found in (found for known in boreholes.values() for found in known):
        first, measured = found[0], {}
        for key in dict.fromkeys(result.key for result in found):
            values = [result.value for result in found if result.key == key]
            measured[key] = fmean(values)
            if len(set(values)) > 1:
                listed = " and ".join(f"{value:g}" for value in values)
                notes.append(f"{path}: line {first.line}: {key} is the mean of {listed}")
        yield Sample(first.line, measured, first.depth, first.borehole, first.name)
