"""The formats of a case file. They differ only in their defaults: this table's, and `hayashi`'s for peat."""

from dataclasses import dataclass
from typing import get_args

from peatfem.cases.inputs.schema.tables import FORMAT, CaseTables, SoftModel
from peatfem.params.kinds import KINDS

from .staging import is_column

MODEL_NAMES = {"sekiguchi-ohta": "Sekiguchi–Ohta", "soft-soil-creep": "Soft Soil Creep"}


@dataclass(frozen=True)
class Defaults:
    second_opinion: bool  # in a section; a column has none unless it asks


DEFAULTS = {1: Defaults(second_opinion=False), 2: Defaults(second_opinion=True)}


def _has_soft_layers(case: CaseTables) -> bool:
    return any(KINDS[layer.soil].soft for layer in case.layers)


def _second_opinion(case: CaseTables, defaults: Defaults) -> bool:
    if not _has_soft_layers(case):
        return False
    asked = case.analysis.second_opinion
    return defaults.second_opinion and not is_column(case) if asked is None else asked


def models(case: CaseTables) -> list[SoftModel]:
    """The soft layers' model, and then that of the second opinion if there is one."""
    others = [model for model in get_args(SoftModel) if model != case.analysis.model]
    return [case.analysis.model, *others * _second_opinion(case, DEFAULTS[case.format])]


def models_in_words(case: CaseTables) -> str:
    """Empty if no layer is soft."""
    names = ", and as a second opinion ".join(MODEL_NAMES[model] for model in models(case))
    return names if _has_soft_layers(case) else ""


def _left_to_peat_defaults(case: CaseTables) -> list[str]:
    peats = [layer for layer in case.layers if layer.soil == "peat"]
    groups = {"preconsolidation": ("pc", "ocr", "pop", "oedometer"), "k": ("k", "k_lab")}
    return [
        name
        for name, keys in groups.items()
        if any(all(getattr(layer, key) is None for key in keys) for layer in peats)
    ]


def newer_defaults(case: CaseTables) -> str:
    """One line on what the latest format would change in this case; empty if nothing."""
    own, latest, changes = DEFAULTS[case.format], DEFAULTS[FORMAT], []
    if _second_opinion(case, own) != _second_opinion(case, latest):
        changes.append("run a second soil model, and give each movement as a range")
    if case.format < FORMAT and (keys := _left_to_peat_defaults(case)):
        changes.append(f"recalibrate peat's default {' and '.join(keys)}")
    return f"This case has format = {case.format}. Format {FORMAT} would {'; and '.join(changes)}." * bool(
        changes
    )
