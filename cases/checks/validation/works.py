"""Vertical drains against Hansbo's unit cell, and a wall against the simply supported beam."""

import math
from dataclasses import replace

import numpy as np

from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.analyses.coupled.records import DAY
from peatfem.cases.analyses.coupled.works import wall_nodes
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.runs.coupled import run_one_model
from peatfem.fem.beams import bending_moments
from peatfem.fem.march import march
from peatfem.fem.materials.records import WATER
from peatfem.fem.model import NOTHING
from peatfem.fem.step import Stepper

from .outcome import Curve, Outcome, Plot, on_days, worst

DEPTH, LOAD, E = 10.0, 50.0, 1000.0  # m, kPa and kPa


def _case(soil: dict[str, float], **tables: object) -> Case:
    layer = {"name": "soil", "thickness": DEPTH, "soil": "elastic", "nu": 0, "unit_weight": WATER, **soil}
    small = {"analysis": {"large_strain": False}, "ground": {"base": "impermeable"}}
    return Case.model_validate({"format": FORMAT, "layers": [layer], **small, **tables})


def hansbo() -> Outcome:
    """Radial flow alone, to band drains 1.2 m apart in a square, against Hansbo (1981).

        U = 1 − exp(−8 Th/μ)        Th = ch t/de²        ch = kh E/γw
        μ = ln(de/ds) + (kh/ks) ln(ds/dw) − 3/4 + π z (2 L − z) kh/qw

    de, ds and dw are the diameters of the unit cell, the smear zone and the drain (m). kh/ks is the smear ratio,
    L the drain's length and qw its discharge capacity (m³/day). U is averaged over the depth z.
    """
    kh, days, z = 1e-8, np.array([2.0, 5, 10, 20, 50, 100]), np.linspace(0.005, DEPTH - 0.005, 1000)
    cell_diameter = 1.2 * 2 / math.sqrt(math.pi)
    smear = {"smear_diameter": 0.2, "smear_ratio": 3}
    mu_with_smear = math.log(cell_diameter / 0.2) + 3 * math.log(0.2 / 0.05) - 0.75
    well_resistance = np.pi * z * (2 * DEPTH - z) * kh * DAY / 0.05
    variants = {
        "ideal drain": ({}, math.log(cell_diameter / 0.05) - 0.75 + 0 * z),
        "smear": (smear, mu_with_smear + 0 * z),
        "smear and well resistance": ({**smear, "discharge": 0.05}, mu_with_smear + well_resistance),
        "vacuum in place of the load": (smear, mu_with_smear + 0 * z),
    }
    checks, curves = [], []
    for name, (keys, mu) in variants.items():
        load = {"vacuum": LOAD} if "vacuum" in name else {"loads": {"wide": LOAD}}
        case = _case(
            {"E": E, "k": 1e-14, "kh": kh},
            drains=[{"depth": DEPTH, "spacing": 1.2, "diameter": 0.05, **keys}],
            loads=[{"name": "wide"}],
            stages=[{"name": "load", "days": 0, **load}, {"name": "wait", "days": 100}],
            output={"times": days.tolist(), "fields": False},
        )
        exact = 1 - np.exp(-8 * np.outer(kh * DAY * E / WATER * days / cell_diameter**2, 1 / mu)).mean(axis=1)
        computed = on_days(run_one_model(case), "centre.settlement_m") / (LOAD * DEPTH / E)
        checks.append(worst(f"degree of consolidation, {name}", "analytical", exact, computed, 0.02))
        if "vacuum" not in name:
            curves += [Curve(f"Hansbo, {name}", days, exact), Curve("peatfem", days, computed, "o")]
    plot = Plot("Time (days)", "Degree of consolidation", curves, log_x=True, downward=True)
    return Outcome(checks, [plot])


def wall() -> Outcome:
    """An impermeable wall, pinned at the base and propped at the top, in soil as soft as a liquid.

    A load q on one side then presses on it evenly, so it is a simply supported beam of length L:

        w = q s (L³ − 2 L s² + s³)/(24 EI)        M = q s (L − s)/2

    s is the height above the base (m), w the deflection (m) and M the bending moment (kN·m/m).
    """
    EI = 1e5
    case = _case(
        {"E": 1e-3, "k": 1e-9},
        ground={"x": [0, 20]},
        walls=[{"name": "wall", "x": 10, "depth": DEPTH, "EI": EI}],
        loads=[{"name": "behind", "x": [0, 10]}],
        stages=[{"name": "load", "days": 0, "loads": {"behind": LOAD}}],
        mesh={"size": 1.0, "uniform": True},
    )
    task = problem(case)
    nodes, unknowns = wall_nodes(task.model, task.case.walls[0]), task.model.unknowns.copy()
    unknowns[unknowns == unknowns[nodes[-1], 0]] = NOTHING
    stepper = Stepper(replace(task.model, unknowns=unknowns))
    *_, state = march(stepper, task.load_path, task.control, stepper.first)
    s = task.model.nodes[nodes, 1] + DEPTH
    deflection = LOAD * s * (DEPTH**3 - 2 * DEPTH * s**2 + s**3) / (24 * EI)
    moment = LOAD * s * (DEPTH - s) / 2
    fe_deflection, fe_moment = state.field[nodes, 0], -bending_moments(s, state.forces[nodes, 0])
    checks = [
        worst("deflection (m)", "analytical", deflection, fe_deflection, 0.01, deflection.max()),
        worst("bending moment (kN·m/m)", "analytical", moment, fe_moment, 0.01, moment.max()),
    ]
    curves = [Curve("beam theory", moment, DEPTH - s), Curve("peatfem", fe_moment, DEPTH - s, "o")]
    return Outcome(checks, [Plot("Bending moment (kN·m/m)", "Depth (m)", curves, downward=True)])
