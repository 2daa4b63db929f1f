"""Hayashi's flowchart for peat (Consolidation settlement of peaty ground and its prediction, figure 7)."""

import math

from . import noto1991, oikawa
from .messages import caution, phrase
from .quantities import ParameterError, checked
from .relations import den_haan_specific_gravity, jaky, saturated_unit_weight
from .sekiguchi_ohta import complete, derive_mesri_creep, derive_slopes, derive_strength
from .worksheet import Parameters, Worksheet

DEFAULT_PC = 20.0  # kPa; Noto gives 10–40
# The defaults since format 2. They are fitted to Noto's 1990 formula, by least squares of ln(FE/Noto) on columns
# of peat. docs/explanation/validation.md has the calibration.
POP_AT_500, POP_EXPONENT = 12.3, 0.13  # pop = 12.3 kPa × (500/wn)^0.13
LARGEST_K = 2e-7  # m/s
LEAST_WN = 30  # %; the wettest peat is below 30 as a ratio, and the driest far above it in percent
USUAL_LI = (20, 100)  # %


def hayashi(
    wn: float,
    li: float | None = None,
    *,
    phi: float | None = None,
    M: float | None = None,
    K0: float | None = None,
    Ki: float | None = None,
    Ki_exponent: float | None = None,
    KD: float | None = None,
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
    k_lab: float | None = None,
    k: float | None = None,
    kh: float | None = None,
    ck: float | None = None,
    creep_ratio: float | None = None,
    alpha: float | None = None,
    format: int = 1,
) -> Parameters:
    """Sekiguchi–Ohta parameters of saturated peat from water content `wn` and ignition loss `li`, in %.

        φ′ = 0.19 li + 32      K0 = 1 − sin φ′      Ki = K0 OCR^(0.005 li + 0.45)
        Cc = 0.01 wn           λ = Cc/2.3           κ = 0.1 λ
        e0 = Gs wn/100         k = 10 k_lab         ck = 0.024 li + 0.8

    A dilatometer's `KD` gives Ki = 0.54 KD^0.13, and Mesri's `creep_ratio` gives α.
    A keyword overrides that value, and what depends on it follows. Units are kPa, kN/m³, m/s and degrees.
    With no preconsolidation or permeability given, the defaults are those of that case `format`.
    Formats 2 and 3 have the same.
    The paper states no range; the result warns outside wn 100–1200 % (Noto's Hokkaido peats) and
    li 20–100 %. An impossible value raises `ValueError`.
    """
    if format not in (1, 2, 3):
        raise ParameterError("format", format, "must be 1, 2 or 3")
    sheet = Worksheet({
        "wn": checked("wn", wn), "li": li, "phi": phi, "M": M, "K0": K0, "Ki": Ki, "Ki_exponent": Ki_exponent,
        "nu": nu, "Cc": Cc, "lambda": lambda_, "kappa": kappa, "Gs": Gs, "e0": e0, "unit_weight": unit_weight,
        "pc": pc, "ocr": ocr, "pop": pop, "k_lab": k_lab, "k": k, "kh": kh, "ck": ck, "alpha": alpha,
        "KD": KD, "Cs": Cs, "creep_ratio": creep_ratio,
    }, format)  # fmt: skip
    _index_properties(sheet)
    _strength(sheet)
    _compression(sheet)
    _preconsolidation(sheet)
    _permeability(sheet)
    complete(sheet)
    return sheet.parameters()


def ignition_loss(wn: float) -> float:
    """li = min(wn/10, 95), with both in %. It is a rule of thumb for peat (recalled)."""
    return min(wn / 10, 95)


