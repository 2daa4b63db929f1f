"""Back-analysis. Expected values are those that made the synthetic readings, or closed forms."""

import json
import re
import shlex
import sys
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from peatfem.cases import Case, CaseError, back_analyse, by_hand, run
from peatfem.cases.cli import main
from peatfem.cases.studies.fit import observational, search, trials
from peatfem.cases.studies.fit.readings import read_instrument

ROOT = Path(__file__).resolve().parents[3]
PAGE = (ROOT / "docs/how-to/fit.md").read_text(encoding="utf-8")
RECORD = ROOT.parent / "shared" / "data" / "plates" / "E790M.csv"
COLUMN = """\
format = 1
title = "泥炭 <b>$x$"
[ground]
surcharge = 5
[[layers]]
name = "peat"
thickness = 4.0
soil = "peat"
wn = 600
li = 60
pc = 20
[[loads]]
name = "wide"
[[stages]]
name = "load"
days = 30
loads = { wide = 60 }
[[stages]]
name = "wait"
days = 2970
[mesh]
size = 0.5
[output]
report = false
"""
DAYS = np.array([*range(5, 100, 5), *range(100, 601, 25)], float)
CC, K, ALPHA, WN = (f"layers.peat.{key}" for key in ("Cc", "k", "alpha", "wn"))
TRUTH = {CC: 4.5, K: 3e-8}
BOTH = dict.fromkeys(TRUTH)


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("road.toml").write_text(COLUMN, encoding="utf-8")
    return Case.load("road.toml")


@pytest.fixture
def peatfem(monkeypatch, capsys):
    def command(line):
        monkeypatch.setattr(sys, "argv", shlex.split(line))
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return command


def plate(days, settlement, noise=0.005, seed=0):
    noisy = settlement + np.random.default_rng(seed).normal(0, noise, len(days))
    rows = "".join(f"{day},{value:.5f}\n" for day, value in zip(days, noisy, strict=True))
    Path("plate.csv").write_text("day,settlement (m)\n" + rows)
    return "plate.csv"


def by_terzaghi(case, days=DAYS):
    return by_hand(case.replace(TRUTH), "terzaghi", days).settlement


def values(result):
    return {key: figures["value"] for key, figures in result.summary["parameters"].items()}


@pytest.mark.slow
def test_a_run_recovers_its_parameters_at_a_buried_probe(case):
    probes = [{"name": "deep", "x": 0, "depth": 1}]
    case = case.replace({"probes": probes, "mesh.size": 1, "stages.wait.days": 570, K: 1e-7})
    history = run(case.replace(TRUTH | {"output.times": DAYS})).history
    readings = plate(DAYS, np.interp(DAYS, history["time_d"], history["deep.settlement_m"]))
    assert values(back_analyse(case, readings, vary=BOTH, probe="deep")) == pytest.approx(TRUTH, rel=0.05)


@pytest.mark.slow
def test_the_bare_command_recovers_a_run_and_writes_a_case_that_repeats_the_forecast(
    case, peatfem, monkeypatch
):
    monkeypatch.setattr(search, "MODEL_ERROR", 0)  # the model is the truth here
    truth = TRUTH | {ALPHA: 0.035}
    history = run(case.replace(truth | {"output.times": DAYS})).history
    plate(DAYS, np.interp(DAYS, history["time_d"], history["centre.settlement_m"]))
    done = peatfem("peatfem fit road.toml plate.csv")
    assert done.status == 0 and "no parameters were chosen" in done.err and "default bounds" in done.err
    summary = json.loads(Path("road-fit/summary.json").read_text(encoding="utf-8"))
    for key, value in truth.items():
        assert summary["parameters"][key]["value"] == pytest.approx(value, rel=0.1)
    end = summary["forecast"][-1]
    assert end["low_m"] < history["centre.settlement_m"][-1] < end["high_m"] < end["low_m"] + 0.1
    assert run(Case.load("road-fit/case.toml")).summary["settlement_m"] == pytest.approx(
        end["fit_m"], rel=1e-9
    )


