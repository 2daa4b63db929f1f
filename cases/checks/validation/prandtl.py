"""Prandtl's collapse load of a strip on undrained clay, (2 + π) su."""

import math

from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.runs.coupled import run_one_model

from .outcome import Curve, Outcome, Plot, worst

STRENGTH = 10.0  # su, kPa


def footing() -> Case:
    """Loaded past its limit in a day, in which the clay does not drain."""
    clay = {"soil": "mohr-coulomb", "E": 10_000, "nu": 0.3, "phi": 0, "cohesion": STRENGTH, "k": 1e-12}
    return Case.model_validate(
        {
            "format": FORMAT,
            "ground": {"x": [0, 8], "surcharge": 50},
            "layers": [{"name": "clay", "thickness": 4, "unit_weight": 16, **clay}],
            "loads": [{"name": "strip", "x": [0, 1]}],
            "stages": [{"name": "load", "days": 1, "loads": {"strip": 7 * STRENGTH}}],
            "mesh": {"size": 0.125},
            "analysis": {"large_strain": False},
            "output": {"fields": False},
        }
    )


def prandtl() -> Outcome:
    result, exact = run_one_model(footing()), (2 + math.pi) * STRENGTH
    load, settlement = result.centreline["load_kPa"], result.centreline["settlement_m"]
    collapse_load = load[-1] if result.status == "collapsed" else math.nan
    curves = [Curve("peatfem", settlement, load), Curve("Prandtl", [0, settlement[-1]], [exact, exact], "--")]
    check = worst("collapse load (kPa)", "analytical", exact, collapse_load, 0.05)
    return Outcome([check], [Plot("Settlement (m)", "Load (kPa)", curves)])
