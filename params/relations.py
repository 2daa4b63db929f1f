"""Textbook relations that every method shares. Angles are in degrees."""

import math

WATER = 9.81  # kN/m³
GRAVITY = 9.80665  # m/s²
KGF_CM2 = 98.0665  # kPa
SECONDS_PER_DAY = 86_400


def sine(angle: float) -> float:
    return math.sin(math.radians(angle))


def critical_ratio(phi: float) -> float:
    """M = 6 sin φ′ / (3 − sin φ′), in triaxial compression."""
    return 6 * sine(phi) / (3 - sine(phi))


def friction_angle(M: float) -> float:
    """sin φ′ = 3M / (6 + M), for 0 < M < 3."""
    return math.degrees(math.asin(3 * M / (6 + M)))


def jaky(phi: float) -> float:
    """Jaky: K0 = 1 − sin φ′, for normally consolidated soil."""
    return 1 - sine(phi)


def poisson_ratio(K0: float) -> float:
    """ν = K0 / (1 + K0): the elastic soil that holds K0 in an oedometer."""
    return K0 / (1 + K0)


def stress_ratio(K: float) -> float:
    """|q/p| = 3 |1 − K| / (1 + 2K) when the horizontal stress is K times the vertical."""
    return 3 * abs(1 - K) / (1 + 2 * K)


def saturated_unit_weight(Gs: float, e0: float) -> float:
    """γ = γw (Gs + e0) / (1 + e0), in kN/m³. With e0 = Gs w this is Gs γw (1 + w) / (1 + Gs w)."""
    return WATER * (Gs + e0) / (1 + e0)


def den_haan_specific_gravity(li: float) -> float:
    """Den Haan's Gs of organic soil, from the ignition loss `li` in % (0–100). It is not specific to Hokkaido.

    1/Gs = N/1.365 + (1 − N)/2.695, with N = li/100.
    """
    organic = li / 100
    return 1 / (organic / 1.365 + (1 - organic) / 2.695)
