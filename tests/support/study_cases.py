"""What the tests of studies share. Hand methods and columns keep them cheap."""

from dataclasses import replace

from peatfem.cases import Case, examples
from peatfem.cases.studies.parametric.methods import METHODS, SETTLEMENT, MemberResult

WN, LI, LOAD = "layers.peat.wn", "layers.peat.li", "stages.load.loads.wide"
COLUMN = Case.load(examples.path("noto-column")).replace({"output.report": False})
# Analytical: 5 m with nu = 0 and E = 1000 kPa ends at load/200 m.
SOIL = {"name": "soil", "thickness": 5, "soil": "elastic", "E": 1000, "nu": 0, "unit_weight": 18, "k": 1e-7}
ELASTIC = COLUMN.replace({"layers": [SOIL]})


def uniform(low, high):
    return {"distribution": "uniform", "min": low, "max": high}


def add_method(monkeypatch, member):
    monkeypatch.setitem(METHODS, "trial", replace(METHODS["terzaghi"], run=member))


def linear(case, settings):
    """Settles load/100 m evenly over 100 days, but collapses half way under more than 90 kPa."""
    load = case.stages[0].loads["wide"]
    if load > 90:
        return MemberResult("collapsed", "slipped", {SETTLEMENT: 0.01}, [], [0, 50], [0, load / 200])
    return MemberResult("finished", "", {SETTLEMENT: load / 100}, [], [0, 100], [0, load / 100])
