"""`[[layers]]` blocks to paste into a case file, with each layer's scatter in comments."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean, geometric_mean, stdev

import tomli_w

from peatfem.cases.inputs.consistency.cautions import PLACEHOLDER
from peatfem.cases.inputs.lab.layers import Layer, Profile
from peatfem.cases.inputs.lab.samples import Sample
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.params import iizuka_ohta
from peatfem.params.kinds import KINDS
from peatfem.params.quantities import ParameterError

LEAST_CLAY_WN = 10  # %
# Stand-ins for ground that the table does not describe. They keep the peat at its depth, and are named as such.
SOFT_WN = 40  # %; wetter ground stands in as clay, drier ground as sand
PLACEHOLDERS = {
    "peat": {"wn": 600.0},
    "clay": {"pi": 50.0},
    "mohr-coulomb": {"E": 10_000.0, "nu": 0.3, "phi": 30.0, "cohesion": 5.0, "unit_weight": 18.0, "k": 1e-5},
}


def layer_blocks(profile: Profile) -> tuple[str, list[str]]:
    """The TOML text, and the names of the layers whose values are placeholders."""
    of = f" of {printable(profile.borehole)}" if profile.borehole else ""
    lines = [
        f"# Layers{of}, for a case file of format {FORMAT}. Values are means of the samples.",
        f"# {profile.basis}",
    ]
    names: Counter[str] = Counter()
    placeholders = []
    for layer in profile.layers:
        soil, measured = _soil(layer)
        missing = {key: value for key, value in PLACEHOLDERS[soil].items() if key not in measured}
        label = printable(layer.samples[0].layer) if layer.samples else ""
        name = label or ("peat" if layer.is_peat else "not peat")
        names[name] += 1
        while names[name] > 1:
            name = f"{name} {names[name]}"
            names[name] += 1
        if missing:
            name += f" {PLACEHOLDER}"
            placeholders.append(name)
        thickness = max(round(round(layer.base, 3) - round(layer.top, 3), 3), 0.001)
        lines += ["", "[[layers]]", _entry("name", name)]
        lines.append(_entry("thickness", thickness, f"{layer.top:g} to {layer.base:g} m deep"))
        lines.append(_entry("soil", soil, layer.remark))
        lines += [_entry(key, _mean(key, found), _scatter(found)) for key, found in measured.items()]
        lines += [_entry(key, value, "PLACEHOLDER, not from the table") for key, value in missing.items()]
        if "wn" not in measured and (wn := _measured(layer.samples, "wn")):
            lines.append(f"# wn: {_scatter(wn)}")
    return "\n".join(lines) + "\n", placeholders


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text).strip()


def _measured(samples: Sequence[Sample], key: str) -> list[float]:
    return [sample.measured[key] for sample in samples if key in sample.measured]


def _soil(layer: Layer) -> tuple[str, dict[str, list[float]]]:
    """The kind of soil, and the measurements that it takes."""
    keys = dict.fromkeys(key for sample in layer.samples for key in sample.measured)
    found = {key: _measured(layer.samples, key) for key in keys}
    if "pi" in found and not _suits_clay(fmean(found["pi"])):
        del found["pi"]
    is_clay = "wn" in found and fmean(found["wn"]) >= (LEAST_CLAY_WN if "pi" in found else SOFT_WN)
    soil = "peat" if layer.is_peat else "clay" if is_clay else "mohr-coulomb"
    return soil, {key: found[key] for key in found if key in KINDS[soil].needs + KINDS[soil].takes}


def _suits_clay(pi: float) -> bool:
    try:
        iizuka_ohta(pi)
    except ParameterError:
        return False
    return True


def _mean(key: str, values: list[float]) -> float:
    return float(f"{geometric_mean(values) if key == 'k_lab' else fmean(values):.4g}")


def _scatter(values: list[float]) -> str:
    if len(values) == 1:
        return f"1 sample, {values[0]:.4g}"
    return f"{len(values)} samples, {min(values):.4g} to {max(values):.4g}, standard deviation {stdev(values):.3g}"


def _entry(key: str, value: str | float, comment: str = "") -> str:
    line = tomli_w.dumps({key: value}).strip()
    return f"{line:<22} # {comment}" if comment else line
