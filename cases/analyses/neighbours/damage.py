"""A building's distortion, and the damage that it suggests: Burland's deep beam, in Boscardin and Cording's categories.

The bending and diagonal strains and the categories' limits agree with secondary sources. The way in which the
horizontal strain joins them is recalled.
"""

import math
from itertools import pairwise

import numpy as np

from peatfem.fem.tensors import Floats

E_OVER_G, NU = 2.6, 0.3  # of masonry, taken as isotropic
CATEGORIES = ("negligible", "very slight", "slight", "moderate", "severe")
STRAINS = (0.0005, 0.00075, 0.0015, 0.003)  # the tensile strains between them


def category(strain: float) -> int:
    return int(np.searchsorted(STRAINS, strain, side="right"))


def tensile_strain(
    deflection: float, length: float, height: float, horizontal_strain: float, hogging: bool
) -> float:
    """The largest tensile strain in Burland's deep beam of length L and height H, which deflects by Δ, all in m.

        bending   εb = (Δ/L) / (L/(12 t) + 3 I E/(2 t L H G))      sagging: t = H/2, I = H³/12
        diagonal  εd = (Δ/L) / (1 + H L² G/(18 I E))               hogging: t = H,   I = H³/3
        strain = max(εb + εh,  εh (1 − ν)/2 + √((εh (1 + ν)/2)² + εd²))

    t is the distance from the neutral axis to the edge in tension. That axis is at mid-height in sagging, and at
    the foundation in hogging. The horizontal strain εh is taken as 0 in compression.
    """
    t, inertia = (height, height**3 / 3) if hogging else (height / 2, height**3 / 12)
    deflection_ratio, horizontal_strain = deflection / length, max(horizontal_strain, 0.0)
    bending = deflection_ratio / (length / (12 * t) + 1.5 * inertia * E_OVER_G / (t * length * height))
    diagonal = deflection_ratio / (1 + height * length**2 / (18 * inertia * E_OVER_G))
    return max(
        bending + horizontal_strain,
        horizontal_strain * (1 - NU) / 2 + math.hypot(horizontal_strain * (1 + NU) / 2, diagonal),
    )


def _spans(settlement: Floats) -> list[slice]:
    """The whole length, and each part between inflections that is three bays long or more."""
    sags = np.diff(settlement, 2) < 0
    inflections = [0, *(np.flatnonzero(np.diff(sags)) + 1), len(sags)]
    return [slice(None), *(slice(start, end + 2) for start, end in pairwise(inflections) if end - start >= 2)]


def sagging_and_hogging(x: Floats, settlement: Floats, ux: Floats, height: float) -> tuple[float, float]:
    """The largest tensile strains in sagging and in hogging, from the movements at evenly spaced points, in m."""
    strains = [0.0, 0.0]
    for span in _spans(settlement):
        distance, span_settlement, span_ux = x[span] - x[span][0], settlement[span], ux[span]
        length = float(distance[-1])
        below_chord = (
            span_settlement
            - span_settlement[0]
            - (span_settlement[-1] - span_settlement[0]) * distance / length
        )
        deflections = below_chord.max(), -below_chord.min()
        for hogging in (False, True):
            if deflections[hogging] >= deflections[not hogging] / 1e6:  # or else the span has no such mode
                horizontal_strain = float(span_ux[-1] - span_ux[0]) / length
                strain = tensile_strain(
                    float(deflections[hogging]), length, height, horizontal_strain, hogging
                )
                strains[hogging] = max(strains[hogging], strain)
    return strains[0], strains[1]


def distortions(x: Floats, settlement: Floats, ux: Floats, height: float) -> dict[str, float]:
    """A building's measures of movement and distortion. `x`, `settlement` and `ux` are (point,), in m.

    The tilt is the slope of the chord between the ends. The angular distortion is the largest slope of a bay,
    measured from that chord.
    """
    length = x[-1] - x[0]
    tilt = (settlement[-1] - settlement[0]) / length
    sagging, hogging = sagging_and_hogging(x, settlement, ux, height)
    return {
        "settlement_m": max(settlement.max(), 0.0),
        "heave_m": max(-settlement.min(), 0.0),
        "differential_settlement_m": float(np.ptp(settlement)),
        "tilt": tilt,
        "angular_distortion": np.abs(np.diff(settlement) / np.diff(x) - tilt).max(),
        "horizontal_strain": (ux[-1] - ux[0]) / length,
        "sagging_strain": sagging,
        "hogging_strain": hogging,
        "damage_category": category(max(sagging, hogging)),
        "lateral_m": np.abs(ux).max(),
    }
