"""The soils along one vertical line, with the state that their stiffness follows from."""

from dataclasses import dataclass

import numpy as np

from peatfem.cases.inputs import Case, soils, vertical_stress
from peatfem.cases.inputs.schema.seismic import Dynamic
from peatfem.meshes.mesh import Floats
from peatfem.params import kajiya_noto


@dataclass(frozen=True)
class Stratum:
    """The arrays go with `depth`, which runs from its top to its bottom and is measured from y = 0."""

    key: str  # of its table in the case, as layers.peat
    keys: Dynamic
    depth: Floats
    unit_weight: Floats
    stress: Floats  # mean effective, kPa
    water: Floats | None  # %, in peat alone
    stiffening: float = 1.0  # of a measured Vs², since day 0

    @property
    def name(self) -> str:
        return self.key.partition(".")[2] or self.key

    def at(self, depth: Floats, values: Floats) -> Floats:
        return np.asarray(np.interp(depth, self.depth, values))


def in_situ(case: Case) -> list[Stratum]:
    """The layers at x = 0, before anything is built."""
    ground = soils(case)
    depths = np.array([np.clip([s.top, case.ground.water_table, s.bottom], s.top, s.bottom) for s in ground])
    stresses = vertical_stress(case, depths) * (1 + 2 * kajiya_noto.K0) / 3
    strata = []
    for layer, soil, depth, stress in zip(case.layers, ground, depths, stresses, strict=True):
        unit_weight = np.full(3, soil.values["unit_weight"])
        water = np.full(3, layer.wn) if layer.soil == "peat" else None
        strata.append(Stratum(f"layers.{layer.name}", layer, depth, unit_weight, stress, water))
    return [stratum for stratum, layer in zip(strata, case.layers, strict=True) if layer.thickness]
