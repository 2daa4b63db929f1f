"""Seeded jobs that combine digs, ditches, waters, widenings, walls, drains and a datum; and other ways to say them."""

from copy import deepcopy

import numpy as np
from site_cases import stage

from peatfem.cases import Case

SIDE = 36.0  # m from the centreline to each side of the section


def job(seed):
    """An old road or levee with new works to its right, as a case file's tables."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return round(float(rng.uniform(low, high)), 1)

    def has(chance):
        return rng.random() < chance

    peat = {"name": "peat", "thickness": between(2.4, 4), "soil": "peat", "wn": between(300, 700)}
    layers = [peat | {"pc": between(25, 35), "k": 3e-7}]
    if has(0.4):
        sand = {"name": "sand", "thickness": 1.5, "soil": "mohr-coulomb", "E": 20000, "nu": 0.3, "phi": 33}
        layers.append(sand | {"cohesion": 1, "unit_weight": 19, "k": 1e-4})
    height, shoulder, table = between(1.0, 1.5), between(2.5, 4), between(0.3, 0.6)
    toe = edge = shoulder + 2 * height
    tables = {
        "format": 3,
        "ground": {
            "water_table": table,
            "x": [-SIDE, SIDE],
            "base": "impermeable" if has(0.3) else "drained",
        },
        "layers": layers,
        "embankment": {"height": height, "crest_width": 2 * shoulder, "slope": 2, "unit_weight": 18},
        "limits": {"opening": "service", "residual_settlement": 0.05, "factor_of_safety": 1.5},
        "mesh": {"size": 1.5},
        "analysis": {"second_opinion": False},
        "output": {"report": False},
    }
    stages = [stage("digging", 10), stage("rest", 100), stage("old road", 150, level=height)]
    stages.append(stage("old years", between(1000, 4000)))
    widened, width = has(0.7), between(3.5, 5)
    if widened:
        top = [[shoulder, height], [shoulder + width, height], [toe + width, 0]]
        tables["fills"] = [{"name": "widening", "top": top, "unit_weight": between(12, 19)}]
        stages.append(stage("works", 120, level=height, levels={"widening": height}))
        edge = toe + width
    else:
        tables["loads"] = [{"name": "paving", "x": [-shoulder, shoulder]}]
        stages.append(stage("works", 60, loads={"paving": between(4, 8)}))
    if has(0.7):  # an old ditch: under the widening, or beyond the works
        left = toe + 0.5 if widened and has(0.6) else edge + 2
        tables["ditches"] = [
            {"name": "ditch", "x": [left, left + 2.4], "depth": between(0.5, 0.9), "slope": 1}
        ]
    if has(0.3):
        trench = {"name": "trench", "x": [edge + 6, edge + 9], "depth": [0, between(0.5, 1)], "slope": 1}
        tables["zones"] = [trench | {"soil": "none", "stage": "works"}]
    if has(0.3):
        wall = {
            "name": "wall",
            "x": edge + 1,
            "depth": 2.0,
            "EI": 2e4,
            "max_moment": 200,
            "max_deflection": 0.02,
        }
        tables["walls"] = [wall | {"stage": "works"}]
    if has(0.3):
        tables["drains"] = [
            {"x": [shoulder, edge], "depth": 2.0, "spacing": 1.5, "diameter": 0.05, "stage": "works"}
        ]
    if has(0.4):
        house = {"name": "house", "x": [edge + 10, edge + 16], "height": 5, "max_settlement": 0.005}
        tables["structures"] = [house]
    stages.append(stage("service", 1000))
    if has(0.4):
        tables["waters"] = [{"name": "river", "x": [-SIDE, -shoulder], "level": -table, "reach": 12}]
        flood = stage("flood", 4, waters={"river": between(0.1, 0.4)})
        stages.append(flood | ({"base_head": 0.1} if tables["ground"]["base"] == "drained" else {}))
    if has(0.5):
        tables["limits"]["uplift"] = 1.05
    if has(0.5):
        tables["limits"] |= {"crossfall_change": 0.003, "road_strain": 0.001}
    tables["analysis"]["datum"] = "works" if has(0.6) else "old road"
    return tables | {"stages": stages}


def with_the_ditch_dug(tables):
    for ditch in tables.pop("ditches", ()):
        zone = ditch | {"depth": [0, ditch["depth"]], "soil": "none", "stage": "digging"}
        tables["zones"] = [zone, *tables.get("zones", ())]


def with_a_split_layer(tables):
    peat, *others = tables["layers"]
    upper, lower = peat | {"thickness": 1.2}, peat | {"name": "lower", "thickness": peat["thickness"] - 1.2}
    tables["layers"] = [upper, lower, *others]


def with_split_stages(tables):
    """Rests are cut in two, and so is a ramp of load."""
    stages = []
    for whole in tables["stages"]:
        digs = any(zone["stage"] == whole["name"] for zone in tables.get("zones", ()))
        if whole.keys() <= {"name", "days", "loads"} and whole["name"] != "digging" and not digs:
            loads = {name: pressure / 2 for name, pressure in whole.get("loads", {}).items()}
            stages.append(whole | {"days": whole["days"] / 2, "loads": loads})
            whole = whole | {"name": f"{whole['name']}, later", "days": whole["days"] / 2}
        stages.append(whole)
    tables["stages"] = stages


def with_the_embankment_as_a_fill(tables):
    fill = tables.pop("embankment")
    height, shoulder = fill["height"], fill["crest_width"] / 2
    toe = shoulder + fill["slope"] * height
    top = [[-toe, 0], [-shoulder, height], [shoulder, height], [toe, 0]]
    tables["fills"] = [
        {"name": "road", "top": top, "unit_weight": fill["unit_weight"]},
        *tables.get("fills", ()),
    ]
    for each in [each for each in tables["stages"] if "level" in each]:
        each["levels"] = {"road": each.pop("level")} | each.get("levels", {})


def mirrored(tables):
    for item in [item for items in tables.values() if isinstance(items, list) for item in items]:
        if "x" in item:
            item["x"] = [-x for x in item["x"][::-1]] if isinstance(item["x"], list) else -item["x"]
        if "top" in item:
            item["top"] = [[-x, y] for x, y in item["top"][::-1]]


OTHER_WAYS = (
    with_the_ditch_dug,
    with_a_split_layer,
    with_split_stages,
    with_the_embankment_as_a_fill,
    mirrored,
)


def case_of(seed, model, ways=()):
    tables = deepcopy(job(seed))
    for way in ways:
        way(tables)
    return Case.model_validate(tables).replace({"analysis.model": model})


def figures(summary, is_mirrored=False):
    """What must not depend on how the job is described: the movements in m, and the other figures."""
    right, left = ("left", "right") if is_mirrored else ("right", "left")
    movements = {key: summary[key] for key in ("settlement_m", "max_heave_m")}
    movements["largest settlement"] = summary["max_settlement"]["settlement_m"]
    movements["largest lateral"] = summary["max_lateral"]["movement_m"]
    for key in ("residual", "road"):
        movements[key] = summary[key]["settlement_m"]
    movements["across the gauge"] = 3 * summary["road"]["crossfall_change"]
    movements["along the gauge"] = 3 * summary["road"]["strain"]
    for name, side in (("right", right), ("left", left)):
        for key in ("max_settlement_m", "max_heave_m"):
            movements[f"{name} {key}"] = summary["surface"][side][key]
    for table, key in (("structures", "max_settlement_m"), ("walls", "max_deflection_m")):
        movements |= {name: item[key] for name, item in summary.get(table, {}).items()}
    others = {"factor": summary["stability"]["factor"], "in place": summary["fill_in_place_m"]}
    others["thickest"] = max(
        fill["in_place_m"] for each in summary["stages"].values() for fill in each["fills"].values()
    )
    others["volume"] = sum(each["volume_m3_per_m"] for each in summary["stages"].values())
    others |= {f"uplift {name}": uplift["factor"] for name, uplift in summary.get("uplift", {}).items()}
    return movements, others
