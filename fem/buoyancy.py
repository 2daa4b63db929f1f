"""The part of an element that lies below the water table, integrated exactly.

The triangle is taken as four straight ones, and each is cut along the water line.
"""

from .compiled import jit
from .shapes import NODES
from .tensors import Floats

Place = tuple[float, float]  # the second and third area coordinates
_QUARTERS = ((0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5))


@jit
def _between(a: Place, b: Place, share: float) -> Place:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


@jit
def _integrate(a: Place, b: Place, c: Place, area: float, shares: Floats) -> None:
    """Add the shape functions' integrals over a triangle. The middles of its sides make that exact."""
    for first, second in ((a, b), (b, c), (c, a)):
        L1, L2 = _between(first, second, 0.5)
        L = (1 - L1 - L2, L1, L2)
        for i in range(3):
            shares[i] += area / 3 * L[i] * (2 * L[i] - 1)
            shares[3 + i] += area / 3 * 4 * L[i] * L[(i + 1) % 3]


@jit
def submerged(heights: Floats, shares: Floats) -> None:
    """Fill `shares` (6,) with ∫ N_a dA over the submerged part of an element, divided by its whole area.

    `heights` (6,) are those of its nodes above the water table, in m. The buoyancy on node a is γw × area × its share.
    """
    shares.fill(0.0)
    for quarter in _QUARTERS:
        wet = (heights[quarter[0]] <= 0) + (heights[quarter[1]] <= 0) + (heights[quarter[2]] <= 0)
        for first in range(3):
            i, j, k = quarter[first], quarter[(first + 1) % 3], quarter[(first + 2) % 3]
            a, b, c = (NODES[i, 1], NODES[i, 2]), (NODES[j, 1], NODES[j, 2]), (NODES[k, 1], NODES[k, 2])
            if first == 0 and wet >= 2:
                _integrate(a, b, c, 0.25, shares)
            if wet == (1 if heights[i] <= 0 else 2):  # this corner is alone on its side of the line
                to_b, to_c = heights[i] / (heights[i] - heights[j]), heights[i] / (heights[i] - heights[k])
                area = (0.25 if wet == 1 else -0.25) * to_b * to_c
                _integrate(a, _between(a, b, to_b), _between(a, c, to_c), area, shares)
