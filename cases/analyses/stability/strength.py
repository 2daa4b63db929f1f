"""The undrained strength of soft layers, which grows with the stress that they have carried."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.inputs.site.geometry import interfaces
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params import undrained
from peatfem.params.profile import preconsolidation


class Strength(Watcher):
    def __init__(self, problem: Problem) -> None:
        self._problem, self._lines = problem, interfaces(problem.case)
        self._first = self._highest = problem.model.points["stress"][..., 1].clip(0)

    def see(self, step: ConvergedStep) -> None:
        self._highest = np.maximum(self._highest, step.state.points["stress"][..., 1])

    def su(self, state: State, pc_scales: Mapping[int, float] | None = None) -> Floats:
        """(element, Gauss point), in kPa; 0 in soil that is not soft. `pc_scales` go by the layer's number."""
        model, su = self._problem.model, np.zeros(self._first.shape)
        for number, soil in enumerate(self._problem.soils):
            if not soil.soft:
                continue
            own = model.soil_of == number
            first, highest, ratio = self._first[own], self._highest[own], float(soil.values["su_ratio"])
            if soil.su:
                x, y = np.moveaxis(model.places[own], -1, 0)
                top, bottom = (line(x) for line in self._lines[number : number + 2])
                measured = np.interp((top - y) / np.maximum(top - bottom, 1e-9), [0, 1], soil.su)
                su[own] = undrained.from_measurement(measured, first, highest, ratio)
            else:
                yielded = np.maximum(
                    (pc_scales or {}).get(number, 1) * preconsolidation(soil.values, first), highest
                )
                exponent = float(soil.values["su_exponent"])
                su[own] = undrained.from_history(state.points["stress"][own, :, 1], yielded, ratio, exponent)
        return su

    def memory(self) -> dict[str, Any]:
        return {"highest_stress": self._highest}

    def recall(self, memory: Mapping[str, Any]) -> None:
        """A checkpoint without it gives its own stress, which errs on the weak side."""
        self._highest = memory.get("highest_stress", np.maximum(self._first, memory["points.stress"][..., 1]))