def _index_properties(sheet: Worksheet) -> None:
    wn = sheet["wn"]
    if wn < LEAST_WN:
        raise sheet.refusal("wn", f"too dry for peat; wn is in percent, so for a ratio write {100 * wn:g}")
    sheet.warn_outside("wn", wn, noto1991.FITTED_WN, phrase("soils.range_of_correlations"))

    if "li" not in sheet:
        li = sheet.derive("li", ignition_loss(wn), "default: min(wn/10, 95)")
        sheet.warnings.append(caution("soils.li_estimated", li=li))
    elif sheet["li"] > 100:
        raise sheet.refusal("li", "must be at most 100 % (ignition loss)")
    elif 0 < sheet["li"] <= 1:
        description = phrase("soils.range_of_peat_not_ratio", percent=100 * sheet["li"])
        sheet.warn_outside("li", sheet["li"], USUAL_LI, description)
    else:
        sheet.warn_outside("li", sheet["li"], USUAL_LI, phrase("soils.range_of_peat"))

    Gs = sheet.derive("Gs", den_haan_specific_gravity(sheet["li"]), "default: den Haan, from li")
    e0 = sheet.derive("e0", Gs * wn / 100, "Hayashi: Gs wn/100")
    sheet.derive("unit_weight", saturated_unit_weight(Gs, e0), "Hayashi: saturated, from Gs and e0")


def _strength(sheet: Worksheet) -> None:
    derive_strength(sheet, 0.19 * sheet["li"] + 32, "Hayashi: 0.19 li + 32")
    sheet.derive("K0", jaky(sheet["phi"]), "Jaky: 1 − sin φ′")
    if "KD" in sheet:
        if "Ki_exponent" in sheet:
            raise sheet.refusal("Ki_exponent", "KD is given too, and sets Ki; keep only one of them")
        sheet.follow("Ki", 0.54 * sheet["KD"] ** 0.13, "Hayashi: 0.54 KD^0.13", origin="KD")
    if "Ki" not in sheet:
        sheet.derive("Ki_exponent", 0.005 * sheet["li"] + 0.45, "Hayashi: 0.005 li + 0.45")


def _compression(sheet: Worksheet) -> None:
    derive_slopes(sheet, "Hayashi: ")
    if "lambda" in sheet:
        sheet.derive("Cc", 2.3 * sheet["lambda"], "from lambda")
    Cc = sheet.derive("Cc", 0.01 * sheet["wn"], "Hayashi: 0.01 wn")
    lambda_ = sheet.derive("lambda", Cc / 2.3, "Hayashi: Cc/2.3")
    sheet.derive("kappa", 0.1 * lambda_, "Hayashi: 0.1 lambda")
    derive_mesri_creep(sheet)
    sheet.derive(
        "alpha", noto1991.secondary_compression(sheet["wn"]) / math.log(10), "default: Noto 1991 Cs/ln 10"
    )


def _preconsolidation(sheet: Worksheet) -> None:
    if sheet.has_any("pc", "ocr", "pop"):
        return
    if sheet.format == 1:
        sheet.derive("pc", DEFAULT_PC, "default: Noto gives 10–40 kPa")
        sheet.warnings.append(caution("soils.default_pc", pc=DEFAULT_PC))
    else:
        source = f"default: {POP_AT_500} (500/wn)^{POP_EXPONENT}, calibrated on Noto 1990"
        pop = sheet.derive("pop", POP_AT_500 * (500 / sheet["wn"]) ** POP_EXPONENT, source)
        sheet.warnings.append(caution("soils.default_pop", pop=pop))


def _permeability(sheet: Worksheet) -> None:
    if not sheet.has_any("k", "k_lab"):
        k_lab = oikawa.permeability(sheet["wn"])
        if sheet.format > 1 and 10 * k_lab > LARGEST_K:
            sheet.derive("k_lab", LARGEST_K / 10, "default: its upper limit, calibrated on Noto 1990")
        else:
            sheet.derive("k_lab", k_lab, "default: Oikawa, from wn")
            sheet.warn_outside(
                "wn", sheet["wn"], oikawa.FITTED_WN, phrase("soils.range_of_oikawa_permeability")
            )
    if "k_lab" in sheet:
        sheet.follow("k", 10 * sheet["k_lab"], "Hayashi: 10 k_lab", origin="k_lab")
    sheet.derive("ck", 0.024 * sheet["li"] + 0.8, "Hayashi: 0.024 li + 0.8")
