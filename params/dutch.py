"""Layers in the Dutch isotache parameters: NEN-Bjerrum's CR, RR and Ca, or den Haan's a, b and c.

Both are one-dimensional, with a reference time of one day. Bjerrum's are slopes of linear strain against
log10 σ′v, and a, b and c of natural strain against ln σ′v.
"""

import math

import numpy as np

from .messages import caution
from .quantities import ParameterError
from .relations import WATER, jaky
from .sekiguchi_ohta import complete_strength, derive_strength
from .worksheet import Worksheet

DEFAULT_PHI = 30.0
LARGEST_E0 = 20.0
GS_BY_UNIT_WEIGHT = (10.5, 15.0), (1.5, 2.65)  # unit weights of peat and of clay, and the Gs of each


def bjerrum(sheet: Worksheet) -> None:
    _isotache(sheet, ("RR", "CR", "Ca"), math.log(10), "/ln 10")


def abc(sheet: Worksheet) -> None:
    _isotache(sheet, ("a", "b", "c"), 1.0, "")


def _isotache(sheet: Worksheet, keys: tuple[str, str, str], log_cycle: float, per_cycle: str) -> None:
    """Derive the soil models' parameters from the Dutch ones.

        NEN-Bjerrum:  λ = CR (1 + e0)/ln 10    κ = RR (1 + e0)/ln 10    α = Ca/ln 10
        a, b, c:      λ = b (1 + e0)           κ = a (1 + e0)           α = c

    `keys` name the swelling, compression and creep slopes. `log_cycle` is the divisor, ln 10 or 1, and `per_cycle`
    is its text, for the source of each value.
    """
    swelling, compression, creep = keys
    if not sheet.has_any("pc", "ocr", "pop"):
        raise ParameterError("pop", None, "missing; give one of pc, ocr and pop")
    if not sheet.has_any("cv", "k"):
        raise ParameterError("cv", None, "missing; give one of cv (m²/s) and k (m/s)")
    if sheet[swelling] >= sheet[compression]:
        raise sheet.refusal(swelling, f"must be below {compression} = {sheet[compression]:g}")
    e0 = sheet.derive("e0", _void_ratio(sheet["unit_weight"]), "default: saturated, from unit_weight")
    for slope_key, key in (("lambda", compression), ("kappa", swelling)):
        sheet.derive(slope_key, sheet[key] * (1 + e0) / log_cycle, f"{key} (1 + e0){per_cycle}")
    if sheet.derive("alpha", sheet[creep] / log_cycle, f"{creep}{per_cycle}") > 0:
        sheet.derive("tc", 1, "the reference time of these parameters")
    if "cv" in sheet:
        sheet.derive("ck", sheet["lambda"] * math.log(10), "default: Cc, so that k falls with mv")
    if not sheet.has_any("phi", "M"):
        sheet.warnings.append(caution("soils.default_phi", phi=DEFAULT_PHI))
    derive_strength(sheet, DEFAULT_PHI, "default")
    K0 = sheet.derive("K0", jaky(sheet["phi"]), "Jaky: 1 − sin φ′")
    if "Ki_exponent" not in sheet:
        sheet.derive("Ki", K0, f"default: K0, so that a column follows {swelling} and {compression}")
    complete_strength(sheet)


def _void_ratio(unit_weight: float) -> float:
    """e0 = (Gs γw − γ)/(γ − γw) of saturated soil, with γ in kN/m³. Gs is between peat's and clay's."""
    Gs = float(np.interp(unit_weight, *GS_BY_UNIT_WEIGHT))
    e0 = (Gs * WATER - unit_weight) / (unit_weight - WATER) if unit_weight > WATER else math.inf
    return min(e0, LARGEST_E0)


def derive_permeability(sheet: Worksheet, stress: float, pc: float) -> None:
    """Enter the k of day 0, in m/s, that gives `cv` once the soil has been loaded from `stress` to `pc`, in kPa.

    k at pc = cv mv γw,    mv = λ/((1 + e0) pc)
    k = (k at pc) 10^(Δe/ck),    Δe = κ ln(pc/stress)
    """
    if "cv" in sheet:
        k_at_pc = sheet["cv"] * WATER * sheet["lambda"] / ((1 + sheet["e0"]) * pc)
        void_ratio_drop = sheet["kappa"] * math.log(pc / stress)
        source = f"cv mv γw at pc = {pc:.3g} kPa, carried back to e0"
        sheet.follow("k", k_at_pc * 10 ** (void_ratio_drop / sheet["ck"]), source, origin="cv")
    sheet.derive("kh", sheet["k"], "default: k")
