"""Consolidation of elastic soil: Terzaghi's column, Mandel's slab and a strip load."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.analyses.coupled.records import DAY
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.runs.coupled import run_one_model
from peatfem.fem.march import march
from peatfem.fem.materials.records import WATER
from peatfem.fem.model import NOTHING, Groundwater, free_unknowns
from peatfem.fem.step import Stepper
from peatfem.fem.tensors import Floats

from .outcome import Check, Curve, Outcome, Plot, on_days, worst
from .runs import run_example

E, NU, LOAD, SIZE = 1000.0, 0.2, 10.0, 1.0  # E and LOAD are in kPa; SIZE is the drainage length, m
CONFINED = E * (1 - NU) / ((1 + NU) * (1 - 2 * NU))  # the constrained modulus, kPa
TIMES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # k makes cv 1 m²/day, so these are time factors too


def column() -> Case:
    soil = {"soil": "elastic", "E": E, "nu": NU, "unit_weight": WATER, "k": WATER / CONFINED / DAY}
    return Case.model_validate(
        {
            "format": FORMAT,
            "ground": {"base": "impermeable"},
            "layers": [{"name": "soil", "thickness": SIZE, **soil}],
            "loads": [{"name": "wide"}],
            "stages": [{"name": "load", "days": 0, "loads": {"wide": LOAD}}, {"name": "wait", "days": 1}],
            "probes": [{"name": "base", "x": 0, "depth": SIZE}],
            "analysis": {"large_strain": False},
            "output": {"times": TIMES, "fields": False},
        }
    )


def _terzaghi(times: Floats) -> tuple[Floats, Floats]:
    """The settlement S (m) and the excess pore pressure u at the impermeable base (kPa), by Terzaghi's series.

        S = (q H/E_oed) (1 − Σ (2/M²) exp(−M² Tv))
        u = q Σ (2/M) sin M exp(−M² Tv)                M = π (n + 1/2), n = 0, 1, ...

    q is the load, H the drainage length and E_oed the constrained modulus. `times` holds the time factors Tv.
    """
    roots = np.pi * (np.arange(200) + 0.5)
    decay = np.exp(-np.outer(times, roots**2))
    return LOAD * SIZE / CONFINED * (1 - decay @ (2 / roots**2)), LOAD * decay @ (2 / roots * np.sin(roots))


def terzaghi() -> Outcome:
    result, plot_times = run_one_model(column()), np.geomspace(TIMES[0], TIMES[-1], 100)
    settlement, pressure = _terzaghi(np.array(TIMES))
    computed, at_base = on_days(result, "centre.settlement_m"), on_days(result, "base.excess_kPa")
    checks = [
        worst("settlement (m)", "analytical", settlement, computed, 0.01),
        worst("pressure at the base (kPa)", "analytical", pressure, at_base, 0.01, LOAD),
    ]
    curves = [Curve("Terzaghi", plot_times, _terzaghi(plot_times)[0]), Curve("peatfem", TIMES, computed, "o")]
    return Outcome(checks, [Plot("Time factor", "Settlement (m)", curves, log_x=True, downward=True)])


def _mandel(times: Floats) -> tuple[Floats, Floats]:
    """The plate's settlement S (m) and the excess pore pressure u on the axis (kPa), by Mandel's series.

        S = q H/(2 G) (1 − ν − Σ A sin a cos a)
        u = q Σ A sin a (1 − cos a)                    A = exp(−a² Tv)/(a − sin a cos a)

    The sums run over the positive roots a of tan a = a (1 − ν)/(1/2 − ν). q is the load, H half the slab's height
    and width, and G the shear modulus. `times` holds the time factors Tv. Grains and water are incompressible.
    """
    coefficient = (1 - NU) / (0.5 - NU)
    brackets = [(n * np.pi + 1e-6, (n + 0.5) * np.pi) for n in range(200)]
    roots = np.array([brentq(lambda a: np.sin(a) - coefficient * a * np.cos(a), *ends) for ends in brackets])
    sin, cos, G = np.sin(roots), np.cos(roots), E / (2 * (1 + NU))
    decay = np.exp(-np.outer(times, roots**2)) / (roots - sin * cos)
    return LOAD * SIZE / (2 * G) * (1 - NU - decay @ (sin * cos)), LOAD * decay @ (sin * (1 - cos))


def _slab(cells: int, tolerance: float) -> tuple[Floats, Floats]:
    """The plate's settlement (m) and the excess pore pressure on the axis (kPa) at TIMES, by finite elements.

    The mesh is a quarter of Mandel's slab: smooth rigid plates above and below, and a free, drained side.
    """
    changes = {"ground.x": [0, SIZE], "loads.wide.x": [0, SIZE], "analysis.tolerance": tolerance}
    task = problem(column().replace({**changes, "mesh": {"size": SIZE / cells, "uniform": True}}))
    x, y = task.model.nodes.T
    unknowns = free_unknowns(len(x))
    unknowns[x == 0, 0] = unknowns[y == -SIZE, 1] = NOTHING
    unknowns[y == 0, 1] = unknowns[y == 0, 1][0]
    model = replace(task.model, unknowns=unknowns, drains=x == SIZE, water=Groundwater.level(SIZE))
    stepper, probes = Stepper(model), Points(model, [0, 0], [0, SIZE / 2])
    states = march(stepper, task.load_path, task.control, stepper.first)
    rows = np.array([probes.read(state) for state in states if state.time in TIMES])
    return rows[:, 0, 0], rows[:, 1, 2]


def mandel() -> Outcome:
    settlement, pressure = _mandel(np.array(TIMES))
    fe_settlement, fe_pressure = _slab(20, 0.01)
    plot_times = np.geomspace(1e-3, 1, 100)
    exact_peak, fe_peak = 2 * pressure.max() / LOAD, 2 * fe_pressure.max() / LOAD
    checks = [
        worst("settlement (m)", "analytical", settlement, fe_settlement, 0.01),
        worst("pressure on the axis (kPa)", "analytical", pressure, fe_pressure, 0.01, LOAD / 2),
        worst("its peak over its first value", "analytical", exact_peak, fe_peak, 0.01),
    ]
    curves = [Curve("Mandel", plot_times, _mandel(plot_times)[1]), Curve("peatfem", TIMES, fe_pressure, "o")]
    return Outcome(checks, [Plot("Time factor", "Pressure on the axis (kPa)", curves, log_x=True)])


def strip() -> Outcome:
    """On days 1, 30, 300 and 10,000. The reference is exact in time, by Laplace inversion on a fine mesh."""
    result, excess = run_example("strip"), [28.84, 27.95, 7.31]
    references = [
        ("settlement at the centre (m)", "centre.settlement_m", [0.1746, 0.2202, 0.3120, 0.3543]),
        ("ux below the edge (m)", "edge.ux_m", [0.0927, 0.0759, 0.0482, 0.0407]),
        ("excess pressure at mid-depth (kPa)", "middle.excess_kPa", excess),
    ]
    checks = [
        worst(quantity, "independent code", reference, on_days(result, name)[: len(reference)], 0.01)
        for quantity, name, reference in references
    ]
    curves = [
        Curve("peatfem", result.history["time_d"][2:], result.history["middle.excess_kPa"][2:]),
        Curve("reference", result.case.output.times, [*excess, 0], "o"),
    ]
    return Outcome(checks, [Plot("Time (days)", "Excess pressure at mid-depth (kPa)", curves, log_x=True)])


def _order(name: str, counts: list[int], errors: list[float]) -> tuple[Check, Curve]:
    """The order of convergence, ln(e1/e2)/ln(n2/n1), from the last two errors e and counts n. It should be 2."""
    order = np.log(errors[-2] / errors[-1]) / np.log(counts[-1] / counts[-2])
    return worst(f"order in {name}", "analytical", 2, order, 0.15), Curve(name, counts, errors, "o-")


def rates() -> Outcome:
    """The error in Mandel's pressure as cells halve, and in Terzaghi's settlement as equal steps halve."""
    cells, steps = [2, 4, 8], [16, 32, 64]
    by_mesh = [abs(_slab(n, 2e-4)[1][-2] / _mandel(np.array(TIMES))[1][-2] - 1) for n in cells]
    by_step = []
    for n in steps:
        times = np.linspace(0, 1, n + 1)[1:].tolist()
        case = column().replace({"analysis.step_times": times, "output.times": [1], "mesh.refine": 8})
        result = run_one_model(case)
        by_step.append(abs(on_days(result, "centre.settlement_m")[0] / _terzaghi(np.ones(1))[0][0] - 1))
    mesh_check, mesh_curve = _order("mesh size", cells, by_mesh)
    step_check, step_curve = _order("step size", steps, by_step)
    plot = Plot("Cells across, or steps", "Relative error", [mesh_curve, step_curve], log_x=True, log_y=True)
    return Outcome([mesh_check, step_check], [plot])
