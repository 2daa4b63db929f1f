"""Case and study files."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from .text import Unreadable, read_text

MAX_BYTES = 2_000_000
DEEPEST = 20  # tables and lists within each other
# Strings and comments, which stay as they were typed. One that is not closed runs to the end, and is refused later.
_VERBATIM = (
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|'{3}.*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?|[#＃][^\n]*'''
)
_CURLY = "[“”＂]([^“”＂\"\n]*)[“”＂]|[‘’＇]([^‘’＇'\n]*)[‘’＇]"
_WIDE = r"[！-～\u3000\xa0−、]|[ー‐–](?=\d)|(?<=\d)。(?=\d)"
_SIGNS = str.maketrans("−ー‐–。、", "----.,")


def read_toml(path: Path) -> dict[str, Any]:
    """Outside quotes, full-width digits, signs, spaces and quotes count as the plain ones."""
    text = re.sub(f"({_VERBATIM})|{_CURLY}|{_WIDE}", _plain, read_text(path, MAX_BYTES), flags=re.DOTALL)
    try:
        # The parser's time and memory grow with the square of a dotted key's length.
        if re.search(rf"(?:\.[^.,=\n]*+){{{DEEPEST}}}", re.sub(_VERBATIM, "", text, flags=re.DOTALL)):
            raise RecursionError
        data = tomllib.loads(text)
        _check_values(data, DEEPEST)
    except RecursionError:
        raise Unreadable(f"{path}: is not valid TOML: its brackets or keys are nested too deeply") from None
    except ValueError as error:
        raise Unreadable(f"{path}: is not valid TOML: {error}{_syntax_advice(text, str(error))}") from None
    return data


def _check_values(value: object, depth: int) -> None:
    if depth < 0:
        raise RecursionError
    if isinstance(value, int) and value.bit_length() > 64:
        raise ValueError("a whole number has more than 19 digits")
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _check_values(inner, depth - 1)


def _plain(match: re.Match[str]) -> str:
    if match[1]:
        return re.sub("^＃", "#", match[1])
    if match[2] is not None:
        return f'"{match[2]}"'
    if match[3] is not None:
        return f"'{match[3]}'"
    return unicodedata.normalize("NFKC", match[0]).translate(_SIGNS)


def _syntax_advice(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    if re.search(r"=\s*-?[\d.]+,\d", line):
        return f"; in `{line[:70]}`, write the number with a decimal point and no thousands mark"
    if re.search("[“”‘’]", line):
        return f'; in `{line[:70]}`, use straight quotes (")'
    if re.search(r"(?:^|[{,])\s*\w*[^\0-\x7f]\w*\s*=", line[:200]):
        return f"; in `{line[:70]}`, put a key that is not in English letters in quotes"
    if re.search(r'"[^"]*\\', line[:200]):
        return f"; in `{line[:70]}`, write a path with / in place of \\"
    return f"; the line is `{line[:70]}`" if line and line.isprintable() else ""
