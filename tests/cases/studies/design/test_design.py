"""A design's schedule, its folder, its upkeep and its refusals, on small roads."""

import math
import re

import numpy as np
import pytest
from site_cases import FIRM, PEAT, ROAD, site, stage
from typer.testing import CliRunner

from peatfem.cases import Case, CaseError, Result, design, run, study
from peatfem.cases.cli import app
from peatfem.cases.inputs import timeline
from peatfem.cases.studies.design.least_days import least_days
from peatfem.cases.studies.design.run import design_watched

SOFT = PEAT | {"pc": 12, "k": 5e-8}
LIMITS = {"opening": "service", "factor_of_safety": 1.2, "residual_settlement": 0.1}
STAGES = [
    stage("filling", 100, fill=2.4),
    stage("preload", 100),
    stage("removal", 10, fill=2),
    stage("service", 1000),
]
COSTS = {"fill": 30, "removal": 10, "drains": 2, "overlays": 400, "days": 1}


def road(**tables):
    plain = {"embankment": ROAD, "stages": STAGES, "limits": LIMITS, "mesh": {"size": 3}}
    plain |= {
        "design": {"pace": ["filling"], "max_rate": 0.1, "rest": "preload"},
        "ground": {"water_table": 0.5, "x": [0, 30]},
    }
    return site(SOFT, **plain | tables)


@pytest.mark.parametrize("answer", [1, 2, 7, 100, 365])
@pytest.mark.parametrize("guess", [1, 30, 365])
def test_the_least_days_are_found_in_a_few_trials(answer, guess):
    tried = []

    def margin(days):
        tried.append(days)
        return 0.0 if days < answer / 5 else ((1 + days) / (1 + answer)) ** 0.2

    assert least_days(margin, guess, (1, 365), 0.1, 0) == (answer, True)
    assert len(tried) == len(set(tried)) <= 12


def test_with_no_days_enough_the_nearest_are_given():
    assert least_days(lambda days: 0.9 - 1 / (1 + days), 5, (1, 365), 0.1, 0) == (365, False)


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    design(road(costs=COSTS), folder)
    return Result.open(folder)


def test_the_designed_case_is_an_ordinary_one_that_meets_its_limits(designed):
    case, found = Case.load(designed.folder / "designed.toml"), designed.summary["design"]
    afresh = run(case).summary
    assert (found["feasible"], found["governs"]) == (True, "residual_settlement")
    assert 1.2 <= afresh["stability"]["factor"] == designed.summary["stability"]["factor"] < 1.2 * 1.03
    assert 0.097 < afresh["residual"]["settlement_m"] <= 0.1
    assert found["days_to_opening"] == afresh["residual"]["opening_day"]
    assert case.layers[0].Cc is None  # so it is still derived from wn
    for span in timeline(case):
        assert span.end == round(span.end)
        assert span.fill[1] - span.fill[0] <= 0.1 * (span.end - span.start) + 1e-9
    assert {"max_rate", "factor_of_safety"} <= {each.get("governs") for each in found["stages"]}


def test_the_quantities_and_the_cost_by_hand(designed):
    # The trapezoid is 2.4 m high with a crest of 8 m and slopes of 1:2, and its top 0.4 m is removed.
    found = designed.summary["design"]
    amounts = {"fill": 2.4 * 12.8, "removal": 0.4 * 8.8, "drains": 0, "geogrids": 0, "overlays": 0}
    assert found["quantities"] == pytest.approx(amounts | {"days": found["days_to_opening"]})
    assert found["cost"] == pytest.approx(30 * 2.4 * 12.8 + 10 * 0.4 * 8.8 + found["days_to_opening"])
    assert len(designed.figure("design").axes) == 3
    assert (designed.folder / "schedule.csv").read_text().startswith("name,from_d,days,governs,least.fill_m")


