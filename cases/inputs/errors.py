"""One message for a bad case: the file, the key, the value and how to correct it."""

import difflib
import json
from collections.abc import Collection
from pathlib import Path


class CaseError(ValueError):
    """Bad input. Its text is the whole message for the user."""


class NoColumn(CaseError):
    """A table lacks a column that is needed."""


class BadCell(CaseError):
    """One cell of a table is wrong, and not its whole column."""


class Refusal(ValueError):
    """What is wrong with one key, before the file's name is put to it. A `value` of None is not shown."""

    def __init__(self, key: str, value: object, problem: str) -> None:
        super().__init__(f"{key}: {problem}" if value is None else f"{key} = {_shown(value)}: {problem}")

    def in_file(self, source: Path | None) -> CaseError:
        return CaseError(f"{source}: {self}" if source else str(self))


def suggestion(word: str, choices: Collection[str]) -> str:
    """The nearest choice as a question, or all of them when none is near."""
    if not choices:
        return "add it first"

    def likeness(choice: str) -> float:
        # Keys are short, so the letters in common say little without the initial and the length.
        a, b = word.lower(), choice.lower()
        return (
            difflib.SequenceMatcher(None, a, b).ratio() + 0.15 * (a[:1] == b[:1]) + 0.1 * (len(a) == len(b))
        )

    nearest = max(choices, key=likeness)
    return f'did you mean "{nearest}"?' if likeness(nearest) >= 0.7 else f"choose from {', '.join(choices)}"


def _shown(value: object) -> str:
    """A value much as the file has it, kept short."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list | tuple):
        text = f"[{', '.join(map(_shown, value))}]"
    else:
        text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 70 else f"{text[:67]}..."
