"""Control of filling: three checks on what a settlement plate and a stake at the toe would read.

The limits are the customary ones, recalled and not checked against the original papers.
"""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.findings import Columns, Summary
from peatfem.cases.inputs.site.geometry import EMBANKMENT, bodies
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.meshes.fills import Body

from .gauge import Gauge, Readings
from .places import OUTWARDS

FLOOR = 0.02  # m of outward movement at the toe, below which Tominaga and Hashimoto's ratio is not judged
CREEPING = 1e-4  # m a day; nor is it judged at a slower toe, long after filling
INCREMENT = 0.01  # m of settlement: the least that it is taken over
# Each check's name, its limit, and what passing that means.
CHECKS = {
    "matsuo_kawamura": ("Matsuo–Kawamura", 1.0, "settlement reaches {:.2f} times that on the failure line"),
    "tominaga_hashimoto": ("Tominaga–Hashimoto", 0.7, "the toe moves up to {:.2f} m per metre of settlement"),
    "kurihara_m_per_d": ("Kurihara", 0.02, "the toe moves up to {:.3f} m in a day"),
}


def matsuo_kawamura(settlement: Floats, toe: Floats) -> Floats:
    """The settlement, over that on the failure line. The line is level beyond its range, a ratio of 0 to 1.4."""
    sunk = np.maximum(settlement, 0)
    ratio = np.clip(toe / np.maximum(sunk, 1e-12), 0, 1.4)
    return np.asarray(sunk / (5.93 * np.exp(1.28 * ratio**2 - 3.41 * ratio)))


def tominaga_hashimoto(settlement: Floats, toe: Floats) -> Floats:
    """The toe's movement for each metre of settlement, lately. NaN where it is not judged."""
    step = np.diff(settlement, prepend=settlement[0])
    sunk, moved = np.cumsum(step * (step > 0)), np.cumsum(np.diff(toe, prepend=toe[0]) * (step > 0))
    ratio = (moved - np.interp(sunk - INCREMENT, sunk, moved)) / INCREMENT
    return np.where((step > 0) & (sunk >= INCREMENT) & (toe >= FLOOR), ratio, np.nan)


def kurihara(days: Floats, toe: Floats) -> Floats:
    """The toe's movement in the day up to each row. So an instant stage counts as one day's."""
    return np.asarray(toe - np.interp(days - 1, days, toe))


def _plate(body: Body) -> float:
    """Where a fill's settlement plate goes: on the centreline, or in the middle of its thickest part."""
    x = body.bends(body.height)
    thickest = x[body.thickness(x) > body.thickness(x).max() - 1e-6]
    return 0.0 if body.name == EMBANKMENT else float(thickest[0] + thickest[-1]) / 2


class Control(Gauge):
    """Like instruments on site, it reads movements with the free field's creep in them."""

    kind = "control"

    def __init__(self, problem: Problem, toes: dict[str, float]) -> None:
        model, plates = problem.model, [_plate(body) for body in bodies(problem.case)]
        self._plates, self._plate_names = Points(model, plates, 0), [f"plate {n}" for n in range(len(plates))]
        self._stakes, self._sides = Points(model, list(toes.values()), 0), list(toes)
        self.figures = (*self._plate_names, *(f"{side}.toe_m" for side in toes))

    def read(self, net: State, gross: State) -> list[Floats | float]:
        outwards = self._stakes.read(gross)[:, 1] * [OUTWARDS[side] for side in self._sides]
        return [*self._plates.read(gross)[:, 0], *outwards]

    def _table(self, readings: Readings) -> Columns:
        days, plates = readings.series["time_d"], np.array([readings.series[n] for n in self._plate_names])
        sunk = plates.max(axis=0)
        fastest = np.diff(plates, prepend=0).max(axis=0).cumsum()  # beside an old road, the new fill's plate
        table = {"time_d": days, "settlement_m": sunk}
        for side in self._sides:
            toe = table[f"{side}.toe_m"] = readings.series[f"{side}.toe_m"]
            rate = kurihara(days, toe)
            ratio = np.where(rate >= CREEPING, tominaga_hashimoto(fastest, toe), np.nan)
            checks = matsuo_kawamura(sunk, toe), ratio, rate
            table |= {f"{side}.{name}": values for name, values in zip(CHECKS, checks, strict=True)}
        return table

    def tables(self, readings: Readings) -> dict[str, Columns]:
        return {self.kind: self._table(readings)}

    def summary(self, readings: Readings) -> Summary:
        table, found = self._table(readings), {}
        for name, (_, limit, _) in CHECKS.items():
            values = np.nan_to_num([table[f"{side}.{name}"] for side in self._sides]).max(axis=0)
            days, over = table["time_d"], values >= limit
            found[name] = {"worst": float(values.max()) + 0.0, "time_d": float(days[values.argmax()])}
            found[name] |= {"limit": limit, "tripped": bool(over.any())}
            if over.any():
                found[name]["tripped_d"] = float(days[over.argmax()])
        return found

    def warnings(self, readings: Readings) -> Iterator[str]:
        for name, found in self.summary(readings).items():
            if found["tripped"]:
                title, limit, meaning = CHECKS[name]
                yield (
                    f"the {title} check on filling trips by day {found['tripped_d']:.5g}: "
                    f"{meaning.format(found['worst'])}, against a limit of {limit:g}. "
                    "Check stability, or fill more slowly"
                )