@pytest.mark.parametrize(
    ("method", "truth"), [("terzaghi", TRUTH), ("noto1991", {WN: 850}), ("oikawa", {WN: 400})]
)
def test_hand_methods_recover_their_parameters(case, method, truth):
    readings = plate(DAYS, by_hand(case.replace(truth), method, DAYS).settlement)
    result = back_analyse(case, readings, method=method, vary=truth.fromkeys(truth))
    assert values(result) == pytest.approx(truth, rel=0.03)
    assert result.summary["findings"] == []


@pytest.mark.slow
def test_the_band_holds_nine_readings_in_ten(case, monkeypatch):
    monkeypatch.setattr(search, "MODEL_ERROR", 0)  # the model is the truth here
    exact, (end,) = by_terzaghi(case), by_terzaghi(case, [3000])
    inside = []
    for seed in range(100):
        result = back_analyse(case, plate(DAYS, exact, 0.01, seed), method="terzaghi", vary=BOTH)
        row = result.summary["forecast"][-1]
        inside.append(row["low_m"] < end + np.random.default_rng(1000 + seed).normal(0, 0.01) < row["high_m"])
    assert 81 <= sum(inside) <= 99  # three binomial deviations


def test_a_late_plate_counts_from_its_own_zero(case):
    days, exact = DAYS[4:], by_terzaghi(case)[4:]
    for first, options in ((0, {}), (1, {"installed": days[0]})):
        readings = plate(days[first:], (exact - exact[0])[first:], noise=0)
        result = back_analyse(case, readings, method="terzaghi", vary=BOTH, **options)
        assert values(result) == pytest.approx(TRUTH, rel=0.01)
        assert result.summary["before_installed_m"] == pytest.approx(exact[0], rel=0.01)


def test_readings_held_back_do_not_touch_the_fit(case):
    readings = plate(DAYS, by_terzaghi(case) + 0.2 * (DAYS > 300), noise=0)
    result = back_analyse(case, readings, method="terzaghi", vary=BOTH, until=300)
    assert result.summary["held_back"]["fit"] == pytest.approx({"rms_m": 0.2, "last_m": -0.2}, abs=0.002)


def test_it_says_when_two_parameters_act_as_one(case):
    """Final settlement goes as load/E."""
    layer = {"soil": "elastic", "thickness": 4, "E": 500, "nu": 0.3, "unit_weight": 12, "k": 1e-5}
    case = case.replace({"layers.peat": layer})
    keys = ["layers.peat.E", "stages.load.loads.wide"]
    readings = plate(DAYS, 0.8 * by_hand(case, "terzaghi", DAYS).settlement)
    result = back_analyse(case, readings, method="terzaghi", vary=dict.fromkeys(keys))
    assert result.summary["indistinguishable"] == [keys]
    assert f"cannot tell {keys[0]} from {keys[1]}" in result.warnings[0]


def test_it_says_when_a_parameter_ends_on_a_bound_or_does_nothing(case):
    vary = {CC: (5, 8), K: None, "layers.peat.phi": None}
    result = back_analyse(case, plate(DAYS, by_terzaghi(case)), method="terzaghi", vary=vary)
    assert result.summary["parameters"][CC]["on_bound"] == "lower"
    text = "\n".join(result.warnings)
    assert f"{CC} ended on its lower bound, 5" in text and "layers.peat.phi has no effect" in text


def test_a_failed_trial_is_never_the_answer(case, monkeypatch):
    by_formula = trials.ForwardModel._by_hand

    def fragile(self, trial):
        if trial.layers[0].Cc < 5.2:
            raise trials.Failed("collapsed", "a slip")
        return by_formula(self, trial)

    monkeypatch.setattr(trials.ForwardModel, "_by_hand", fragile)
    result = back_analyse(case, plate(DAYS, by_terzaghi(case)), method="terzaghi", vary=BOTH)
    assert 5.2 <= values(result)[CC] < 5.4
    assert any("rejected as collapsed" in text for text in result.summary["findings"])


