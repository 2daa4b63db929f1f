"""Oedometer readings that a layer names by file, put into the case as if written there."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from peatfem.params.messages import Message

from .errors import CaseError, Refusal
from .reading.headers import KILOPASCALS, METRES, Field
from .reading.table import read_table

FIELDS = {
    "pressure": Field(("pressure", "p", "stress", "consolidation pressure", "圧密圧力", "圧力"), KILOPASCALS),
    "height": Field(("height", "h", "specimen height", "供試体高さ", "高さ"), METRES),
    "void_ratio": Field(("void ratio", "e", "間隙比")),
    "sample": Field(("sample", "specimen", "試料", "試料番号"), is_text=True),
}


def with_readings(data: Mapping[str, Any], folder: Path) -> tuple[Mapping[str, Any], list[Message]]:
    """The case's data with each file name replaced by its readings, and notes on what was left unread."""
    if not isinstance(data.get("layers"), list | tuple):
        return data, []
    layers, notes = [], []
    for number, layer in enumerate(data["layers"], 1):
        if isinstance(layer, dict) and isinstance(name := layer.get("oedometer"), str | Path):
            try:
                readings, unread = _read(folder / name)
            except CaseError as error:
                key = f"layers.{layer.get('name', f'#{number}')}.oedometer"
                problem = str(error)
                if " --" in problem:  # the table reader names options that belong to other commands
                    problem += ". A case takes no such option: use one sheet, and decimal points"
                raise Refusal(key, str(name), problem) from None
            layer = layer | {"oedometer": readings}
            notes += unread
        layers.append(layer)
    return {**data, "layers": layers}, notes


def _read(path: Path) -> tuple[dict[str, list[float | None]], list[Message]]:
    table = read_table(path, FIELDS, required=["pressure", ("height", "void_ratio")])
    if "sample" in table and len(set(table.texts("sample")) - {""}) > 1:
        raise CaseError("holds more than one sample; give each layer a file with one test")
    readings = {"pressure": table.numbers("pressure")}
    if "void_ratio" in table:
        readings["void_ratio"] = table.numbers("void_ratio")
    else:
        readings["height"] = table.numbers("height", unit="m")  # only their ratios count
    for key, values in readings.items():
        if None in values:
            raise table.refusal(key, values.index(None), "is empty; fill it in or delete the row")
    return readings, list(table.notes)
