"""Nothing is lost: a run that is stopped opens, and goes on to the answer of an unbroken one."""

import shutil

import numpy as np
import pytest
from stopped_runs import BRIEF, assert_opens_as_the_start_of, assert_same_files, checkpoint_day, stop

from peatfem.cases import Case, Result, run
from peatfem.cases.runs.coupled import CoupledAnalysis
from peatfem.fem.step import NotConverged, Stepper


@pytest.mark.slow
def test_a_run_stopped_again_and_again_ends_at_the_same_files(road, unbroken, tmp_path):
    """The stops fall in filling, in an instant stage, as its drains open, in a rest and in digging."""
    load_path = CoupledAnalysis(road, None, False).problem.load_path
    for number, segment in enumerate(load_path):
        for progress in (segment.limits[0], segment.limits[1]):
            stop(road, tmp_path, lambda s, at=(number, progress): (s.segment, s.progress) >= at, bool(number))
            assert_opens_as_the_start_of(tmp_path, unbroken)
    run(road, tmp_path, resume=True)
    assert_same_files(tmp_path, unbroken)


def test_a_finished_run_that_is_being_extended_no_longer_says_finished(road, tmp_path):
    run(road.replace(BRIEF | {"output.report": True}), tmp_path)
    CoupledAnalysis(road.replace(BRIEF | {"stages.wait.days": 50}), tmp_path, True)  # and killed here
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
