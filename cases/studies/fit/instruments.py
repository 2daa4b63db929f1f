"""The instruments of a back-analysis: what each is, where it stands in the case, and its readings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from peatfem.cases.analyses.hand import METHODS
from peatfem.cases.inputs import Case, CaseError, is_column, toe
from peatfem.cases.inputs.errors import suggestion
from peatfem.cases.inputs.site.geometry import bodies
from peatfem.cases.outputs.studies.fit_result import EXCESS, LATERAL, READS, SETTLEMENT, MeasuredQuantity

from .readings import FieldReadings, as_key, as_option, read_instrument

Entry = Mapping[str, Any]  # one of `instruments`
NEEDED = ("kind", "probe", "readings")
TABLE_KEYS = ("columns", "unit", "sign", "installed", "sheet")
KEYS = (*NEEDED, "scatter", *TABLE_KEYS)


def places(case: Case, kind: str) -> dict[str, tuple[float, float]]:
    """x and depth of the case's probes, or of the heads of its inclinometers, by name."""
    if kind == "inclinometer":
        toes = [body.right for body in bodies(case)]
        built_in = {"toe": (max(toes), 0.0)} if toes else {}
        return built_in | {line.name: (line.x, 0.0) for line in case.inclinometers}
    built_in = {"centre": (0.0, 0.0)} | ({} if (toe_x := toe(case)) is None else {"toe": (toe_x, 0.0)})
    return built_in | {probe.name: (probe.x, probe.depth) for probe in case.probes}


@dataclass(frozen=True)
class Point:
    """A point at which the model is read. It names its probe, since a fitted value can move a probe or the toe."""

    kind: str
    probe: str
    below: float  # m, down an inclinometer

    @property
    def quantity(self) -> MeasuredQuantity:
        return READS[self.kind]

    def place(self, case: Case) -> tuple[float, float]:
        x, depth = places(case, self.kind)[self.probe]
        return x, depth + self.below


@dataclass(frozen=True)
class Instrument:
    name: str
    kind: str
    probe: str
    readings: FieldReadings
    scatter: float | None  # if the user gives it

    @property
    def quantity(self) -> MeasuredQuantity:
        return READS[self.kind]

    @property
    def points(self) -> list[Point]:
        return [Point(self.kind, self.probe, float(depth)) for depth in np.unique(self.readings.depths)]


def check_method(method: str, buoyancy: bool) -> None:
    if method not in ("fe", *METHODS):
        raise CaseError(f"--method {method}: is unknown; {suggestion(method, ('fe', *METHODS))}")
    if method == "fe" and buoyancy:
        raise CaseError("--buoyancy is only for a hand method; with --method fe, use analysis.large_strain")


def read_instruments(
    case: Case,
    method: str,
    plate: Entry | None,
    others: Sequence[Entry],
    start: str | date | None,
    decimal: str | None,
    date_order: str | None,
) -> list[Instrument]:
    """The first to read settlement leads the list. Without `start`, the first with dates sets day 0 for all."""
    if plate:
        _check_place(case, method, plate, f"--probe {plate['probe']}")
    for number, entry in enumerate(others, 1):
        _check_entry(entry, f"instrument {number}")
        _check_place(case, method, entry, f"instrument {number}, the {entry['kind']} at {entry['probe']}")
    entries = [plate, *others] if plate else list(others)
    lead = next((index for index, entry in enumerate(entries) if READS[entry["kind"]] is SETTLEMENT), None)
    if lead is None:
        raise CaseError("there are no readings of settlement; give those of a plate or an extensometer")
    entries.insert(0, entries.pop(lead))

    instruments: list[Instrument] = []
    for entry in entries:
        kind, probe = entry["kind"], entry["probe"]
        duplicates = sum((earlier.kind, earlier.probe) == (kind, probe) for earlier in instruments)
        name = f"{kind} at {probe}" + (f" ({duplicates + 1})" if duplicates else "")
        options = {key: entry[key] for key in TABLE_KEYS if entry.get(key) is not None}
        try:
            readings = read_instrument(
                entry["readings"], case, kind, places(case, kind)[probe][0], **options, start=start,
                decimal=decimal, date_order=date_order, spell=as_option if entry is plate else as_key,
            )  # fmt: skip
        except CaseError as error:
            raise error if entry is plate else CaseError(f"{name}: {error}") from None
        if entry is not plate:
            readings = replace(readings, notes=[message.about(name) for message in readings.notes])
        start = start or readings.start
        instruments.append(Instrument(name, kind, probe, readings, entry.get("scatter")))
    return instruments


def _check_entry(entry: Entry, label: str) -> None:
    if not isinstance(entry, Mapping):
        raise CaseError(f"{label}: instruments is a list of dicts, each with {', '.join(NEEDED)}")
    for key in entry:
        if key not in KEYS:
            raise CaseError(f'{label}: "{key}" is unknown; {suggestion(str(key), KEYS)}')
    for key in NEEDED:
        if entry.get(key) is None:
            raise CaseError(f"{label}: {key} is missing; each needs {', '.join(NEEDED)}")
    if (kind := str(entry["kind"])) not in READS:
        raise CaseError(f'{label}: the kind "{kind}" is unknown; {suggestion(kind, list(READS))}')
    scatter = entry.get("scatter")
    if scatter is not None and not (isinstance(scatter, Real) and 0 < float(scatter) < math.inf):
        raise CaseError(f"{label}: scatter = {scatter}: must be a number above 0, in {READS[kind].unit}")
    if READS[kind] is EXCESS and entry.get("installed") is not None:
        raise CaseError(
            f"{label}: a piezometer's zero is the hydrostatic pressure, not a day's reading; remove installed"
        )


def _check_place(case: Case, method: str, entry: Entry, label: str) -> None:
    kind, probe = entry["kind"], entry["probe"]
    if method != "fe" and READS[kind] is not SETTLEMENT:
        raise CaseError(f"{label}: a hand method gives only the settlement at the centre; use --method fe")
    if READS[kind] is LATERAL and is_column(case):
        raise CaseError(f"{label}: the case is a column, which cannot move sideways; give it a section")
    if probe not in (known := list(places(case, kind))):
        noun = "inclinometer" if kind == "inclinometer" else "probe"
        advice = suggestion(str(probe), known) if known else "add one to its inclinometers"
        raise CaseError(f"{label}: the case has no such {noun}; {advice}")
    if method != "fe" and probe != "centre":
        raise CaseError(f"{label}: a hand method gives only the settlement at the centre; use --method fe")
