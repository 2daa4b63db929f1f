"""The 24 field layers from which Noto took his field corrections, each as a column.

The figures are from appendix 2 of S. Noto, "Revised formula for prediction of settlement on soft peaty deposits".
It prints no settlements.
"""

import numpy as np

from peatfem.cases.outputs.result import Result
from peatfem.fem.tensors import Floats
from peatfem.params.relations import KGF_CM2

from .noto_grid import column
from .noto_ratios import FORMULAS, beside, ratio, spread
from .outcome import Curve, Outcome, Plot, worst
from .runs import run_all

LAYERS = (  # in Noto's order: wn (%), thickness (m), stress increase (kgf/cm²), days observed
    (625, 1.8, 0.195, 285),
    (237, 13.2, 0.190, 284),
    (400, 3.7, 0.484, 111),
    (1000, 3.1, 0.296, 42),
    (430, 2.4, 0.255, 42),
    (800, 6.4, 0.246, 50),
    (260, 1.9, 0.356, 26),
    (260, 1.7, 0.496, 380),
    (260, 1.7, 0.322, 369),
    (690, 5.0, 0.546, 404),
    (600, 5.0, 0.190, 78),
    (500, 2.2, 0.352, 293),
    (320, 2.1, 0.341, 293),
    (460, 1.3, 0.655, 342),
    (200, 3.6, 0.635, 342),
    (525, 2.0, 0.335, 628),
    (156, 2.6, 0.331, 628),
    (487, 1.0, 0.198, 254),
    (167, 5.9, 0.195, 254),
    (615, 1.2, 0.321, 276),
    (200, 6.0, 0.319, 276),
    (350, 4.5, 0.681, 245),
    (400, 6.0, 0.298, 77),
    (300, 5.0, 0.253, 70),
)
LIGHT = 30  # kPa
STRESSES = np.array(LAYERS)[:, 2] * KGF_CM2


def results(pc: float | None = None, model: str = "sekiguchi-ohta") -> list[Result]:
    """Each layer alone, up to the last day that it was observed."""
    cases = [
        column(wn, thickness, stress * KGF_CM2, pc).replace({"stages.wait.days": days, "output.times": []})
        for wn, thickness, stress, days in LAYERS
    ]
    return run_all(cases, model)


def ratios(runs: list[Result], method: str) -> Floats:
    return np.concatenate([ratio(run, method, [days]) for run, (*_, days) in zip(runs, LAYERS, strict=True)])


def layers(model: str) -> Outcome:
    """FE compression over Noto's on each layer's last day. These layers were held out of the calibration."""
    runs = results(model=model)
    by_formula = {name: ratios(runs, method) for method, name in FORMULAS.items()}
    checks = [check for name, values in by_formula.items() for check in spread(f"FE/{name}", values)]
    light_load_median = np.median(by_formula["Noto 1990"][STRESSES < LIGHT])
    checks.append(worst(f"FE/Noto 1990, median under {LIGHT} kPa", "published", 1, light_load_median, 0.15))
    for number, (result, (*_, days)) in enumerate(zip(runs, LAYERS, strict=True), 1):
        checks += beside(f"layer {number}, day {days}", result, days)
    plots = []
    for label, x in (("Stress increase (kPa)", STRESSES), ("Water content (%)", np.array(LAYERS)[:, 0])):
        curves = [Curve(name, x, values, "os"[i]) for i, (name, values) in enumerate(by_formula.items())]
        plots.append(Plot(label, "FE over Noto on the last day observed", curves))
    return Outcome(checks, plots)
