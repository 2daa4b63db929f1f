"""What a material is given: its parameters, the state of a point, and the step."""

from typing import NamedTuple

import numpy as np

ELASTIC, MOHR_COULOMB, SEKIGUCHI_OHTA, SOFT_SOIL_CREEP = range(4)
WATER = 9.81  # kN/m³

SOIL = np.dtype(
    [
        ("model", "i8"),
        ("soft", "?"),  # peat or clay, in either model of `soft.py`
        ("unit_weight", "f8"),
        ("free_draining", "?"),  # fill: it has no excess pore pressure
        ("k", "f8"),  # vertical, m/day, at e0
        ("kh", "f8"),
        ("k_slope", "f8"),  # d ln k / d volume
        ("nu", "f8"),
        ("cohesion", "f8"),
        ("E", "f8"),
        ("sin_phi", "f8"),
        ("sin_psi", "f8"),
        ("e0", "f8"),
        ("lambda_", "f8"),  # λ/(1 + e0)
        ("kappa", "f8"),  # κ/(1 + e0)
        ("M", "f8"),
        ("M_cap", "f8"),
        ("K0", "f8"),
        ("G", "f8"),  # a measured shear modulus; 0 if it follows from κ and ν
        ("attraction", "f8"),  # c cot φ
        ("stable_excess", "f8"),  # how far the critical stress ratio may exceed M; see `sekiguchi_ohta.py`
        ("alpha", "f8"),  # the coefficient of secondary compression, as strain for each unit of ln t
        ("tc", "f8"),  # days: the reference time of creep
        ("isotache", "?"),  # the creep law: isotaches, or else the flow surface
        ("log_log", "?"),  # the compression law: ln(1 + e) against ln p, or else e against ln p
        ("floor", "f8"),  # kPa; below this mean stress the stiffness stays constant
        ("log_floor", "f8"),
        ("rounding", "f8"),  # of the yield surface's vertex, as a stress ratio
    ],
    align=True,
)

POINT = np.dtype(
    [
        ("stress", "f8", 4),  # effective, compression positive
        ("strain", "f8", 4),  # the sum of the increments, each turned with the soil since
        ("volume", "f8"),  # (1 + e)/(1 + e0)
        ("plastic", "f8"),  # viscoplastic volume strain
        ("log_p0", "f8"),  # ln of the yield surface's size at preconsolidation
        ("mobilised", "f8"),  # share of the strength in use: 1 at failure
        ("bulk", "f8"),  # elastic moduli, over the last step
        ("shear", "f8"),
        ("compliance", "f8"),  # vertical strain per kPa, confined, if loading goes on as it did
        ("f", "f8"),  # soft soil's yield function: only a guess at its next value
        ("G0", "f8"),  # soft soil's shear modulus at small strain; 0 if it does not depend on strain
        ("reference_strain", "f8"),  # γr, at which the secant modulus is half of G0
        ("distortion", "f8", 4),  # the deviatoric strain that has degraded G0. It fades as the ground rests
    ]
)


class Clock(NamedTuple):
    """A step as a material sees it."""

    time: float  # days, at its end
    days: float  # its length
    large_strain: bool
