"""Studies: their members, statistics, searches and faults. Hand methods and columns keep them cheap."""

import csv
import json
import math
import os
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from peatfem.cases import Case, CaseError, by_hand, examples, run, study
from peatfem.cases.cli import main
from peatfem.cases.studies.parametric import run as running
from peatfem.cases.studies.parametric import search, store
from peatfem.cases.studies.parametric.methods import METHODS, SETTLEMENT, Outcome
from peatfem.cases.studies.parametric.plan import Search
from peatfem.cases.studies.parametric.run import Study
from peatfem.cases.studies.parametric.workers import work

WN, LI, LOAD = "layers.peat.wn", "layers.peat.li", "stages.load.loads.wide"
COLUMN = Case.load(examples.path("noto-column")).replace({"output.report": False})
# Analytical: 5 m with nu = 0 and E = 1000 kPa ends at load/200 m.
SOIL = {"name": "soil", "thickness": 5, "soil": "elastic", "E": 1000, "nu": 0, "unit_weight": 18, "k": 1e-7}
ELASTIC = COLUMN.replace({"layers": [SOIL]})
COMMAND = [sys.executable, "-m", "peatfem.cases.cli"]


def uniform(low, high):
    return {"distribution": "uniform", "min": low, "max": high}


def drawn(**sample):
    return {
        key: np.array(v, dtype=float) for key, v in Study(COLUMN, {"sample": sample}).members.draws.items()
    }


