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
    """The water table falls from the surface by d, in an elastic column of depth H and constrained modulus E.

        S = γw d²/(2 E) + γw d (H − d)/E

    Below the new water table the effective stress gains γw d. Over an aquifer that keeps its head, the mean gain
    is half of that, and so is the second term.
    """
    fall = 2.0
    case = _case(stages=[{"name": "pumping", "days": 10, "water_table": fall}, WAIT], analysis=SMALL)
    above, below = WATER * fall**2 / 2 / MODULUS, WATER * fall * (DEPTH - fall) / MODULUS
    over_aquifer = case.replace({"ground.base_head": 0})
    return Outcome(
        [
            worst("settlement (m)", "analytical", above + below, _last(case), 0.01),
            worst(
                "the same, over an aquifer that keeps its head",
                "analytical",
                above + below / 2,
                _last(over_aquifer),
                0.01,
            ),
        ]
    )


def _through_two_layers() -> tuple[float, float]:
    """The head (m) between two layers in steady vertical flow over an aquifer: by hand, and by finite elements.

    h = h_base (H1/k1)/(H1/k1 + H2/k2), with layer 1 on top
    """
    head = 2.0
    layers = [{"name": "a", "thickness": 4, **SOIL}, {"name": "b", "thickness": 6, **SOIL, "k": 5e-7}]
    model = problem(_case(layers=layers, ground={"base_head": head})).model
    between = model.has_pressure & (np.abs(model.nodes[:, 1] + 4) < 1e-9)
    return head * (4 / 1e-7) / (4 / 1e-7 + 6 / 5e-7), float(model.steady[between].mean() / WATER)


def seepage() -> Outcome:
    """Tóth's (1962) flow under a water table that slopes from side to side, over an impermeable base.

        h = Δ/2 + Σ 4Δ/(mπ)² cos(mπ x/L) cosh(mπ z/L)/cosh(mπ D/L)        m = 1, 3, 5, ...

    h is the head above the low side's water table, Δ the fall of the water table over the width L, z the height
    above the base, and D the mean saturated thickness. All are in m.
    """
    width, low, rise, ends = 20.0, -0.05, 0.02, 0.01
    waters = [
        {"name": "high", "x": [0, ends], "level": low + rise, "reach": width},
        {"name": "low", "x": [width - ends, width], "level": low, "reach": width},
    ]
    case = _case(ground={"x": [0, width], "base": "impermeable", "water_table": -low}, waters=waters)
    case = case.replace({"mesh.size": 0.5, "probes": [{"name": "deep", "x": 5, "depth": 5}]})
    model = problem(case).model
    compared = model.has_pressure & (model.nodes[:, 1] < -1)
    x, y = model.nodes[compared].T
    head = model.steady[compared] / WATER + model.water.table(x) - low
    wavenumber, depth = np.arange(1, 60, 2)[:, None] * np.pi / width, DEPTH + low + rise / 2
    series = (
        4
        * rise
        / (wavenumber * width) ** 2
        * np.cos(wavenumber * x)
        * np.cosh(wavenumber * (y + DEPTH))
        / np.cosh(wavenumber * depth)
    )
    expected, computed = _through_two_layers()
    return Outcome(
        [
            worst("head between two layers over an aquifer (m)", "analytical", expected, computed, 0.01),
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
                "property",
                0,
                1000 * _last(case, "deep.settlement_m"),
                0.01,
                0.1,
            ),
        ]
    )


def membrane() -> Outcome:
    """A geogrid over a gap of almost no stiffness sags to a circular arc under a liquid pressure p (kPa).

        T = p R = EA (θ/sin θ − 1)        R = b/sin θ        sag = R (1 − cos θ)

    T is the tension (kN/m), b half the span (m), R the radius and θ half the angle of the arc.
    """
    half_span, EA, pressure = 2.0, 2e6, 5000.0
    void = SOIL | {"name": "void", "thickness": 4, "E": 20, "unit_weight": 1e-5}
    rock = {"name": "abutment", "x": [half_span, 3], "depth": [0, 4], "stage": "abutment", **SOIL, "E": 1e11}
    case = _case(
        ground={"x": [0, 3], "water_table": 100},
        layers=[void],
        zones=[rock | {"unit_weight": 1e-5}],
        geogrids=[{"name": "sheet", "x": [0, 3], "EA": EA, "strength": 1e5}],
        loads=[{"name": "water", "x": [0, half_span], "kind": "liquid"}],
        stages=[{"name": "abutment", "days": 1}, {"name": "load", "days": 1, "loads": {"water": pressure}}],
    )
    angle = brentq(lambda a: EA * (a / np.sin(a) - 1) - pressure * half_span / np.sin(a), 0.01, 1.5)
    radius, summary = half_span / np.sin(angle), run_one_model(case).summary
    force = summary["geogrids"]["sheet"]["max_force_kN_per_m"]
    return Outcome(
        [
            worst("sag (m)", "analytical", radius * (1 - np.cos(angle)), summary["settlement_m"], 0.01),
            worst("force (kN/m)", "analytical", pressure * radius, force, 0.01),
        ]
    )


def excavation() -> Outcome:
    """Two digs over the whole width, of which the second goes under water.

    The floor heaves by Δσ′ H/E. Δσ′ is the effective weight removed, and H the thickness of soil that remains.
    """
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
    """Columns and soil have the same strain, so they share a wide load q by their moduli.

    ε = q/(a E_column + (1 − a) E_soil), with a the area ratio
    """
    area_ratio, column_modulus, load = 0.25, 10 * MODULUS, 100.0
    columns = {
        "name": "columns",
        "x": [0, 4],
        "depth": [0, DEPTH],
        "stage": "mixing",
        **SOIL,
        "E": column_modulus,
    }
    case = _case(
        ground={"x": [0, 4]},
        zones=[columns | {"area_ratio": area_ratio, "strength": 1000}],
        loads=[{"name": "wide"}],
        stages=[{"name": "mixing", "days": 1}, {"name": "load", "days": 10, "loads": {"wide": load}}, WAIT],
        analysis=SMALL,
    )
    result, strain = run_one_model(case), load / (area_ratio * column_modulus + (1 - area_ratio) * MODULUS)
    stress = result.tables["zones"]["columns.stress_kPa"]
    return Outcome(
        [
            worst("settlement (m)", "analytical", strain * DEPTH, result.summary["settlement_m"], 0.01),
            worst(
                "stress at the columns' foot (kPa)",
                "analytical",
                column_modulus * strain + (18 - WATER) * DEPTH,
                stress[-1],
                0.01,
            ),
        ]
    )
