"""A shallow-founded neighbour, against its limits."""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.works import top_sides
from peatfem.cases.analyses.findings import Summary, verdict
from peatfem.cases.inputs import is_half
from peatfem.cases.inputs.schema import tables
from peatfem.cases.inputs.site.geometry import is_on_fill
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats

from .damage import distortions
from .gauge import Gauge, Readings

BAYS = 20
# Each key of the summary, with the figure that it is the worst of and the case's key that limits it.
_JUDGED = {
    "max_settlement_m": ("settlement_m", "max_settlement"),
    "differential_settlement_m": ("differential_settlement_m", "max_differential_settlement"),
    "tilt": ("tilt", "max_tilt"),
    "angular_distortion": ("angular_distortion", "max_angular_distortion"),
    "horizontal_strain": ("horizontal_strain", "max_horizontal_strain"),
    "damage_category": ("damage_category", "max_damage_category"),
}


class Structure(Gauge):
    kind = "structures"

    def __init__(self, problem: Problem, structure: tables.Structure) -> None:
        (left, right), model, half = structure.x, problem.model, is_half(problem.case)
        mirrored = half and left == 0  # it stands across the centreline
        self.name, self._structure = structure.name, structure
        self._x = np.linspace(-right if mirrored else left, right, BAYS + 1)
        self._sign = np.where(mirrored & (self._x < 0), -1.0, 1.0)
        x, depth = self._sign * self._x, np.zeros(BAYS + 1)
        if is_on_fill(problem.case, structure.x):
            top = model.nodes[np.unique(top_sides(model, problem.route[-1].end.presence, structure.x)[0])]
            depth = model.surface_height(x) - np.interp(x, *top[np.argsort(top[:, 0])].T)
        self._points = Points(model, x, depth)
        self.figures = tuple(distortions(self._x, 0 * self._x, 0 * self._x, structure.height))

    def read(self, net: State, gross: State) -> list[Floats | float]:
        settlement, ux, _ = self._points.read(net).T
        return list(distortions(self._x, settlement, self._sign * ux, self._structure.height).values())

    def _limits(self) -> dict[str, float]:
        limits = {key: getattr(self._structure, limit) for key, (_, limit) in _JUDGED.items()}
        return {key: limit for key, limit in limits.items() if limit is not None}

    def summary(self, readings: Readings) -> Summary:
        worst: Summary = {}
        days = {}
        for key, (figure, _) in _JUDGED.items():
            worst[key], days[key] = readings.peak(figure)
        worst["damage_category"] = int(worst["damage_category"])
        exceeded = [key for key, limit in self._limits().items() if worst[key] > limit]
        outcome = verdict(bool(self._limits()), bool(exceeded), readings.finished)
        return worst | {"days": days, "verdict": outcome, "exceeded": exceeded}

    def warnings(self, readings: Readings) -> Iterator[str]:
        found, limits = self.summary(readings), self._limits()
        for key in found["exceeded"]:
            figure, limit = _JUDGED[key]
            first = readings.series["time_d"][(np.abs(readings.series[figure]) > limits[key]).argmax()]
            yield f"{self.name}: {limit} = {limits[key]:g} is exceeded by day {first:.5g}, and reaches {found[key]:.3g}"
