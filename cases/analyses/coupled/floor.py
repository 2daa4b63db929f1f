"""How much compression the stiffness floor has held back."""

from collections.abc import Iterator

import numpy as np

from peatfem.fem.materials.soft import log_pressure
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats, Record
from peatfem.params.profile import preconsolidation

from .problem import Problem

GOVERNS = 0.1  # of a layer's compression
LEAST_STRAIN = 1e-3  # a layer that would compress less than this anywhere does not matter
NO_STRESS = 1e-3  # kPa


def _gap(soil: Record, p: Floats) -> Floats:
    """What the floor adds to ln p."""
    p = np.maximum(p, NO_STRESS)
    return np.asarray(log_pressure(soil, p) - np.log(p))


def floor_warnings(problem: Problem, state: State) -> Iterator[str]:
    """Each point's strain is estimated along κ from its first stress, and along λ from its preconsolidation."""
    model = problem.model
    for number, soil in enumerate(problem.soils):
        own, record = model.soil_of == number, model.soils.view(np.recarray)[number]
        if not soil.soft or not own.any():
            continue
        first, last = (points["stress"][own] for points in (model.points, state.points))
        p_first, p_last = first[..., :3].mean(axis=-1), last[..., :3].mean(axis=-1)
        p_last = np.maximum(p_last, p_first)
        p_yield = preconsolidation(soil.values, first[..., 1]) * (1 + 2 * record.K0) / 3
        held = record.kappa * (_gap(record, p_first) - _gap(record, p_last))
        held += (record.lambda_ - record.kappa) * (
            _gap(record, p_yield) - _gap(record, np.maximum(p_last, p_yield))
        )
        strain = np.maximum(1 - state.points["volume"][own], 0)
        share = (model.areas[own] * held).sum() / max((model.areas[own] * (strain + held)).sum(), 1e-300)
        if share > GOVERNS and (strain + held).max() > LEAST_STRAIN:
            yield (
                f"{soil.name}: the stiffness floor governs. The mean stress starts below {record.floor:g} kPa, and the "
                f"floor holds back about {share:.0%} of the layer's compression: give a lower analysis.stiffness_floor"
            )
