"""Iizuka and Ohta's procedure for clay (Soils and Foundations 27(3), 1987).

The relations for φ′, λ and the exponent of Ki agree with secondary sources. The others are recalled.
"""

import math

from . import oikawa
from .messages import caution, phrase
from .quantities import ParameterError, checked
from .relations import SECONDS_PER_DAY, WATER, saturated_unit_weight
from .sekiguchi_ohta import complete, derive_mesri_creep, derive_slopes, derive_strength
from .worksheet import Parameters, Worksheet

DEFAULT_GS = 2.7
USUAL_PI = (10, 80)  # %
LEAST_PI = 2  # %; anything less is a ratio, or no clay
LEAST_WN = 5  # %; anything less is a ratio


def iizuka_ohta(
    pi: float,
    wn: float | None = None,
    *,
    phi: float | None = None,
    M: float | None = None,
    K0: float | None = None,
    Ki: float | None = None,
    Ki_exponent: float | None = None,
    nu: float | None = None,
    Cc: float | None = None,
    Cs: float | None = None,
    lambda_: float | None = None,
    kappa: float | None = None,
    Gs: float | None = None,
    e0: float | None = None,
    unit_weight: float | None = None,
    pc: float | None = None,
    ocr: float | None = None,
    pop: float | None = None,
    k: float | None = None,
    kh: float | None = None,
    ck: float | None = None,
    creep_ratio: float | None = None,
    alpha: float | None = None,
) -> Parameters:
    """Sekiguchi–Ohta parameters of saturated clay from plasticity index `pi` and water content `wn`, in %.

        sin φ′ = 0.81 − 0.233 log pi    K0 = 0.44 + 0.0042 pi    Ki = K0 OCR^(0.54 exp(−pi/122))
        λ = 0.015 + 0.007 pi            κ = λ (1 − M/1.75)       α = 0.05 λ/(1 + e0)
        e0 = Gs wn/100, or 3.78 λ + 0.156 without wn

    A keyword overrides that value, and what depends on it follows. Units are kPa, kN/m³, m/s and degrees.
    The result warns outside pi 10–80 %, the range of ordinary clays. Never use it for peat, whose M makes
    κ negative. An impossible value raises `ValueError`.
    """
    sheet = Worksheet({
        "pi": checked("pi", pi), "wn": wn, "phi": phi, "M": M, "K0": K0, "Ki": Ki, "Ki_exponent": Ki_exponent,
        "nu": nu, "lambda": lambda_, "kappa": kappa, "Gs": Gs, "e0": e0, "unit_weight": unit_weight,
        "pc": pc, "ocr": ocr, "pop": pop, "k": k, "kh": kh, "ck": ck, "alpha": alpha,
        "Cc": Cc, "Cs": Cs, "creep_ratio": creep_ratio,
    })  # fmt: skip
    for key, least in (("pi", LEAST_PI), ("wn", LEAST_WN)):
        if key in sheet and sheet[key] < least:
            raise sheet.refusal(
                key, f"too low for clay; {key} is in percent, so for a ratio write {100 * sheet[key]:g}"
            )
    sheet.warn_outside("pi", sheet["pi"], USUAL_PI, phrase("soils.range_of_clays"))
    _strength(sheet)
    _compression(sheet)
    _permeability(sheet)
    complete(sheet)
    return sheet.parameters()


def primary_days(drainage_length: float, k: float, e0: float, lambda_: float, pc: float) -> float:
    """The days to 90 % consolidation: tc = 0.848 H²/cv, with cv = k (1 + e0) pc/(λ γw).

    The `drainage_length` H is in m, k in m/s and pc in kPa.
    """
    cv = k * SECONDS_PER_DAY * (1 + e0) * pc / (lambda_ * WATER)
    return 0.848 * drainage_length**2 / cv


def _strength(sheet: Worksheet) -> None:
    pi = sheet["pi"]
    phi = math.degrees(math.asin(0.81 - 0.233 * math.log10(pi)))
    derive_strength(sheet, phi, "Iizuka–Ohta: sin φ′ = 0.81 − 0.233 log pi")
    sheet.derive("K0", 0.44 + 0.0042 * pi, "Iizuka–Ohta: 0.44 + 0.0042 pi")
    if "Ki" not in sheet:
        sheet.derive("Ki_exponent", 0.54 * math.exp(-pi / 122), "Iizuka–Ohta: 0.54 exp(−pi/122)")


def _compression(sheet: Worksheet) -> None:
    derive_slopes(sheet)
    lambda_ = sheet.derive("lambda", 0.015 + 0.007 * sheet["pi"], "Iizuka–Ohta: 0.015 + 0.007 pi")
    sheet.derive("kappa", lambda_ * (1 - sheet["M"] / 1.75), "Iizuka–Ohta: lambda (1 − M/1.75)")
    Gs = sheet.derive("Gs", DEFAULT_GS, "default")
    if "wn" in sheet:
        e0 = sheet.derive("e0", Gs * sheet["wn"] / 100, "Gs wn/100")
    else:
        e0 = sheet.derive("e0", 3.78 * lambda_ + 0.156, "Iizuka–Ohta: 3.78 lambda + 0.156")
    sheet.derive("unit_weight", saturated_unit_weight(Gs, e0), "saturated, from Gs and e0")
    derive_mesri_creep(sheet)
    sheet.derive("alpha", 0.05 * lambda_ / (1 + e0), "Iizuka–Ohta: 0.05 lambda/(1 + e0)")
    if not sheet.has_any("pc", "ocr", "pop"):
        sheet.derive("ocr", 1, "default: normally consolidated")
        sheet.warnings.append(caution("soils.default_ocr"))


def _permeability(sheet: Worksheet) -> None:
    if "k" in sheet:
        return
    wn = sheet["wn"] if "wn" in sheet else 100 * sheet["e0"] / sheet["Gs"]
    if wn <= oikawa.LEAST_WN:
        raise ParameterError(
            "k", None, f"cannot be estimated at a water content of {wn:.3g} %: give k in m/s"
        )
    sheet.derive("k", oikawa.permeability(wn), "default: Oikawa, from the water content")
    sheet.warn_outside("wn", wn, oikawa.FITTED_WN, phrase("soils.range_of_oikawa_permeability"))
