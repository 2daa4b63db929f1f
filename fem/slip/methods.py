"""The factor of safety F of one slip surface, by three methods of slices.

The equations are those of Duncan and Wright (2005), recalled. Each method returns infinity if it finds no factor.
The soil slides towards +x. Forces are in kN/m, stresses in kPa and lengths in m. `slices` holds one record of
`slices.SLICE` for each slice, from left to right:

    Symbol  Meaning                                                     In a slice's record
    W       the weight of the slice, with the load on it                weight
    α       the angle of its base, positive where it falls towards +x   cos, sin
    l, b    the length of its base, and its width b = l cos α           length
    x, y    the middle of its base                                      x, y
    φ       the friction angle on its base                              friction = tan φ
    u       the pore pressure on its base                               lost_friction = u l tan φ
    c       the cohesion on its base, or su                             cohesion = c l − u l tan φ
    P       the horizontal push of standing water, along +x             water_force
    T       the horizontal force of geogrids and walls, along −x        restraint
    h_P     the height at which P acts, above the middle of the base    water_moment = P h_P
    h_T     the height at which T acts, above the middle of the base    restraint_moment = T h_T

Below the water level, W is the buoyant weight and u is the pressure beyond hydrostatic. T is a capacity, so it is
divided by F, as c and tan φ are.
"""

import math

from numba import uint64

from ..compiled import jit, jit_sums
from ..tensors import Floats, Records

LEAST_M_ALPHA = 0.2  # as m_α nears zero, the normal force on a slice's base grows without limit
GREATEST_TAN_THETA = 2.0  # θ is the inclination of the interslice forces
MOST_TENSION = 0.5  # the greatest interslice tension, as a share of the greatest interslice compression
GREATEST_FACTOR = 100.0  # a higher factor is returned as infinity
# The rows of the scratch array of `spencer`, which has a column for each slice.
SPENCER_TERMS = 8
COS, SIN, TAN_PHI, BASE_X, BASE_Y, DRIVING, RESISTING, RESTRAINT_FRICTION = range(SPENCER_TERMS)


@jit
def _moments(slices: Records, centre_y: float, radius: float) -> tuple[float, float]:
    """The driving moment M_D and the restraining moment M_T about a circle's centre, each divided by its radius R.

        M_D/R = Σ [W sin α + P (y_c − y − h_P)/R]
        M_T/R = Σ T (y_c − y − h_T)/R

    y_c is `centre_y`. With no standing water, M_D/R is the textbook's Σ W sin α.
    """
    driving, restraining = 0.0, 0.0
    for s in slices:
        driving += s.weight * s.sin + (s.water_force * (centre_y - s.y) - s.water_moment) / radius
        restraining += (s.restraint * (centre_y - s.y) - s.restraint_moment) / radius
    return driving, restraining


@jit
def fellenius(slices: Records, centre_y: float, radius: float) -> float:
    """The modified Fellenius method (recalled), on a circle. It balances moments, with no interslice forces.

        F = (Σ [c l + (W − u b) cos α tan φ] + M_T/R) / (M_D/R)

    M_D and M_T are those of `_moments`. With no standing water, geogrid or wall, this is

        F = Σ [c l + (W − u b) cos α tan φ] / Σ W sin α

    A slice's `cohesion` has all of u l tan φ taken off. This method takes off only u b cos α tan φ, which is
    u l cos²α tan φ. So the code adds u l sin²α tan φ back.
    """
    driving, resisting = _moments(slices, centre_y, radius)
    for s in slices:
        resisting += s.cohesion + s.lost_friction * s.sin**2 + s.weight * s.cos * s.friction
    return resisting / driving if 0 < resisting < GREATEST_FACTOR * driving else math.inf


