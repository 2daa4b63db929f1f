"""The checks on every set of Sekiguchi–Ohta parameters, and the defaults of a set that is given directly."""

from .messages import caution
from .relations import critical_ratio, friction_angle, jaky, poisson_ratio, sine, stress_ratio
from .worksheet import Worksheet


def derive_strength(sheet: Worksheet, phi: float, source: str) -> None:
    """Enter φ′ and M = 6 sin φ′/(3 − sin φ′). Whichever is given sets the other. With neither, `phi` is used."""
    if "M" in sheet:
        sheet.derive("phi", friction_angle(sheet["M"]), "from M")
    if sheet.derive("phi", phi, source) == 0:
        raise sheet.refusal("phi", "must be above 0 degrees: it is the effective friction angle")
    sheet.follow("M", critical_ratio(sheet["phi"]), "6 sin φ′/(3 − sin φ′)", origin="phi")


def derive_slopes(sheet: Worksheet, author: str = "") -> None:
    """Enter λ = Cc/2.3 and κ = Cs/2.3, where the sheet has Cc or Cs."""
    for index, slope in (("Cc", "lambda"), ("Cs", "kappa")):
        if index in sheet:
            sheet.follow(slope, sheet[index] / 2.3, f"{author}{index}/2.3", origin=index)


def derive_mesri_creep(sheet: Worksheet) -> None:
    """Mesri: Cα/Cc is constant, so α = ratio · λ/(1 + e0). Entered only if the ratio is given."""
    if "creep_ratio" in sheet:
        alpha = sheet["creep_ratio"] * sheet["lambda"] / (1 + sheet["e0"])
        sheet.follow("alpha", alpha, "Mesri: creep_ratio lambda/(1 + e0)", origin="creep_ratio")


def derive_defaults(sheet: Worksheet) -> None:
    """Complete a set whose λ, κ, M, e0 and k are given."""
    phi = friction_angle(sheet["M"])
    sheet.derive("K0", jaky(phi), "Jaky: 1 − sin φ′, from M")
    if "Ki" not in sheet:
        sheet.derive("Ki_exponent", sine(phi), "default: sin φ′, from M")
    sheet.derive("alpha", 0, "default: no creep")
    complete(sheet)


def complete(sheet: Worksheet) -> None:
    """Enter ν and kh, and refuse values that cannot go together."""
    if sheet["kappa"] >= sheet["lambda"]:
        raise sheet.refusal("kappa", f"must be below lambda = {sheet['lambda']:.4g}")
    complete_strength(sheet)
    sheet.derive("kh", sheet["k"], "default: k")


def complete_strength(sheet: Worksheet) -> None:
    """Check that K0 and Ki give a stress ratio 3 |1 − K|/(1 + 2K) below M, and enter ν = K0/(1 + K0)."""
    M, K0 = sheet["M"], sheet["K0"]
    if stress_ratio(K0) >= M:
        bounds = f"above {(3 - M) / (3 + 2 * M):.3g}" if K0 < 1 else f"below {(3 + M) / (3 - 2 * M):.3g}"
        raise sheet.refusal(
            "K0", f"its stress ratio {stress_ratio(K0):.3g} is at or beyond M = {M:.4g}; K0 must be {bounds}"
        )
    if "Ki" in sheet and stress_ratio(sheet["Ki"]) >= M:
        sheet.warnings.append(
            caution("soils.ki_beyond_critical_state", Ki=sheet["Ki"], ratio=stress_ratio(sheet["Ki"]), M=M)
        )
    sheet.derive("nu", poisson_ratio(K0), "K0/(1 + K0)")
