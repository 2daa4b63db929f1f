"""A strip load on Modified Cam-clay, against OpenGeoSys 6.5.9 on 80 × 20 quadratic cells in 100 steps."""

from peatfem.cases import examples
from peatfem.cases.inputs import Case
from peatfem.cases.runs.coupled import run_one_model

from .outcome import Curve, Outcome, Plot, on_days, worst

# On the example's output days.
SETTLEMENT = (0.02238, 0.2508, 0.3249)
UX = (0.00716, 0.02307, 0.02172)
EXCESS = (7.38, 8.26, 0.0)
LOAD = 50.0  # kPa


def strip() -> Outcome:
    result = run_one_model(Case.load(examples.path("cam-clay")).replace({"output.fields": False}))
    days, checks, plots = result.history["time_d"], [], []
    for quantity, column, reference, tolerance, scale in (
        ("settlement at the centre (m)", "centre.settlement_m", SETTLEMENT, 0.03, None),
        ("ux below the edge (m)", "edge.ux_m", UX, 0.05, None),
        ("excess pressure at mid-depth (kPa)", "middle.excess_kPa", EXCESS, 1 / LOAD, LOAD),
    ):
        checks.append(
            worst(quantity, "independent code", reference, on_days(result, column), tolerance, scale)
        )
        curves = [
            Curve("peatfem", days[days > 1], result.history[column][days > 1]),
            Curve("OpenGeoSys", result.case.output.times, reference, "o"),
        ]
        plots.append(Plot("Time (days)", quantity, curves, log_x=True))
    return Outcome(checks, plots)