@jit
def bishop(slices: Records, centre_y: float, radius: float) -> float:
    """Bishop's simplified method, on a circle. The interslice forces are horizontal.

    The vertical forces on each slice and the moments about the centre are in equilibrium when

        (1)  F = (Σ [(c b + (W − u b) tan φ) / m_α] + M_T/R) / (M_D/R)
        (2)  m_α = cos α + sin α tan φ / F

    M_D and M_T are those of `_moments`. With no standing water, geogrid or wall, M_T = 0 and M_D/R = Σ W sin α.

    F is on both sides of (1), so Newton's method solves resisting(F) − F × driving = 0. `resisting_by_factor` is
    the derivative of the resisting sum with respect to F. The root is refused if a slice with friction, whose base
    rises towards the exit, has an m_α of LEAST_M_ALPHA or less.
    """
    driving, restraining = _moments(slices, centre_y, radius)
    first_resisting = restraining
    for s in slices:
        first_resisting += s.cohesion + s.weight * s.friction
    factor = first_resisting / driving
    if not 0 < factor < GREATEST_FACTOR:
        return math.inf
    for _ in range(60):
        resisting, resisting_by_factor, least_m_alpha = restraining, 0.0, 1.0
        for s in slices:
            m_alpha = s.cos + s.sin * s.friction / factor
            slice_resisting = (s.cohesion * s.cos + s.weight * s.friction) / m_alpha
            resisting += slice_resisting
            resisting_by_factor += slice_resisting / m_alpha * s.sin * s.friction / factor**2
            least_m_alpha = min(least_m_alpha, m_alpha if s.sin < 0 and s.friction > 0 else 1.0)
        step = (resisting - factor * driving) / max(driving - resisting_by_factor, 0.2 * driving)
        factor = max(factor + step, factor / 2)
        if abs(step) < 1e-6 * factor:
            return factor if least_m_alpha > LEAST_M_ALPHA else math.inf
    return math.inf


@jit
def _net_interslice_force(terms: Floats, j: int, k: float, tan_theta: float) -> tuple[float, float]:
    """Z and m_α of slice j, by equations 1 and 2 of `spencer`, which fills `terms`. k is 1/F."""
    cos, sin, tan_phi = terms[COS, j], terms[SIN, j], terms[TAN_PHI, j]
    m_alpha = cos + tan_theta * sin + k * tan_phi * (sin - tan_theta * cos)
    return (
        k * (terms[RESISTING, j] + k * terms[RESTRAINT_FRICTION, j]) - terms[DRIVING, j]
    ) / m_alpha, m_alpha


@jit
def _is_admissible(terms: Floats, k: float, tan_theta: float, on_circle: bool) -> bool:
    """Whether soil could carry the forces of this root of Spencer's equations. Some roots are not physical.

    - Every slice has an m_α above LEAST_M_ALPHA.
    - The interslice forces fall in the direction of the slip, or are nearly level.
    - The interslice forces are mainly compressive.
    - On a surface that is not a circle, F is at least 0.995 of the factor by Janbu's simplified method.

    The last rule holds because such slices slide past each other, and the shear between them must resist that.
    Janbu's method has no such shear: it is Σ Z = 0 with θ = 0. Σ Z rises with k, so its sign tells which factor is
    higher.
    """
    interslice_force, compression, tension, janbu_imbalance = 0.0, 0.0, 0.0, 0.0
    for j in range(terms.shape[1]):
        z, m_alpha = _net_interslice_force(terms, j, k, tan_theta)
        if m_alpha <= LEAST_M_ALPHA:
            return False
        interslice_force -= z
        compression, tension = max(compression, interslice_force), max(tension, -interslice_force)
        janbu_imbalance += _net_interslice_force(terms, j, 0.995 * k, 0.0)[0]
    return tan_theta > -0.05 and tension <= MOST_TENSION * compression and (on_circle or janbu_imbalance <= 0)


