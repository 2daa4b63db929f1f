"""Nothing is lost: a run that is stopped opens, and goes on to the answer of an unbroken one."""

import errno
import itertools
import os
import pickle
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from peatfem.cases import Case, CaseError, Result, run
from peatfem.cases.cli import main
from peatfem.cases.outputs.results import checkpoint
from peatfem.cases.outputs.results.frames import read_frame
from peatfem.cases.runs import coupled
from peatfem.cases.runs.coupled import Analysis
from peatfem.fem.march import FRESH_FACTORS
from peatfem.fem.step import NotConverged, Stepper

ROAD = """\
format = 1
[ground]
water_table = 0.3
x = [0, 15]
[[layers]]
name = "peat"
thickness = 2.0
soil = "peat"
wn = 600
li = 60
creep = "isotache"
[embankment]
crest_width = 6
slope = 2
unit_weight = 18
[[loads]]
name = "traffic"
x = [0, 2]
[[stages]]
name = "fill"
days = 30
fill = 1.5
[[stages]]
name = "open"
days = 0
loads = { traffic = 3 }
[[stages]]
name = "service"
days = 100
[[stages]]
name = "cut"
days = 10
fill = 0.0
[mesh]
size = 2.0
[analysis]
tolerance = 0.05
[output]
times = [10, 100]
report = false
"""
# Three steps of an elastic column, for tests that need very many runs.
BRIEF = {
    "layers": [
        {"name": "soil", "thickness": 1, "soil": "elastic", "E": 500, "nu": 0, "unit_weight": 18, "k": 1e-8}
    ],
    "embankment": None,
    "loads.traffic.x": None,
    "stages": [{"name": "load", "days": 2, "loads": {"traffic": 10}}, {"name": "wait", "days": 2}],
    "analysis.step_times": [1, 2, 4],
    "output.times": [],
}


@pytest.fixture(scope="module")
def case_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("case") / "road.toml"
    path.write_text(ROAD)
    return path


@pytest.fixture(scope="module")
def road(case_file):
    return Case.load(case_file)


@pytest.fixture(scope="module")
def unbroken(road, tmp_path_factory):
    result = run(road, tmp_path_factory.mktemp("unbroken"))
    assert result.status == "finished"
    return result.folder


@pytest.fixture(scope="module")
def stopped_in_service(road, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopped")
    stop(road, folder, lambda state: state.time > 30 and state.steps % FRESH_FACTORS == 0)
    assert 30 < checkpoint_day(folder) < 99
    return folder


@pytest.fixture
def stopped(stopped_in_service, tmp_path):
    return shutil.copytree(stopped_in_service, tmp_path / "stopped")


def stop(case, folder, when, resume=False):
    def watch(_, state):
        if when(state):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Analysis(case, folder, resume).run(watch)


def checkpoint_day(folder):
    with np.load(folder / checkpoint.NAME) as arrays:
        return float(arrays["state.time"])


def contents(folder, but=(checkpoint.NAME,)):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name not in but)
    return {path.relative_to(folder): path.read_bytes() for path in files}


def assert_same_files(folder, other):
    """Byte for byte."""
    one, two = contents(folder), contents(other)
    assert [name for name in one | two if one.get(name) != two.get(name)] == []


def assert_opens_as_the_start_of(folder, unbroken):
    part, whole = Result.open(folder), Result.open(unbroken)
    assert part.status == "interrupted"
    assert "--resume" in part.summary["message"]
    for name, values in part.history.items():
        np.testing.assert_array_equal(values, whole.history[name][: len(values)])
    assert all(read_frame(folder, number).cells.size for number in range(len(part.frame_times)))


def test_a_run_stopped_again_and_again_ends_at_the_same_files(road, unbroken, tmp_path):
    """The stops fall in filling, in an instant stage, as its drains open, in a rest and in digging."""
    route = Analysis(road, None, False).problem.route
    for number, leg in enumerate(route):
        for progress in (leg.limits[0], leg.limits[1]):
            stop(road, tmp_path, lambda s, at=(number, progress): (s.leg, s.progress) >= at, bool(number))
            assert_opens_as_the_start_of(tmp_path, unbroken)
    run(road, tmp_path, resume=True)
    assert_same_files(tmp_path, unbroken)


