"""Warnings, notes and verdicts as records. All their words are in the folder `english`.

The code "stability.slips" is the key `slips` of `english/stability.toml`. Its text names each value in braces, as
`str.format` does, with three more forms: `{x:factor}` for a factor of safety, `{x:list}` for "a, b and c", and
`{x:or}` for "a, b or c". A value is a number, a name, another message, or a list of those.
"""

import math
import tomllib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cache
from importlib.resources import files
from numbers import Real
from string import Formatter
from typing import Any


class Severity(IntEnum):
    FAILURE = 0  # the works would fail, or the run cannot say whether they would
    UNSAFE = 1  # the works stand, but with too small a margin of safety
    EXCESSIVE = 2  # a result exceeds its limit, or a movement is large and has no limit
    CAUTION = 3  # the user must decide about an input
    NOTE = 4  # a cap, floor or extrapolation that is stated, but needs no decision


@dataclass(frozen=True)
class Message:
    code: str
    severity: Severity
    values: Mapping[str, Any] = field(hash=False)
    subjects: tuple[str, ...] = ()  # names that head the text, such as a layer's or a file's

    def __str__(self) -> str:
        topic, _, key = self.code.partition(".")
        return ": ".join([*self.subjects, _Wording().vformat(texts(topic)[key], (), self.values)])

    def about(self, subject: str) -> "Message":
        return replace(self, subjects=(subject, *self.subjects))

    def with_severity(self, severity: Severity) -> "Message":
        return replace(self, severity=severity)

    @property
    def kind(self) -> Hashable:
        """Two messages are of one kind if they differ only in their numbers."""
        names = tuple((key, _without_numbers(value)) for key, value in sorted(self.values.items()))
        return self.code, self.severity, self.subjects, names


def failure(code: str, /, **values: object) -> Message:
    return Message(code, Severity.FAILURE, values)


def unsafe(code: str, /, **values: object) -> Message:
    return Message(code, Severity.UNSAFE, values)


def excessive(code: str, /, **values: object) -> Message:
    return Message(code, Severity.EXCESSIVE, values)


def caution(code: str, /, **values: object) -> Message:
    return Message(code, Severity.CAUTION, values)


def note(code: str, /, **values: object) -> Message:
    return Message(code, Severity.NOTE, values)


def phrase(code: str, /, **values: object) -> Message:
    """A part of another message or of a verdict. Its own severity is not used."""
    return Message(code, Severity.NOTE, values)


def _without_numbers(value: object) -> Hashable:
    if isinstance(value, Message):
        return value.kind
    if isinstance(value, list | tuple):
        return tuple(map(_without_numbers, value))
    return None if isinstance(value, Real) else str(value)


@cache
def texts(topic: str) -> dict[str, str]:
    return tomllib.loads((files(__name__) / "english" / f"{topic}.toml").read_text(encoding="utf-8"))


def rounded_down(factor: float) -> float:
    """Round down to two decimals, so that a factor under its limit never appears to reach it."""
    return math.floor(100 * factor + 1e-9) / 100 if math.isfinite(factor) else factor


def listed(items: Sequence[object], conjunction: str = "and") -> str:
    """Join the items as in "a, b and c"."""
    words = [str(item) for item in items]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "factor":
            return f"{rounded_down(value):.2f}"
        if format_spec == "list":
            return listed(value)
        if format_spec == "or":
            return listed(value, "or")
        return format(value, format_spec)


def in_order(messages: Iterable[Message]) -> list[Message]:
    """The most severe first. Of those that read the same, only the first is kept."""
    by_text: dict[str, Message] = {}
    for message in sorted(messages, key=lambda message: message.severity):
        by_text.setdefault(str(message), message)
    return list(by_text.values())


def ranked(messages: Iterable[Message]) -> dict[str, list[str]]:
    """A summary's `warnings` and `notes`, as users get them."""
    ordered = in_order(messages)
    return {
        "warnings": [str(message) for message in ordered if message.severity != Severity.NOTE],
        "notes": [str(message) for message in ordered if message.severity == Severity.NOTE],
    }


def to_json(value: Any) -> Any:
    """A message, or one of its values, as data that `json` can save."""
    if isinstance(value, Message):
        values = {key: to_json(item) for key, item in value.values.items()}
        saved = {"code": value.code, "severity": int(value.severity), "values": values}
        return saved | {"subjects": list(value.subjects), "text": str(value)}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    return value.item() if hasattr(value, "item") else value  # a number of numpy's


def from_json(saved: Any, severity: Severity = Severity.CAUTION) -> Message:
    """A saved message. It keeps its saved words if the file has only those, or if they have changed since.

    `severity` is used if the file has none.
    """
    if isinstance(saved, str):
        return phrase("general.as_saved", text=saved).with_severity(severity)
    values = {key: _value_from_json(value) for key, value in saved["values"].items()}
    message = Message(saved["code"], Severity(saved["severity"]), values, tuple(saved["subjects"]))
    try:
        unchanged = str(message) == saved["text"]
    except (OSError, LookupError, TypeError, ValueError):
        unchanged = False
    return message if unchanged else from_json(saved["text"], message.severity)


def _value_from_json(saved: Any) -> Any:
    if isinstance(saved, list):
        return [_value_from_json(item) for item in saved]
    return from_json(saved) if isinstance(saved, dict) else saved
