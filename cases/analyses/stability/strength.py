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
    """Keeps the highest vertical effective stress that each Gauss point has carried, and gives su from it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._interfaces = problem, interfaces(problem.case)
        self._initial_stress = self._highest_stress = problem.model.points["stress"][..., 1].clip(0)

    def see(self, step: ConvergedStep) -> None:
        self._highest_stress = np.maximum(self._highest_stress, step.state.points["stress"][..., 1])

    def su(self, state: State, pc_scales: Mapping[int, float] | None = None) -> Floats:
        """The undrained strength in kPa, (element, Gauss point). It is 0 in soil that is not soft.

            with no measured su:  su = S σ′v (σ′y/σ′v)^m, where σ′y is the larger of pc and the highest σ′v so far
            with a measured su:   the larger of that and S times the highest σ′v

        S is `su_ratio` and m is `su_exponent`. A measured su varies linearly from the top of its layer to the
        bottom. `pc_scales` multiply pc, by the layer's number.
        """
        model, su = self._problem.model, np.zeros(self._initial_stress.shape)
        for number, soil in enumerate(self._problem.soils):
            if not soil.soft:
                continue
            in_layer = model.soil_of == number
            initial, highest, su_ratio = (
                self._initial_stress[in_layer],
                self._highest_stress[in_layer],
                float(soil.values["su_ratio"]),
            )
            if soil.su:
                x, y = np.moveaxis(model.places[in_layer], -1, 0)
                top, bottom = (line(x) for line in self._interfaces[number : number + 2])
                measured = np.interp((top - y) / np.maximum(top - bottom, 1e-9), [0, 1], soil.su)
                su[in_layer] = undrained.from_measurement(measured, initial, highest, su_ratio)
            else:
                yield_stress = np.maximum(
                    (pc_scales or {}).get(number, 1) * preconsolidation(soil.values, initial), highest
                )
                exponent = float(soil.values["su_exponent"])
                su[in_layer] = undrained.from_history(
                    state.points["stress"][in_layer, :, 1], yield_stress, su_ratio, exponent
                )
        return su

    def memory(self) -> dict[str, Any]:
        return {"highest_stress": self._highest_stress}

    def recall(self, memory: Mapping[str, Any]) -> None:
        """If the checkpoint lacks the highest stress, its present stress is used. That errs on the weak side."""
        if "highest_stress" in memory:
            self._highest_stress = memory["highest_stress"]
        else:
            self._highest_stress = np.maximum(self._initial_stress, memory["points.stress"][..., 1])
