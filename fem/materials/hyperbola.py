"""The shear modulus of soft soil, which falls with strain along Hardin and Drnevich's hyperbola.

    secant G = G0/(1 + γ/γr),    so tangent G = G0/(1 + γ/γr)²,    but never less than the G from κ

γ = √(2 e:e), where e is the point's `distortion`.
"""

import math
from typing import NamedTuple

from ..compiled import jit
from ..tensors import Record, Tensor, add, contract, deviator, load, times

RECOVERY_DAYS = 365.0  # a rest of this length takes the distortion down to 1/e


class Straining(NamedTuple):
    """What one step does to γ."""

    G0: float  # kPa
    reference: float  # γr
    gamma_start: float  # γ at the start of the step
    gamma_end: float  # and at its end
    by_strain: Tensor  # the derivative of `gamma_end` by the strain increment


@jit
def straining(point: Record, strain: Tensor) -> Straining:
    before = load(point.distortion)
    after = add(before, 1.0, deviator(strain))
    gamma_start, gamma_end = math.sqrt(2 * contract(before, before)), math.sqrt(2 * contract(after, after))
    return Straining(
        point.G0, point.reference_strain, gamma_start, gamma_end, times(2 / (gamma_end + 1e-30), after)
    )


@jit
def mean_modulus(s: Straining, least: float) -> tuple[float, float, float]:
    """The exact mean tangent modulus over the step, in kPa; and its derivatives by `gamma_end` and by `least`.

    From γa to γb on the hyperbola, that mean is G0/((1 + γa/γr)(1 + γb/γr)). It does not depend on the steps.
    """
    low, high = min(s.gamma_start, s.gamma_end), max(s.gamma_start, s.gamma_end)
    end_of_hyperbola = s.reference * (math.sqrt(s.G0 / least) - 1)
    if low >= end_of_hyperbola:
        return least, 0.0, 1.0
    on_hyperbola = s.G0 / ((1 + low / s.reference) * (1 + min(high, end_of_hyperbola) / s.reference))
    if high <= end_of_hyperbola:
        return on_hyperbola, -on_hyperbola / (s.reference + s.gamma_end), 0.0
    share_beyond = (high - end_of_hyperbola) / (high - low)
    mean = on_hyperbola + share_beyond * (least - on_hyperbola)
    at_the_end = max(s.G0 / (1 + s.gamma_end / s.reference) ** 2, least)
    return mean, (at_the_end - mean) / (s.gamma_end - s.gamma_start), share_beyond
