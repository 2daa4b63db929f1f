"""Undrained strength, for limit equilibrium. It owes nothing to the soil models, whose own is no guide."""

import numpy as np
from numpy.typing import NDArray

from .worksheet import Worksheet

Floats = NDArray[np.float64]
LEAST_STRESS = 0.1  # kPa: soil with less, or in tension, counts as having this
PEAT = 0.38, 0.9, "default: simple shear tests on Dutch peat"
CLAY = 0.22, 0.8, "default: Ladd, for clay"


def complete(sheet: Worksheet, peat: bool) -> None:
    ratio, exponent, source = PEAT if peat else CLAY
    sheet.derive("su_ratio", ratio, source)
    sheet.derive("su_exponent", exponent, source)


def from_history(stress: Floats, yield_stress: Floats, ratio: float, exponent: float) -> Floats:
    """su = S σ′v (σ′y/σ′v)^m."""
    stress = np.minimum(np.maximum(stress, LEAST_STRESS), yield_stress)
    return ratio * stress ** (1 - exponent) * yield_stress**exponent


def from_measurement(su: Floats, first_stress: Floats, highest_stress: Floats, ratio: float) -> Floats:
    """The measured su, or S times the highest σ′v once that is more.

    Soil that was measured weaker than S σ′v keeps its own, lower ratio, so that day 0 has what was measured.
    """
    return np.maximum(su, np.minimum(ratio, su / np.maximum(first_stress, LEAST_STRESS)) * highest_stress)
