"""Where each layer's parameters came from. A folder's case.toml cannot say, since all count as given there."""

import json
from collections.abc import Iterable
from pathlib import Path

from peatfem.params.profile import Soil

from .folder import FORMAT, write_text

NAME = "sources.json"
Sources = dict[str, dict[str, str]]  # by layer, then by key


def write_sources(folder: Path, soils: Iterable[Soil]) -> None:
    content = {"format": FORMAT, "layers": {soil.name: dict(soil.sources) for soil in soils}}
    write_text(folder / NAME, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_sources(folder: Path) -> Sources:
    """Empty if the file is missing or damaged. The report then says so, and the results still open."""
    try:
        content = json.loads((folder / NAME).read_text(encoding="utf-8-sig"))
        return {name: dict(keys) for name, keys in content["layers"].items() if content["format"] == FORMAT}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
