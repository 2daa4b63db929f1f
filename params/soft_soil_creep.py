"""The two parameters that Soft Soil Creep needs beyond those of Sekiguchi–Ohta."""

import math

from .worksheet import Worksheet

DEFAULT_NU_UR = 0.15
TALLEST_CAP = 5.0


def cap_ratio(K0: float, nu: float, compression_over_swelling: float) -> float:
    """The M_cap that returns K0 in an oedometer (recalled). With r = λ/κ, `compression_over_swelling`:

        M_cap = 3 √[(1 − K0)²/(1 + 2K0)² + (1 − K0)(1 − 2ν)(r − 1) / ((1 + 2K0)(1 − 2ν) r − (1 − K0)(1 + ν))]

    It is infinite if every cap, however tall, gives a higher K0.
    """
    ratio, deviator = compression_over_swelling, max(1 - K0, 0)
    denominator = (1 + 2 * K0) * (1 - 2 * nu) * ratio - deviator * (1 + nu)
    if denominator <= 0:
        return math.inf
    return 3 * math.sqrt((deviator / (1 + 2 * K0)) ** 2 + deviator * (1 - 2 * nu) * (ratio - 1) / denominator)


def complete(sheet: Worksheet) -> None:
    """Enter nu_ur and M_cap.

    A cap below M would fail the soil before its friction does, so the default is at least M.
    """
    nu = sheet.derive("nu_ur", DEFAULT_NU_UR, "default")
    M_cap = cap_ratio(sheet["K0"], nu, sheet["lambda"] / sheet["kappa"])
    if M_cap < sheet["M"]:
        sheet.derive("M_cap", sheet["M"], f"default: M, since K0 gives only {M_cap:.3g}")
    elif M_cap > TALLEST_CAP:
        sheet.derive("M_cap", TALLEST_CAP, "default: its upper limit, since K0 gives more")
    else:
        sheet.derive("M_cap", M_cap, "returns K0 in an oedometer")