def test_no_answer_leaves_no_fitted_case(case, peatfem, monkeypatch):
    plate(DAYS, by_terzaghi(case))
    assert peatfem("peatfem fit road.toml plate.csv --method terzaghi").status == 0
    assert "would replace" in peatfem("peatfem fit road-fit/case.toml plate.csv -o road-fit").err
    Path("road.toml").write_text(
        COLUMN.replace("wide = 60", "wide = 9000"), encoding="utf-8"
    )  # no pores left
    done = peatfem("peatfem fit road.toml plate.csv")
    assert done.status == 3 and "starting values give no answer" in done.err
    assert [path.name for path in Path("road-fit").iterdir()] == ["summary.json"]
    monkeypatch.setattr(search, "MOST_STEPS", 2)
    result = back_analyse(case, "plate.csv", method="terzaghi")
    assert (result.status, result.case) == ("not_converged", None)


def test_asaoka_and_the_hyperbola_are_exact_on_their_own_curves():
    days, ahead = np.linspace(50, 250, 21), np.array([300.0, 2000.0])
    for method, curve, limit in (
        (observational.asaoka, lambda t: 1.5 - np.exp(-t / 120), 1.5),
        (observational.hyperbolic, lambda t: 0.4 + (t - 50) / (90 + 0.8 * (t - 50)), 1.65),
    ):
        settlement, final = method(days, curve(days), ahead)
        assert [*settlement, final] == pytest.approx([*curve(ahead), limit])
        for endless in (days / 100, days**2 / 1e5, 0 * days):
            with pytest.raises(observational.NoForecast):
                method(days, endless, ahead)


def test_they_keep_to_a_constant_load(case):
    more = {"name": "more", "days": 10, "loads": {"wide": 80}}
    case, ahead = case.replace({"stages": [*case.stages, more]}), np.array([20.0, 3000, 3005])
    for forecast in observational.forecasts(case, DAYS, 1 - np.exp(-DAYS / 200), ahead).values():
        assert np.isfinite(forecast.settlement).tolist() == [False, True, False]
    for forecast in observational.forecasts(case, DAYS[:7], DAYS[:7] / 100, ahead).values():
        assert forecast.final is None and "there are 2 from day 30" in forecast.note


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time_d,settlement_m\n0,0\n10,0.12\n31,1.25", {}),
        ("沈下板 No.1\n日付,沈下量（ｍｍ）\n令和6年4月1日,0\n2024/4/11,１２０\n2024年5月2日,1250", {}),
        ("経過日数\t沈下量\n日\tcm\n31\t-125\n10\t-12\n0\t0", {"sign": "negative"}),
        (
            "Date;Settlement\n01/04/2024;0\n11/04/2024;0,12\n02/05/2024;1,25",
            {"unit": "m", "date_order": "dmy"},
        ),
        (
            "P,4/1/2024,0,9\nP,4/11/2024,120,9\nP,5/2/2024,1250,9",
            {"columns": ["plate", "date", "settlement_mm"], "date_order": "mdy"},
        ),
        ("Tag;Setzung\n0;0,0\n10;0,12\n31;1,25", {"columns": ["day", "settlement"], "unit": "m"}),
        (
            "date,s (m)\n2024-03-01,0\n2024-04-01,0\n2024-04-11,.12\n2024-04-20,-\n2024-05-02,1.25",
            {"start": date(2024, 4, 1)},
        ),
    ],
)
def test_files_as_people_save_them(case, text, options):
    Path("plate.csv").write_text(text, encoding="cp932")
    record = read_instrument(Path("plate.csv"), case, **options)
    assert record.days.tolist() == [0, 10, 31]
    assert record.values == pytest.approx([0, 0.12, 1.25])


