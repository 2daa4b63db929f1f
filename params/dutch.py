"""Layers in the Dutch isotache parameters: NEN-Bjerrum's CR, RR and Ca, or den Haan's a, b and c.

Both are one-dimensional, with a reference time of one day. Bjerrum's are slopes of linear strain against
log10 σ′v, and a, b and c of natural strain against ln σ′v.
"""

import math

import numpy as np

from .quantities import ParameterError
from .relations import WATER, jaky
from .sekiguchi_ohta import complete_strength, derive_strength
from .worksheet import Worksheet

DEFAULT_PHI = 30.0
LARGEST_E0 = 20.0
GRAVITY_BY_WEIGHT = (10.5, 15.0), (1.5, 2.65)  # unit weights of peat and of clay, and the Gs of each


def bjerrum(sheet: Worksheet) -> None:
    _isotache(sheet, ("RR", "CR", "Ca"), math.log(10), "/ln 10")


def abc(sheet: Worksheet) -> None:
    _isotache(sheet, ("a", "b", "c"), 1.0, "")


def _isotache(sheet: Worksheet, keys: tuple[str, str, str], cycle: float, per_cycle: str) -> None:
    swelling, compression, creep = keys
    if not sheet.has_any("pc", "ocr", "pop"):
        raise ParameterError("pop", None, "missing; give one of pc, ocr and pop")
    if not sheet.has_any("cv", "k"):
        raise ParameterError("cv", None, "missing; give one of cv (m²/s) and k (m/s)")
    if sheet[swelling] >= sheet[compression]:
        raise sheet.refusal(swelling, f"must be below {compression} = {sheet[compression]:g}")
    e0 = sheet.derive("e0", _void_ratio(sheet["unit_weight"]), "default: saturated, from unit_weight")
    for slope, key in (("lambda", compression), ("kappa", swelling)):
        sheet.derive(slope, sheet[key] * (1 + e0) / cycle, f"{key} (1 + e0){per_cycle}")
    if sheet.derive("alpha", sheet[creep] / cycle, f"{creep}{per_cycle}") > 0:
        sheet.derive("tc", 1, "the reference time of these parameters")
    if "cv" in sheet:
        sheet.derive("ck", sheet["lambda"] * math.log(10), "default: Cc, so that k falls with mv")
    if not sheet.has_any("phi", "M"):
        sheet.warnings.append(
            f"phi is the default of {DEFAULT_PHI:g}°. Lateral movement hangs on it: give phi from a test"
        )
    derive_strength(sheet, DEFAULT_PHI, "default")
    K0 = sheet.derive("K0", jaky(sheet["phi"]), "Jaky: 1 − sin φ′")
    if "Ki_exponent" not in sheet:
        sheet.derive("Ki", K0, f"default: K0, so that a column follows {swelling} and {compression}")
    complete_strength(sheet)


def _void_ratio(unit_weight: float) -> float:
    Gs = float(np.interp(unit_weight, *GRAVITY_BY_WEIGHT))
    e0 = (Gs * WATER - unit_weight) / (unit_weight - WATER) if unit_weight > WATER else math.inf
    return min(e0, LARGEST_E0)


def derive_permeability(sheet: Worksheet, stress: float, pc: float) -> None:
    """The k of day 0 that gives `cv` once the soil has been loaded from `stress` to `pc`, in kPa."""
    if "cv" in sheet:
        at_pc = sheet["cv"] * WATER * sheet["lambda"] / ((1 + sheet["e0"]) * pc)
        reloading = sheet["kappa"] * math.log(pc / stress)  # the fall of e
        source = f"cv mv γw at pc = {pc:.3g} kPa, carried back to e0"
        sheet.follow("k", at_pc * 10 ** (reloading / sheet["ck"]), source, origin="cv")
    sheet.derive("kh", sheet["k"], "default: k")
