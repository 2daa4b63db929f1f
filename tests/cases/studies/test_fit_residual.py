"""A fit's residual settlement, and the earliest end of the preload. Expected values are those of ordinary runs."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from peatfem.cases import Case, back_analyse, run
from peatfem.cases.checks.validation import removal_day
from peatfem.cases.cli.fit import _summary_lines
from peatfem.cases.inputs.schedule import opening_at_a_stage, with_days
from peatfem.cases.studies.fit import residual
from peatfem.cases.studies.fit.parameters import LIKELY_FACTORS, chosen, value_at
from peatfem.cases.studies.fit.residual_band import unfitted_keys

COLUMN = Case.from_dict(removal_day.COLUMN)
PEAT = COLUMN.replace({"layers": COLUMN.layers[:1], "drains": [], "limits.residual_settlement": 0.1})
CC = {"layers.peat.Cc": None}
DAYS = list(range(20, 201, 20))


def plate(case, days=DAYS):
    history = run(case.replace({"output.times": days})).history
    return {"day": days, "settlement_m": np.interp(days, history["time_d"], history["centre.settlement_m"])}


@pytest.mark.parametrize("guess", [100, 417, 418, 3000])
def test_the_search_finds_the_first_whole_day(guess):
    assert residual.earliest_day(lambda day: 417.5 / day, 1, 100, guess, 30) == 418
    assert residual.earliest_day(lambda day: 50 / day, 1, 100, guess, 30) == 100
    assert residual.earliest_day(lambda day: 1 + 1 / day, 1, 100, guess, 30) == 100 + residual.LONGEST_WAIT


def test_every_layer_with_a_fifth_of_the_settlement_is_varied():
    def keys(compressions, most=20, case=COLUMN):
        parameters, _ = chosen(case, {}, "fe", most, 200, compressions)
        return " ".join(each.key.removeprefix("layers.") for each in parameters)

    assert keys([0.81, 0.19]) == "peat.Cc peat.k peat.alpha peat.pop"
    assert keys([0.79, 0.21]).endswith("peat.pop clay.lambda clay.k clay.alpha clay.pop")
    assert keys([0.3, 0.7], most=3) == "peat.Cc clay.lambda clay.k"
    assert "clay.k clay.kh" in keys([0, 1], case=COLUMN.replace({"layers.clay.kh": 3e-9}))


@pytest.mark.parametrize(
    "layer",
    [
        {"soil": "peat", "wn": 500, "creep_ratio": 0.06, "Cc": 5, "Cs": 0.5, "k_lab": 1e-8},
        {"soil": "clay", "pi": 40, "Cc": 0.7, "creep_ratio": 0.04, "ocr": 1.2},
        {"soil": "bjerrum", "CR": 0.4, "RR": 0.1, "Ca": 0.03, "unit_weight": 11, "cv": 0.01, "pop": 5},
        {"soil": "abc", "a": 0.04, "b": 0.22, "c": 0.02, "unit_weight": 11, "k": 1e-8, "ocr": 1.5},
    ],
)
def test_each_property_that_is_not_fitted_can_be_changed(layer):
    case = PEAT.replace({"layers.peat": layer | {"thickness": 4}})
    unfitted = unfitted_keys(case, [])
    assert list(unfitted) == list(LIKELY_FACTORS)
    for (key,) in unfitted.values():
        value = 1.1 * value_at(case, key)
        assert value_at(case.replace({key: value}), key) == pytest.approx(value)


def test_a_hand_method_says_that_it_gives_none():
    result = back_analyse(PEAT, plate(PEAT), vary=CC, method="terzaghi")
    assert result.summary["residual"]["verdict"] == "incomplete"
    assert result.summary["residual"]["high_m"] is None and "--method fe" in " ".join(result.warnings)
    assert "Not calculated" in " ".join(_summary_lines(result.summary))


@pytest.mark.slow
def test_the_figures_are_those_of_runs_in_both_models_and_the_opening_follows_the_rest(tmp_path):
    changes = {"limits.opening": None, "limits.opening_day": 450, "output.report": True}
    case = PEAT.replace(changes | {"analysis.second_opinion": True})
    result = back_analyse(case, plate(PEAT), tmp_path / "fit", vary=CC, start="2025-04-01")
    figures = json.loads((tmp_path / "fit/summary.json").read_text(encoding="utf-8"))["residual"]
    day, at_end = figures["earliest_end_d"], figures["at_earliest_end"]
    moved = with_days(opening_at_a_stage(result.case), "preload", day - 100)
    for schedule, band in ((result.case, figures), (moved, at_end)):
        both = run(schedule)
        runs = [each.summary["residual"]["settlement_m"] for each in (both, both.second_opinion)]
        assert [band["settlement_m"], band["second_opinion_m"]] == pytest.approx(runs, rel=1e-6)
        assert band["low_m"] < min(runs) and max(runs) < band["high_m"]
    assert day > DAYS[-1] and 0.097 < at_end["high_m"] <= 0.1
    assert figures["earliest_end_date"] == str(date(2025, 4, 1) + timedelta(day))
    assert "1.5 for creep" in figures["basis"]
    for text in (tmp_path / "fit/report.html").read_text("utf-8"), " ".join(_summary_lines(result.summary)):
        assert f"may end on day {day} ({figures['earliest_end_date']})" in text


@pytest.mark.slow
def test_it_says_why_there_is_no_day():
    no_preload = PEAT.replace({"stages.removal.loads.fill": 110})
    result = back_analyse(no_preload, plate(PEAT), vary=CC)
    figures = result.summary["residual"]
    assert (figures["verdict"], figures["earliest_end_d"]) == ("exceeded", None)
    assert 0.1 < figures["nearest"]["high_m"] < figures["high_m"]
    assert "A higher preload, closer drains or a lighter fill" in " ".join(result.warnings)

    late = back_analyse(PEAT, plate(PEAT, [*DAYS, 420]), vary=CC)
    assert late.summary["residual"]["earliest_end_d"] is None
    assert "lengthen that stage" in " ".join(late.warnings)


@pytest.mark.slow
def test_the_day_is_not_before_the_last_reading():
    case = PEAT.replace({"limits.residual_settlement": 2})
    figures = back_analyse(case, plate(PEAT, [*DAYS, 210.5]), vary=CC, until=200).summary["residual"]
    assert (figures["verdict"], figures["earliest_end_d"]) == ("within limits", 211)


@pytest.mark.slow
def test_a_recorded_thickness_is_fitted():
    stages = [
        {"name": "filling", "days": 100, "fill": 3.0},
        {"name": "preload", "days": 300},
        {"name": "removal", "days": 10, "level": 1.0},
        {"name": "service", "days": 1000},
    ]
    bank = {"height": 2.0, "crest_width": 12, "slope": 3, "unit_weight": 18, "as_built": True}
    case = PEAT.replace({"loads": [], "stages": stages, "embankment": bank, "analysis.second_opinion": False})
    result = back_analyse(case, plate(case.replace({"layers.peat.Cc": 5.8})), vary=CC)
    assert result.summary["parameters"]["layers.peat.Cc"]["value"] == pytest.approx(5.8, rel=0.03)
    figures = result.summary["residual"]
    assert figures["settlement_m"] == pytest.approx(run(result.case).summary["residual"]["settlement_m"])
    assert figures["at_earliest_end"]["high_m"] <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", removal_day.HELD_OUT[:2])
def test_the_day_keeps_the_limit_in_the_true_soil(seed):
    """`peatfem validate --only removal-day` runs all the records."""
    assert removal_day.removal(seed).true_residual <= removal_day.LIMIT


ROAD = {
    "format": 2,
    "ground": {"water_table": 0.3, "base": "drained"},
    "layers": [
        {"name": "peat", "thickness": 4, "soil": "peat", "wn": 700, "li": 70},
        {"name": "clay", "thickness": 12, "soil": "clay", "pi": 40, "wn": 65, "pop": 20, "k": 1.5e-9, "kh": 3e-9},
    ],
    "embankment": {
        "height": 4.5, "crest_width": 13, "slope": 1.8, "unit_weight": 18, "phi": 30,
        "berm_width": 10, "berm_height": 1.8,
    },
    "drains": [
        {
            "x": [0, 25], "depth": 16, "spacing": 1.2, "diameter": 0.05,
            "smear_diameter": 0.2, "smear_ratio": 2, "stage": "filling",
        }
    ],
    "geogrids": [{"name": "basal", "x": [0, 22], "height": 0.5, "EA": 4000, "strength": 400}],
    "loads": [{"name": "traffic", "x": [0, 5.5]}],
    "stages": [
        {"name": "sand mat", "days": 20, "fill": 0.8},
        {"name": "filling", "days": 400, "level": 6.0},
        {"name": "preload", "days": 240},
        {"name": "removal", "days": 20, "level": 4.5},
        {"name": "paving", "days": 60},
        {"name": "opening", "days": 1, "loads": {"traffic": 10}},
        {"name": "service", "days": 1095},
    ],
    "limits": {"opening_day": 741, "residual_settlement": 0.3, "factor_of_safety": 1.2},
    "mesh": {"size": 6},
    "analysis": {"second_opinion": False, "creep": "isotache", "tolerance": 0.03},
    "output": {"report": False, "fields": False},
}  # fmt: skip
# Every 14 days, from softer and slower peat and clay in Soft Soil Creep, with a mesh size of 1.5 m.
ROAD_MM = [
    0.0, 76.9, 211.1, 339.9, 519.8, 678.9, 823.2, 972.3, 1107.3, 1239.1, 1365.6, 1495.6, 1608.4, 1733.6,
    1847.9, 1968.5, 2073.3, 2176.2, 2274.8, 2376.5, 2473.2, 2563.7, 2667.0, 2748.7, 2798.2, 2881.5, 2968.8,
    3037.0, 3108.7, 3172.9, 3249.8, 3274.1, 3324.5, 3384.0, 3408.6, 3441.4, 3462.4, 3481.0, 3521.0, 3544.9,
    3556.4,
]  # fmt: skip
ROAD_RESIDUAL = 0.437  # m, in that ground


@pytest.mark.slow
def test_peat_over_thick_clay_varies_both_and_does_not_pass_the_limit():
    """A known miss: on this coarse mesh the band ends at 0.41 m, which is short of the truth."""
    readings = {"day": 14 * np.arange(len(ROAD_MM)), "settlement (mm)": ROAD_MM}
    summary = back_analyse(Case.from_dict(ROAD), readings).summary
    assert {key.split(".")[1] for key in summary["parameters"]} == {"peat", "clay"}
    assert summary["residual"]["verdict"] in ("may be exceeded", "exceeded")
    assert summary["residual"]["high_m"] == pytest.approx(ROAD_RESIDUAL, rel=0.1)
