"""Both soil models in one run: ranges, verdicts, stopping, resuming and studies."""

import json
import multiprocessing
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from peatfem.cases import Case, CaseError, Result, examples, run, study
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.cli import app
from peatfem.cases.inputs import case_warnings, resolved_toml, soils
from peatfem.cases.outputs.report.brief import conclusion
from peatfem.cases.outputs.results.items import uplifts
from peatfem.cases.outputs.results.opinions import combined
from peatfem.cases.outputs.results.wording import format_range, stability_words
from peatfem.cases.runs import second_opinion
from peatfem.cases.runs.coupled import CoupledAnalysis

pytestmark = pytest.mark.slow

SO, SSC = "sekiguchi-ohta", "soft-soil-creep"
# The house settles more in one model, and is squeezed more in the other.
HOUSE = Case.load(examples.path("house")).replace(
    {
        "layers.sand": None,
        "layers.clay": None,
        "embankment.slope": 1.8,
        "limits": None,
        "ground.x": [0, 36],
        "mesh.size": 2.0,
        "stages": [{"name": "fill", "days": 60, "fill": 2.0}, {"name": "wait", "days": 200}],
        "structures.house": {"x": [11, 19], "height": 6, "max_settlement": 1.0},
        "output": {"report": False, "fields": False},
        "analysis.tolerance": 0.03,
    }
)
ONE = {"analysis.second_opinion": False}
CAPPED = ONE | {"analysis.model": SSC}


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    return run(HOUSE.replace({"output.report": True}), tmp_path_factory.mktemp("both") / "results")


@pytest.fixture
def in_turn(monkeypatch):
    monkeypatch.setattr(second_opinion, "available_cores", lambda: 1)


def test_each_run_is_that_of_its_model_alone(both):
    for result, changes in ((both, ONE), (both.second_opinion, CAPPED)):
        alone = run(HOUSE.replace(changes))
        assert alone.second_opinion is None and "second_opinion" not in alone.summary
        np.testing.assert_array_equal(result.history["toe.ux_m"], alone.history["toe.ux_m"])


def test_the_summary_has_the_other_models_figures_and_the_ranges(both):
    summary, other = both.summary, Result.open(both.folder / "second-opinion").summary
    assert summary == json.loads((both.folder / "summary.json").read_text(encoding="utf-8"))
    assert (summary["model"], summary["second_opinion"]["model"]) == (SO, SSC)
    for key in ("status", "settlement_m", "max_lateral", "structures", "surface"):
        assert summary["second_opinion"][key] == other[key]
    lateral = [each["max_lateral"]["movement_m"] for each in (other, summary)]
    assert summary["ranges"]["max_lateral"] == {"movement_m": lateral}
    assert format_range(summary, "max_lateral", "movement_m") == "{:.3f} (SSC) to {:.3f} (SO)".format(
        *lateral
    )
    assert Result.open(both.folder).second_opinion.summary == other


def test_the_report_gives_ranges_and_draws_both_profiles(both):
    page = (both.folder / "report.html").read_text(encoding="utf-8")
    assert format_range(both.summary, "settlement_m", unit="m") in page
    assert "within limits on settlement, in both models" in page
    worst = both.second_opinion.tables["inclinometers-worst"]["toe.ux_m"]
    assert any(np.array_equal(line.get_xdata(), worst) for line in both.figure("inclinometers").axes[0].lines)
    for name in ("surface", "settlement", "structures"):
        assert any("Soft Soil Creep" in text.get_text() for text in both.figure(name).legends[0].texts)


@pytest.mark.parametrize(
    ("limit", "figure", "model"),
    [("max_settlement", "max_settlement_m", SSC), ("max_horizontal_strain", "horizontal_strain", SO)],
)
def test_a_verdict_is_the_worse_one_and_names_its_model(both, tmp_path, in_turn, limit, figure, model):
    between = float(np.mean(both.summary["ranges"]["structures"]["house"][figure]))
    folder = shutil.copytree(both.folder, tmp_path / "results")
    result = run(HOUSE.replace({f"structures.house.{limit}": between}), folder, resume=True)
    house = result.summary["structures"]["house"]
    assert (house["verdict"], house["verdict_by"], house["exceeded"]) == ("exceeded", [model], [figure])
    heading = "Soft Soil Creep" if model == SSC else "Sekiguchi–Ohta"
    assert any(text.startswith(f"{heading}: house: {limit}") for text in result.warnings)


