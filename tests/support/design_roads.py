"""Seeded roads to design: with thicknesses, levels or a drawn profile, and drains, vacuum, a geogrid or a datum."""

import numpy as np
from site_cases import stage

from peatfem.cases import Case

KINDS = ("thickness", "drawn", "thickness", "drawn", "level")


def road(seed):
    rng = np.random.default_rng(1000 + seed)

    def between(low, high, digits=1):
        return round(float(rng.uniform(low, high)), digits)

    def has(chance):
        return rng.random() < chance

    kind, height, preload = KINDS[seed % len(KINDS)], between(1.2, 2.2), between(0.5, 1.0)
    layers = [{"name": "peat", "thickness": between(2, 3.5), "soil": "peat", "wn": between(300, 700)}]
    if has(0.6):
        layers.append(
            {
                "name": "clay",
                "thickness": between(2, 4),
                "soil": "clay",
                "pi": 35,
                "wn": 55,
                "pop": between(15, 35),
            }
        )
    embankment = {"crest_width": between(8, 12), "slope": between(1.8, 2.5), "unit_weight": 18}
    key = "fill" if kind == "thickness" else "level"
    final = height + (0.7 if kind == "thickness" else 0)
    tables = {
        "format": 3,
        "ground": {"water_table": between(0.2, 0.6), "x": [0, 40]},
        "layers": layers,
        "embankment": embankment | ({"height": height} if kind == "drawn" else {}),
        "limits": {
            "opening": "service",
            "factor_of_safety": between(1.15, 1.3, 2),
            "residual_settlement": between(0.05, 0.15, 2),
        },
        "design": {"pace": ["filling"], "rest": "preload", "max_rate": float(rng.choice([0.05, 0.1]))},
        "mesh": {"size": 2.0},
        "output": {"fields": False, "report": False},
    }
    stages = [stage("filling", 200, **{key: round(final + preload, 1)}), stage("preload", 200)]
    if has(0.7):
        depth = sum(layer["thickness"] for layer in layers) - 1.2
        tables["drains"] = [
            {"x": [0, 12], "depth": depth, "spacing": between(1.0, 1.6), "diameter": 0.05, "stage": "filling"}
        ]
        if has(0.3):
            stages[0]["vacuum"] = 30
    if has(0.4):
        tables["geogrids"] = [
            {"name": "basal", "x": [0, embankment["crest_width"] / 2 + 2], "EA": 2000, "strength": 150}
        ]
    if has(0.25):
        stages.insert(0, stage("history", 3650))
        tables["analysis"] = {"datum": "filling"}
    removal = stage("removal", 10, **{key: round(final, 1)}) | (
        {"vacuum": 0} if "vacuum" in stages[-2] else {}
    )
    return Case.from_dict(tables | {"stages": [*stages, removal, stage("service", 1825)]})
