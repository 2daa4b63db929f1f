"""Seeded sections with geogrids, walls, berms, ditches and water, for the checks on the factor of safety."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT

COUNT = 40


def seeded_section(seed: int, sides: Sequence[int] | None = None) -> Case:
    """A half section; or a whole one with its walls and ditches on these `sides`: 1 for the right, −1 for the left."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return round(float(random.uniform(low, high)), 1)

    def spans(left: float, right: float) -> dict[int, list[float]]:
        return {side: sorted([side * left, side * right]) for side in sides or [1]}

    peat, clay, height = between(2, 5), between(2, 6), between(1.5, 3.5)
    embankment = {"crest_width": between(8, 20), "slope": between(1.5, 2.5), "unit_weight": between(17, 20)}
    toe = embankment["crest_width"] / 2 + embankment["slope"] * height
    sand = {"soil": "mohr-coulomb", "E": 30_000, "nu": 0.3, "phi": 35, "unit_weight": 19, "k": 1e-4}
    layers = [
        {"name": "peat", "thickness": peat, "soil": "peat", "wn": between(300, 800), "su": between(8, 16)},
        {"name": "clay", "thickness": clay, "soil": "clay", "pi": 40, "ocr": 1, "su": between(10, 25)},
        {"name": "sand", "thickness": 3, **sand},
    ]
    ground: dict[str, Any] = {"water_table": between(0.2, 1.0)}
    tables: dict[str, Any] = {"format": FORMAT, "ground": ground, "layers": layers, "embankment": embankment}
    has_geogrid, has_wall, has_berm, has_ditch, has_water = random.random(5) < [0.5, 0.35, 0.35, 0.5, 0.5]
    if has_geogrid:
        end = round(toe - between(0.2, 1), 1)
        geogrid = {"name": "geogrid", "EA": 2000, "strength": between(30, 200)}
        tables["geogrids"] = [geogrid | {"x": [-end if sides else 0, end]}]
    if has_berm:
        embankment |= {"berm_width": between(3, 8), "berm_height": round(height * between(0.3, 0.5), 1)}
        toe += embankment["berm_width"]
    if has_wall:
        x = round(toe + 0.5, 1)
        wall = {"depth": between(peat, peat + clay + 2), "max_moment": between(50, 300)}
        tables["walls"] = [wall | {"name": f"wall {side}", "x": side * x, "EI": 5e4} for side in sides or [1]]
    if has_ditch:
        rim, depth = round(toe + between(1.5, 4), 1), between(0.8, 1.6)
        ditches, level = spans(rim, rim + 3 * depth + between(1, 3)), -between(0.1, depth)
        tables["ditches"] = [
            {"name": f"ditch {n}", "x": x, "depth": depth, "slope": 1.5} for n, x in ditches.items()
        ]
        if has_water:
            tables["waters"] = [
                {"name": f"water {n}", "x": x, "level": level, "reach": 4} for n, x in ditches.items()
            ]
    if sides:
        ground["x"] = [-round(toe + 50), round(toe + 50)]
    return Case.model_validate(tables | {"stages": [{"name": "fill", "days": 10, "fill": height}]})
