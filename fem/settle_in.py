"""The initial stress of ground that is not level, or carries a structure: a first guess, brought to equilibrium."""

from dataclasses import replace

import numpy as np

from .march import StepControl, Stuck, march
from .mechanism import evidence
from .model import Model
from .state import LoadSegment, first_loading
from .step import Stepper
from .tensors import Records

MOST_ITERATIONS = 600  # in all; ground that stands takes a small part of that


def settle_in(model: Model) -> Records:
    """The Gauss points once they carry their own weight and the standing loads, drained and with no creep.

    The forces that held the first guess are released, and the loads are applied. Raises Stuck if the ground cannot
    stand. The case describes the section as it is today, so no movement or change of volume is kept. Soil that yields
    on the way is left normally consolidated.
    """
    soils, standing = model.soils.copy(), np.reshape(model.standing, (-1, 3))
    soils["alpha"], soils["free_draining"] = 0.0, True
    drained = replace(
        model,
        soils=soils,
        load_ranges=standing[:, :2],
        load_thrusts=np.zeros(len(standing)),
        large_strain=False,
        vertical_drains=(),
        attachments=(),
        bars=None,
    )
    stepper, first = Stepper(drained), first_loading(drained)
    load_path = [LoadSegment(first, replace(first, pressures=standing[:, 2], held_share=0.0))]
    last = stepper.first
    for state in march(stepper, load_path, StepControl(tolerance=0.05), last):
        if evidence(drained, last, state).slipped or state.iterations > MOST_ITERATIONS:
            raise Stuck("it slips", int(np.abs(state.change).max(axis=1).argmax()))
        last = state
    points, element_soils = model.points.copy(), soils[model.soil_of]
    points["stress"] = last.points["stress"]
    hardening = np.where(element_soils["soft"], element_soils["lambda_"] - element_soils["kappa"], np.inf)
    points["log_p0"] += last.points["plastic"] / hardening[:, None]
    return points
