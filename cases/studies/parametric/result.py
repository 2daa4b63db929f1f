"""The answer of a study."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .findings import Columns


@dataclass(frozen=True, eq=False)
class StudyResult:
    """What `study` returns. The tables map column names to numpy arrays, of floats or of text."""

    table: Columns  # as in study.csv
    bands: Columns  # as in bands.csv; empty if there is none
    summary: dict[str, Any]  # as in summary.json
    folder: Path | None

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.summary["statuses"].items())
        return f"<StudyResult of {self.summary['title']!r}: {counts}>"
