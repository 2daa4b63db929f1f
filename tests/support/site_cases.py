"""Small sections for the tests of water, history and countermeasures."""

from peatfem.cases import Case

PEAT = {
    "name": "peat",
    "thickness": 3,
    "soil": "peat",
    "wn": 500,
    "li": 50,
    "pc": 25,
    "k": 1e-6,
}
FIRM = {"name": "firm", "thickness": 4, "soil": "elastic", "E": 2000, "nu": 0.3, "unit_weight": 16, "k": 1e-6}
ROAD = {"crest_width": 8, "slope": 2, "unit_weight": 18}


def site(layer=PEAT, **tables):
    plain = {"format": 3, "ground": {"water_table": 0.5}, "layers": [layer], "mesh": {"size": 1.5}}
    plain |= {"output": {"fields": False, "report": False}}
    analysis = {"second_opinion": False} | tables.pop("analysis", {})
    return Case.model_validate(plain | tables | {"analysis": analysis})


def stage(name, days, **keys):
    return {"name": name, "days": days, **keys}
