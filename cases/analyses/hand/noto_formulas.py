"""Noto's formulas for the strain of peat under a load placed at once.

Each takes the stress increase in kPa, the water content `wn` in %, the thickness of the deposit in m and
the days since loading. They are fitted for wn 100–1200 % and 0.2–6.4 kgf/cm², and give NaN where
they have no meaning. `placed` is the stress increase before any of it was lost to buoyancy.
"""

import math
from collections.abc import Callable

import numpy as np

from peatfem.meshes.mesh import Floats
from peatfem.params import noto1991
from peatfem.params.relations import KGF_CM2

Formula = Callable[[Floats, float, float, Floats, float], Floats]

FITTED_STRESS = (0.2 * KGF_CM2, 6.4 * KGF_CM2)
FITTED_WN = noto1991.FITTED_WN
SPECIMEN = (0.02, 0.03)  # m; Noto's were 2.5 cm thick
MINUTES_PER_DAY = 1440
YIELD_STRESS = 0.4  # kgf/cm²; below it the peat may be overconsolidated


def laboratory(stress: Floats, wn: float, thickness: float, days: Floats, placed: float) -> Floats:
    """Noto 1990, for a specimen. P in kgf/cm², t in minutes; numbers are those of the paper's equations.

    δ  = 0.82 + 0.23 log P − 0.00025 W                                          (18)
    Cp = 2.8 P^(−1.5 + 0.0018 W) εf                                             (19)
    Cs = (−0.03 + 0.02 log W) exp(−0.5 log²(P (0.3 + 0.003 W)))                 (27, 28)
    ε  = εf/(1 + Cp t^−δ) until ts = (19 Cp)^(1/δ), then 0.95 εf + Cs log(t/ts)  (26, 29)
    """
    final_strain, delta, Cp, Cs = _coefficients(stress, wn, placed)
    return _strain(final_strain, Cp, delta, np.log10(19 * Cp) / delta, Cs, days * MINUTES_PER_DAY)


def revised(stress: Floats, wn: float, thickness: float, days: Floats, placed: float) -> Floats:
    """Noto 1990, for the field: the laboratory form with t in days, H in cm and three corrections.

    Cp × 0.33 · 1440^−δ · H^1.2;  Cs × 2.6;  ts = (9 Cp)^(1/δ), where ε = 0.9 εf   (34, 35, 36)
    """
    final_strain, delta, Cp, Cs = _coefficients(stress, wn, placed)
    Cp = Cp * 0.33 * MINUTES_PER_DAY**-delta * (100 * thickness) ** 1.2
    return _strain(final_strain, Cp, delta, np.log10(9 * Cp) / delta, 2.6 * Cs, days)


def simplified(stress: Floats, wn: float, thickness: float, days: Floats, placed: float) -> Floats:
    """Noto 1991; the form is as Hayashi quotes it, the coefficients are recalled. P in kPa, H in cm.

    εf = 1/(1 + 2.74e4/(W P^0.8));  Cp = 0.0044 H^1.25;  ts = 0.0055 H²;  Cs = 0.033 + 0.000043 W
    ε  = εf/(1 + Cp t^−0.62) until ts, then ε(ts) + Cs log(t/ts)
    """
    final_strain = _simplified_final_strain(stress, wn)
    Cp = 0.0044 * (100 * thickness) ** 1.25
    log_ts = math.log10(noto1991.primary_days(thickness))
    return _strain(final_strain, Cp, 0.62, log_ts, noto1991.secondary_compression(wn), days)


def curve(method: str, wn: float, stress: float) -> float:
    """Noto 1990, equation 22: the void ratio e = e0 − εf (1 + e0) under a stress increase in kPa."""
    e0, P = void_ratio(wn), np.array(stress / KGF_CM2)
    if stress == 0:
        return e0
    final_strain = (
        _final_strain(P, wn, float(P)) if method == "noto1990" else _simplified_final_strain(P * KGF_CM2, wn)
    )
    e = e0 - float(final_strain) * (1 + e0)
    return e if e > 0 else math.nan


def void_ratio(wn: float) -> float:
    """Noto 1990, equation 23: the natural void ratio of peat; wn in %."""
    return 0.0222 * wn if wn < 250 else 0.0137 * wn + 2.13


def _simplified_final_strain(stress: Floats, wn: float) -> Floats:
    """Noto 1991 (recalled): εf = 1/(1 + 2.74e4/(W P^0.8)), with P in kPa and W in %."""
    return 1 / (1 + 2.74e4 / (wn * stress**0.8))


def _coefficients(stress: Floats, wn: float, placed: float) -> tuple[Floats, Floats, Floats, Floats]:
    """εf, δ, Cp and Cs of the 1990 formula, as fitted in the laboratory."""
    P = stress / KGF_CM2
    final_strain = _final_strain(P, wn, placed / KGF_CM2)
    delta = 0.82 + 0.23 * np.log10(P) - 0.00025 * wn
    Cs = (-0.03 + 0.02 * math.log10(wn)) * np.exp(-0.5 * np.log10(P * (0.3 + 0.003 * wn)) ** 2)
    delta = np.where((delta > 0) & (Cs >= 0) & (final_strain < 1), delta, np.nan)
    return final_strain, delta, 2.8 * P ** (-1.5 + 0.0018 * wn) * final_strain, Cs


def _final_strain(P: Floats, wn: float, placed: float) -> Floats:
    """The final strain εf of Noto 1990. P and `placed` are in kgf/cm², and W in %.

        normally consolidated:  εf = 1 − (0.81 − 0.00046 W) P^−(0.16 + 0.00025 W)      (14, 20)
        overconsolidated:       εf = 1/(1 + 1570 W^−1.2 P^−(1.1 + 0.00023 W))          (17, 21)

    Below 0.4 kgf/cm² the larger counts. So the strain steps up by a few percent as P falls through 0.4. A load
    that buoyancy takes below 0.4 must not settle more for being lighter, so its strain is held to the value at
    0.4.
    """

    def normally_consolidated(P: Floats) -> Floats:
        return 1 - (0.81 - 0.00046 * wn) * P ** -(0.16 + 0.00025 * wn)

    overconsolidated = 1 / (1 + 1570 * wn**-1.2 * P ** -(1.1 + 0.00023 * wn))
    if placed >= YIELD_STRESS:
        overconsolidated = np.minimum(overconsolidated, normally_consolidated(np.array(YIELD_STRESS)))
    final_strain: Floats = np.maximum(normally_consolidated(P), overconsolidated)
    return final_strain


def _strain(
    final_strain: Floats,
    Cp: Floats | float,
    delta: Floats | float,
    log_ts: Floats | float,
    Cs: Floats | float,
    time: Floats,
) -> Floats:
    """ε = εf/(1 + Cp t^−δ) until ts, and then ε(ts) + Cs log(t/ts). The `time` t has the unit of ts.

    The times are handled as logarithms, because a small δ makes ts overflow.
    """
    log_t = np.log10(np.maximum(time, 1e-100))
    power = 10 ** (delta * np.minimum(log_t, log_ts))
    strain = final_strain * power / (power + Cp) + Cs * np.maximum(log_t - log_ts, 0)
    return np.where(time > 0, strain, 0.0)
