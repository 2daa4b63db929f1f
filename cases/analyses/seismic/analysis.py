"""From a case and a record to the ground's response, before and after construction."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np

from peatfem.cases.inputs import Case, is_level, origin
from peatfem.cases.inputs.schema.seismic import Seismic
from peatfem.cases.inputs.site.geometry import boundaries
from peatfem.cases.inputs.strong_motion.record import Record
from peatfem.params.messages import Message, caution

from . import findings
from .column import divide
from .response import BASE_VS, Response, respond
from .result import BEFORE, SeismicResult
from .spectra import fast_length, response_spectrum
from .strata import SeismicLayer, in_situ

DECONVOLUTION_CUTOFF = 10.0  # Hz
# The strata of day 0, those of a later day, that day, and warnings.
Built = tuple[list[SeismicLayer], list[SeismicLayer], float, list[Message]]


def _settings(case: Case) -> tuple[Seismic, list[Message]]:
    """The settings with their important defaults filled in, and a note on each default."""
    settings, notes = case.seismic or Seismic(), []
    changes: dict[str, float | None] = {}
    if settings.base == "elastic" and settings.base_vs is None:
        changes["base_vs"] = BASE_VS
        notes.append(caution("seismic.default_base_vs", vs=BASE_VS))
    if settings.input_depth is not None and settings.input_depth > boundaries(case)[-1] - 1e-6:
        changes["input_depth"] = None
    elif settings.input_depth is not None and settings.max_frequency is None:
        changes["max_frequency"] = DECONVOLUTION_CUTOFF
        notes.append(caution("seismic.default_cutoff", frequency=DECONVOLUTION_CUTOFF))
    return settings.model_copy(update=changes), notes


def _applied_record(record: Record, settings: Seismic) -> Record:
    """The record without the frequencies above `max_frequency`, and then scaled to `peak`."""
    if settings.max_frequency and settings.max_frequency < 0.5 / record.dt:
        length = fast_length(2 * len(record.gal))
        kept = np.fft.rfftfreq(length, record.dt) <= settings.max_frequency
        spectrum = np.fft.rfft(record.gal, length) * kept
        record = replace(record, gal=np.fft.irfft(spectrum, length)[: len(record.gal)])
    return replace(record, gal=record.gal * (settings.peak / record.peak)) if settings.peak else record


def _omission_warnings(case: Case, built: bool) -> Iterator[Message]:
    if not built and (case.embankment or case.fills or case.zones):
        yield caution("seismic.not_built")
    if not built and not is_level(case):
        yield caution("seismic.taken_as_level")
    if case.ground.surcharge or (
        built and (case.loads or any(structure.pressure for structure in case.structures))
    ):
        yield caution("seismic.no_mass")


def _in_column(prefix: str, message: Message) -> Message:
    """A message about the column before construction says so. `prefix` is that of the column's tables."""
    if prefix != BEFORE:
        return message
    return caution("seismic.before_construction", message=message).with_severity(message.severity)


def shake(case: Case, record: Record, find_built: Callable[[Seismic], Built] | None = None) -> SeismicResult:
    """The response of the ground in situ; or, with `find_built`, of a run's ground before and after construction."""
    (settings, notes), floor = _settings(case), case.analysis.stiffness_floor
    applied, built = _applied_record(record, settings), find_built is not None
    responses: dict[str, Response] = {}  # by the prefix of their tables
    place: dict[str, Any] = {}
    if find_built:
        divide(in_situ(case), settings, floor)  # a missing key is refused before the long run
        before, after, day, remarks = find_built(settings)
        depth, settings_before, settings_after = settings.input_depth, settings, settings
        if depth is not None:
            settings_before = settings.model_copy(update={"input_depth": depth + before[0].depth[0]})
            settings_after = settings.model_copy(update={"input": "outcrop", "input_depth": None})
        columns = divide(before, settings_before, floor), divide(after, settings_after, floor)
        responses[BEFORE], record_after = respond(columns[0], applied, settings_before), applied
        if depth is not None:
            record_after = replace(applied, gal=responses[BEFORE].motions["base-outcrop"])
            remarks.append(caution("seismic.same_base_motion"))
        responses[""] = respond(columns[1], record_after, settings_after)
        notes, place = notes + remarks, {"x_m": settings.x or 0.0, "day": day}
    else:
        responses[""] = respond(divide(in_situ(case), settings, floor), applied, settings)

    tables = {"input": findings.motion_table(applied.gal, applied.dt)}
    spectrum, failures, validity_warnings = response_spectrum(applied.gal, applied.dt), [], []
    for prefix, response in responses.items():
        for name, table in findings.tables(response, applied, settings, spectrum).items():
            tables[prefix + name] = table
        if not response.converged:
            failures.append(_in_column(prefix, findings.convergence_failure(response)))
        validity_warnings += [
            _in_column(prefix, warning) for warning in findings.validity_warnings(response, settings)
        ]
        notes += [_in_column(prefix, warning) for warning in response.column.notes]
    warnings = (
        *validity_warnings,
        *record.notes,
        *origin(case).notes,
        *notes,
        *_omission_warnings(case, built),
    )
    record_summary = {
        "name": record.name,
        "samples": len(record.gal),
        "dt_s": record.dt,
        "pga_gal": record.peak,
    }
    summary = {
        "status": "not_converged" if failures else "finished",
        "message": ". Also, ".join(map(str, failures)),
        "version": version("peatfem"),
        "title": case.title,
        "record": record_summary,
        "settings": settings.model_dump(exclude={"x", "day"}),
        "input_pga_gal": applied.peak,
        **place,
        **findings.figures(responses[""]),
        **({"before": findings.figures(responses[BEFORE])} if built else {}),
        "doubts": [str(warning) for warning in validity_warnings],
        "warnings": [str(warning) for warning in warnings],
    }
    return SeismicResult(summary, tables, warnings)