def rows_of(folder):
    with Path(folder, "study.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def add_method(monkeypatch, member):
    monkeypatch.setitem(METHODS, "trial", replace(METHODS["terzaghi"], run=member))


def linear(case, settings):
    """Settles load/100 m evenly over 100 days, but collapses half way under more than 90 kPa."""
    load = case.stages[0].loads["wide"]
    if load > 90:
        return Outcome("collapsed", "slipped", {SETTLEMENT: 0.01}, [], [0, 50], [0, load / 200])
    return Outcome("finished", "", {SETTLEMENT: load / 100}, [], [0, 100], [0, load / 100])


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("column.toml").write_text(examples.path("noto-column").read_text() + "report = false\n")


@pytest.fixture
def inline(monkeypatch):
    """Members run in this process, which saves starting a worker. Gives the cases that were run."""
    ran = []

    class Inline(list):
        def __init__(self, *_):
            pass

        def has_room(self):
            return not self

        def start(self, job):
            ran.append(job.key)
            self.append(job)

        def ended(self):
            job = self.pop()
            return [(job.key, work(job))]

        def close(self):
            pass

    monkeypatch.setattr(running, "Local", Inline)
    return ran


@pytest.fixture
def peatfem(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["peatfem", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return command


def test_members_in_workers_give_the_numbers_of_single_runs(peatfem):
    Path("s.toml").write_text('format = 1\ncase = "column.toml"\n[grid]\nlayers.peat.wn = [400, -5, 800]')
    assert peatfem("study", "s.toml", "--workers", "2")[0] == 0
    rows = rows_of("s-results")
    assert [(row[WN], row["status"]) for row in rows] == [
        ("400", "finished"),
        ("-5", "invalid"),
        ("800", "finished"),
    ]
    assert "wn = -5" in rows[1]["reason"] and rows[1][SETTLEMENT] == ""
    for name, values in run(COLUMN.replace({WN: 800})).history.items():
        assert float(rows[2][name]) == values[-1]


@pytest.mark.parametrize("method", ["noto1991", "oikawa", "terzaghi"])
def test_a_hand_member_gives_the_number_of_the_hand_command(inline, method):
    table = study(COLUMN, method=method, grid={WN: np.array([500])}).table
    assert table[SETTLEMENT][0] == pytest.approx(
        by_hand(COLUMN.replace({WN: 500}), method).settlement[-1], rel=1e-12
    )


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
    case = Case.load(examples.path("house")).replace({"limits.opening_day": 190})
    warnings = study(case, method="noto1991", grid={"stages.rest.days": [90, 200]}).summary["warnings"]
    assert warnings[0].startswith("house: its limits are not judged") and "stays at 190" in warnings[1]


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


def test_only_members_whose_input_changed_run_again(inline, monkeypatch):
    def runs(case=COLUMN, values=(400, 600), method="noto1991", **more):
        inline.clear()
        study(case, "out", method=method, grid={WN: values}, **more)
        return len(inline)

    assert [runs(), runs(), runs(values=(400, 500, 600)), runs(limits={SETTLEMENT: 1})] == [2, 0, 1, 0]
    assert (
        runs(COLUMN.replace({LOAD: 81})) == runs(method="noto1990") == runs(options={"buoyancy": True}) == 2
    )
    for path in Path("out/members").iterdir():
        path.write_text(path.read_text()[:20])
    assert runs() == 2
    monkeypatch.setattr(store, "program", lambda: "another version")
    assert runs() == 2


def test_a_changed_file_of_the_case_is_changed_input(inline):
    for last in (5, 5, 4):
        Path("test.csv").write_text(f"pressure (kPa),void ratio\n10,10\n20,9.5\n40,8\n80,6.5\n160,{last}\n")
        study(
            Case.load("column.toml"), "out", method="terzaghi", grid={"layers.peat.oedometer": ["test.csv"]}
        )
    assert len(inline) == 2


def test_an_interrupted_study_keeps_its_rows_and_resumes(inline, monkeypatch):
    def member(case, settings):
        if len(inline) == 3:
            raise KeyboardInterrupt
        return linear(case, settings)

    add_method(monkeypatch, member)
    with pytest.raises(KeyboardInterrupt):
        study(COLUMN, "out", method="trial", grid={LOAD: [10, 20, 30, 40]})
    assert [row["status"] for row in rows_of("out")] == ["finished"] * 2 + ["interrupted"] * 2
    assert json.loads(Path("out/summary.json").read_text())["status"] == "interrupted"
    found = study(COLUMN, "out", method="trial", grid={LOAD: [10, 20, 30, 40]})
    assert (found.summary["reused"], len(inline), list(found.table[SETTLEMENT])) == (
        2,
        5,
        [0.1, 0.2, 0.3, 0.4],
    )


def test_a_member_that_fails_or_kills_its_worker_becomes_a_row(monkeypatch):
    def member(case, settings):
        if (load := case.stages[0].loads["wide"]) == 1:
            os._exit(9)
        return Outcome("finished", answers={"x": 1 / (load - 2), "threads": os.environ["OMP_NUM_THREADS"]})

    add_method(monkeypatch, member)
    table = study(COLUMN, method="trial", grid={LOAD: [1, 2, 3]}, workers=2).table
    assert list(table["status"]) == ["crashed", "failed", "finished"]
    assert "died" in table["reason"][0] and "ZeroDivisionError" in table["reason"][1]
    assert table["threads"][2] == "1"


def test_a_study_with_no_finished_member_still_reports(inline):
    found = study(COLUMN.replace({"output.report": True}), "out", method="noto1991", grid={WN: [-1, "wet"]})
    assert found.summary["statuses"] == {"invalid": 2} and "2 invalid" in Path("out/report.html").read_text(
        "utf-8"
    )


def test_the_example_study_runs_and_reports(inline, peatfem):
    Path("road.toml").write_text(peatfem("example", "embankment")[1].replace("Road", "<b>Road"))
    Path("study.toml").write_text(peatfem("example", "study")[1])
    status, out, _ = peatfem("study", "study.toml")
    assert status == 0 and "128 finished" in out and out.count("probability of exceeding") == 2
    page = Path("study-results/report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 3 and "&lt;b&gt;Road" in page and "Rank correlation" in page


def test_the_example_script_runs_without_a_main_guard(peatfem):
    Path("sweep.py").write_text(peatfem("example", "study-script")[1])
    done = subprocess.run([sys.executable, "sweep.py"], capture_output=True, text=True, check=True)
    assert done.stdout.count("wn ") == 3 and done.stderr == ""
    load = float(done.stdout.split(" is ")[1].split(";")[0])
    below, above = (
        by_hand(COLUMN.replace({LOAD: kPa}), "noto1991").settlement[-1] for kPa in (load, load + 1)
    )
    assert below <= 2 < above


MEMORY = """
import psutil
from peatfem.cases import Case
from peatfem.cases.studies.run import Study

def watch(ended, count):
    if ended in (100, 1000):
        print(sum(each.memory_info().rss for each in (psutil.Process(), *psutil.Process().children())))

case = Case.load("column.toml").replace({"stages.load.loads.wide": 1, "analysis.step_times": [7300]})
case = case.replace({"stages.load.days": 7300, "stages.wait": None, "output.times": [], "mesh.size": 2.5})
found = Study(case, {"grid": {"layers.peat.wn": list(range(200, 1200))}}).run(None, 1, None, watch)
assert found.summary["statuses"] == {"finished": 1000}
"""


@pytest.mark.slow
def test_memory_stays_flat_over_a_thousand_members():
    """That of the study and its worker together, on finite element columns of one step."""
    done = subprocess.run([sys.executable, "-c", MEMORY], capture_output=True, text=True, check=True)
    early, *_, late = map(int, done.stdout.split())
    assert late - early < 15e6


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def started_study(*arguments):
    """A study of 24 columns, once two have finished."""
    Path("s.toml").write_text(
        f'format = 1\ncase = "column.toml"\n[grid]\n"{WN}" = {list(range(400, 880, 20))}'
    )
    process = subprocess.Popen([*COMMAND, "study", "s.toml", *arguments], stderr=subprocess.PIPE, text=True)
    wait_for(lambda: len(list(Path().glob("s-results/members/*.json"))) >= 2 or process.poll() is not None)
    assert process.poll() is None, process.stderr.read()
    return process


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_killed_command_leaves_no_worker_and_resumes(name):
    process = started_study("--workers", "1")
    process.send_signal(getattr(signal, name))
    errors = process.communicate(timeout=60)[1]  # which ends once the workers have let go of the pipe
    if name == "SIGINT":
        assert process.returncode == 3 and errors.startswith("stopped") and errors.count("\n") == 1
    kept = len(list(Path().glob("s-results/members/*.json")))
    summary = study("s.toml", "s-results").summary
    assert (summary["reused"], summary["statuses"]) == (kept, {"finished": 24})


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, in a folder that has none of the study's files."""
    (home := tmp_path / "elsewhere").mkdir()
    processes, file = [], home / "scheduler.json"

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    try:
        dask("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", str(home))
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_dask_cluster_loses_a_worker_and_then_its_scheduler(cluster, monkeypatch):
    from distributed import Client

    address, scheduler, worker, _ = cluster
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        process = started_study("--scheduler", address)
        worker.kill()
        assert process.communicate(timeout=300) and process.returncode == 0
        rows = rows_of("s-results")
        assert [row["status"] for row in rows] == ["finished"] * 24
        assert float(rows[10][SETTLEMENT]) == run(COLUMN).history[SETTLEMENT][-1]

        Path("test.csv").write_text("pressure (kPa),void ratio\n10,10\n20,9.5\n40,8\n80,6.5\n160,5\n")
        found = study(
            Case.load("column.toml"), grid={"layers.peat.oedometer": ["test.csv"]}, scheduler=client
        )
        assert found.summary["statuses"] == {"finished": 1} and client.status == "running"

        with monkeypatch.context() as patch, pytest.raises(CaseError, match="install the same"):
            patch.setattr("peatfem.cases.studies.parametric.batch.program", lambda: "another version")
            study(COLUMN, grid={WN: [500]}, scheduler=client)

    Path("s-results").rename("first")
    process = started_study("--scheduler", address)
    scheduler.kill()
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 3 and "the same command goes on" in errors
    assert {row["status"] for row in rows_of("s-results")} == {"finished", "interrupted"}


@pytest.mark.slow
def test_a_scheduler_that_is_not_there_is_bad_input(monkeypatch):
    monkeypatch.setattr("peatfem.cases.studies.parametric.cluster.CONNECTING", 0.5)
    with socket.socket() as ours, pytest.raises(CaseError, match="cannot be reached"):
        ours.bind(("127.0.0.1", 0))
        study(COLUMN, "out", grid={WN: [500]}, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not Path("out").exists()
