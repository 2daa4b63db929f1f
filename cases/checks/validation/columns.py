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
    """Log-log compression against Kamiya's formula, up to a load at which e would be negative under e–log p.

        S = H (1 − (p2/p1)^−Cc*)        Cc* = λ/(1 + e0)

    H is 4 m, p1 is 10 kPa, p2 is p1 plus the load, λ is 2.6 and e0 is 10.
    """
    loads = [10, 100, 1000]
    changes = {"layers.peat.alpha": 0, "layers.peat.compression": "log-log"}
    results = [run_one_model(_weightless({**changes, "stages.load.loads.wide": load})) for load in loads]
    exact = 4 * (1 - (1 + np.array(loads) / 10) ** (-2.6 / 11))
    computed = [result.summary["settlement_m"] for result in results]
    return Outcome([worst("settlement (m)", "analytical", exact, computed, 0.005)])


def isotache() -> Outcome:
    """Isotache creep of a drained column, under 20 kPa for 100 days and then under 16 kPa.

    With r the vertical effective stress over its initial 10 kPa, the settlement in m is

        S = H [κ/(1 + e0) ln r + α ln(1 + ∫ r^n dt/tc)]        n = (λ − κ)/((1 + e0) α)

    H is 4 m, λ is 2.6, κ is 0.26, e0 is 10, α is 0.025 and tc is 880 days.
    """
    stages = [
        {"name": "load", "days": 0, "loads": {"wide": 20}},
        {"name": "wait", "days": 100},
        {"name": "unload", "days": 0, "loads": {"wide": 16}},
        {"name": "creep", "days": 7200},
    ]
    days = np.array([10.0, 90, 300, 1000, 7300])
    case = _weightless({"layers.peat.creep": "isotache", "stages": stages, "output.times": days.tolist()})
    computed = on_days(run_one_model(case), "centre.settlement_m")
    alpha, exponent = 0.025, (2.6 - 0.26) / 11 / 0.025
    creep_integral = (np.minimum(days, 100) * 3**exponent + np.maximum(days - 100, 0) * 2.6**exponent) / 880
    exact = 4 * (0.26 / 11 * np.log(np.where(days < 100, 3, 2.6)) + alpha * np.log1p(creep_integral))
    return Outcome([worst("settlement (m)", "analytical", exact, computed, 0.005)])
