"""A study's plan: its members, methods and samples, its mistakes, and the shipped examples."""

import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from study_cases import COLUMN, ELASTIC, LI, LOAD, WN, uniform

from peatfem.cases import CaseError, by_hand, study
from peatfem.cases.studies.parametric.methods import SETTLEMENT
from peatfem.cases.studies.parametric.run import Study


def drawn(**sample):
    return {
        key: np.array(v, dtype=float) for key, v in Study(COLUMN, {"sample": sample}).members.draws.items()
    }


@pytest.mark.parametrize("method", ["noto1991", "oikawa", "terzaghi"])
def test_a_hand_member_gives_the_number_of_the_hand_command(inline, method):
    table = study(COLUMN, method=method, grid={WN: np.array([500])}).table
    assert table[SETTLEMENT][0] == pytest.approx(
        by_hand(COLUMN.replace({WN: 500}), method).settlement[-1], rel=1e-12
    )


def test_lists_grids_and_links_combine(inline):
    table = study(
        ELASTIC,
        method="terzaghi",
        members=[{"layers.soil.E": 500}, {"ground.base": "impermeable"}],
        grid={LOAD: [10, 20]},
        linked={"layers.soil.thickness": {"follows": LOAD, "times": 0.1, "plus": 1}},
    ).table
    assert table[SETTLEMENT] == pytest.approx(
        [10 * 2 / 500, 20 * 3 / 500, 10 * 2 / 1000, 20 * 3 / 1000], rel=1e-3
    )
    assert list(table["ground.base"]) == ["", "", "impermeable", "impermeable"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"grid": {"layers.peat.wm": [1]}}, 'did you mean "wn"'),
        ({"grid": {"layers.pete.wn": [1]}}, 'did you mean "peat"'),
        ({"grid": {"layers.peat.E": [1]}}, 'not a key of soil = "peat"'),
        ({"grid": {"stages.load.loads.wid": [1]}}, 'did you mean "wide"'),
        ({"members": [{WN: 500}, {"ground.watertable": 1}]}, 'did you mean "water_table"'),
        ({"grid": {WN: 500}}, "must be a list"),
        ({"grid": {WN: []}}, "must not be empty"),
        ({"grid": {WN: range(101), LI: range(100)}}, "10,100 members, and the most is 10,000"),
        ({"sample": {"size": 10**12}}, "the most is 10,000"),
        ({}, "give a .grid."),
        ({"grid": {WN: [500]}, "method": "notto1991"}, 'did you mean "noto1991"'),
        ({"grid": {WN: [500]}, "options": {"buoyancy": True}}, "options.buoyancy: unknown key"),
        ({"grid": {WN: [500]}, "limits": {"center.settlement_m": 1}}, f'did you mean "{SETTLEMENT}"'),
        ({"grid": {WN: [500]}, "members": [{WN: 1}]}, "is set by both"),
        ({"grid": {WN: [500]}, "linked": {LI: {"follows": "wn"}}}, "a key that the study sets"),
        ({"sample": {"size": 8, "sead": 1}}, 'did you mean "seed"'),
        ({"sample": {"size": 10, "design": "sobol", "inputs": {WN: uniform(1, 2)}}}, "use 8 or 16"),
        ({"sample": {"size": 8, "inputs": {WN: uniform(2, 1)}}}, "must be above min"),
        ({"sample": {"size": 8, "inputs": {WN: {"distribution": "normal", "mean": 1}}}}, "sd: missing"),
        ({"search": {"least": LOAD, "min": 1, "max": 9, "step": 1}}, "no limit to meet"),
        ({"search": {"min": 1, "max": 9, "step": 1}}, "one of least and greatest"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(inline, tables, message):
    with pytest.raises(CaseError, match=message):
        study(COLUMN, "out", **tables)
    assert not inline and not Path("out").exists()


def test_the_command_names_the_file_and_keeps_out_of_other_folders(peatfem):
    Path("s.toml").write_text('format = 1\ncase = "column.toml"\n[gird]\n"layers.peat.wn" = [400]')
    assert peatfem("study", "s.toml") == (2, "", 'error: s.toml: gird: unknown key; did you mean "grid"?\n')
    Path("s.toml").write_text(Path("s.toml").read_text().replace("gird", "grid"))
    assert peatfem("study", "s.toml", "-o", ".")[0] == peatfem("study", "column.toml")[0] == 2
    assert sorted(os.listdir()) == ["column.toml", "s.toml"]  # noqa: PTH208


@pytest.mark.parametrize(
    ("design", "wn", "li"),
    [
        ("lhs", [420.7592, 719.9903, 555.5876, 686.5453], [46.5418, 71.6219, 31.8967, 77.6816]),
        ("sobol", [611.4674, 379.9403, 574.5313, 789.9062], [74.4171, 30.0415, 59.027, 76.5155]),
    ],
)
def test_a_seed_gives_the_draws_that_it_gave_in_the_first_release(design, wn, li):
    """Regression. If a new scipy draws otherwise, a study file would no longer repeat its own members."""
    inputs = {WN: {"distribution": "lognormal", "mean": 600, "sd": 150}, LI: uniform(30, 90)}
    draws = drawn(
        size=4, seed=7, design=design, inputs=inputs, correlations=[{"keys": [WN, LI], "rank": 0.7}]
    )
    assert [*draws[WN], *draws[LI]] == pytest.approx([*wn, *li], abs=1e-4)


@pytest.mark.parametrize("design", ["lhs", "sobol"])
def test_correlated_draws_are_seeded_and_keep_one_in_each_stratum(design):
    inputs = {WN: {"distribution": "lognormal", "mean": 600, "sd": 150}, LI: uniform(30, 90)}
    sample = {
        "size": 1024,
        "design": design,
        "inputs": inputs,
        "correlations": [{"keys": [WN, LI], "rank": 0.7}],
    }
    draws = drawn(**sample)
    assert (draws[WN].mean(), draws[WN].std()) == pytest.approx((600, 150), rel=0.02)
    assert sorted(((draws[LI] - 30) / 60 * 1024).astype(int)) == list(range(1024))
    assert stats.spearmanr(draws[WN], draws[LI]).statistic == pytest.approx(0.7, abs=0.05)
    assert (drawn(**sample)[WN] == draws[WN]).all() and (drawn(**sample, seed=1)[WN] != draws[WN]).any()


def test_bounds_truncate_and_do_not_clip():
    half = {"distribution": "normal", "mean": 500, "sd": 100, "min": 500}
    draws = drawn(size=1000, inputs={WN: half, LI: {"distribution": "loguniform", "min": 25, "max": 100}})
    assert draws[WN].mean() == pytest.approx(500 + 100 * math.sqrt(2 / math.pi), abs=0.5)  # analytical
    assert np.median(draws[LI]) == pytest.approx(50, abs=0.1)


def test_specimens_are_resampled_in_pairs():
    Path("lab.csv").write_text("depth,wn,li\n1,800,85\n2,400,45\n3,600,\n4,50,5\n9,300,30\n")
    draws = drawn(size=6, laboratory=[{"layer": "peat", "file": Path("lab.csv"), "depth": [0, 5]}])
    pairs = sorted(zip(draws[WN], np.nan_to_num(draws[LI]), strict=True))
    assert pairs == sorted([(400, 45), (600, 0), (800, 85)] * 2)


def test_a_study_with_no_finished_member_still_reports(inline):
    found = study(COLUMN.replace({"output.report": True}), "out", method="noto1991", grid={WN: [-1, "wet"]})
    assert found.summary["statuses"] == {"invalid": 2} and "2 invalid" in Path("out/report.html").read_text(
        "utf-8"
    )


def test_the_example_study_runs_and_reports(inline, peatfem):
    Path("road.toml").write_text(peatfem("example", "embankment")[1].replace("Road", "<b>Road"))
    Path("study.toml").write_text(peatfem("example", "study")[1])
    status, out, _ = peatfem("study", "study.toml")
    assert status == 0 and "128 finished" in out and out.count("probability of exceeding") == 6
    page = Path("study-results/report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 4 and "&lt;b&gt;Road" in page and "Rank correlation" in page


@pytest.mark.slow
def test_the_example_script_runs_without_a_main_guard(peatfem):
    Path("sweep.py").write_text(peatfem("example", "study-script")[1])
    done = subprocess.run([sys.executable, "sweep.py"], capture_output=True, text=True, check=True)
    assert done.stdout.count("wn ") == 3 and done.stderr == ""
    load = float(done.stdout.split(" is ")[1].split(";")[0])
    below, above = (
        by_hand(COLUMN.replace({LOAD: kPa}), "noto1991").settlement[-1] for kPa in (load, load + 1)
    )
    assert below <= 2 < above
