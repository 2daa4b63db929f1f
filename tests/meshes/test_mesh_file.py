"""The user's own mesh. The files are made by gmsh, or written here node by node."""

import pickle
import sys
from pathlib import Path
from random import Random

import numpy as np
import pytest

from peatfem.cases import Case, CaseError, Result, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.inputs import is_level
from peatfem.meshes.outlines import _gmsh

SHARED = Path(__file__).parents[3] / "shared/data/meshes"
SOIL = {"soil": "elastic", "nu": 0.25, "unit_weight": 18, "k": 1e-5}
FILL = {
    "embankment": {"crest_width": 4.3, "slope": 1.5, "unit_weight": 18},
    "loads": [],
    "stages": [{"name": "fill", "days": 10, "fill": 1.1}, {"name": "rest", "days": 100}],
}


def case_on(path, thicknesses=None, **tables):
    layers = enumerate((thicknesses or {"upper": 1, "lower": 3}).items(), 1)
    data = {
        "format": 1,
        "layers": [SOIL | {"name": name, "thickness": t, "E": 1000 * n} for n, (name, t) in layers],
        "loads": [{"name": "wide"}],
        "stages": [{"name": "load", "days": 0, "loads": {"wide": 12}}, {"name": "rest", "days": 1000}],
        "mesh": {"file": str(path)},
        "analysis": {"large_strain": False},
        "output": {"report": False, "fields": False},
    }
    return Case._from_data(data | tables, None)


def by_gmsh(path, version=4.1, order=1, quads=False, binary=0, rise=0.0, size=1.0, save_all=0):
    """Two layers that run in opposite directions, and a group that holds both."""
    with _gmsh() as gmsh:
        geo = gmsh.model.geo
        places = [(0, 0), (16, rise), (16, -1), (0, -1), (16, -4), (0, -4)]
        p = [geo.addPoint(x, y, 0, size) for x, y in places]
        lines = [geo.addLine(p[a], p[b]) for a, b in [(0, 1), (1, 2), (2, 3), (3, 0), (3, 5), (5, 4), (4, 2)]]
        upper = geo.addPlaneSurface([geo.addCurveLoop(lines[:4])])
        lower = geo.addPlaneSurface([geo.addCurveLoop([*lines[4:], lines[2]])])
        geo.synchronize()
        for name, surfaces in {"all": [upper, lower], "upper": [upper], "lower": [lower]}.items():
            gmsh.model.addPhysicalGroup(2, surfaces, name=name)
        options = {"MshFileVersion": version, "ElementOrder": order, "RecombineAll": quads, "Binary": binary}
        for key, value in (options | {"SaveAll": save_all}).items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
    return path


def grid():
    """Nine by five nodes, a metre apart, and the squares between them as (group, corners)."""
    nodes = [[x, -y] for y in range(5) for x in range(9)]
    return nodes, [(1 if n < 9 else 2, [n, n + 1, n + 10, n + 9]) for n in range(36) if n % 9 < 8]


def written(path, nodes, cells, names=("upper", "lower"), encoding="utf-8"):
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", len(names)]
    lines += [f'2 {tag} "{name}"' for tag, name in enumerate(names, 1)]
    lines += [
        "$EndPhysicalNames",
        "$Nodes",
        len(nodes),
        *(f"{n} {x} {y} 0" for n, (x, y) in enumerate(nodes, 1)),
    ]
    lines += ["$EndNodes", "$Elements", len(cells)]
    lines += [
        f"{n} {len(corners) - 1} 2 {tag} 1 " + " ".join(str(c + 1) for c in corners)
        for n, (tag, corners) in enumerate(cells, 1)
    ]
    path.write_text("\n".join(map(str, [*lines, "$EndElements", ""])), encoding=encoding)
    return path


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
    assert any("where the surface has no node" in warning for warning in a.warnings)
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
    assert any("differs from embankment" in warning for warning in problem(case).warnings)
    same = problem(case.replace({"embankment.crest_width": 4, "embankment.slope": 1, "stages.fill.fill": 1}))
    assert not any("a.msh" in warning for warning in same.warnings)
    assert same.model.areas[~same.model.ground].sum() == pytest.approx(2.5)


def test_japanese_names_and_another_datum(tmp_path):
    nodes, cells = grid()
    path = written(tmp_path / "a.msh", np.add(nodes, [0, 12.5]), cells, ("表土", "泥炭"), "cp932")
    task = problem(case_on(path, {"表土": 1, "泥炭": 3}))
    assert (task.model.nodes[:, 1].min(), task.model.nodes[:, 1].max()) == (-4, 0)
    assert any("12.5 m is taken off" in warning for warning in task.warnings)


def _inverted(nodes, cells):
    cells[:] = [(tag, part) for tag, (a, b, c, d) in cells for part in ([a, b, c], [a, c, d])]
    nodes[22] = [5.2, -1.9]


