"""A checkpoint that is damaged, newer or of another case is refused, and is never run as code."""

import itertools
import os
import pickle
import zipfile

import numpy as np
import pytest
from stopped_runs import contents

from peatfem.cases import CaseError, run
from peatfem.cases.analyses.coupled.log import HistoryLog
from peatfem.cases.outputs.results import checkpoint
from peatfem.cases.runs.coupled import CoupledAnalysis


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


def rewrite(folder, changes):
    with np.load(folder / checkpoint.NAME) as old:
        arrays = {name: value for name, value in (dict(old) | changes).items() if value is not None}
    np.savez(folder / checkpoint.NAME, **arrays)


def test_a_newer_checkpoint_asks_for_an_upgrade(road, stopped):
    rewrite(stopped, {"format": checkpoint.FORMAT + 1, "rows": None})
    with pytest.raises(CaseError, match=f"format = {checkpoint.FORMAT + 1}.*upgrade"):
        run(road, stopped, resume=True)


def test_a_damaged_checkpoint_is_refused_or_the_damage_is_harmless(road, stopped):
    task, path = CoupledAnalysis(road, None, False).problem, stopped / checkpoint.NAME
    whole, sound = path.read_bytes(), checkpoint.load(stopped, task, [HistoryLog(task, None)])
    damaged = [b"", whole[: len(whole) // 2], whole[:-1]]
    # A flipped bit anywhere, and above all in the shape of an array and in the archive's directory.
    places = [*np.random.default_rng(0).integers(len(whole), size=30), *range(len(whole) - 90, len(whole))]
    shape = whole.index(b"'shape': (", whole.index(b"rows.npy")) + 10
    for place, bit in [*((place, 1) for place in places), *itertools.product([shape, shape + 1], [1, 2, 4])]:
        damaged.append(whole[:place] + bytes([whole[place] ^ bit]) + whole[place + 1 :])
    for data in damaged:
        path.write_bytes(data)
        try:
            loaded = checkpoint.load(stopped, task, [HistoryLog(task, None)])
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
