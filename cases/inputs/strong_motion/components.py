"""Telling a vertical record from a horizontal one. Only horizontal shaking is analysed."""

import re
from pathlib import Path

from peatfem.cases.inputs.reading.headers import normalised, squashed
from peatfem.params.messages import Message, caution

from .text import BadRecord

# The last is a channel's code, such as HNZ.
_VERTICAL = re.compile(
    r"ud[12]?|up|dwn|down|updown|v\d?|z|vrt|ver|vert|vertical|上下動?|鉛直動?|[behs][ghln]z"
)
_HORIZONTAL = re.compile(r"(ns|ew)[12]?|horizontal|南北|東西|水平動?|[behs][ghln][en]")
_BRACKETS = r"[(\[][^)\]]*[)\]]"
_OTHER_WORDS = (
    r"\b(time|t|s|sec|acc\w*|a|gal|g|c?m/s\S*|in|comp|component|dir|direction|channel)\b"
    "|時間|時刻|加速度|成分|方向"
)


def vertical(mark: str) -> BadRecord:
    return BadRecord(f"is a vertical component ({mark}); give a horizontal one")


def check_mark(mark: str) -> None:
    """`mark` is what the file calls its component."""
    if _VERTICAL.fullmatch(squashed(mark)):
        raise vertical(mark)


def check_title(title: str) -> None:
    """An AT2 file's second line ends with the component, and perhaps the station's owner in brackets."""
    words = re.sub(_BRACKETS, "", title).strip(" ,").rpartition(",")[2].split()
    first_word = words[:1] if "," in title else []
    for word in first_word + words[-1:]:
        check_mark(word)


def check_header(header: str) -> None:
    """Plain columns under a heading such as `UD (gal)`, or a line such as `Component: vertical`."""
    cells = re.split(r"[,;:=\t\n]", normalised(header).replace("_", " "))
    names = [re.sub(f"{_BRACKETS}|{_OTHER_WORDS}", "", cell, flags=re.IGNORECASE) for cell in cells]
    marks = [name.strip(' #."') for name in names] + re.findall(r"[(\[]([^)\]]{2,})[)\]]", normalised(header))
    if not any(_HORIZONTAL.fullmatch(squashed(mark)) for mark in marks):  # or else it lists all three
        for mark in marks:
            check_mark(mark)


def file_name_warnings(path: Path) -> list[Message]:
    """A name proves nothing, so it gets only a warning."""
    words = re.split(r"[\W_]+", path.name.lower())[1:]
    if {"ud", "ud1", "ud2", "up", "dwn", "vertical", "hnz"}.isdisjoint(words):
        return []
    return [caution("records.name_suggests_vertical", name=path.name)]
