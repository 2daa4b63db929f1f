"""The answer of a site response analysis."""

from dataclasses import dataclass
from typing import Any

from peatfem.cases.analyses.findings import Summarised

from .findings import Tables

BEFORE = "before-"


@dataclass(frozen=True, eq=False)
class SeismicResult(Summarised):
    """What `site_response` returns."""

    summary: dict[str, Any]  # as in summary.json
    tables: Tables  # the CSV files, by their name without .csv
