"""The answer of a site response analysis."""

from dataclasses import dataclass, field
from typing import Any

from peatfem.cases.analyses.findings import Summarised
from peatfem.params.messages import Message

from .findings import Tables

BEFORE = "before-"


@dataclass(frozen=True, eq=False)
class SeismicResult(Summarised):
    """What `site_response` returns."""

    summary: dict[str, Any]  # as in summary.json
    tables: Tables  # the CSV files, by their name without .csv
    _messages: tuple[Message, ...] = field(default=(), repr=False)


def messages_of(result: SeismicResult) -> list[Message]:
    """The result's warnings as records."""
    return list(result._messages)
