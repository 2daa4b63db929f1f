"""The folder of a back-analysis."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from peatfem.cases.outputs.results.folder import InUse, claim, write_case, write_summary, write_text
from peatfem.cases.outputs.results.tables import write_table
from peatfem.cases.outputs.studies.fit_result import FitResult

KIND = "fit"
FILES = ("forecast.csv", "residuals.csv", "instruments.csv", "case.toml", "report.html")


def write_folder(result: FitResult, folder: Path) -> None:
    """If a file there has been opened since the fit began, the new results go beside the folder."""
    try:
        claim(folder, KIND, FILES)
    except InUse as error:
        spare = Path(mkdtemp(prefix=f"{folder.resolve().name}-", dir=folder.resolve().parent))
        write_folder(result, spare)
        raise InUse(f"{error}. The new results are in {spare}") from None
    if case := result.case:
        tables: dict[str, Mapping[str, Any]] = {"forecast": result.forecast, "residuals": result.residuals}
        if len(result.instruments) > 1:
            tables["instruments"] = _joined_instruments(result)
        for name, table in tables.items():
            dates = {}
            if start := result.summary["start"]:
                dates["date"] = [date_of(start, day) for day in table["time_d"]]
            write_table(folder / f"{name}.csv", {"time_d": table["time_d"], **dates, **table})
        write_case(folder, case)
        if case.output.report:
            from peatfem.cases.outputs.studies.fit_report import html

            write_text(folder / "report.html", html(result, case))
    write_summary(folder, KIND, result.summary)


def _joined_instruments(result: FitResult) -> dict[str, list[object]]:
    joined: dict[str, list[object]] = {}
    for name, table in result.instruments.items():
        rows, unit = len(table["time_d"]), result.summary["instruments"][name]["unit"]
        columns: dict[str, Any] = {"instrument": [name] * rows, "unit": [unit] * rows, **table}
        for header, values in columns.items():
            joined.setdefault(header, []).extend(values)
    return joined


def date_of(start: str, day: float) -> str:
    try:
        return f"{datetime.fromisoformat(start) + timedelta(days=day):%Y-%m-%d}"
    except OverflowError:
        return ""
