"""A measured embankment on peat, unfitted. It checks settlement alone.

The figures are from tutorial 3 of Deltares' D-Settlement (github.com/Deltares/GEOLib, MIT licence).
"""

from peatfem.cases import examples
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.params.relations import sine

from .outcome import Curve, Outcome, Plot, on_days, worst
from .runs import run_all

DAYS = (24, 134, 162, 197, 276, 379, 527, 877)
MEASURED = (0.591, 1.166, 1.615, 2.220, 2.787, 3.141, 3.264, 3.413)  # m
ABC = {"clay": (0.05804, 0.1096, 0.01363), "peat": (0.08517, 0.2259, 0.02126)}


def in_abc(case: Case) -> Case:
    changes: dict[str, object] = {}
    for name, (a, b, c) in ABC.items():
        keys = {"soil": "abc", "CR": None, "RR": None, "Ca": None, "a": a, "b": b, "c": c}
        changes |= {f"layers.{name}.{key}": value for key, value in keys.items()}
    return case.replace(changes)


def embankment(model: str) -> Outcome:
    """The example is judged from its second reading on. The two variants are only reported."""
    case = Case.load(examples.path("measured-embankment"))
    by_ocr = {f"layers.{layer.name}.Ki_exponent": sine(layer.phi or 0) for layer in case.layers}
    variants = {"bjerrum": case, "abc": in_abc(case), "bjerrum, Ki from OCR": case.replace(by_ocr)}
    checks, curves = [], [Curve("measured", DAYS, MEASURED, "ko")]
    for name, result in zip(variants, run_all(variants.values(), model), strict=True):
        computed = on_days(result, "centre.settlement_m", DAYS)
        if name == "bjerrum":
            checks.append(
                worst("worst reading after the first (m)", "published", MEASURED[1:], computed[1:], 0.1)
            )
        for day, reading, value in zip(DAYS, MEASURED, computed, strict=True):
            checks.append(worst(f"{name}, day {day} (m)", "published", reading, value, None))
        curves.append(Curve(name, result.history["time_d"], result.history["centre.settlement_m"], "-"))
    return Outcome(checks, [Plot("Day", f"Settlement in {MODEL_NAMES[model]} (m)", curves, downward=True)])