def test_a_second_run_that_stops_leaves_the_first_standing(in_turn):
    weak = HOUSE.replace(
        {"layers.peat.M_cap": 0.3, "layers.peat.Ki": 1, "layers.peat.k": 1e-8, "stages.fill.fill": 1}
    )
    result = run(weak)
    assert (result.status, result.summary["second_opinion"]["status"]) == ("finished", "collapsed")
    assert result.summary["settlement_m"] == run(weak.replace(ONE)).summary["settlement_m"]
    assert "ranges" not in result.summary
    assert result.warnings[0].startswith(
        "the second opinion, with Soft Soil Creep, did not finish: the ground collapsed"
    )
    assert result.summary["structures"]["house"]["verdict"] == "incomplete"
    assert (
        conclusion(result).text
        == "Not acceptable as it is: it collapses in the analysis with Soft Soil Creep."
    )


def safety(model, status, factor, **tables):
    stability = {"factor": factor, "time_d": factor, "stage": model, "side": "right", "verdict": "no limits"}
    return {
        "model": model,
        "status": status,
        "message": "",
        "warnings": [],
        "notes": [],
        "stability": stability,
        **tables,
    }


@pytest.mark.parametrize(
    "statuses", [("finished", "collapsed"), ("collapsed", "finished"), ("finished", "finished")]
)
def test_the_lower_factor_of_either_model_is_the_headline(statuses):
    factor, when, verdict = stability_words(
        combined(safety(SO, statuses[0], 1.31), safety(SSC, statuses[1], 0.92))
    )
    assert (factor, verdict.text) == ("0.92 (SSC) to 1.31 (SO)", "unsafe: under 1")
    assert SSC in when


def test_a_run_that_stopped_before_its_worst_adds_no_range():
    assert (
        stability_words(combined(safety(SO, "finished", 1.31), safety(SSC, "not_converged", 4.0)))[0]
        == "1.31"
    )


@pytest.mark.parametrize("lifted", [0, 1])
def test_a_verdict_that_only_one_model_has_counts(lifted):
    runs = [safety(SO, "finished", 1.5), safety(SSC, "finished", 1.5)]
    runs[lifted]["uplift"] = {"fills.eps": {"factor": 1.05, "time_d": 9, "x_m": 0, "verdict": "exceeded"}}
    ((name, factor, _, verdict),) = uplifts(combined(*runs))
    assert (name, factor, verdict.mark) == ("eps", "1.05", "bad")
    assert verdict.text == f"exceeded in {['Sekiguchi–Ohta', 'Soft Soil Creep'][lifted]}"


def test_a_second_process_that_dies_is_reported(monkeypatch, tmp_path):
    monkeypatch.setattr(second_opinion, "available_cores", lambda: 2)
    monkeypatch.setattr(second_opinion, "_until_stopped", divmod)  # which refuses its arguments
    result = run(HOUSE.replace({"output.report": True}), tmp_path)
    assert (result.status, result.summary["second_opinion"]["status"]) == ("finished", "failed")
    assert "TypeError" in result.warnings[0]
    assert Result.open(tmp_path).second_opinion is None
    assert "The second opinion did not finish" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_second_process_that_is_killed_is_reported(monkeypatch):
    monkeypatch.setattr(second_opinion, "available_cores", lambda: 2)
    monkeypatch.setattr(second_opinion, "_until_stopped", lambda *_: os._exit(9))
    assert "its process ended with code 9" in run(HOUSE).warnings[0]


@pytest.mark.parametrize("daemon", [True, False])
def test_with_no_second_process_the_models_run_in_turn(both, monkeypatch, daemon):
    def refuse(saves_work):
        assert not daemon
        raise OSError

    monkeypatch.setattr(second_opinion, "available_cores", lambda: 2)
    monkeypatch.setattr(second_opinion, "Worker", refuse)
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", daemon)
    assert run(HOUSE).summary["ranges"] == both.summary["ranges"]


@pytest.mark.parametrize(("stopped", "apart"), [("first", True), ("second", False)])
def test_an_interrupted_run_resumes_both_models(both, tmp_path, monkeypatch, stopped, apart):
    def stop(problem, state):
        if state.time > 70:
            raise KeyboardInterrupt

    monkeypatch.setattr(second_opinion, "available_cores", lambda: 2 if apart else 1)
    with pytest.raises(KeyboardInterrupt):
        second_opinion.with_second_opinion(
            CoupledAnalysis(HOUSE, tmp_path, False),
            **{"watch" if stopped == "first" else "watch_second": stop},
        )
    summary = Result.open(tmp_path).summary
    assert (summary if stopped == "first" else summary["second_opinion"])["status"] == "interrupted"
    resumed = run(HOUSE, tmp_path, resume=True)
    assert resumed.summary["ranges"] == both.summary["ranges"]


def test_a_rerun_with_one_model_leaves_no_stale_second_opinion(both, tmp_path):
    folder = shutil.copytree(both.folder, tmp_path / "results")
    run(HOUSE.replace(ONE), folder)
    assert not (folder / "second-opinion").exists()


