"""Columns of Sekiguchi–Ohta soil in large strain."""

from collections.abc import Sequence

import numpy as np

from peatfem.cases import examples
from peatfem.cases.inputs import Case
from peatfem.cases.runs.coupled import run_one_model

from .outcome import Basis, Curve, Outcome, Plot, on_days, worst
from .runs import run_example


def _example(name: str, basis: Basis, reference: Sequence[float], tolerance: float) -> Outcome:
    result = run_example(name)
    days, settlement = result.history["time_d"], result.history["centre.settlement_m"]
    curves = [
        Curve("peatfem", days[days > 1], settlement[days > 1]),
        Curve(basis, result.case.output.times, reference, "o"),
    ]
    return Outcome(
        [worst("settlement (m)", basis, reference, on_days(result, "centre.settlement_m"), tolerance)],
        [Plot("Time (days)", "Settlement (m)", curves, log_x=True, downward=True)],
    )


def fox_and_pu() -> Outcome:
    """Fox and Pu (2015): 10 m of normally consolidated clay with Gs = 1, from 40 to 440 kPa."""
    return _example("fox-pu", "published", [0.304, 0.961, 1.358, 2.113, 2.642, 2.815], 0.01)


def viscous() -> Outcome:
    return _example("creep-column", "independent code", [0.198, 0.570, 1.156, 1.454], 0.02)


def _weightless(changes: dict[str, object]) -> Case:
    """The viscous column, normally consolidated at 10 kPa throughout, and draining within minutes."""
    layer = {"unit_weight": 9.81, "ocr": 1, "k": 1e-2, "ck": None}
    base = {f"layers.peat.{key}": value for key, value in layer.items()}
    return Case.load(examples.path("creep-column")).replace({**base, "output.fields": False, **changes})


def log_log() -> Outcome:
    """Kamiya's S = H (1 − (p2/p1)^−Cc*), up to a load at which e would be negative under e–log p."""
    loads = [10, 100, 1000]
    changes = {"layers.peat.alpha": 0, "layers.peat.compression": "log-log"}
    results = [run_one_model(_weightless({**changes, "stages.load.loads.wide": load})) for load in loads]
    exact = 4 * (1 - (1 + np.array(loads) / 10) ** (-2.6 / 11))
    found = [result.summary["settlement_m"] for result in results]
    return Outcome([worst("settlement (m)", "analytical", exact, found, 0.005)])


def isotache() -> Outcome:
    """20 kPa for 100 days, then 16 kPa."""
    stages = [
        {"name": "load", "days": 0, "loads": {"wide": 20}},
        {"name": "wait", "days": 100},
        {"name": "unload", "days": 0, "loads": {"wide": 16}},
        {"name": "creep", "days": 7200},
    ]
    days = np.array([10.0, 90, 300, 1000, 7300])
    case = _weightless({"layers.peat.creep": "isotache", "stages": stages, "output.times": days.tolist()})
    found = on_days(run_one_model(case), "centre.settlement_m")
    alpha, power = 0.025, (2.6 - 0.26) / 11 / 0.025
    aged = (np.minimum(days, 100) * 3**power + np.maximum(days - 100, 0) * 2.6**power) / 880
    exact = 4 * (0.26 / 11 * np.log(np.where(days < 100, 3, 2.6)) + alpha * np.log1p(aged))
    return Outcome([worst("settlement (m)", "analytical", exact, found, 0.005)])
