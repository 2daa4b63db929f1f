"""The shear modulus that falls with strain: at one point, and under a strip."""

import numpy as np

from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.runs.coupled import run_one_model
from peatfem.fem.materials.records import Clock
from peatfem.fem.point import strained

from .element_tests import specimen
from .outcome import Curve, Outcome, Plot, worst

G0, REFERENCE = 20_000.0, 1e-3  # kPa, and γr


def hyperbola(model: str) -> Outcome:
    """Simple shear inside the yield surface, against the hyperbolic stress–strain curve.

        τ = G0 γ/(1 + γ/γr)        up to γ = γr (√(G0/G_κ) − 1)

    There the tangent modulus has fallen to G_κ, the shear modulus from κ. Beyond it, τ rises in a line with G_κ.
    """
    soil, point = specimen(model)
    point["log_p0"] += 2
    point["G0"], point["reference_strain"] = G0, REFERENCE
    G_kappa = float(1.5 * (1 - 2 * soil.nu) / (1 + soil.nu) * point["stress"][0, :3].mean() / soil.kappa)
    strains, computed = np.geomspace(1e-6, 0.01, 13), []
    for step in np.diff(strains, prepend=0):
        point, _ = strained(soil, point, np.array([0, 0, 0, step / 2]), Clock(0.0, 0.0, False))
        computed.append(point["stress"][0, 3])
    on_hyperbola = np.minimum(strains, REFERENCE * (np.sqrt(G0 / G_kappa) - 1))
    exact = G0 * on_hyperbola / (1 + on_hyperbola / REFERENCE) + G_kappa * (strains - on_hyperbola)
    curves = [
        Curve("peatfem", strains, computed / strains / G0, "o"),
        Curve("closed form", strains, exact / strains / G0),
    ]
    check = worst("shear stress (kPa)", "analytical", exact, computed, 0.005)
    return Outcome([check], [Plot("Shear strain", "Secant G/G0", curves, log_x=True)])


def tiny_load(model: str) -> Outcome:
    """A strip of 0.01 kPa on clay that does not drain or creep. Its movement then depends on G alone."""
    shared = {"name": "clay", "thickness": 8, "unit_weight": 16, "k": 1e-12}
    tables = {
        "format": FORMAT,
        "ground": {"surcharge": 20},
        "loads": [{"name": "strip", "x": [0, 3]}],
        "stages": [{"name": "load", "days": 0, "loads": {"strip": 0.01}}],
        "probes": [{"name": "edge", "x": 3, "depth": 2}],
        "mesh": {"size": 0.5},
        "analysis": {"model": model, "large_strain": False},
        "output": {"fields": False},
    }
    clay, elastic = (
        run_one_model(Case.model_validate(tables | {"layers": [shared | soil]}))
        for soil in (
            {"soil": "clay", "pi": 40, "ocr": 2, "alpha": 0, "G0": G0},
            {"soil": "elastic", "E": 2 * G0, "nu": 0},
        )
    )
    return Outcome(
        [
            worst(name, "own run", elastic.history[column][-1], clay.history[column][-1], 0.02)
            for name, column in (
                ("settlement, against elastic ground (m)", "centre.settlement_m"),
                ("sideways movement, likewise (m)", "edge.ux_m"),
            )
        ]
    )
