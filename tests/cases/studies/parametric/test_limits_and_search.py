"""What a study makes of its members: limits, probabilities, bands, warnings and design searches."""

import numpy as np
import pytest
from study_cases import COLUMN, ELASTIC, LOAD, SOIL, WN, add_method, linear, uniform

from peatfem.cases import Case, examples, run, study
from peatfem.cases.studies.parametric import search
from peatfem.cases.studies.parametric.methods import SETTLEMENT
from peatfem.cases.studies.parametric.plan import Search


def test_a_formula_that_stops_at_an_unloading_has_not_finished(inline):
    found = study(COLUMN, method="noto1991", grid={"stages.wait.loads.wide": [10]}, limits={SETTLEMENT: 9})
    assert (found.table["status"][0], found.table["verdict"][0]) == ("no_answer", "unknown")


def test_the_neighbours_figures_and_the_cases_own_limits_are_in_the_row(inline):
    stages = [{"name": "fill", "days": 50, "fill": 0.5}]
    changes = {"layers": [SOIL], "stages": stages, "output": {"report": False}, "mesh.size": 2.5}
    case = Case.load(examples.path("house")).replace(changes | {"structures.house.max_tilt": 1e-9})
    tilt = "structures.house.tilt"
    found = study(case, grid={"layers.soil.E": [1000]}, limits={tilt: 0.05, "toe.ux_m": 1})
    assert found.table[tilt][0] == run(case).summary["structures"]["house"]["tilt"]
    limits = found.summary["groups"][0]["limits"]
    assert [limits[name]["probability"] for name in (tilt, "structures.house.verdict", "any")] == [0, 1, 1]
    assert not [name for name in found.table if ".days." in name]


def test_collapsed_members_count_in_probabilities_and_bands(inline, monkeypatch):
    add_method(monkeypatch, linear)
    sample = {"size": 100, "inputs": {LOAD: uniform(0, 100), WN: uniform(400, 800)}}
    found = study(COLUMN, method="trial", sample=sample, limits={SETTLEMENT: 0.7})
    counts = {"within": 70, "exceeded": 20, "collapsed": 10, "unknown": 0, "probability": 0.3}
    assert found.summary["groups"][0]["limits"][SETTLEMENT] == counts
    bands = found.bands
    day_40 = [np.interp(40, bands["time_d"], bands[name]) for name in ("p5_m", "p50_m", "p95_m")]
    assert day_40 == pytest.approx([0.02, 0.2, 0.38], abs=0.004)
    assert bands["p50_m"][-1] == pytest.approx(0.5, abs=0.01)
    assert np.isnan(bands["p95_m"][-1]) and bands["stopped"][-1] == 10
    influence = found.summary["influence"][SETTLEMENT]
    assert list(influence) == [LOAD, WN] and influence[LOAD]["rank_correlation"] == pytest.approx(1)


def test_an_input_with_no_effect_gets_a_warning(inline):
    found = study(COLUMN, method="noto1991", grid={WN: [400, 800], "layers.peat.phi": [30, 40]})
    assert [text.split()[0] for text in found.summary["warnings"] if "changes none" in text] == [
        "layers.peat.phi"
    ]


def test_limits_that_may_not_mean_what_they_seem_get_a_warning(inline):
    case = Case.load(examples.path("house")).replace({"limits.opening_day": 365})
    warnings = study(case, method="noto1991", grid={"stages.rest.days": [140, 200]}).summary["warnings"]
    assert warnings[0].startswith("limits.factor_of_safety is not judged")
    assert any(text.startswith("structures.house.max_") and "is not judged" in text for text in warnings)
    assert any("stays at 365" in warning for warning in warnings)


def test_a_search_finds_the_closed_form(inline):
    wanted = {"least": "layers.soil.E", "min": 100, "max": 2000, "step": 10}
    found = study(ELASTIC, method="terzaghi", search=wanted, limits={SETTLEMENT: 0.3})
    assert found.summary["search"]["value"] == 1340  # 80 × 5/0.3 = 1333
    assert len(inline) <= 11


def test_a_search_over_draws_accepts_a_risk(inline):
    wanted = {"greatest": LOAD, "min": 10, "max": 100, "step": 5, "risk": 0.2}
    sample = {"size": 10, "inputs": {"layers.soil.E": uniform(1000, 1100)}}
    found = study(ELASTIC, method="terzaghi", search=wanted, sample=sample, limits={SETTLEMENT: 0.2452})
    assert (
        found.summary["search"]["value"] == 50
    )  # the third softest, of 1020 to 1030 kPa, takes 50.02 to 50.5
    assert found.summary["groups"][0]["limits"]["any"]["probability"] == 0.2


@pytest.mark.parametrize(
    ("enough", "collapse", "value", "words"),
    [
        (0.3, 9, 0.3, "0.2 does not"),
        (3.3, 3.6, 3.3, "not safe"),
        (3.6, 3.3, None, "none of"),
        (0, 9, 0, "already"),
    ],
)
def test_a_search_looks_between_too_little_and_a_collapse(enough, collapse, value, words):
    def verdicts(values):
        return ["collapsed" if v >= collapse else "within" if v >= enough else "exceeded" for v in values]

    found = search.find(Search(least="preload", min=0, max=8, step=0.1), verdicts)
    assert found["value"] == value and words in found["message"]
