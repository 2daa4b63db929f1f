"""The factor of safety F of one slip surface, by three methods of slices. It is infinite where a method has none.

A slice has the weight W, and a base of length l and width b that falls at α. On its base it has c, φ and the pore
pressure u. Standing water pushes it with P, and geogrids and walls can hold it with T. Both are horizontal. Forces
are in kN/m. The equations are those of Duncan and Wright (2005), recalled.
"""

import math

from numba import uint64

from ..compiled import jit, jit_sums
from ..tensors import Floats, Records

LEAST_M_ALPHA = 0.2  # below it a slice's normal force runs away
STEEPEST_THRUST = 2.0  # tan θ, of the forces between slices
MOST_TENSION = 0.5  # between slices, over the greatest compression between them
GREATEST_FACTOR = 100.0  # a factor above this is none


@jit
def _moments(slices: Records, centre_y: float, radius: float) -> tuple[float, float]:
    """About a circle's centre, and over its radius: that of W and P, which drives the slip, and that of T."""
    driving, held = 0.0, 0.0
    for s in slices:
        driving += s.weight * s.sin + (s.push * (centre_y - s.y) - s.push_lever) / radius
        held += (s.held * (centre_y - s.y) - s.lever) / radius
    return driving, held


@jit
def fellenius(slices: Records, centre_y: float, radius: float) -> float:
    """The modified Fellenius method, on a circle: F = Σ[c l + (W − u b) cos α tan φ] / Σ W sin α."""
    driving, resisting = _moments(slices, centre_y, radius)
    for s in slices:
        resisting += s.cohesion + s.lost_friction * s.sin**2 + s.weight * s.cos * s.friction
    return resisting / driving if 0 < resisting < GREATEST_FACTOR * driving else math.inf


@jit
def bishop(slices: Records, centre_y: float, radius: float) -> float:
    """Bishop's simplified method, on a circle, by Newton's iteration:

    F = Σ[(c b + (W − u b) tan φ) / m_α] / Σ W sin α,    m_α = cos α + sin α tan φ / F
    """
    driving, held = _moments(slices, centre_y, radius)
    guess = held
    for s in slices:
        guess += s.cohesion + s.weight * s.friction
    factor = guess / driving
    if not 0 < factor < GREATEST_FACTOR:
        return math.inf
    for _ in range(60):
        resisting, by_factor, least_m_alpha = held, 0.0, 1.0
        for s in slices:
            m_alpha = s.cos + s.sin * s.friction / factor
            part = (s.cohesion * s.cos + s.weight * s.friction) / m_alpha
            resisting += part
            by_factor += part / m_alpha * s.sin * s.friction / factor**2
            least_m_alpha = min(least_m_alpha, m_alpha if s.sin < 0 and s.friction > 0 else 1.0)
        step = (resisting - factor * driving) / max(driving - by_factor, 0.2 * driving)
        factor = max(factor + step, factor / 2)
        if abs(step) < 1e-6 * factor:
            return factor if least_m_alpha > LEAST_M_ALPHA else math.inf
    return math.inf


@jit
def _net_thrust(table: Floats, j: int, k: float, tan_theta: float) -> tuple[float, float]:
    """Z and m_α of slice j, by equations 1 and 2 of `spencer`."""
    cos, sin, tan_phi = table[0, j], table[1, j], table[2, j]
    m_alpha = cos + tan_theta * sin + k * tan_phi * (sin - tan_theta * cos)
    return (k * (table[6, j] + k * table[7, j]) - table[5, j]) / m_alpha, m_alpha


@jit
def _is_admissible(table: Floats, k: float, tan_theta: float, on_circle: bool) -> bool:
    """Whether soil could give the forces of this root. Spencer's equations have others, which it could not.

    The slices must mainly push on each other, and θ must fall with the slip. Off a circle the slices slide past
    each other, and the shear between them must resist that. So F is no less than it is with no such shear, which is
    Janbu's simplified method.
    """
    thrust, compression, tension, without_shear = 0.0, 0.0, 0.0, 0.0
    for j in range(table.shape[1]):
        net, m_alpha = _net_thrust(table, j, k, tan_theta)
        if m_alpha <= LEAST_M_ALPHA:
            return False
        thrust -= net
        compression, tension = max(compression, thrust), max(tension, -thrust)
        without_shear += _net_thrust(table, j, 0.995 * k, 0.0)[0]
    return tan_theta > -0.05 and tension <= MOST_TENSION * compression and (on_circle or without_shear <= 0)