@jit_sums
def spencer(slices: Records, terms: Floats, on_circle: bool) -> float:
    """Spencer's method (1967), on any surface. All interslice forces fall towards +x at one angle θ.

    Let k = 1/F, and let Z be the horizontal part of the net force on a slice from its two neighbours, along +x.
    Equilibrium of the slice gives the normal force N and the shear force S on its base:

        N = W cos α − (P − k T) sin α − Z (sin α − tan θ cos α)
        S = W sin α + (P − k T) cos α + Z (cos α + tan θ sin α)

    Mohr–Coulomb's condition, S = k [c l + (N − u l) tan φ], then gives

        (1)  Z = [k (c l + (W cos α − P sin α − u l + k T sin α) tan φ + T cos α) − W sin α − P cos α] / m_α
        (2)  m_α = cos α + tan θ sin α + k tan φ (sin α − tan θ cos α)

    Textbooks often use the resultant Q = Z/cos θ. Its denominator is m_α cos θ = cos(α − θ) + sin(α − θ) tan φ / F.
    The horizontal forces and the moments on the whole sliding mass are in equilibrium when

        (3)  Σ Z = 0
        (4)  Σ Z (x tan θ + y) + k Σ T h_T − Σ P h_P = 0

    Newton's method solves (3) and (4) for k and tan θ. `force` and `moment` are their left sides. A name that ends
    in `_by_k` or `_by_theta` is a derivative with respect to k or tan θ. `_is_admissible` then checks the root.

    `terms` is a (term, slice) scratch array. Each quantity has a row of its own, so that the processor can work on
    several slices at once. In terms of its rows, (1) is Z = [k (resisting + k restraint_friction) − driving] / m_α.
    """
    cos, sin, tan_phi, x, y = terms[COS], terms[SIN], terms[TAN_PHI], terms[BASE_X], terms[BASE_Y]
    driving, resisting, restraint_friction = terms[DRIVING], terms[RESISTING], terms[RESTRAINT_FRICTION]
    total_driving, total_resisting, restraint_moment, water_moment = 0.0, 0.0, 0.0, 0.0
    for j in range(uint64(len(slices))):
        s = slices[j]
        total_driving += s.weight * s.sin / s.cos + s.water_force
        total_resisting += (s.cohesion + s.weight * s.friction) / s.cos + s.restraint
        restraint_moment, water_moment = restraint_moment + s.restraint_moment, water_moment + s.water_moment
        cos[j], sin[j], tan_phi[j] = s.cos, s.sin, s.friction
        x[j], y[j] = s.x - slices[0].x, s.y - slices[0].y
        driving[j], restraint_friction[j] = (
            s.weight * s.sin + s.water_force * s.cos,
            s.restraint * s.sin * s.friction,
        )
        resisting[j] = (
            s.cohesion + (s.weight * s.cos - s.water_force * s.sin) * s.friction + s.restraint * s.cos
        )
    k, tan_theta = total_driving / total_resisting, max(0.1, -0.7 * y[-1] / x[-1])
    if not k > 1 / GREATEST_FACTOR:
        return math.inf
    for _ in range(25):
        force = force_by_k = force_by_theta = moment_by_theta = 0.0
        moment, moment_by_k = k * restraint_moment - water_moment, restraint_moment
        for j in range(uint64(len(slices))):
            m_alpha_by_k = tan_phi[j] * (sin[j] - tan_theta * cos[j])
            inverse_m_alpha, arm = (
                1 / (cos[j] + tan_theta * sin[j] + k * m_alpha_by_k),
                x[j] * tan_theta + y[j],
            )
            z = (k * (resisting[j] + k * restraint_friction[j]) - driving[j]) * inverse_m_alpha
            z_by_k = (resisting[j] + 2 * k * restraint_friction[j] - z * m_alpha_by_k) * inverse_m_alpha
            z_by_theta = -z * (sin[j] - k * tan_phi[j] * cos[j]) * inverse_m_alpha
            force, force_by_k, force_by_theta = force + z, force_by_k + z_by_k, force_by_theta + z_by_theta
            moment += z * arm
            moment_by_k += z_by_k * arm
            moment_by_theta += z_by_theta * arm + z * x[j]
        determinant = force_by_k * moment_by_theta - force_by_theta * moment_by_k
        dk = (force_by_theta * moment - force * moment_by_theta) / determinant
        d_tan_theta = (force * moment_by_k - force_by_k * moment) / determinant
        step_length = min(1.0, 0.15 / abs(d_tan_theta), 0.5 * k / abs(dk))
        k, tan_theta = k + step_length * dk, tan_theta + step_length * d_tan_theta
        if not -0.3 < tan_theta < GREATEST_TAN_THETA:
            break
        if abs(dk) < 1e-5 * k and abs(d_tan_theta) < 1e-3:
            return (
                1 / k
                if k > 1 / GREATEST_FACTOR and _is_admissible(terms, k, tan_theta, on_circle)
                else math.inf
            )
    return math.inf
