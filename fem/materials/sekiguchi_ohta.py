"""The Sekiguchi–Ohta model, viscous and inviscid (recalled). `soft.py` has its elasticity and creep.

    η = s/p        η* = √(1.5 (η − η0):(η − η0))        η0 is the stress ratio of K0 consolidation
    f = (λ* − κ*) (ln(p/p0) + η*/M)

The flow is associated. Its dilatancy, plastic volume strain over plastic shear strain, is M − η* − 1.5 n:η0,
where n is the direction of η − η0. The vertex at η* = 0 is rounded within δ = `soil.rounding`.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import jit
from ..tensors import IDENTITY, Floats, Record, Tensor, add, contract, times
from . import soft
from .records import SEKIGUCHI_OHTA


def parameters(shared: Record, *, rounding: float) -> Record:
    """Complete a record from `soft.parameters`. `rounding` is δ, as a stress ratio."""
    soil = shared.copy()
    soil.model, soil.rounding = SEKIGUCHI_OHTA, rounding
    soil.stable_excess = 2 * math.sqrt(
        0.6 * 4.5 * (1 - 2 * soil.nu) / (1 + soil.nu)
    )  # 60 % of the limit, 3G/K
    return soil


def log_size(soil: Record, vertical: Floats, horizontal: Floats) -> Floats:
    """ln p0 = ln p + η*/M of the yield surface through these vertical and horizontal stresses (kPa)."""
    p = (vertical + 2 * horizontal) / 3
    eta0 = 3 * (1 - soil.K0) / (1 + 2 * soil.K0)
    eta = np.abs(vertical - horizontal - p * eta0) / np.maximum(p, soil.floor)
    rounded = np.where(eta < soil.rounding, eta**2 / (2 * soil.rounding), eta - soil.rounding / 2)
    return np.asarray(soft.log_pressure(soil, p) + rounded / soil.M)


class SekiguchiOhtaTrial(NamedTuple):
    x: float
    f: float
    elastic: soft.Elastic  # its `scale` is the stress that η* is a ratio to
    direction: Tensor  # of the elastic deviator, seen from the K0 axis; √(1.5 n:n) = 1
    q: float  # its size
    critical: float  # M, with the cohesion
    eta0_projection: float  # the part of the K0 stress ratio that lies in `direction`
    eta: float  # η*


@jit
def _k0_axis(soil: Record) -> Tensor:
    """η0. It stays vertical: an axis that turned with the soil would make soil at the vertex buckle."""
    side = (soil.K0 - 1) / (1 + 2 * soil.K0)
    return side, -2 * side, side, 0.0


@jit
def _dilatancy_reduction(soil: Record, critical: float) -> float:
    """The square root of the number that the dilatancy is divided by. It is 1 unless the cohesion is large.

    Cohesion raises the critical stress ratio above M. Far above M the update would have several answers, and this
    keeps it to one.
    """
    return float(max((critical - soil.M) / soil.stable_excess, 1.0))


@jit
def _smaller_root(a: float, b: float, c: float) -> float:
    """Of a η² − b η + c = 0."""
    root = math.sqrt(max(b * b - 4 * a * c, 0.0))
    return 2 * c / (b + root + 1e-300) if b >= 0 else (b - root) / (2 * a)


@jit
def _stress_ratio(
    soil: Record, q: float, p: float, critical: float, eta0_projection: float, flow: float
) -> float:
    """η* after the return, from the flow rule: (q − p η*)(M − r eta0_projection − η*) = r flow.

    q is the size of the trial deviator, seen from the K0 axis. (q − p η*)/3G is the plastic shear strain, and the
    second bracket is the dilatancy. `flow` is 3 G x, times the square of `_dilatancy_reduction`.
    r is 1, and falls to 0 inside the rounded vertex.
    p is no less than the stiffness floor. With no flow, η* is either elastic or at the critical state.
    """
    eta = _smaller_root(p, q + p * (critical - eta0_projection), q * (critical - eta0_projection) - flow)
    if eta >= soil.rounding:
        return eta
    vertex_factor = 1 + eta0_projection / soil.rounding
    return _smaller_root(
        p * vertex_factor, q * vertex_factor + p * critical + flow / soil.rounding, q * critical
    )


@jit
def _trial(soil: Record, point: Record, e: soft.Elastic, x: float) -> SekiguchiOhtaTrial:
    """Return the elastic trial state `e` along its own direction, for a plastic volume increment x. Then evaluate f."""
    compressive_p = max(e.p, 0.0)
    relative = add(e.deviator, -compressive_p, _k0_axis(soil))
    q = math.sqrt(1.5 * contract(relative, relative) + 1e-24)
    direction = times(1 / q, relative)
    critical = soil.M * (compressive_p + soil.attraction) / e.scale
    eta0_projection = 1.5 * contract(direction, _k0_axis(soil)) * compressive_p / e.scale
    eta = _stress_ratio(
        soil,
        q,
        e.scale,
        critical,
        eta0_projection,
        3 * e.shear * x * _dilatancy_reduction(soil, critical) ** 2,
    )
    rounded = eta**2 / (2 * soil.rounding) if eta < soil.rounding else eta - soil.rounding / 2
    f = (soil.lambda_ - soil.kappa) * (e.log_p + soil.log_floor - point.log_p0 + rounded / soil.M)
    return SekiguchiOhtaTrial(x, f, e, direction, q, critical, eta0_projection, eta)


@jit
def _final_stress(soil: Record, t: SekiguchiOhtaTrial) -> tuple[Tensor, float]:
    """The stress σ = p (I + η0) + p η* n, and the share of the strength that it uses."""
    e = t.elastic
    deviatoric = add(times(max(e.p, 0.0), _k0_axis(soil)), e.scale * t.eta, t.direction)
    mobilised = t.eta / (t.critical - t.eta0_projection) if t.critical > 0 else 1.0
    return add(deviatoric, max(e.p, -soil.attraction), IDENTITY), mobilised


@jit
def _differential(
    soil: Record, t: SekiguchiOhtaTrial, strain: Tensor, d_strain: Tensor, dx: float
) -> tuple[Tensor, float]:
    """The changes of the stress and of f, for changes `d_strain` and `dx`. It differentiates `_trial` line by line."""
    e = t.elastic
    d_log_p, d_shear, d_deviator = soft.elastic_differential(soil, e, strain, d_strain, dx)
    dp = e.scale * d_log_p
    d_scale, d_compressive_p = dp * (e.p > soil.floor), dp * (e.p > 0)
    d_relative = add(d_deviator, -d_compressive_p, _k0_axis(soil))
    dq = 1.5 * contract(t.direction, d_relative)
    d_direction = times(1 / t.q, add(d_relative, -dq, t.direction))
    d_critical = (soil.M * d_compressive_p - t.critical * d_scale) / e.scale
    d_eta0_projection = 1.5 * contract(
        add(times(max(e.p, 0.0), d_direction), d_compressive_p, t.direction), _k0_axis(soil)
    )
    d_eta0_projection = (d_eta0_projection - t.eta0_projection * d_scale) / e.scale
    reduction = _dilatancy_reduction(soil, t.critical)
    flow = 3 * e.shear * t.x * reduction**2
    d_flow = 3 * (e.shear * dx + d_shear * t.x) * reduction**2 + 2 * flow * d_critical / (
        soil.stable_excess * reduction
    ) * (reduction > 1)

    r, r_by_eta = min(t.eta / soil.rounding, 1.0), (t.eta < soil.rounding) / soil.rounding
    returned, dilatancy = t.q - e.scale * t.eta, t.critical - r * t.eta0_projection - t.eta
    d_eta = (dq - d_scale * t.eta) * dilatancy + returned * (d_critical - r * d_eta0_projection) - r * d_flow
    by_eta = e.scale * dilatancy + returned * (1 + r_by_eta * t.eta0_projection) + flow * r_by_eta
    # It vanishes just as an elastic point reaches the critical state. That point is taken as elastic.
    d_eta = d_eta / by_eta if abs(by_eta) > 1e-13 * t.q else (dq - d_scale * t.eta) / e.scale

    d_stress = add(times(d_compressive_p, _k0_axis(soil)), dp * (e.p > -soil.attraction), IDENTITY)
    d_stress = add(
        add(d_stress, d_scale * t.eta + e.scale * d_eta, t.direction), e.scale * t.eta, d_direction
    )
    return d_stress, (soil.lambda_ - soil.kappa) * (d_log_p + r * d_eta / soil.M)


update = soft.stress_update(_trial, _differential, _final_stress)
