"""What the two models of peat and clay share: the elasticity, the creep laws, and the stress update.

The update is implicit, and has one unknown: x, the increment of viscoplastic volume strain.

    elasticity:   Δ ln p = (Δεv − x)/κ*        trial deviator s = s_old + 2 G Δe
    flow rule:    a model's own. From x and the trial deviator it gives the stress, and the yield function f
    creep law:    it gives x back from f

λ* and κ* are λ and κ over 1 + e0. Stresses are effective, in kPa, and positive in compression. Time is in days.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..compiled import jit
from ..tensors import ZERO, Floats, Record, Tensor, add, contract, deviator, load, store, times, trace, unit
from .hyperbola import Straining, mean_modulus, straining
from .records import SOIL, WATER, Clock


def parameters(
    *,
    lambda_: float,
    kappa: float,
    M: float,
    e0: float,
    K0: float,
    nu: float,
    floor: float,
    G: float = 0.0,
    cohesion: float = 0.0,
    alpha: float = 0.0,
    tc: float = 1.0,
    isotache: bool = False,
    log_log: bool = False,
    unit_weight: float = WATER,
) -> Record:
    """The record of a soft soil, without the parameters that only one model has.

    `floor`, `G` and `cohesion` are in kPa, `tc` in days and `unit_weight` in kN/m³.
    With no `G`, the shear modulus follows from `kappa` and `nu`, or from a point's G0.
    """
    soil = np.zeros((), SOIL).view(np.recarray)
    soil.soft, soil.unit_weight, soil.e0 = True, unit_weight, e0
    soil.lambda_, soil.kappa, soil.log_log = lambda_ / (1 + e0), kappa / (1 + e0), log_log
    soil.M, soil.K0, soil.nu, soil.G, soil.cohesion = M, K0, nu, G, cohesion
    soil.sin_phi = 3 * M / (6 + M)
    soil.attraction = cohesion / math.tan(math.asin(soil.sin_phi))
    soil.alpha, soil.tc, soil.isotache = alpha, tc, isotache
    soil.floor, soil.log_floor = floor, math.log(floor)
    return soil


def log_pressure(soil: Record, p: Floats) -> Floats:
    """ln p, continued below the stiffness floor as a straight line."""
    return np.asarray(np.log(np.maximum(p, soil.floor)) + np.minimum(p / soil.floor - 1, 0))


@jit
def log_over_floor(soil: Record, p: float) -> float:
    """The same for one point, less the logarithm of the floor."""
    ratio: float = p / soil.floor
    return math.log(ratio) if ratio > 1 else ratio - 1


class Elastic(NamedTuple):
    """What the elastic law gives for one value of x."""

    log_p: float  # as `log_over_floor`
    p: float
    scale: float  # p, but no less than the floor
    shear: float  # secant shear modulus over the step
    shear_by_log_p: float  # the derivative of that modulus by ln p
    shear_by_strain: Tensor  # and by the strain increment, which degrades G0
    deviator: Tensor  # if there is no plastic shear


@jit
def _shear_ratio(soil: Record) -> float:
    """G/K = 3 (1 − 2ν)/(2 (1 + ν))"""
    return float(1.5 * (1 - 2 * soil.nu) / (1 + soil.nu))


@jit
def _elastic(
    soil: Record, stress: Tensor, log_p_old: float, strain: Tensor, sheared: Straining, x: float
) -> Elastic:
    """The elastic trial state after a `strain` increment, of which x is plastic volume strain.

        p = p_old exp((Δεv − x)/κ*)        K = p/κ*        G = (G/K) (p − p_old)/(κ* Δ ln p)

    That G is the secant modulus over the step. A given G, or the hyperbola of `hyperbola.py`, takes its place.
    """
    p_old = trace(stress) / 3
    d_log_p = (trace(strain) - x) / soil.kappa
    log_p = log_p_old + d_log_p
    p = soil.floor * (math.exp(log_p) if log_p > 0 else 1 + log_p)
    scale = max(p, soil.floor)
    if abs(d_log_p) > 1e-5:
        mean_p = (p - p_old) / d_log_p
        mean_p_by_log_p = (scale - mean_p) / d_log_p
    else:
        mean_p, mean_p_by_log_p = (scale + max(p_old, soil.floor)) / 2, scale / 2 * (log_p > 0)
    shear_over_p = _shear_ratio(soil) / soil.kappa
    shear, shear_by_log_p = (
        (soil.G, 0.0) if soil.G > 0 else (shear_over_p * mean_p, shear_over_p * mean_p_by_log_p)
    )
    by_strain = ZERO
    if sheared.G0 > 0:
        shear, by_gamma, by_least = mean_modulus(sheared, shear)
        shear_by_log_p, by_strain = by_least * shear_by_log_p, times(by_gamma, sheared.by_strain)
    return Elastic(
        log_p, p, scale, shear, shear_by_log_p, by_strain, add(deviator(stress), 2 * shear, deviator(strain))
    )


@jit
def elastic_differential(
    soil: Record, e: Elastic, strain: Tensor, d_strain: Tensor, dx: float
) -> tuple[float, float, Tensor]:
    """How ln p, the shear modulus and the deviator change with the strain increment and with x."""
    d_log_p = (trace(d_strain) - dx) / soil.kappa
    d_shear = e.shear_by_log_p * d_log_p + contract(e.shear_by_strain, d_strain)
    return d_log_p, d_shear, add(times(2 * e.shear, deviator(d_strain)), 2 * d_shear, deviator(strain))


@jit
def _creep(soil: Record, plastic: float, log_time: float, f: float) -> tuple[float, float]:
    """The plastic volume increment x if the step ends at the yield function f; and dx/df.

        inviscid:       x = f − εvp, if that is positive
        flow surface:   εvp + x = α ln(1 + (t/tc) exp(f/α)), with t from day 0 (Sekiguchi and Ohta)
        isotache:       x = α ln(1 + (Δt/tc) exp((f − εvp)/α))

    The last integrates dεvp/dt = (α/tc) exp((f − εvp)/α) at a constant f.
    `plastic` is εvp at the step's start, and `log_time` is ln(t/tc) or ln(Δt/tc).
    """
    if soil.alpha == 0:
        return max(f - plastic, 0.0), 1.0 * (f > plastic)
    # Over one step the isotache law is the flow surface, counted from the start of that step.
    origin = plastic if soil.isotache else 0.0
    z = (f - origin) / soil.alpha + log_time
    small = math.exp(-abs(z))
    x = soil.alpha * (max(z, 0.0) + math.log1p(small)) + (origin - plastic)
    return (x, (1.0 if z > 0 else small) / (1 + small)) if x > 0 else (0.0, 0.0)


@jit
def _strain_measure(
    soil: Record, volume: float, volume_strain: float, large_strain: bool
) -> tuple[float, float]:
    """The soil model's strain over the element's; and the derivative of that ratio by the volume strain.

    The element gives logarithmic strain in large strain, and engineering strain otherwise. The law e–log p needs
    (e0 − e)/(1 + e0), and log–log needs −ln((1 + e)/(1 + e0)). `volume` is (1 + e)/(1 + e0) at the step's start.
    """
    if large_strain == soil.log_log:
        return 1.0, 0.0
    if large_strain:  # from logarithmic strain to (e0 − e)/(1 + e0)
        if abs(volume_strain) < 1e-6:
            return volume * (1 - volume_strain / 2), -volume / 2
        shrinkage = -volume * math.expm1(-volume_strain)
        return shrinkage / volume_strain, (volume - shrinkage - shrinkage / volume_strain) / volume_strain
    if abs(volume_strain) < 1e-6:
        return (1 + volume_strain / (2 * volume)) / volume, 0.5 / volume**2
    ratio = -math.log1p(-volume_strain / volume) / volume_strain
    return ratio, (1 / (volume - volume_strain) - ratio) / volume_strain


Trial = TypeVar("Trial", bound=Any)  # a model's own: `x`, `f`, `elastic`, and what its differential reuses


def stress_update(
    trial: Callable[[Record, Record, Elastic, float], Trial],
    differential: Callable[[Record, Trial, Tensor, Tensor, float], tuple[Tensor, float]],
    final_stress: Callable[[Record, Trial], tuple[Tensor, float]],
) -> Callable[[Record, Record, Tensor, Clock, Floats], None]:
    """A material's `update`, from a model's three functions.

    `trial(soil, point, elastic, x)` applies its flow rule. `final_stress(soil, trial)` gives the stress, and the share
    of the strength in use. `differential(soil, trial, strain, d_strain, dx)` gives the changes of stress and of f.
    """

    @jit
    def solve(soil: Record, point: Record, strain: Tensor, clock: Clock) -> tuple[Trial, float, float]:
        """Solve f(x(f)) = f, by Newton's method inside a bracket.

        Returns the last trial, dx/df, and the last correction of x. That is small enough to be applied linearly.
        """
        stress, sheared = load(point.stress), straining(point, strain)
        log_p_old = log_over_floor(soil, trace(stress) / 3)
        log_time = math.log((clock.days if soil.isotache else clock.time) / soil.tc)  # −∞ in an instant
        f, low, high = point.f, -math.inf, math.inf
        x, x_by_f = _creep(soil, point.plastic, log_time, f)
        for iteration in range(200):
            t = trial(soil, point, _elastic(soil, stress, log_p_old, strain, sheared, x), x)
            residual = t.f - f
            if abs(residual) < 1e-12 or high - low < 1e-15:
                return t, x_by_f, 0.0
            low, high = (f, high) if residual > 0 else (low, f)
            f += (
                residual / max(1 - differential(soil, t, strain, ZERO, x_by_f)[1], 1.0)
                if x_by_f
                else residual
            )
            newton_is_safe = low < f < high and not (
                iteration > 8 and iteration % 2 == 1 and high - low < math.inf
            )
            if not newton_is_safe:
                f = (low + high) / 2
            x, x_by_f = _creep(soil, point.plastic, log_time, f)
            if newton_is_safe and abs(x - t.x) < 1e-14 + 1e-5 * x:
                return t, x_by_f, x - t.x
        return t, math.nan, math.nan  # the step is rejected

    @jit
    def update(soil: Record, point: Record, increment: Tensor, clock: Clock, tangent: Floats) -> None:
        """Update `point` in place for a strain `increment`, and fill the consistent `tangent` (4, 4).

        With x eliminated, dσ = ∂σ/∂ε dε + ∂σ/∂x dx, where dx = x′ (∂f/∂ε dε)/(1 − x′ ∂f/∂x) and x′ = dx/df.
        """
        ratio, ratio_by_volume = _strain_measure(soil, point.volume, trace(increment), clock.large_strain)
        strain = times(ratio, increment)
        t, x_by_f, dx = solve(soil, point, strain, clock)
        stress, point.mobilised = final_stress(soil, t)
        stress_by_x, f_by_x = differential(soil, t, strain, ZERO, 1.0)
        store(point.stress, add(stress, dx, stress_by_x))
        for i in range(4):
            d_strain = add(times(ratio, unit(i)), ratio_by_volume * trace(unit(i)), increment)
            d_stress, df = differential(soil, t, strain, d_strain, 0.0)
            store(tangent[i], add(d_stress, x_by_f * df / (1 - x_by_f * f_by_x), stress_by_x))

        store(point.distortion, add(load(point.distortion), 1.0, deviator(strain)))
        point.plastic += t.x + dx
        point.f = t.f + f_by_x * dx
        point.bulk = ratio * t.elastic.scale / soil.kappa
        point.shear = ratio * t.elastic.shear
        has_own_shear = soil.G > 0 or point.G0 > 0
        confined = point.bulk + 4 / 3 * (point.shear if has_own_shear else point.bulk * _shear_ratio(soil))
        point.compliance = 1 / min(max(tangent[1, 1], point.bulk * soil.kappa / soil.lambda_), confined)

    return update
