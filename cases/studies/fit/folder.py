"""The folder of a back-analysis."""

from datetime import datetime, timedelta
from pathlib import Path

from peatfem.cases.outputs.results.folder import claim, write_case, write_summary, write_text
from peatfem.cases.outputs.results.tables import write_table

from .result import FitResult

KIND = "fit"
FILES = ("forecast.csv", "residuals.csv", "case.toml", "report.html")


def write_folder(result: FitResult, folder: Path) -> None:
    claim(folder, KIND, FILES)
    if case := result.case:
        for name, table in (("forecast", result.forecast), ("residuals", result.residuals)):
            dates = {}
            if start := result.summary["start"]:
                dates["date"] = [_date(start, day) for day in table["time_d"]]
            write_table(folder / f"{name}.csv", {"time_d": table["time_d"], **dates, **table})
        write_case(folder, case)
        if case.output.report:
            from .report import html

            write_text(folder / "report.html", html(result, case))
    write_summary(folder, KIND, result.summary)


def _date(start: str, day: float) -> str:
    try:
        return f"{datetime.fromisoformat(start) + timedelta(days=day):%Y-%m-%d}"
    except OverflowError:
        return ""
