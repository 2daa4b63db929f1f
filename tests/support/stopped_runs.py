"""A small road to stop and resume, and ways to compare the folders that it leaves."""

import numpy as np
import pytest

from peatfem.cases import Result
from peatfem.cases.outputs.results import checkpoint
from peatfem.cases.outputs.results.frames import read_frame
from peatfem.cases.runs.coupled import CoupledAnalysis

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


def stop(case, folder, when, resume=False):
    def watch(_, state):
        if when(state):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        CoupledAnalysis(case, folder, resume).run(watch)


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