def test_a_run_that_fails_a_limit_points_to_the_measures_and_to_the_design():
    warnings = run(road().replace({"stages.filling.days": 5, "stages.preload.days": 1})).warnings
    pointers = [text for text in warnings if "`peatfem design`" in text]
    assert ["berm" in text for text in pointers] == [True, False]
    assert "higher preload" in pointers[1]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (
            {"design.pace": ["fillnig"]},
            'design.pace = "fillnig": no stage has this name; did you mean "filling"',
        ),
        ({"design.pace": ["preload"]}, "places no fill"),
        ({"design.pace": ["removal"]}, "places no fill"),
        ({"design.rest": "filling"}, "name a stage that only waits"),
        ({"design.rest": "service"}, "ends after the road opens"),
        ({"design.max_rate": 0}, "design.max_rate = 0"),
        ({"design.max_rate": 10}, "design.max_rate = 10"),
        ({"design.max_rate": 0.001}, '"filling" would take more than 365 days'),
        ({"design.overlay": -0.1}, "design.overlay"),
        ({"design.paec": []}, "did you mean"),
        ({"costs.fill": -1}, "costs.fill"),
        ({"analysis.datum": "preload"}, "the site's history"),
        ({"limits.residual_settlement": None}, "has no limit to meet"),
        ({"design": {"pace": []}}, "nothing to design"),
        ({"analysis.step_times": [10]}, "which a design changes"),
        ({"limits.opening": None, "limits.opening_day": 205}, "not a rest"),
    ],
)
def test_a_bad_design_is_refused_and_the_folder_stays_as_it_was(changes, fault, tmp_path):
    with pytest.raises(CaseError, match=re.escape(fault)):
        design(road().replace(changes), tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_an_interrupted_search_keeps_earlier_results_and_a_design_never_replaces_its_input(designed):
    def interrupt(text, done):
        if "lift 2" in text:
            raise KeyboardInterrupt

    before = {path: path.read_bytes() for path in designed.folder.iterdir() if path.is_file()}
    with pytest.raises(KeyboardInterrupt):
        design_watched(road(), designed.folder, interrupt)
    with pytest.raises(CaseError, match="would replace this file"):
        design(Case.load(designed.folder / "designed.toml"), designed.folder)
    assert {path: path.read_bytes() for path in designed.folder.iterdir() if path.is_file()} == before


@pytest.mark.slow
def test_a_design_that_is_interrupted_in_its_run_keeps_the_schedule_and_resumes(designed, tmp_path):
    def interrupt(text, done):
        if text.startswith("running") and float(text.split()[-1]) > 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        design_watched(road(), tmp_path, interrupt)
    resumed = run(Case.load(tmp_path / "designed.toml"), tmp_path, resume=True)
    assert resumed.summary["residual"] == designed.summary["residual"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "governs", "words"),
    [
        (
            {"limits.factor_of_safety": 2.5},
            "factor_of_safety",
            ["no schedule meets", "The nearest gives 1.", "berm"],
        ),
        (
            {"limits.residual_settlement": 0.0001, "stages.removal.fill": 2.39},
            "residual_settlement",
            ["no rest meets", "higher preload"],
        ),
    ],
)
def test_a_limit_that_no_schedule_meets_is_named_with_the_nearest_and_a_measure(changes, governs, words):
    result = design(road().replace(changes))
    assert (result.summary["design"]["feasible"], result.summary["design"]["governs"]) == (False, governs)
    assert any(all(word in text for word in words) for text in result.warnings)
    assert not any("`peatfem design`" in text for text in result.warnings)


@pytest.mark.slow
def test_a_trial_that_collapses_is_taken_as_too_fast():
    clay = {"name": "clay", "thickness": 3, "soil": "clay", "pi": 40, "wn": 60, "pop": 4, "k": 1e-9}
    case = road(
        layers=[clay],
        mesh={"size": 1.5},
        stages=[stage("filling", 100, loads={"q": 300}), stage("service", 10)],
        embankment=None,
        loads=[{"name": "q", "x": [0, 3]}],
        limits={"factor_of_safety": 1.0},
        design={"pace": ["filling"]},
    )
    result = design(case)
    assert any("collapsed or did not converge" in text for text in result.notes)
    assert result.summary["design"]["feasible"] == (
        result.status == "finished" and result.summary["stability"]["factor"] >= 1
    )


