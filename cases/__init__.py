"""A case, from its file to its answer."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .coupled.second_opinion import run
    from .fit.analysis import back_analyse
    from .hand import by_hand
    from .results.result import Result
    from .schema import Case, CaseError
    from .seismic.analysis import site_response
    from .studies.run import study

__all__ = ["Case", "CaseError", "Result", "back_analyse", "by_hand", "run", "site_response", "study"]

_HOMES = {
    "Case": ".schema",
    "CaseError": ".schema",
    "Result": ".results.result",
    "back_analyse": ".fit.analysis",
    "by_hand": ".hand",
    "run": ".coupled.second_opinion",
    "site_response": ".seismic.analysis",
    "study": ".studies.run",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that a command that needs no analysis starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
