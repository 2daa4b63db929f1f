"""The steady flow of day 0, under a sloping water table or over an aquifer with its own head."""

from dataclasses import replace

import numpy as np

from .materials.records import ELASTIC
from .model import NOTHING, Model
from .state import LoadSegment, first_loading
from .step import Stepper
from .tensors import Floats

_STEADY_STATE_DAYS = 1e15


def steady_pressure(model: Model) -> Floats:
    """(node,): the steady pore pressure beyond that of still water up to the water table, in kPa.

    It solves ∇·(k ∇h) = 0, as one endless step of consolidation in ground that is held rigid.
    """
    soils, unknowns = model.soils.copy(), model.unknowns.copy()
    soils["model"], soils["soft"], soils["E"], soils["nu"], soils["k_slope"] = ELASTIC, False, 1e9, 0.0, 0.0
    unknowns[:, :2] = NOTHING
    rigid = replace(model, soils=soils, unknowns=unknowns, large_strain=False, bars=None)
    stepper, first = Stepper(rigid), first_loading(rigid)
    state, _ = stepper.step(
        stepper.first,
        LoadSegment(first, replace(first, time=_STEADY_STATE_DAYS)),
        0.0,
        _STEADY_STATE_DAYS,
        False,
    )
    return np.asarray(state.field[:, 2])
