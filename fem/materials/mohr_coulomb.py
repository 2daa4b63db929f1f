"""Mohr–Coulomb soil: linear elastic and perfectly plastic, with no tension in any principal direction.

    yield:  σ1 = N σ3 + 2 c √N,  N = (1 + sin φ)/(1 − sin φ)        tension cut-off:  σ3 ≥ 0
    flow:   plastic strains in the ratio 1 : 0 : −Nψ,  Nψ = (1 + sin ψ)/(1 − sin ψ)

The elastic trial stress is returned in principal stresses, in kPa, with compression positive.
"""

import math

from ..compiled import jit
from ..tensors import Floats, Record, Tensor, add, contract, hooke, store, times, unit
from . import elastic
from .records import MOHR_COULOMB, WATER

Principal = tuple[float, float, float]  # major, middle, minor; compression positive


def parameters(
    *, E: float, nu: float, phi: float, cohesion: float = 0.0, psi: float = 0.0, unit_weight: float = WATER
) -> Record:
    """E and `cohesion` are in kPa, and `phi` and `psi` in degrees."""
    soil = elastic.parameters(E=E, nu=nu, unit_weight=unit_weight)
    soil.model, soil.cohesion = MOHR_COULOMB, cohesion
    soil.sin_phi, soil.sin_psi = math.sin(math.radians(phi)), math.sin(math.radians(psi))
    return soil


@jit
def _envelope(soil: Record) -> tuple[float, float]:
    """N and the unconfined strength, in σ1 = N σ3 + strength."""
    N = (1 + soil.sin_phi) / (1 - soil.sin_phi)
    return N, 2 * soil.cohesion * math.sqrt(N)


@jit
def _flow(soil: Record, s: Principal, major: float, middle: float, minor: float) -> Principal:
    """Return the principal stresses `s` to the envelope, with plastic strains in the proportions major : middle :
    minor.

    σ = s − Δλ D m, where m holds those proportions, D is Hooke's matrix, and Δλ makes the yield function zero.
    """
    N, strength = _envelope(soil)
    lame = soil.nu / (1 - 2 * soil.nu) * (major + middle + minor)
    multiplier = max(s[0] - N * s[2] - strength, 0.0) / (major + lame - N * (minor + lame))
    return (
        s[0] - multiplier * (major + lame),
        s[1] - multiplier * (middle + lame),
        s[2] - multiplier * (minor + lame),
    )


@jit
def _shear_return(soil: Record, s: Principal) -> Principal:
    """Return to the face of the pyramid, or to one of its edges if the principal stresses would change their order."""
    dilation = (1 + soil.sin_psi) / (1 - soil.sin_psi)
    face = _flow(soil, s, 1.0, 0.0, -dilation)
    if face[1] > face[0]:
        mean = (s[0] + s[1]) / 2
        edge = _flow(soil, (mean, mean, s[2]), 0.5, 0.5, -dilation)
        if edge[1] >= edge[2]:
            return edge
    if face[1] < face[2]:
        mean = (s[1] + s[2]) / 2
        return _flow(soil, (s[0], mean, mean), 1.0, -dilation / 2, -dilation / 2)
    return face


@jit
def _tension_return(nu: float, s: Principal) -> Principal:
    """Open a crack across one, two or all three principal directions."""
    relief = -nu / (1 - nu) * s[2]
    if s[1] + relief >= 0:
        return s[0] + relief, s[1] + relief, 0.0
    return max(s[0] - nu * (s[1] + s[2]), 0.0), 0.0, 0.0


@jit
def _principal_return(soil: Record, s: Principal) -> Principal:
    """Return by sliding, by cracking, or to the corner where both limits meet."""
    sheared = _shear_return(soil, s)
    if min(sheared) >= 0:
        return sheared
    strength = _envelope(soil)[1]
    cracked = _tension_return(soil.nu, s)
    if s[2] < 0 and cracked[0] <= strength:
        return cracked
    middle = s[1] + soil.nu * (strength - s[0] - s[2])
    return strength, min(max(middle, 0.0), strength), 0.0


@jit
def _admissible(soil: Record, trial: Tensor) -> tuple[Tensor, float]:
    """The stress after the return, and the share of the strength that it uses."""
    centre, half = (trial[0] + trial[1]) / 2, (trial[0] - trial[1]) / 2
    radius = math.sqrt(half**2 + trial[3] ** 2)
    high, low, zz = centre + radius, centre - radius, trial[2]
    if zz > high:
        zz, high, low = _principal_return(soil, (zz, high, low))
    elif zz < low:
        high, low, zz = _principal_return(soil, (high, low, zz))
    else:
        high, zz, low = _principal_return(soil, (high, zz, low))
    centre, shrink = (high + low) / 2, (high - low) / max(2 * radius, 1e-300)
    N, strength = _envelope(soil)
    major, minor = max(high, zz), min(low, zz)
    mobilised = (major - minor) / max((N - 1) * minor + strength, 1e-300) if minor > 0 else 1.0
    return (centre + shrink * half, centre - shrink * half, zz, shrink * trial[3]), min(mobilised, 1.0)


@jit
def update(soil: Record, point: Record, strain: Tensor, tangent: Floats) -> None:
    """Update `point` in place for a strain increment, and fill the `tangent` (4, 4)."""
    trial = elastic.trial(soil, point, strain)
    stress, point.mobilised = _admissible(soil, trial)
    store(point.stress, stress)
    if point.mobilised < 1 - 1e-9:
        elastic.store_tangent(point, tangent)
        return
    # The return is piecewise linear in the principal stresses, so a finite difference gives the tangent.
    difference_step = 1e-7 * (math.sqrt(contract(trial, trial)) + 1e-3) / soil.E
    for i in range(4):
        perturbed = _admissible(soil, add(trial, difference_step, hooke(point.bulk, point.shear, unit(i))))[0]
        store(tangent[i], times(1 / difference_step, add(perturbed, -1.0, stress)))