def _apart(nodes, cells):
    nodes += nodes[9:18]
    cells[:8] = [(tag, [a, b, c + 36, d + 36]) for tag, (a, b, c, d) in cells[:8]]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (_inverted, r'"lower" at x = 5\.067, y = -2\.3 is inverted'),
        (
            lambda nodes, cells: cells.__setitem__(0, (1, [0, 1, 9, 10])),
            '"upper" at x = 0.5, y = -0.5 is inverted',
        ),
        (_apart, '"upper" at x = 0.* is not connected'),
        (
            lambda nodes, cells: cells.append((2, cells[3][1])),
            '"upper" and "lower" overlap.* x = 3.5, y = -0.5',
        ),
        (lambda nodes, cells: cells.__setitem__(3, (0, cells[3][1])), "x = 3.5, y = -0.5 is in no physical"),
        (lambda nodes, cells: cells.__setitem__(3, (7, cells[3][1])), 'is in "7", which no layer'),
        (lambda nodes, cells: cells.pop(19), "a hole.* at x = 3, y = -3"),
        (lambda nodes, cells: cells.__delitem__(slice(8)), 'no physical surface "upper"; it has "lower"'),
        (lambda nodes, cells: [node.__setitem__(0, node[0] + 5) for node in nodes], "runs from x = 5 to 13"),
    ],
)
def test_a_fault_is_named_and_located(tmp_path, spoil, message):
    nodes, cells = grid()
    spoil(nodes, cells)
    with pytest.raises(CaseError, match=f"mesh.file = .*{message}"):
        case_on(written(tmp_path / "a.msh", nodes, cells))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"layers.lower.thickness": 3.5}, "is 3 m thick at x = 0"),
        ({"probes": [{"name": "p", "x": 9, "depth": 1}]}, "outside the mesh's x"),
        ({"probes": [{"name": "p", "x": 2, "depth": 5}]}, "at most 4 m"),
        ({"loads.wide.x": [0, 9]}, "outside the mesh's x"),
        ({"ground.x": [0, 60]}, "runs from x = 0 to 8"),
        ({"ground.surface": [[0, 0], [5, 1]]}, "draw it there"),
        ({"mesh.refine": 1.5}, "1, 2 or 4"),
        (FILL | {"embankment.crest_width": 15}, "toe is at x = 9.15"),
    ],
)
def test_the_case_is_checked_against_the_mesh(tmp_path, changes, message):
    with pytest.raises(CaseError, match=message):
        case_on(written(tmp_path / "a.msh", *grid())).replace(changes)


def test_files_that_are_no_mesh(tmp_path):
    whole = by_gmsh(tmp_path / "a.msh").read_bytes()
    script = f'Printf("ran") > "{tmp_path / "ran.txt"}";'.encode()
    damaged = whole.replace(b"$Nodes\n", b"$Nodes\nx")
    unsorted = by_gmsh(tmp_path / "a.msh", save_all=1).read_bytes()
    for data, message in [
        (script, "never run"),
        (whole[:-200], "cut short"),
        (damaged, "damaged"),
        (unsorted, "SaveAll"),
    ]:
        (tmp_path / "a.msh").write_bytes(data)
        with pytest.raises(CaseError, match=message):
            case_on(tmp_path / "a.msh")
    assert not (tmp_path / "ran.txt").exists()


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
    for leg, name in task.stage_ends.items():
        step = task.route[leg].end.presence - (
            task.route[min(task.stage_ends)].end.presence if name == "high" else 0
        )
        placed = sum(
            step[part] * task.model.areas[task.model.part_of == part].sum() for part in task.parts.lifts
        )
        assert placed == pytest.approx(result.summary["stages"][name]["volume_m3_per_m"], rel=0.01)
    with pytest.raises(CaseError, match="no line of nodes"):
        problem(case.replace({"walls.wall.x": 7}))


def test_a_mesh_file_cannot_ask_for_memory(tmp_path):
    path = written(tmp_path / "a.msh", *grid())
    path.write_text(path.read_text().replace("\n45 8 -4", "\n2000000000 8 -4"))
    binary = by_gmsh(tmp_path / "b.msh", binary=1)
    head, mark, tail = binary.read_bytes().partition(b"$Elements\n")
    binary.write_bytes(head + mark + (2_000_000_000).to_bytes(8, sys.byteorder) + tail[8:])
    for each in (path, binary):
        with pytest.raises(CaseError, match="limit of 10,000,000"):
            case_on(each)


def test_no_gmsh_script_is_run(tmp_path):
    script = f'Printf("run") > "{(tmp_path / "mark").as_posix()}";\n'
    for name in ("a.geo", "a.msh.opt", "a.msh.geo", "script.msh"):
        (tmp_path / name).write_text(script)
    (tmp_path / "headed.msh").write_text(f"$Comments\n{script}$EndElements\n")
    problem(case_on(written(tmp_path / "a.msh", *grid())))
    for name in ("a.geo", "script.msh", "headed.msh"):
        with pytest.raises(CaseError, match=r"never run|damaged"):
            case_on(tmp_path / name)
    assert not (tmp_path / "mark").exists()


@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)])
def test_a_damaged_file_loads_or_is_refused(tmp_path, version, binary):
    whole, random, refused = (
        by_gmsh(tmp_path / "a.msh", version, binary=binary, size=4).read_bytes(),
        Random(1),
        0,
    )
    for _ in range(40):
        at, new = (
            random.randrange(len(whole)),
            random.choice([b"9", b"-", b" ", b"\x7f", b"\xff", b"e9", b"\n"]),
        )
        (tmp_path / "b.msh").write_bytes(whole[:at] + new + whole[at + len(new) :])
        try:
            problem(case_on(tmp_path / "b.msh"))
        except CaseError:
            refused += 1
    assert refused