PAUSING = """
import sys
from peatfem.cases.cli import main
from peatfem.cases.analyses.coupled.log import Log
from peatfem.cases.runs import coupled

see, coupled.SAVE_EVERY = Log.see, -1

def pausing(self, step):
    if step.state.time == 100:
        print("paused", flush=True)
        sys.stdin.read()
    see(self, step)

Log.see = pausing
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_process_that_gets_a_signal_loses_nothing(name, case_file, road, unbroken, tmp_path):
    command = [sys.executable, "-c", PAUSING, "run", case_file, "-o", tmp_path]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, cwd=case_file.parent, **pipes) as process:
        assert process.stdout.readline() == "paused\n"
        process.send_signal(getattr(signal, name))
        _, err = process.communicate()
    if name == "SIGKILL":
        assert process.returncode == -signal.SIGKILL
    else:
        assert (process.returncode, Result.open(tmp_path).summary["time_d"]) == (3, 100)
        assert "--resume" in err
        assert "Traceback" not in err
    assert_opens_as_the_start_of(tmp_path, unbroken)
    assert checkpoint_day(tmp_path) > 0
    run(road, tmp_path, resume=True)
    assert_same_files(tmp_path, unbroken)


def command(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["peatfem", "run", *map(str, arguments)])
    with pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code


def test_a_second_ctrl_c_stops_inside_a_step(case_file, unbroken, tmp_path, monkeypatch):
    step = Stepper.step

    def impatient(self, state, *rest):
        for _ in range(2 * (state.time == 100)):
            signal.raise_signal(signal.SIGINT)
        return step(self, state, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(Stepper, "step", impatient)
        assert command(patch, case_file, "-o", tmp_path) == 3
    assert Result.open(tmp_path).summary["time_d"] == 100
    assert command(monkeypatch, case_file, "-o", tmp_path, "--resume") == 0
    assert_same_files(tmp_path, unbroken)


def fill_the_disk(patch, first, lasting=True):
    """Write number `first` is cut short for lack of space, and so is every later one if `lasting`."""
    count = itertools.count()

    def fsync(descriptor):
        number = next(count)
        if number == first or (lasting and number > first):
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    patch.setattr(os, "fsync", fsync)
    return count


@pytest.mark.parametrize("lasting", [True, False], ids=["for good", "for a moment"])
def test_a_disk_that_fills_at_any_write_loses_nothing(lasting, road, tmp_path, monkeypatch):
    case, whole = road.replace(BRIEF), tmp_path / "whole"
    monkeypatch.setattr(coupled, "SAVE_EVERY", -1)
    count = fill_the_disk(monkeypatch, np.inf)
    run(case, whole)
    writes, opened = next(count), 0
    for first in range(writes):
        folder = tmp_path / str(first)
        with monkeypatch.context() as patch:
            fill_the_disk(patch, first, lasting)
            with pytest.raises((OSError, CaseError), match=os.strerror(errno.ENOSPC)):
                run(case, folder)
        assert not list(folder.rglob("*.partial"))
        if opened or (first and "time_d" in (folder / "summary.json").read_text()):
            assert_opens_as_the_start_of(folder, whole)
            opened += 1
        restarted = not (folder / checkpoint.NAME).exists()
        warnings = run(case, folder, resume=True).warnings
        assert any("no checkpoint" in warning for warning in warnings) == restarted
        unlike = (checkpoint.NAME, *["summary.json"] * restarted)
        assert contents(folder, unlike) == contents(whole, unlike)
    assert opened > writes / 2


def test_a_full_disk_exits_3_and_a_lost_picture_is_drawn_on_resuming(road, tmp_path, monkeypatch, capsys):
    case_file, folder = run(road.replace(BRIEF), tmp_path / "first").folder / "case.toml", tmp_path / "out"
    case_file.write_text(case_file.read_text().replace("report = false", "report = true"))

    def savefig(_, path, **__):
        Path(path).write_bytes(b"\x89P")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", savefig)
        assert command(patch, case_file, "-o", folder) == 3
    assert os.strerror(errno.ENOSPC) in capsys.readouterr().err
    assert not list(folder.glob("settlement*"))
    assert command(monkeypatch, case_file, "-o", folder, "--resume") == 0
    assert (folder / "settlement.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("first", range(8))
def test_a_disk_that_fills_on_resuming_leaves_a_folder_that_opens(first, road, stopped, monkeypatch):
    """The resumed run starts behind the day that the folder had reached."""
    stop(road, stopped, lambda state: state.steps % 10 == 3, resume=True)
    fill_the_disk(monkeypatch, first)
    with pytest.raises((OSError, KeyboardInterrupt)):
        Analysis(road, stopped, True).run(lambda *_: signal.default_int_handler(signal.SIGINT, None))
    assert Result.open(stopped).status == "interrupted"


def test_a_finished_run_that_is_being_extended_no_longer_says_finished(road, tmp_path):
    run(road.replace(BRIEF | {"output.report": True}), tmp_path)
    Analysis(road.replace(BRIEF | {"stages.wait.days": 50}), tmp_path, True)  # and killed here
    assert Result.open(tmp_path).status == "interrupted"
    assert not (tmp_path / "settlement.png").exists()


def test_resuming_a_finished_run_changes_nothing(road, unbroken, tmp_path):
    folder = shutil.copytree(unbroken, tmp_path / "moved")
    run(road, folder, resume=True)
    assert_same_files(folder, unbroken)


def test_resuming_a_run_that_was_stuck_on_its_checkpoint_gives_the_same_last_frame(
    road, tmp_path, monkeypatch
):
    step = Stepper.step

    def failing(self, state, *rest):
        if state.steps == 10:
            raise NotConverged(1, 0)
        return step(self, state, *rest)

    monkeypatch.setattr(Stepper, "step", failing)
    assert run(road, tmp_path / "once").status == "not_converged"
    run(road, shutil.copytree(tmp_path / "once", tmp_path / "twice"), resume=True)
    assert_same_files(tmp_path / "once", tmp_path / "twice")


def test_frames_past_the_checkpoint_do_not_outlive_a_change_of_case(road, stopped):
    day = checkpoint_day(stopped)
    often = road.replace({"output.times": [10, day + 0.1, day + 0.2, day + 0.3, day + 0.4, day + 0.5]})
    stop(often, stopped, lambda state: state.time > day + 0.45, resume=True)
    result = run(road, stopped, resume=True)
    assert len(list((stopped / "frames").iterdir())) == len(result.frame_times)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"layers.peat.wn": 601}, "layers"),
        ({"layers.peat.creep": "flow-surface"}, "layers"),
        ({"ground.water_table": 0.31}, "ground"),
        ({"embankment.unit_weight": 19}, "embankment"),
        ({"loads.traffic.x": [0, 2.5]}, "loads"),
        ({"probes": [{"name": "new", "x": 1, "depth": 1}]}, "probes"),
        ({"mesh.refine": 2}, "mesh"),
        ({"analysis.large_strain": False}, "analysis"),
        ({"analysis.step_times": [10, 100, 140]}, "step_times"),
        ({"stages.fill.days": 29}, "stages"),
        ({"stages.open.days": 1}, "stages"),
        ({"stages.open.loads.traffic": 3.001}, "stages"),
        ({"stages.service.loads": {"traffic": 5}}, "stages"),
        ({"stages.service.days": 1e-6, "output.times": [10]}, "stages"),
        ({"stages.cut.fill": 2.5}, "every stage's fill"),
        ({"output.times": [5, 10, 100]}, "output.times"),
        ({"output.fields": False}, "output.fields"),
    ],
    ids=str,
)
def test_a_case_that_changed_before_the_checkpoint_is_refused(changes, named, road, stopped):
    before = contents(stopped, but=())
    with pytest.raises(CaseError, match=f"cannot resume: .*{named}.* on day .*without --resume"):
        run(road.replace(changes), stopped, resume=True)
    assert contents(stopped, but=()) == before


def test_a_case_that_changes_after_the_checkpoint_ends_as_if_it_had_always_been_so(road, stopped, tmp_path):
    changed = road.replace(
        {
            "title": "New",
            "stages.cut.days": 20,
            "stages.cut.loads": {"traffic": 0},
            "output.times": [10, 100, 135],
        }
    )
    assert run(changed, stopped, resume=True).summary["time_d"] == 150
    assert_same_files(stopped, run(changed, tmp_path / "unbroken").folder)


def test_a_finished_run_can_be_given_a_longer_last_stage(road, tmp_path):
    run(road.replace(BRIEF), tmp_path)
    longer = road.replace(BRIEF | {"stages.wait.days": 4, "analysis.step_times": [1, 2, 4, 6]})
    resumed, unbroken = run(longer, tmp_path, resume=True).history, run(longer).history
    assert list(resumed["time_d"]) == [0, 1, 2, 4, 6]
    assert resumed["centre.settlement_m"] == pytest.approx(unbroken["centre.settlement_m"], rel=1e-4)


def test_the_folders_own_case_file_resumes_it(stopped, unbroken):
    history = run(Case.load(stopped / "case.toml"), stopped, resume=True).history
    np.testing.assert_equal(history, Result.open(unbroken).history)


def rewrite(folder, changes):
    with np.load(folder / checkpoint.NAME) as old:
        arrays = {name: value for name, value in (dict(old) | changes).items() if value is not None}
    np.savez(folder / checkpoint.NAME, **arrays)


def test_a_newer_checkpoint_asks_for_an_upgrade(road, stopped):
    rewrite(stopped, {"format": checkpoint.FORMAT + 1, "rows": None})
    with pytest.raises(CaseError, match=f"format = {checkpoint.FORMAT + 1}.*upgrade"):
        run(road, stopped, resume=True)


def test_a_damaged_checkpoint_is_refused_or_the_damage_is_harmless(road, stopped):
    task, path = Analysis(road, None, False).problem, stopped / checkpoint.NAME
    whole, sound = path.read_bytes(), checkpoint.load(stopped, task, [])
    damaged = [b"", whole[: len(whole) // 2], whole[:-1]]
    # A flipped bit anywhere, and above all in the shape of an array and in the archive's directory.
    places = [*np.random.default_rng(0).integers(len(whole), size=30), *range(len(whole) - 90, len(whole))]
    shape = whole.index(b"'shape': (", whole.index(b"rows.npy")) + 10
    for place, bit in [*((place, 1) for place in places), *itertools.product([shape, shape + 1], [1, 2, 4])]:
        damaged.append(whole[:place] + bytes([whole[place] ^ bit]) + whole[place + 1 :])
    for data in damaged:
        path.write_bytes(data)
        try:
            loaded = checkpoint.load(stopped, task, [])
        except CaseError as refusal:
            assert "damaged; run the case again without --resume" in str(refusal)
        else:
            np.testing.assert_equal(loaded.memory["rows"], sound.memory["rows"])
            np.testing.assert_equal(vars(loaded.step.state), vars(sound.step.state))


def test_a_missing_frame_is_refused(road, stopped):
    (stopped / "frames/frame-0001.vtu").unlink()
    with pytest.raises(CaseError, match=r"frame-0001\.vtu.*without --resume"):
        run(road, stopped, resume=True)


def test_a_checkpoint_is_plain_arrays(stopped):
    with zipfile.ZipFile(stopped / checkpoint.NAME) as archive:
        assert all(name.endswith(".npy") for name in archive.namelist())
    with np.load(stopped / checkpoint.NAME, allow_pickle=False) as arrays:
        assert arrays["format"] == 1
        assert {array.dtype.kind for array in arrays.values()} <= set("bifU")


@pytest.mark.parametrize("whole_file", [True, False])
def test_a_pickle_is_never_loaded(whole_file, road, stopped):
    class Trace:
        def __reduce__(self):
            return os.mkdir, (str(stopped / "unpickled"),)

    if whole_file:
        (stopped / checkpoint.NAME).write_bytes(pickle.dumps(Trace()))
    else:
        rewrite(stopped, {"rows": np.array([Trace()])})
    with pytest.raises(CaseError, match="damaged"):
        run(road, stopped, resume=True)
    assert not (stopped / "unpickled").exists()