def test_a_study_holds_both_models_to_its_limits(both):
    low, high = both.summary["ranges"]["structures"]["house"]["max_settlement_m"]
    limits = {"structures.house.max_settlement_m": (low + high) / 2}
    table = study(HOUSE, grid={"analysis.second_opinion": [False, True]}, limits=limits, workers=2).table
    assert list(table["verdict"]) == ["within", "exceeded"]
    assert table["second_opinion.structures.house.max_settlement_m"][1] == pytest.approx(high)


def test_names_that_are_also_keys_get_their_ranges():
    def summary(model, value):
        house = {"tilt": value, "days": {"tilt": 1.0}, "verdict": "no limits"}
        return {
            "model": model,
            "status": "finished",
            "warnings": [],
            "notes": [],
            "structures": {"days": house, "verdict": house},
        }

    ranges = combined(summary(SO, 2.0), summary(SSC, 1.0))["ranges"]
    assert ranges == {"structures": {"days": {"tilt": [1, 2]}, "verdict": {"tilt": [1, 2]}}}


@pytest.mark.parametrize(
    ("name", "changes", "second"),
    [
        ("embankment", {}, True),
        ("embankment", {"format": 1}, False),
        ("embankment", {"format": 1, "analysis.second_opinion": True}, True),
        ("noto-column", {}, False),
        ("noto-column", {"analysis.second_opinion": True}, True),
        ("strip", {"analysis.second_opinion": True}, False),
    ],
)
def test_which_cases_get_a_second_opinion(name, changes, second):
    assert f"second_opinion = {str(second).lower()}" in resolved_toml(
        Case.load(examples.path(name)).replace(changes)
    )


def test_an_older_case_says_in_one_line_what_format_3_would_change(tmp_path):
    text = examples.path("embankment").read_text(encoding="utf-8")
    for version, lines in ((1, 1), (2, 1), (3, 0)):
        (path := Path(tmp_path, "case.toml")).write_text(text.replace("format = 3", f"format = {version}"))
        assert CliRunner().invoke(app, ["check", str(path)]).stdout.count("Format 3 would") == lines


def test_the_caps_default_returns_k0_but_never_undercuts_friction():
    road = Case.load(examples.path("embankment"))
    assert soils(road)[0].values["M_cap"] == pytest.approx(2.299, abs=0.001)  # the formula, worked out apart
    clay = soils(road.replace({"layers.clay.pi": 80}))[1]
    assert clay.values["M_cap"] == clay.values["M"] and clay.sources["M_cap"].startswith("default: M,")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (ONE | {"layers.peat.M_cap": 2}, "M_cap has no effect"),
        ({"layers.peat.M_cap": 1.5}, "it sets the strength"),
        ({"layers.peat.G": 2000}, "negative Poisson's ratio"),
        ({"layers.peat.G": 2}, "If it is in MPa, write 2000 kPa"),
    ],
)
def test_doubtful_keys_get_a_warning(changes, words):
    assert any(words in str(text) for text in case_warnings(HOUSE.replace(changes)))


def test_a_vertical_cut_in_peat_does_not_stand():
    cut = {"ditches": [{"name": "cut", "x": [22, 28], "depth": 3.5, "slope": 0.01}], "mesh.size": 1}
    cut |= {"ground.water_table": 1}  # water up to the rim would hold it
    with pytest.raises(CaseError, match="cannot stand"):
        problem(HOUSE.replace(CAPPED | cut))


@pytest.mark.parametrize(("fill", "days"), [(8, 20), (3, 2)])
def test_fill_raised_too_fast_collapses(fill, days):
    fast = {
        "layers.peat.k": 1e-8,
        "structures": None,
        "stages.fill": {"days": days, "fill": fill},
        "mesh.size": 1,
    }
    assert run(HOUSE.replace(CAPPED | fast)).status == "collapsed"


def test_a_loads_kind_gets_a_warning_where_it_governs():
    def tank(pressure, kind):
        loads = {"loads": [{"name": "tank", "x": [0, 8], "kind": kind}], "stages.wait.loads.tank": pressure}
        shape = {"embankment.crest_width": 20, "stages.fill.fill": 1, "structures": None, "mesh.size": 1.5}
        return run(HOUSE.replace(ONE | loads | shape))

    for pressure, governs in ((5, False), (60, True)):
        granular, liquid = tank(pressure, "granular"), tank(pressure, "liquid")
        assert any('kind = "liquid" too' in text for text in granular.warnings) == governs
        change = (
            liquid.summary["max_lateral"]["movement_m"] / granular.summary["max_lateral"]["movement_m"] - 1
        )
        assert (abs(change) > 0.1) == governs
