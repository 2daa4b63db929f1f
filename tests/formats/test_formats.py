"""Files keep opening. Each numbered folder holds files of that format, and is never edited or made again.

`results` is a run of `column.toml` that was interrupted at the end of its first stage.
"""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import pyvista

from peatfem.cases import Case, Result, run, study
from peatfem.cases.analyses.coupled.problem import problem


@pytest.fixture(params=["1", "2", "3"])
def frozen(request, tmp_path):
    return shutil.copytree(Path(__file__).parent / request.param, tmp_path / "frozen")


def holds(read, written):
    """Whether all that was written was read. A later release may add keys."""
    if isinstance(written, dict):
        return all(holds(read[key], value) for key, value in written.items())
    if isinstance(written, list):
        return all(holds(*pair) for pair in zip(read, written, strict=True))
    return read == written


@pytest.mark.parametrize("name", ["case.toml", "column.toml", "results/case.toml"])
def test_a_case_file_is_read_whole(frozen, name):
    case = Case.load(frozen / name)
    assert holds(case.model_dump(by_alias=True), tomllib.loads((frozen / name).read_text(encoding="utf-8")))
    assert len(problem(case).model.elements)


def test_a_study_file_runs(frozen):
    table = study(frozen / "study.toml", workers=1).table
    assert list(table["status"]) == ["finished"] * 8
    assert set(table["verdict"]) == {"within"}
    assert set(table["stages.service.days"]) == {1000, 2000}
    assert set(table["embankment.unit_weight"]) == {18, 19}
    assert set(table["limits.residual_settlement"]) == {2, 3}
    assert len(set(table["layers.peat.wn"])) == 2


def test_a_results_folder_opens_whole(frozen):
    folder = frozen / "results"
    result = Result.open(folder)
    assert result.status == "interrupted"
    assert holds(result.summary, json.loads((folder / "summary.json").read_text(encoding="utf-8")))
    tables = {"history": result.history, "centreline": result.centreline, **result.tables}
    for path in folder.glob("*.csv"):
        head, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        for name, cells in zip(head, zip(*rows, strict=True), strict=True):
            np.testing.assert_array_equal(tables[path.stem][name], [float(cell or "nan") for cell in cells])
    assert result.frame_times == (0, 10, 20, 30)
    for day, path in zip(result.frame_times, sorted(folder.glob("frames/*.vtu")), strict=True):
        grid = result.grid(day)
        for name, values in pyvista.read(path).point_data.items():
            np.testing.assert_array_equal(grid[name], values)
    result.write_report(frozen / "report.html")
    assert "泥炭 column" in (frozen / "report.html").read_text(encoding="utf-8")


def test_a_checkpoint_resumes(frozen):
    case, before = Case.load(frozen / "column.toml"), Result.open(frozen / "results").history
    resumed, unbroken = run(case, frozen / "results", resume=True), run(case)
    assert resumed.status == "finished"
    assert resumed.warnings == unbroken.warnings  # a run that starts again from day 0 says so
    for name, values in before.items():
        np.testing.assert_array_equal(resumed.history[name][: len(values)], values)
        # The frozen steps are converged less closely: to 0.2 %, and to a thousandth of the load.
        near = 0.04 if name.endswith("kPa") else 1e-3
        assert resumed.history[name] == pytest.approx(unbroken.history[name], rel=5e-3, abs=near)


def test_a_released_checkpoint_of_a_section_resumes(tmp_path):
    """`section` was interrupted after filling by the first release, which had no factor of safety."""
    frozen = shutil.copytree(Path(__file__).parent / "section", tmp_path / "frozen")
    case, before = Case.load(frozen / "section.toml"), Result.open(frozen / "results").history
    resumed, unbroken = run(case, frozen / "results", resume=True), run(case)
    assert resumed.status == "finished"
    assert before["time_d"][-1] == 30
    assert not [warning for warning in resumed.warnings if "day 0" in warning]  # it did not start again
    for name, values in before.items():
        np.testing.assert_array_equal(resumed.history[name][: len(values)], values)
        assert resumed.history[name] == pytest.approx(unbroken.history[name], rel=5e-3, abs=1e-3)
