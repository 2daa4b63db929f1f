"""`[[layers]]` blocks to paste into a case file, with each layer's scatter in comments."""

from collections import Counter
from collections.abc import Sequence
from statistics import stdev
from typing import NamedTuple

import tomli_w

from peatfem.cases.inputs.consistency.cautions import PLACEHOLDER
from peatfem.cases.inputs.lab.layers import BoreholeProfile, LoggedLayer
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.params.messages import Message, caution

from .soils import LabSoil, measurements, soil_of

LONGEST_NAME = 60  # characters


class Blocks(NamedTuple):
    text: str
    placeholders: list[str]  # the names of the layers that have any
    warnings: list[Message]


def layer_blocks(profile: BoreholeProfile) -> Blocks:
    borehole = printable(profile.borehole)
    of_borehole = f" of {borehole}" if borehole else ""
    lines = [
        f"# Layers{of_borehole}, for a case file of format {FORMAT}. Values are means of the samples.",
        f"# {profile.basis}",
        *_water_table(profile.water_levels),
    ]
    names: Counter[str] = Counter()
    placeholders, warnings = [], []
    for layer in profile.layers:
        soil = soil_of(layer)
        name = printable(layer.name[:LONGEST_NAME]) or ("peat" if layer.is_peat else "not peat")
        names[name] += 1
        while names[name] > 1:
            name = f"{name} {names[name]}"
            names[name] += 1
        if soil.placeholders:
            name += f" {PLACEHOLDER}"
            placeholders.append(name)
        remarks = [*layer.conflicts, *soil.warnings]
        warnings += [_in_stratum(borehole, layer, remark) for remark in remarks]
        lines += [
            "",
            *_block(name, layer, soil),
            *(f"# Check: {printable(str(remark))}" for remark in remarks),
        ]
    return Blocks("\n".join(lines) + "\n", placeholders, warnings)


def _in_stratum(borehole: str, layer: LoggedLayer, remark: Message) -> Message:
    if borehole:
        return caution("laboratory.in_stratum_of", borehole=borehole, depths=layer.title, remark=remark)
    return caution("laboratory.in_stratum", depths=layer.title, remark=remark)


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text).strip()


def _water_table(levels: Sequence[float]) -> list[str]:
    """The water levels as a comment, since the case has its own [ground] table."""
    if not levels:
        return []
    depths = ", ".join(f"{level:g}" for level in levels)
    return [f"# Water stood {depths} m deep in the hole. For the highest, put under [ground]: "
            f"water_table = {max(0.0, min(levels)):g}"]  # fmt: skip


def _block(name: str, layer: LoggedLayer, soil: LabSoil) -> list[str]:
    thickness = max(round(round(layer.base, 3) - round(layer.top, 3), 3), 0.001)
    logged = (
        f"logged as: {printable(layer.description)[:100]}" if layer.is_logged and layer.description else ""
    )
    lines = [
        "[[layers]]",
        _entry("name", name),
        _entry("thickness", thickness, f"{layer.top:g} to {layer.base:g} m deep"),
        _entry("soil", soil.kind, logged),
        *(_entry(key, mean, _scatter(measurements(layer, key))) for key, mean in soil.means.items()),
        *(_entry(key, value, "PLACEHOLDER, not from the table") for key, value in soil.placeholders.items()),
    ]
    for key in ("wn", "Cc", "pc"):
        if key not in soil.means and (measured := measurements(layer, key)):
            lines.append(f"# {key}: {_scatter(measured)}")
    if layer.spts:
        lines.append(f"# N: {', '.join(map(str, layer.spts))}")
    return lines


def _scatter(values: list[float]) -> str:
    if len(values) == 1:
        return f"1 sample, {values[0]:.4g}"
    return f"{len(values)} samples, {min(values):.4g} to {max(values):.4g}, standard deviation {stdev(values):.3g}"


def _entry(key: str, value: str | float, comment: str = "") -> str:
    line = tomli_w.dumps({key: value}).strip()
    return f"{line:<22} # {comment}" if comment else line
