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

DEPTH, LOAD, E = 10.0, 50.0, 1000.0


def _case(soil: dict[str, float], **tables: object) -> Case:
    layer = {"name": "soil", "thickness": DEPTH, "soil": "elastic", "nu": 0, "unit_weight": WATER, **soil}
    small = {"analysis": {"large_strain": False}, "ground": {"base": "impermeable"}}
    return Case.model_validate({"format": FORMAT, "layers": [layer], **small, **tables})


def hansbo() -> Outcome:
    """Radial flow alone, to band drains 1.2 m apart in a square: U = 1 − exp(−8 Th/μ) (Hansbo 1981)."""
    kh, days, z = 1e-8, np.array([2.0, 5, 10, 20, 50, 100]), np.linspace(0.005, DEPTH - 0.005, 1000)
    cell = 1.2 * 2 / math.sqrt(math.pi)
    smear = {"smear_diameter": 0.2, "smear_ratio": 3}
    smeared = math.log(cell / 0.2) + 3 * math.log(0.2 / 0.05) - 0.75
    well_resistance = np.pi * z * (2 * DEPTH - z) * kh * DAY / 0.05
    variants = {
        "ideal drain": ({}, math.log(cell / 0.05) - 0.75 + 0 * z),
        "smear": (smear, smeared + 0 * z),
        "smear and well resistance": ({**smear, "discharge": 0.05}, smeared + well_resistance),
        "vacuum in place of the load": (smear, smeared + 0 * z),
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
        exact = 1 - np.exp(-8 * np.outer(kh * DAY * E / WATER * days / cell**2, 1 / mu)).mean(axis=1)
        found = on_days(run_one_model(case), "centre.settlement_m") / (LOAD * DEPTH / E)
        checks.append(worst(f"degree of consolidation, {name}", "analytical", exact, found, 0.02))
        if "vacuum" not in name:
            curves += [Curve(f"Hansbo, {name}", days, exact), Curve("peatfem", days, found, "o")]
    plot = Plot("Time (days)", "Degree of consolidation", curves, log_x=True, downward=True)
    return Outcome(checks, [plot])


def wall() -> Outcome:
    """An impermeable wall, pinned at the base and propped at the top, in soil as soft as a liquid.

    A load on one side then presses on it evenly.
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
    found = state.field[nodes, 0], -bending_moments(s, state.forces[nodes, 0])
    checks = [
        worst("deflection (m)", "analytical", deflection, found[0], 0.01, deflection.max()),
        worst("bending moment (kN·m/m)", "analytical", moment, found[1], 0.01, moment.max()),
    ]
    curves = [Curve("beam theory", moment, DEPTH - s), Curve("peatfem", found[1], DEPTH - s, "o")]
    return Outcome(checks, [Plot("Bending moment (kN·m/m)", "Depth (m)", curves, downward=True)])
