"""Undrained strength, for the factor of safety. It does not come from the soil models, whose su is unreliable."""

import numpy as np
from numpy.typing import NDArray

from .worksheet import Worksheet

Floats = NDArray[np.float64]
LEAST_STRESS = 0.1  # kPa: soil with less, or in tension, counts as having this
# The strength ratio S, the exponent m, and their source.
PEAT = 0.38, 0.9, "default: simple shear tests on Dutch peat"
CLAY = 0.22, 0.8, "default: Ladd, for clay"


def complete(sheet: Worksheet, peat: bool) -> None:
    ratio, exponent, source = PEAT if peat else CLAY
    sheet.derive("su_ratio", ratio, source)
    sheet.derive("su_exponent", exponent, source)


def from_history(stress: Floats, yield_stress: Floats, ratio: float, exponent: float) -> Floats:
    """su = S σ′v (σ′y/σ′v)^m, in kPa. S is `ratio` and m is `exponent`.

    σ′v is the present `stress`. The `yield_stress` σ′y is the larger of pc and the highest σ′v so far.
    """
    stress = np.minimum(np.maximum(stress, LEAST_STRESS), yield_stress)
    return ratio * stress ** (1 - exponent) * yield_stress**exponent


def from_measurement(su: Floats, first_stress: Floats, highest_stress: Floats, ratio: float) -> Floats:
    """The measured su, or S times the highest σ′v so far once that is more. All stresses are in kPa.

        max(su, min(S, su/σ′v0) σ′v,max)

    S is `ratio`, and σ′v0 is `first_stress`, that of day 0. Soil that was measured weaker than S σ′v0 keeps its
    lower ratio, so that day 0 has the measured strength.
    """
    return np.maximum(su, np.minimum(ratio, su / np.maximum(first_stress, LEAST_STRESS)) * highest_stress)
