"""The answer of a site response analysis."""

from dataclasses import dataclass
from typing import Any

from .findings import Tables

BEFORE = "before-"


@dataclass(frozen=True, eq=False)
class SeismicResult:
    """What `site_response` returns."""

    summary: dict[str, Any]  # as in summary.json
    tables: Tables  # the CSV files, by their name without .csv

    @property
    def status(self) -> str:
        """`finished` or `not_converged`."""
        return str(self.summary["status"])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])
