"""From a file to its text, whatever the encoding and the line ends."""

import codecs
import os
import re
from pathlib import Path

MAX_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_RESAVE = 'save it with the encoding UTF-8 (in Excel, as "CSV UTF-8")'


class Unreadable(ValueError):
    """A file that gives no text. Its own text is the whole message for the user."""


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise Unreadable(f"{path}: is a folder; give the path of a file")
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise Unreadable(f"{path}: no such file; check the path") from None
    except OSError as error:
        raise Unreadable(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise Unreadable(f"{str(path)!r}: is not a possible file name; check the path") from None
    if len(data) > limit:
        raise Unreadable(f"{path}: is over the limit of {limit / 1e6:g} MB; check that it is the right file")
    return data


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The text of a UTF-8, UTF-16, Shift_JIS or Windows-1252 file, each line ending in a line feed."""
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
        if data.count(0) < len(data) / 8:
            raise Unreadable(f"{path}: is not plain text; {_RESAVE}")
    text = _decoded(data, encoding or "utf-8")
    if text is None and encoding is None:
        text = _code_page(data, path)
    if text is None or "\0" in text:
        raise Unreadable(f"{path}: is damaged, or is not plain text; {_RESAVE}")
    return re.sub(r"\r+\n?" if "\r\r\n" in text else r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _code_page(data: bytes, path: Path) -> str:
    """Shift_JIS or Windows-1252. Many files decode as both, so the one that spells words is taken."""
    japanese, western = _decoded(data, "cp932"), _decoded(data, "cp1252")
    if japanese and re.search("[\x80\ue000-\uf8ff]", japanese):  # codes that Shift_JIS leaves undefined
        japanese = None
    # Western text has no long run of accents, and few of the signs that lead a Japanese character.
    if western and re.search("[À-ÿ]{4}|[^\0-\x7f]{6}|[‚ƒˆ‡†‹˜]|[ÂÃ][\xa0-¿]", western):
        western = None
    if japanese and western:
        # Two common kanji in a row, or three half-width kana.
        if re.search(rb"(?:[\x88-\x97][\x40-\xfc]){2}|[\xb1-\xdf]{3}", data):
            western = None
        elif not re.search(rb"(?<![A-Za-z0-9])[\x88-\x98][\x40-\xfc](?![A-Za-z])", data):  # no lone kanji
            japanese = None
    if text := (None if japanese and western else japanese or western):
        return text
    line = len(re.split(rb"\r\n?|\n", re.split(rb"[\x80-\xff]", data, maxsplit=1)[0]))
    cause = "could be Shift_JIS or Windows-1252" if japanese else "is in no encoding that peatfem knows"
    raise Unreadable(f"{path}: the text from line {line} on {cause}; {_RESAVE}")
