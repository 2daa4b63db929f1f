"""Drawdown, seepage, a membrane, an excavation and mixed columns, each against a closed form."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.runs.coupled import run_one_model
from peatfem.params.relations import WATER

from .outcome import Outcome, worst

DEPTH, MODULUS = 10.0, 5000.0  # m, and kPa with no lateral strain
SOIL = {"soil": "elastic", "E": MODULUS, "nu": 0.0, "unit_weight": 18, "k": 1e-7}
SMALL = {"large_strain": False}
WAIT = {"name": "wait", "days": 5000}


def _case(**tables: Any) -> Case:
    plain = {"format": FORMAT, "layers": [{"name": "soil", "thickness": DEPTH, **SOIL}], "stages": [WAIT]}
    return Case.model_validate(plain | {"output": {"fields": False}} | tables)


def _last(case: Case, column: str = "centre.settlement_m") -> float:
    return float(run_one_model(case).history[column][-1])


def drawdown() -> Outcome:
    """From the surface down by d. Below that the effective stress gains γw d, or half as much over a fixed head."""
    fall = 2.0
    case = _case(stages=[{"name": "pumping", "days": 10, "water_table": fall}, WAIT], analysis=SMALL)
    above, below = WATER * fall**2 / 2 / MODULUS, WATER * fall * (DEPTH - fall) / MODULUS
    held = case.replace({"ground.base_head": 0})
    return Outcome(
        [
            worst("settlement (m)", "analytical", above + below, _last(case), 0.01),
            worst(
                "the same, over an aquifer that keeps its head",
                "analytical",
                above + below / 2,
                _last(held),
                0.01,
            ),
        ]
    )


def _through_two_layers() -> tuple[float, float]:
    """The head between them, by hand and as found."""
    head, layers = (
        2.0,
        [{"name": "a", "thickness": 4, **SOIL}, {"name": "b", "thickness": 6, **SOIL, "k": 5e-7}],
    )
    model = problem(_case(layers=layers, ground={"base_head": head})).model
    between = model.has_pressure & (np.abs(model.nodes[:, 1] + 4) < 1e-9)
    return head * (4 / 1e-7) / (4 / 1e-7 + 6 / 5e-7), float(model.steady[between].mean() / WATER)


def seepage() -> Outcome:
    """Tóth's (1962) flow under a water table that slopes from side to side, over an impermeable base."""
    width, low, rise, ends = 20.0, -0.05, 0.02, 0.01
    waters = [
        {"name": "high", "x": [0, ends], "level": low + rise, "reach": width},
        {"name": "low", "x": [width - ends, width], "level": low, "reach": width},
    ]
    case = _case(ground={"x": [0, width], "base": "impermeable", "water_table": -low}, waters=waters)
    case = case.replace({"mesh.size": 0.5, "probes": [{"name": "deep", "x": 5, "depth": 5}]})
    model = problem(case).model
    on = model.has_pressure & (model.nodes[:, 1] < -1)
    x, y = model.nodes[on].T
    head = model.steady[on] / WATER + model.water.table(x) - low
    n, depth = np.arange(1, 60, 2)[:, None] * np.pi / width, DEPTH + low + rise / 2
    series = 4 * rise / (n * width) ** 2 * np.cos(n * x) * np.cosh(n * (y + DEPTH)) / np.cosh(n * depth)
    expected, found = _through_two_layers()
    return Outcome(
        [
            worst("head between two layers over an aquifer (m)", "analytical", expected, found, 0.01),
            worst(
                "head under a sloping water table (m)",
                "analytical",
                rise / 2 + series.sum(axis=0),
                head,
                0.01,
                rise,
            ),
            worst(
                "its movement in 5000 days (mm)",
                "requirement",
                0,
                1000 * _last(case, "deep.settlement_m"),
                0.01,
                0.1,
            ),
        ]
    )


def membrane() -> Outcome:
    """A geogrid over a gap of next to no stiffness sags to a circle: T = p R, and its stretch gives T."""
    half, EA, pressure = 2.0, 2e6, 5000.0
    void = SOIL | {"name": "void", "thickness": 4, "E": 20, "unit_weight": 1e-5}
    rock = {"name": "abutment", "x": [half, 3], "depth": [0, 4], "stage": "abutment", **SOIL, "E": 1e11}
    case = _case(
        ground={"x": [0, 3], "water_table": 100},
        layers=[void],
        zones=[rock | {"unit_weight": 1e-5}],
        geogrids=[{"name": "sheet", "x": [0, 3], "EA": EA, "strength": 1e5}],
        loads=[{"name": "water", "x": [0, half], "kind": "liquid"}],
        stages=[{"name": "abutment", "days": 1}, {"name": "load", "days": 1, "loads": {"water": pressure}}],
    )
    angle = brentq(lambda a: EA * (a / np.sin(a) - 1) - pressure * half / np.sin(a), 0.01, 1.5)
    radius, summary = half / np.sin(angle), run_one_model(case).summary
    force = summary["geogrids"]["sheet"]["max_force_kN_per_m"]
    return Outcome(
        [
            worst("sag (m)", "analytical", radius * (1 - np.cos(angle)), summary["settlement_m"], 0.01),
            worst("force (kN/m)", "analytical", pressure * radius, force, 0.01),
        ]
    )


def excavation() -> Outcome:
    """Two digs over the whole width, of which the second goes under water. The floor rises by the weight taken off."""
    digs = [
        {"name": name, "x": [0, 4], "depth": depth, "stage": name, "soil": "none"}
        for name, depth in (("first", [0, 1]), ("second", [1, 3]))
    ]
    stages = [{"name": "first", "days": 10}, {"name": "second", "days": 10}, WAIT]
    case = _case(ground={"x": [0, 4], "water_table": 1}, zones=digs, stages=stages)
    relief = 18 * 1 + (18 - WATER) * 2
    return Outcome(
        [worst("heave of the floor (m)", "analytical", relief * (DEPTH - 3) / MODULUS, -_last(case), 0.01)]
    )


def composite() -> Outcome:
    """Columns and soil under one strain share a wide load by their moduli."""
    ratio, stiff, load = 0.25, 10 * MODULUS, 100.0
    columns = {"name": "columns", "x": [0, 4], "depth": [0, DEPTH], "stage": "mixing", **SOIL, "E": stiff}
    case = _case(
        ground={"x": [0, 4]},
        zones=[columns | {"area_ratio": ratio, "strength": 1000}],
        loads=[{"name": "wide"}],
        stages=[{"name": "mixing", "days": 1}, {"name": "load", "days": 10, "loads": {"wide": load}}, WAIT],
        analysis=SMALL,
    )
    result, strain = run_one_model(case), load / (ratio * stiff + (1 - ratio) * MODULUS)
    stress = result.tables["zones"]["columns.stress_kPa"]
    return Outcome(
        [
            worst("settlement (m)", "analytical", strain * DEPTH, result.summary["settlement_m"], 0.01),
            worst(
                "stress at the columns' foot (kPa)",
                "analytical",
                stiff * strain + (18 - WATER) * DEPTH,
                stress[-1],
                0.01,
            ),
        ]
    )
