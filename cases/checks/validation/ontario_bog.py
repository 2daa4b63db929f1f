"""Peat's defaults on a bog outside Hokkaido: the wetter section of Bloomington Road, Ontario.

The water content, the fill and the settlements are from the abstract of Rowe, MacLean and Barsvary (1984),
"The observed behaviour of a geotextile-reinforced embankment constructed on peat". The rest is assumed.
"""

from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT

from .outcome import Outcome, on_days, worst
from .runs import run_all

DAYS, MEASURED = (60, 240), (3.1, 4.6)  # m, after each stage


def road() -> Case:
    return Case.model_validate(
        {
            "format": FORMAT,
            "ground": {"water_table": 0.1},
            "layers": [{"name": "peat", "thickness": 7.6, "soil": "peat", "wn": 785}],
            "embankment": {"crest_width": 14, "slope": 1.5, "unit_weight": 20},
            "geogrids": [{"name": "fabric", "x": [0, 15.65], "EA": 2000, "strength": 1000}],
            "stages": [
                {"name": "stage 1", "days": 15, "fill": 2.74},
                {"name": "rest 1", "days": 45},
                {"name": "stage 2", "days": 30, "fill": 6.1},
                {"name": "rest 2", "days": 150},
            ],
        }
    )


def settlements(model: str) -> Outcome:
    """The defaults are judged. The other `pop` and `k` were chosen after seeing the measurements."""
    softer = road().replace({"layers.peat.pop": 4, "layers.peat.k": 2e-5})
    default, chosen = (
        on_days(result, "centre.settlement_m", DAYS) for result in run_all([road(), softer], model)
    )
    checks = [worst("settlement, the worse stage (m)", "published", MEASURED, default, 0.2)]
    for name, computed in (("defaults", default), ("pop 4 kPa and k 2e-5 m/s", chosen)):
        for stage, (measured, value) in enumerate(zip(MEASURED, computed, strict=True), 1):
            checks.append(worst(f"{name}, stage {stage} (m)", "published", measured, value, None))
    return Outcome(checks)
