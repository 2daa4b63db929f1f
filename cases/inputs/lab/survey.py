"""A laboratory file of any kind, read and checked."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from peatfem.cases.inputs.errors import CaseError
from peatfem.cases.inputs.reading.text import Unreadable, decode, read_bytes
from peatfem.params.quantities import ParameterError, checked

from .ags import read_ags
from .samples import PEAT_WN, Sample, Survey, says_peat
from .sheet import read_sheet


def read_survey(path: Path, sheet: str | None = None, decimal: str | None = None) -> Survey:
    try:
        data = read_bytes(path)
        is_ags = re.match(rb'\W*GROUP"?,"?\w{4}"?,*\s+"?HEADING|\W*"\*\*PROJ', data[:200].replace(b"\0", b""))
        if is_ags or path.suffix.lower() == ".ags":
            if sheet or decimal:
                raise CaseError(f"{path}: --sheet and --decimal do not apply to AGS4; leave them out")
            survey = read_ags(path, decode(data, path))
        else:
            survey = read_sheet(path, sheet, decimal)
    except Unreadable as error:
        raise CaseError(str(error)) from None

    lines = defaultdict(list)
    for sample in survey.samples:
        try:
            for warning in _warnings(sample):
                lines[warning].append(sample.line)
        except ParameterError as error:
            raise CaseError(f"{path}: line {sample.line}: {error}") from None
    notes = [*survey.notes, *(f"{path}: {_listed(found)}: {warning}" for warning, found in lines.items())]
    if not any(sample.is_peat for sample in survey.samples):
        notes.append(f"{path}: no sample is peat")
    samples = [sample for sample in survey.samples if "wn" in sample.measured]
    if not samples:
        raise CaseError(f"{path}: no sample has a water content; fill in that column")
    others = [sample for sample in survey.samples if "wn" not in sample.measured]
    return replace(survey, samples=samples, without_wn=others, notes=list(dict.fromkeys(notes)))


def _warnings(sample: Sample) -> list[str]:
    """Raises `ParameterError` for a value that no soil can have."""
    for key, value in sample.measured.items():
        if value != 0 or key not in ("wn", "pi"):  # a dry or a sandy soil
            checked(key, value)
    if sample.measured.get("li", 0) > 100:
        raise ParameterError("li", sample.measured["li"], "must be at most 100 % (ignition loss)")
    if "wn" not in sample.measured:
        return ["no water content, so not listed; other results count in the mean of a peat layer around it"]
    warnings = [] if sample.depth is not None else ["no depth, so left out of the layers and the plots"]
    if not sample.parameters:
        return warnings + ([f"named as peat, but {sample.why_not_peat}"] if says_peat(sample.layer) else [])
    if "li" not in sample.measured and sample.measured["wn"] < 2 * PEAT_WN:
        warnings.append("taken as peat from wn alone, but soft clay can be as wet: measure li")
    general = "li is not given, and is estimated from wn by a rule of thumb"
    return warnings + [
        general if text.startswith("li is not given") else text for text in sample.parameters.warnings
    ]


def _listed(lines: list[int]) -> str:
    more = f" and {len(lines) - 8} more" if len(lines) > 8 else ""
    return f"{'lines' if len(lines) > 1 else 'line'} {', '.join(map(str, sorted(lines)[:8]))}{more}"
