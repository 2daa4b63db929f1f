"""The severity of a warning. A warning is a string, and its class is its severity.

A plain `str` asks the user to decide about an input.
"""

from collections.abc import Iterable


class Failure(str):
    """The works would fail, or the run cannot say whether they would."""


class Unsafe(str):
    """The works stand, but with too small a margin of safety."""


class Excessive(str):
    """A result exceeds its limit, or a movement is large and has no limit."""


class Note(str):
    """A cap, floor or extrapolation that is stated, but needs no decision."""


KINDS: tuple[type[str], ...] = (Failure, Unsafe, Excessive, str, Note)  # the most severe first


def rank(warning: str) -> int:
    return KINDS.index(type(warning))


def headed(name: str, warning: str) -> str:
    """The warning with the name of its subject in front, and with the same severity."""
    return type(warning)(f"{name}: {warning}")


def ranked(warnings: Iterable[str]) -> dict[str, list[str]]:
    """A summary's `warnings`, the most severe first, and its `notes`. Repeats are dropped."""
    ordered = sorted(dict.fromkeys(warnings), key=rank)
    return {
        "warnings": [text for text in ordered if not isinstance(text, Note)],
        "notes": [text for text in ordered if isinstance(text, Note)],
    }
