"""How members are run and kept: reuse, interruptions, worker processes and a Dask cluster."""

import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from study_cases import COLUMN, LOAD, WN, add_method, linear

from peatfem.cases import Case, CaseError, design, run, study
from peatfem.cases.studies.parametric import store
from peatfem.cases.studies.parametric.methods import SETTLEMENT, MemberResult
from peatfem.params.messages import Severity, failure

COMMAND = [sys.executable, "-m", "peatfem.cases.cli"]


def rows_of(folder):
    with Path(folder, "study.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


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


def test_a_saved_member_keeps_the_severity_of_its_warnings():
    saved = store.Store(Path())
    member = MemberResult("finished", warnings=[failure("study.more_kinds", count=2)])
    saved.put("new", member)
    assert saved.get("new") == member
    earlier = {"format": store.FORMAT, "status": "finished", "warnings": ["a", "b"], "harms": [1, 4]}
    Path("members/earlier.json").write_text(json.dumps(earlier))
    warnings = [(str(warning), warning.severity) for warning in saved.get("earlier").warnings]
    assert warnings == [("a", Severity.UNSAFE), ("b", Severity.NOTE)]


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
        return MemberResult(
            "finished", answers={"x": 1 / (load - 2), "threads": os.environ["OMP_NUM_THREADS"]}
        )

    add_method(monkeypatch, member)
    table = study(COLUMN, method="trial", grid={LOAD: [1, 2, 3]}, workers=2).table
    assert list(table["status"]) == ["crashed", "failed", "finished"]
    assert "died" in table["reason"][0] and "ZeroDivisionError" in table["reason"][1]
    assert table["threads"][2] == "1"


MEMORY = """
import psutil
from peatfem.cases import Case
from peatfem.cases.studies.parametric.run import Study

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
def test_a_dask_cluster_designs_each_option_and_returns_its_case(cluster, tmp_path):
    stages = [COLUMN.stages[0], {"name": "rest", "days": 100}, {"name": "service", "days": 1000}]
    limits = {"opening": "service", "residual_settlement": 0.1}
    case = COLUMN.replace(
        {"stages": stages, "limits": limits, "design": {"rest": "rest"}, "output.times": []}
    )
    study(case, tmp_path / "out", method="design", grid={WN: [400]}, scheduler=cluster[0])
    assert (
        Case.load(tmp_path / "out/cases/member-1.toml").stages == design(case.replace({WN: 400})).case.stages
    )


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
    assert process.returncode == 3 and "run the same command to continue" in errors
    assert {row["status"] for row in rows_of("s-results")} == {"finished", "interrupted"}


@pytest.mark.slow
def test_a_scheduler_that_is_not_there_is_bad_input(monkeypatch):
    monkeypatch.setattr("peatfem.cases.studies.parametric.cluster.CONNECTING", 0.5)
    with socket.socket() as ours, pytest.raises(CaseError, match="cannot be reached"):
        ours.bind(("127.0.0.1", 0))
        study(COLUMN, "out", grid={WN: [500]}, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not Path("out").exists()