@jit_sums
def spencer(slices: Records, table: Floats, on_circle: bool) -> float:
    """Spencer's method (1967), on any surface. The forces between slices all fall at one angle θ.

    With k = 1/F, the horizontal part Z of the net force from a slice's two neighbours balances that slice:

        (1)  Z = [k (c l + (W cos α − P sin α − u l + k T sin α) tan φ + T cos α) − W sin α − P cos α] / m_α
        (2)  m_α = cos α + tan θ sin α + k tan φ (sin α − tan θ cos α)

    Newton's method finds k and tan θ from the balance of the whole. The middle of a base is at x, y, and T and P
    act h_T and h_P above it:

        (3)  Σ Z = 0
        (4)  Σ Z (x tan θ + y) + k Σ T h_T − Σ P h_P = 0

    `table` is scratch. With each quantity in a row of its own, the processor takes several slices at a time.
    """
    cos, sin, tan_phi, x, y = table[0], table[1], table[2], table[3], table[4]
    driving, strength, restraint_friction = table[5], table[6], table[7]
    all_driving, all_resisting, held_moment, push_moment = 0.0, 0.0, 0.0, 0.0
    for j in range(uint64(len(slices))):
        s = slices[j]
        all_driving += s.weight * s.sin / s.cos + s.push
        all_resisting += (s.cohesion + s.weight * s.friction) / s.cos + s.held
        held_moment, push_moment = held_moment + s.lever, push_moment + s.push_lever
        cos[j], sin[j], tan_phi[j] = s.cos, s.sin, s.friction
        x[j], y[j] = s.x - slices[0].x, s.y - slices[0].y
        driving[j], restraint_friction[j] = s.weight * s.sin + s.push * s.cos, s.held * s.sin * s.friction
        strength[j] = s.cohesion + (s.weight * s.cos - s.push * s.sin) * s.friction + s.held * s.cos
    k, tan_theta = all_driving / all_resisting, max(0.1, -0.7 * y[-1] / x[-1])
    if not k > 1 / GREATEST_FACTOR:
        return math.inf
    for _ in range(25):
        force = force_by_k = force_by_theta = moment_by_theta = 0.0
        moment, moment_by_k = k * held_moment - push_moment, held_moment
        for j in range(uint64(len(slices))):
            m_alpha_by_k = tan_phi[j] * (sin[j] - tan_theta * cos[j])
            over_m_alpha, arm = 1 / (cos[j] + tan_theta * sin[j] + k * m_alpha_by_k), x[j] * tan_theta + y[j]
            z = (k * (strength[j] + k * restraint_friction[j]) - driving[j]) * over_m_alpha
            z_by_k = (strength[j] + 2 * k * restraint_friction[j] - z * m_alpha_by_k) * over_m_alpha
            z_by_theta = -z * (sin[j] - k * tan_phi[j] * cos[j]) * over_m_alpha
            force, force_by_k, force_by_theta = force + z, force_by_k + z_by_k, force_by_theta + z_by_theta
            moment += z * arm
            moment_by_k += z_by_k * arm
            moment_by_theta += z_by_theta * arm + z * x[j]
        determinant = force_by_k * moment_by_theta - force_by_theta * moment_by_k
        dk = (force_by_theta * moment - force * moment_by_theta) / determinant
        d_theta = (force * moment_by_k - force_by_k * moment) / determinant
        share = min(1.0, 0.15 / abs(d_theta), 0.5 * k / abs(dk))
        k, tan_theta = k + share * dk, tan_theta + share * d_theta
        if not -0.3 < tan_theta < STEEPEST_THRUST:
            break
        if abs(dk) < 1e-5 * k and abs(d_theta) < 1e-3:
            return (
                1 / k
                if k > 1 / GREATEST_FACTOR and _is_admissible(table, k, tan_theta, on_circle)
                else math.inf
            )
    return math.inf