@pytest.mark.slow
@pytest.mark.parametrize("drawn", [False, True])
def test_each_overlay_comes_when_the_road_has_sunk_and_adds_its_weight(drawn):
    changes = {
        "design": {"pace": ["filling"], "overlay": 0.05},
        "limits.residual_settlement": None,
        "stages.service.days": 7300,
    }
    changes |= {"stages.preload.days": 10, "stages.removal": None, "costs": COSTS}
    if drawn:
        changes |= {"embankment.height": 1.5, "stages.filling": {"days": 100, "level": 1.5}}
    result = design(road().replace(changes))
    found, spans = result.summary["design"], timeline(result.case)
    overlays = [span for span in spans if span.name.startswith("overlay")]
    assert found["overlays"] == len(overlays) >= 2
    assert (
        found["upkeep_cost"] == 400 * len(overlays) == pytest.approx(found["cost"] - found["building_cost"])
    )
    assert spans[-1].end == found["days_to_opening"] + 7300

    def settlement(day):
        return np.interp(day, result.history["time_d"], result.history["centre.settlement_m"])

    levelled = [found["days_to_opening"], *(span.end for span in overlays)]
    sunk = settlement([*(span.start for span in overlays), spans[-1].end]) - settlement(levelled)
    assert sunk[:-1] == pytest.approx(0.05, rel=0.1)
    assert sunk[-1] < 0.05
    without = run(design(road().replace(changes | {"design": {"pace": ["filling"]}})).case)
    assert result.summary["residual"]["settlement_m"] > without.summary["residual"]["settlement_m"] + 0.005
    if drawn:
        assert result.summary["stages"][overlays[-1].name]["crest_level_m"] == pytest.approx(1.5, abs=0.005)


@pytest.mark.slow
def test_the_command_chooses_the_stages_says_so_and_moves_the_opening_day(tmp_path):
    case = road(design=None).replace(
        {"limits.opening": None, "limits.opening_day": 250, "output": {"times": [1200]}}
    )
    case.save(tmp_path / "road.toml")
    done = CliRunner().invoke(app, ["design", str(tmp_path / "road.toml"), "-o", str(tmp_path / "out")])
    assert done.exit_code == 0
    assert "these stages are paced: filling" in done.stderr and 'the rest is stage "preload"' in done.stderr
    assert "The schedule meets the limits" in done.stdout and "filling, lift 2" in done.stdout
    result = Result.open(tmp_path / "out")
    removal = next(span for span in timeline(result.case) if span.name == "removal")
    assert result.summary["design"]["days_to_opening"] == removal.end + 40
    assert "Lifts and rests" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_rest_is_designed_in_a_column_and_meets_terzaghi():
    # By hand: 1 − U = 8/π² exp(−π² T/4) with T = cv t/H², H = 2 m, and a final settlement of q × 4 m/E_oed.
    soil, modulus = FIRM | {"k": 1e-9, "nu": 0}, 2000
    stages = [stage("loading", 0, loads={"q": 100}), stage("rest", 10), stage("service", 1e5)]
    case = site(
        soil,
        ground={},
        loads=[{"name": "q"}],
        stages=stages,
        design={"rest": "rest"},
        limits={"opening": "service", "residual_settlement": 0.02},
        analysis={"large_strain": False},
    )
    cv = 1e-9 * 86400 * modulus / 9.81
    days = -4 / math.pi**2 * math.log(0.02 / (400 / modulus) * math.pi**2 / 8) * 2**2 / cv
    assert design(case).summary["design"]["days_to_opening"] == pytest.approx(days, rel=0.01)


@pytest.mark.slow
def test_a_study_designs_each_option_marks_the_unbeaten_and_leaves_their_cases(tmp_path):
    drains = [{"x": [0, 9], "depth": 2.5, "spacing": 1.5, "diameter": 0.05}]
    grid = {"drains.drains.spacing": [1.0, 2.5], "costs.fill": [30, 60]}
    found = study(
        road(drains=drains, costs=COSTS | {"drains": 20}).replace({"output.report": True}),
        tmp_path,
        method="design",
        grid=grid,
    )
    table = found.table
    assert table["design.quantities.drains"] == pytest.approx(18 * 2.5 / table["drains.drains.spacing"] ** 2)
    assert table["design.days_to_opening"][0] < table["design.days_to_opening"][2]
    assert list(table["design.unbeaten"]) == ["true", "false", "true", "false"]  # dearer fill buys nothing
    assert found.summary["unbeaten"] == [1, 3]
    afresh = run(Case.load(tmp_path / "cases" / "member-3.toml").replace({"output.report": False})).summary
    assert afresh["residual"]["settlement_m"] == table["residual.settlement_m"][2]
    assert "Cost against days to opening" in (tmp_path / "report.html").read_text(encoding="utf-8")
