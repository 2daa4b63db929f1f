"""A case, from its file to its answer."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .analyses.hand import by_hand
    from .inputs import Case, CaseError
    from .outputs.result import Result
    from .runs.second_opinion import run
    from .runs.seismic import site_response
    from .studies.design.run import design
    from .studies.fit.analysis import back_analyse
    from .studies.parametric.run import study

__all__ = [
    "Case",
    "CaseError",
    "Result",
    "back_analyse",
    "by_hand",
    "design",
    "run",
    "site_response",
    "study",
]

_HOMES = {
    "Case": ".inputs",
    "CaseError": ".inputs",
    "Result": ".outputs.result",
    "back_analyse": ".studies.fit.analysis",
    "by_hand": ".analyses.hand",
    "design": ".studies.design.run",
    "run": ".runs.second_opinion",
    "site_response": ".runs.seismic",
    "study": ".studies.parametric.run",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that a command that needs no analysis starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