@pytest.mark.parametrize(
    ("text", "options", "remedy"),
    [
        ("day,settlement\n1,2", "", "--unit m or --unit mm"),
        ("day,settlement_m\n1,2", "--unit mm", "keep one"),
        ("day,settlement_m\n1,120", "", "check the unit"),
        ("day,settlement_m\n1,-0.2", "", "--sign negative"),
        ("date,settlement_m\n1/2/2024,0\n1/3/2024,1", "", "--date-order"),
        ("date,settlement_m\n2024-01-02,0.5\n2024-02-02,1", "", "--start"),
        ("day,settlement_m\n45000,1", "", "lengthen its last stage"),
        ("day,settlement_m\n,1", "", "no day or date"),
        ("1,0.1\n2,0.2", "", "--columns"),
        ("1,0.1\n2,0.2", "--columns day,setlement", 'did you mean "settlement"'),
        ("plate,day,settlement_m\nA,1,0.1\nB,1,0.2", "", "keep the rows of one"),
        ("day,settlement_m\n1,0.1\n2,0.2", "", "3 parameters need 5"),
        ("day,settlement_m\n1,0.1", "--vary layers.peat.wm", 'did you mean "wn"'),
        ("day,settlement_m\n1,0.1", "--vary layers.peat.k=1e-6:1e-9", "lower one first"),
        ("day,settlement_m\n1,0.1", "--vary layers.peat.k=0:1", "must be above 0"),
        ("day,settlement_m\n1,0.1", "--vary layers.peat.ocr", "=LOW:HIGH"),
        ("day,settlement_m\n1,0.1", "--probe toe", "no such probe"),
        ("day,settlement_m\n1,0.1", "--until 2024-01-01", "--start"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_remedy(peatfem, text, options, remedy):
    Path("plate.csv").write_text(text)
    done = peatfem(f"peatfem fit road.toml plate.csv {options}")
    assert done.status == 2 and remedy in done.err
    assert not Path("road-fit").exists()


def test_the_manuals_commands_and_the_report(case, peatfem):
    Path("column.toml").write_text(COLUMN.replace("report = false", ""), encoding="utf-8")
    rows = zip(DAYS, by_terzaghi(case), strict=True)
    lines = [f"{date(2024, 4, 1) + timedelta(day)},{1000 * value:.0f}" for day, value in rows]
    Path("plate.csv").write_text("\n".join(["date,settlement (mm)", "2024-04-01,0", *lines]))
    assert peatfem(re.search(r"peatfem fit column.toml plate.csv --method.*", PAGE)[0]).status == 0
    page = Path("column-fit/report.html").read_text(encoding="utf-8")
    assert "泥炭 &lt;b&gt;$x$" in page and page.count("<img") == 2 and "Asaoka" in page
    assert Path("column-fit/forecast.csv").read_text().splitlines()[1].startswith("0.0,2024-04-01,0.0,")
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    assert values(names["result"]) == pytest.approx(TRUTH, rel=0.01)


def test_python_needs_a_case():
    with pytest.raises(TypeError):
        back_analyse("road.toml", "plate.csv")
    with pytest.raises(CaseError, match=r"plate\.csv"):
        back_analyse(Case.load("road.toml"), "plate.csv")


@pytest.mark.skipif(not RECORD.exists(), reason="the public record E790M.csv is not beside the checkout")
def test_the_manual_gives_the_errors_on_the_real_record(peatfem):
    """Regression: the page's case and command give the page's figures."""
    text = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
    Path("site.toml").write_text(text + "[output]\nreport = false\n")
    command = re.search(r"peatfem fit site.toml.*", PAGE.replace("\\\n", ""))[0]
    assert peatfem(command.replace("E790M.csv", shlex.quote(str(RECORD)))).status == 0
    summary = json.loads(Path("site-fit/summary.json").read_text())
    assert (summary["readings"], summary["fitted_readings"]) == (47, 31)
    for errors in summary["held_back"].values():
        assert f"| {1000 * errors['rms_m']:.0f} | {1000 * errors['last_m']:+.0f} |".replace("-", "−") in PAGE
