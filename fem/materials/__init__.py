"""A material is one function: a point and a strain increment in; the point updated, and the tangent out."""

from ..compiled import jit
from ..tensors import Floats, Record, Tensor
from . import elastic, mohr_coulomb, sekiguchi_ohta, soft_soil_creep
from .records import MOHR_COULOMB, SEKIGUCHI_OHTA, SOFT_SOIL_CREEP, Clock

__all__: list[str] = []


@jit
def update(soil: Record, point: Record, strain: Tensor, clock: Clock, tangent: Floats) -> None:
    """Compression is positive. Row i of `tangent` is the change of stress with strain component i."""
    if soil.model == SEKIGUCHI_OHTA:
        sekiguchi_ohta.update(soil, point, strain, clock, tangent)
    elif soil.model == SOFT_SOIL_CREEP:
        soft_soil_creep.update(soil, point, strain, clock, tangent)
    elif soil.model == MOHR_COULOMB:
        mohr_coulomb.update(soil, point, strain, tangent)
    else:
        elastic.update(soil, point, strain, tangent)
