"""A case's site response, and its folder."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from peatfem.cases.analyses.seismic.analysis import Built, shake
from peatfem.cases.analyses.seismic.result import BEFORE, SeismicResult
from peatfem.cases.inputs import Case, origin
from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.seismic import Seismic
from peatfem.cases.inputs.strong_motion.files import read_record
from peatfem.cases.inputs.strong_motion.record import Record
from peatfem.cases.outputs.result import Result
from peatfem.cases.outputs.results.folder import (
    check_not_inputs,
    claim,
    reserved,
    stamped,
    write_summary,
    write_text,
)
from peatfem.cases.outputs.results.tables import write_table

KIND = "seismic"
_TABLES = ("surface", "base-outcrop", "base-within", "profile", "sublayers", "transfer", "fourier", "spectra")
FILES = ("input.csv", "report.html", *(f"{when}{name}.csv" for when in ("", BEFORE) for name in _TABLES))


def site_response(
    case: Case,
    record: str | PathLike[str],
    folder: str | PathLike[str] | None = None,
    *,
    unit: str | None = None,
    dt: float | None = None,
    run: Result | str | PathLike[str] | None = None,
) -> SeismicResult:
    """The equivalent-linear response of the case's ground to a record's file, or to `"synthetic"`.

    `unit` and `dt` are for a file of plain columns that lacks them. With `run`, a finished run or its folder, the
    column is that at `seismic.x` on `seismic.day`. One that does not converge returns too: look at `status`.
    """
    if not isinstance(case, Case):
        raise TypeError("site_response takes a Case: use site_response(Case.load(path), record)")
    path = None if folder is None else Path(folder)
    with reserved(path, KIND, FILES):
        if path:
            check_not_inputs(path, FILES, Path(record))
        motion = read_record(record, unit, dt)
        result = analyse(case, motion, run if run is None or isinstance(run, Result) else Result.open(run))
        if path:
            write_folder(result, case, path)
    return result


def wants_run(case: Case) -> bool:
    return case.seismic is not None and (case.seismic.x, case.seismic.day) != (None, None)


def analyse(case: Case, record: Record, run: Result | None = None) -> SeismicResult:
    def find_built(settings: Seismic) -> Built:
        from .built_column import before_and_after, run_for

        return before_and_after(case, run or run_for(case, settings), settings)

    try:
        result = shake(case, record, find_built if run or wants_run(case) else None)
    except Refusal as refusal:
        raise refusal.in_file(origin(case).path) from None
    return replace(result, summary=stamped(KIND, result.summary))


def write_folder(result: SeismicResult, case: Case, folder: Path) -> None:
    claim(folder, KIND, FILES)
    for name, table in result.tables.items():
        write_table(folder / f"{name}.csv", {key: values.tolist() for key, values in table.items()})
    if case.output.report:
        from peatfem.cases.outputs.report.seismic import page

        write_text(folder / "report.html", page(result, case.project))
    write_summary(folder, KIND, result.summary)
