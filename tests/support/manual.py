"""The manual's pages as text, for the tests that hold it to the code."""

import re
import tomllib
from pathlib import Path

from peatfem.cases import examples

ROOT = Path(__file__).resolve().parents[2]
PATHS = {path.stem: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))}
PAGES = {name: path.read_text(encoding="utf-8") for name, path in PATHS.items()}
BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def prose(page):
    return BLOCK.sub("", PAGES[page])


def example(name):
    return tomllib.loads(examples.path(name).read_text(encoding="utf-8"))
