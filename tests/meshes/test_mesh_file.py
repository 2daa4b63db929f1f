"""The user's own mesh: a sound file gives the ground that it draws, with fills and works on it."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from mesh_files import FILL, SOIL, by_gmsh, case_on, grid, written

from peatfem.cases import CaseError, Result, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.inputs import is_level

SHARED = Path(__file__).parents[3] / "shared/data/meshes"


def settlement(case):
    return run(case).history["centre.settlement_m"][-1]


@pytest.mark.parametrize(
    ("version", "order", "quads", "binary"), [(2.2, 1, 0, 0), (2.2, 2, 1, 1), (4.1, 2, 0, 1), (4.1, 1, 1, 0)]
)
def test_every_kind_of_file_gives_the_oedometer_settlement(tmp_path, version, order, quads, binary):
    case = case_on(by_gmsh(tmp_path / "a.msh", version, order, quads, binary))
    assert is_level(case)
    assert settlement(case) == pytest.approx(12 * (1 / 1200 + 3 / 2400), rel=1e-4)  # analytical


def test_sloping_ground_starts_in_equilibrium(tmp_path):
    case = case_on(by_gmsh(tmp_path / "a.msh", rise=1.5), stages=[{"name": "rest", "days": 100}])
    assert not is_level(case)
    assert abs(settlement(case)) < 1e-7


@pytest.mark.parametrize("rise", [0, -0.5])
def test_an_embankment_settles_as_on_the_built_in_mesh(tmp_path, rise):
    own = case_on(by_gmsh(tmp_path / "a.msh", rise=rise, size=0.8), **FILL)
    built_in = own.replace({"mesh": {"size": 0.6}, "ground": {"x": [0, 16], "surface": [[0, 0], [16, rise]]}})
    a, b = run(own), run(built_in)
    assert any("where the surface has no node" in str(warning) for warning in a.warnings)
    for column in ("centre.settlement_m", "toe.settlement_m"):
        assert a.history[column][-1] == pytest.approx(b.history[column][-1], abs=3e-4)


@pytest.mark.parametrize("width", [2.7, 4, 4.3, 4.72, 5.5])
@pytest.mark.parametrize("refine", [1, 2])
def test_nodes_for_the_toe_keep_the_areas_of_ground_and_fill(tmp_path, width, refine):
    case = case_on(written(tmp_path / "a.msh", *grid()), **FILL)
    model = problem(case.replace({"embankment.crest_width": width, "mesh.refine": refine})).model
    assert model.areas.min() > 0
    assert np.bincount(model.soil_of, model.areas.sum(axis=1)) == pytest.approx(
        [8, 24, 1.1 * (width + 1.65) / 2]
    )


def test_a_fill_that_the_file_draws_is_built_in_lifts(tmp_path):
    nodes, cells = grid()
    path = written(
        tmp_path / "a.msh",
        [*nodes, [0, 1], [2, 1]],
        [*cells, (3, [0, 3, 46, 45])],
        ("upper", "lower", "embankment"),
    )
    case = case_on(path, **FILL)
    assert any("differs from embankment" in str(warning) for warning in problem(case).warnings)
    same = problem(case.replace({"embankment.crest_width": 4, "embankment.slope": 1, "stages.fill.fill": 1}))
    assert not any("a.msh" in str(warning) for warning in same.warnings)
    assert same.model.areas[~same.model.ground].sum() == pytest.approx(2.5)


def test_japanese_names_and_another_datum(tmp_path):
    nodes, cells = grid()
    path = written(tmp_path / "a.msh", np.add(nodes, [0, 12.5]), cells, ("表土", "泥炭"), "cp932")
    task = problem(case_on(path, {"表土": 1, "泥炭": 3}))
    assert (task.model.nodes[:, 1].min(), task.model.nodes[:, 1].max()) == (-4, 0)
    assert any("12.5 m is taken off" in str(warning) for warning in task.warnings)


def test_a_case_and_its_results_outlive_the_file(tmp_path, monkeypatch):
    path = written(tmp_path / "a.msh", *grid())
    first = run(case_on(path, **FILL), tmp_path / "out")
    path.unlink()
    monkeypatch.chdir(tmp_path)
    case = Result.open("out").case
    monkeypatch.chdir(tmp_path.parent)
    copy = pickle.loads(pickle.dumps(case)).replace({"title": "again"})
    assert settlement(copy) == first.summary["settlement_m"]
    assert run(copy, tmp_path / "out", resume=True).summary["steps"] == first.summary["steps"]


def test_another_file_brings_its_own_extent(tmp_path):
    case = case_on(written(tmp_path / "a.msh", *grid()), ground={"water_table": 1})
    assert case.replace({"mesh.file": by_gmsh(tmp_path / "b.msh")}).ground.x == (0, 16)


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs meshes of other projects, which are not distributed")
def test_meshes_of_other_projects():
    assert settlement(case_on(SHARED / "column_2D_tri6.msh", {"solid": 10})) == pytest.approx(0.1, rel=1e-4)
    fill = FILL | {"embankment": {"crest_width": 4, "slope": 1, "unit_weight": 18}}
    fill["stages"] = [{"name": "fill", "days": 100, "fill": 0.5}]
    result = run(case_on(SHARED / "embankment_rose2D.msh", {"soil1": 1, "soil2": 4}, **fill))
    assert result.status == "finished" and not any("differs" in warning for warning in result.warnings)
    assert run(case_on(SHARED / "mixedtriquad.msh", {"domain": 0.497})).status == "finished"


def test_works_and_a_level_on_a_whole_section(tmp_path):
    nodes, cells = grid()
    case = case_on(
        written(tmp_path / "a.msh", (np.array(nodes) - [4, 0]) * [3, 1], cells),
        embankment={"crest_width": 3, "slope": 2, "unit_weight": 18},
        fills=[{"name": "berm", "unit_weight": 18, "top": [[-8, 0], [-7, 0.5], [-2, 0.5]]}],
        walls=[{"name": "wall", "x": 6, "depth": 3, "EI": 1e4}],
        zones=[SOIL | {"name": "mixed", "x": [-2, 2], "depth": [0, 2], "stage": "low", "E": 1e4}],
        loads=[],
        stages=[
            {"name": "low", "days": 10, "fill": 0.7},
            {"name": "high", "days": 10, "level": 1.5, "fills": {"berm": 0.5}},
        ],
    )
    result = run(case)
    assert result.status == "finished"
    assert any("zones.mixed takes" in warning for warning in result.warnings)
    task = problem(result.case)
    for segment, name in task.stage_ends.items():
        step = task.load_path[segment].end.placed_fraction - (
            task.load_path[min(task.stage_ends)].end.placed_fraction if name == "high" else 0
        )
        placed = sum(
            step[part] * task.model.areas[task.model.part_of == part].sum() for part in task.parts.lifts
        )
        assert placed == pytest.approx(result.summary["stages"][name]["volume_m3_per_m"], rel=0.01)
    with pytest.raises(CaseError, match="no line of nodes"):
        problem(case.replace({"walls.wall.x": 7}))
