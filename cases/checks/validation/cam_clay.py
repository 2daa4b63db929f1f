"""A strip load on Modified Cam-clay, against OpenGeoSys 6.5.9 on 80 × 20 quadratic cells in 100 steps."""

from .outcome import Curve, Outcome, Plot, on_days, worst
from .runs import run_example

# On the example's output days.
SETTLEMENT = (0.02238, 0.2508, 0.3249)
UX = (0.00716, 0.02307, 0.02172)
EXCESS = (7.38, 8.26, 0.0)
LOAD = 50.0  # kPa


def strip() -> Outcome:
    result = run_example("cam-clay")
    days, checks, plots = result.history["time_d"], [], []
    for quantity, column, reference, tolerance, scale in (
        ("settlement at the centre (m)", "centre.settlement_m", SETTLEMENT, 0.03, None),
        ("ux below the edge (m)", "edge.ux_m", UX, 0.05, None),
        ("excess pressure at mid-depth (kPa)", "middle.excess_kPa", EXCESS, 1 / LOAD, LOAD),
    ):
        computed = on_days(result, column)
        checks.append(worst(quantity, "independent code", reference, computed, tolerance, scale))
        curves = [
            Curve("peatfem", days[days > 1], result.history[column][days > 1]),
            Curve("OpenGeoSys", result.case.output.times, reference, "o"),
        ]
        plots.append(Plot("Time (days)", quantity, curves, log_x=True))
    return Outcome(checks, plots)
