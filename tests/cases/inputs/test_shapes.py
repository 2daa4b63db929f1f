"""Sections that are not level or not symmetric. Expected values are analytical."""

import numpy as np
import pytest
from plain_road import PLAIN_ROAD

from peatfem.cases import Case, CaseError, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.analyses.coupled.section import section
from peatfem.cases.inputs import soils
from peatfem.cases.inputs.site.geometry import bodies, interfaces
from peatfem.fem.shapes import EDGES, point_areas

ROAD = Case.load(PLAIN_ROAD).replace({"output": {"fields": False}, "mesh.size": 1.5})
STIFF = {"soil": "elastic", "E": 2000, "nu": 0.3, "unit_weight": 16, "k": 1e-6}
ELASTIC = ROAD.replace(
    {
        "layers": [{"name": "a", "thickness": 4, **STIFF}, {"name": "b", "thickness": 4, **STIFF}],
        "ground.x": [-30, 30],
    }
)
SAND = STIFF | {"thickness": 4, "soil": "mohr-coulomb", "phi": 30}
BERM = {"name": "berm", "top": [[8, 1], [15, 1], [17, 0]], "unit_weight": 18}


def random_section(seed):
    random = np.random.default_rng(seed)

    def line(at_centre, spread):
        x = np.unique(np.r_[random.uniform(-35, 35, 4).round(1), 0])
        return np.column_stack(
            [x, at_centre + spread * np.tanh(x / 15) * random.uniform(-1, 1, len(x))]
        ).tolist()

    shoulder, height = random.uniform(3, 9), round(random.uniform(0.8, 3.5), 1)
    case = ROAD.replace(
        {
            "ground.x": [-50, 60],
            "ground.surface": line(0, 0.6),
            "layers.peat.bottom": line(4, 6),
            "layers.clay.bottom": line(12, 1),
            "ditches": [{"name": "ditch", "x": [31, 35], "depth": random.uniform(0.3, 2)}],
            "embankment.slope": random.uniform(1.2, 2.5),
            "fills": [
                BERM
                | {"top": [[shoulder, min(height, 2.9) - 3], [shoulder + 1, height], [17, height], [26, -2]]}
            ],
            "stages.service.fills": {"berm": 0.1},
            "walls": [{"name": "wall", "x": -20, "depth": random.uniform(2, 10), "EI": 1e4}],
            "mesh.size": random.uniform(0.5, 2),
        }
    )
    return case.replace({"stages.service.fills.berm": bodies(case)[1].height})


@pytest.mark.parametrize("seed", range(12))
def test_the_mesh_fills_any_section_and_has_no_cracks(seed):
    case = random_section(seed)
    cut = section(case, soils(case))
    mesh, x = cut.mesh, np.linspace(-50, 60, 200_001)
    areas = point_areas(mesh.nodes[mesh.elements]).sum(axis=1)
    lines = [line(x) for line in interfaces(case)]
    assert areas.min() > 1e-6
    for number in range(2):
        exact = np.trapezoid(lines[number] - lines[number + 1], x)
        assert areas[mesh.region_of == number].sum() == pytest.approx(exact, rel=1e-3)
    fill = sum(body.thickness(x) for body in bodies(case))
    assert areas[mesh.region_of >= 2].sum() == pytest.approx(np.trapezoid(fill, x), rel=2e-3)

    sides = mesh.elements[:, EDGES].reshape(-1, 3)
    outer = sides[np.bincount(sides[:, 2])[sides[:, 2]] == 1]
    assert np.abs(np.diff(mesh.nodes[outer[:, :2], 0])).sum() == pytest.approx(2 * 110)


def test_a_whole_symmetric_section_agrees_with_its_half():
    whole, half = (run(ELASTIC.replace({"ground.x": x})).history for x in ([-30, 30], [0, 30]))
    for column in ("centre.settlement_m", "toe.ux_m"):
        assert whole[column][-1] == pytest.approx(half[column][-1], rel=0.01)


def test_a_mirrored_section_gives_the_mirrored_answer():
    def answer(side):
        def points(pairs):
            return sorted([side * x, y] for x, y in pairs)

        changes = {
            "ground.surface": points([(0, 0), (25, -1)]),
            "layers.a.bottom": points([(-10, 2), (10, 6)]),
        }
        changes |= {"layers.b.E": 9000, "fills": [BERM | {"top": points([(7, 1), (15, 1), (19, -1)])}]}
        changes |= {
            "stages.service.fills": {"berm": 1.5},
            "probes": [{"name": "p", "x": side * 12, "depth": 1}],
        }
        history = run(ELASTIC.replace(changes)).history
        return history["p.settlement_m"][-1], side * history["p.ux_m"][-1]

    assert answer(-1) == pytest.approx(answer(1), rel=0.02)


def test_a_berm_is_the_same_as_a_key_and_as_a_fill():
    half = ELASTIC.replace({"ground.x": [0, 30], "probes": [{"name": "p", "x": 13, "depth": 0}]})
    key = half.replace({"embankment.berm_width": 4, "embankment.berm_height": 1.5})
    fill = half.replace(
        {
            "fills": [BERM | {"top": [[8.7, 1.5], [12.7, 1.5], [15.4, 0]]}],
            "stages.first lift.fills": {"berm": 1.5},
        }
    )
    assert run(key).history["p.settlement_m"][-1] == pytest.approx(
        run(fill).history["p.settlement_m"][-1], rel=0.01
    )


def test_sloping_inviscid_ground_with_a_ditch_stays_at_rest():
    changes = {"embankment": None, "stages": [{"name": "wait", "days": 1000}], "ground.x": [0, 40]}
    changes |= {"layers.peat.alpha": 0, "layers.clay.alpha": 0, "layers.peat.bottom": [[0, 4], [30, -1]]}
    changes |= {"ground.surface": [[0, 0], [30, 1]], "ditches": [{"name": "d", "x": [4, 8], "depth": 1}]}
    result = run(ROAD.replace(changes))
    assert result.status == "finished"
    assert result.summary["max_lateral"]["movement_m"] < 1e-6


def test_level_ground_given_as_points_starts_from_the_same_stress():
    level, points = (problem(ROAD.replace({"ground.surface": s})).model for s in (None, [[0, 0], [9, 0]]))
    assert points.points["stress"] == pytest.approx(level.points["stress"], abs=0.15)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ground.surface": [[0, 1], [10, 0]]}, ["ground.surface", "subtract 1 from"]),
        ({"ground.surface": [[5, 0], [2, 0]]}, ["ground.surface", "left to right"]),
        ({"ground.surface": [0, 1]}, ["ground.surface", "pairs"]),
        ({"ground.surface": [[0, 0], [30, -20]]}, ["ground.surface", "layers.clay"]),
        ({"layers.peat.bottom": [[0, 5], [10, 4]]}, ["layers.peat.bottom", "at 4 m"]),
        (
            {"ditches": [{"name": name, "x": [20, 24], "depth": 1} for name in "de"]},
            ["ditches.e", "overlaps ditches.d"],
        ),
        (
            {"structures": [{"name": "h", "x": [10, 14], "height": 5}]},
            ["structures.h", "overlaps embankment"],
        ),
        ({"embankment.berm_width": 3}, ["berm_height: missing"]),
        ({"embankment.berm_width": 3, "embankment.berm_height": 3}, ["berm_height", "lower"]),
        ({"fills": [BERM]}, ["fills.berm", "no stage places it"]),
        ({"fills": [BERM], "stages.rest.fills.berm": 2}, ["stages.rest.fills.berm", "only 1 m"]),
        (
            {"fills": [BERM | {"top": [[8, 1], [15, 1]]}], "stages.rest.fills.berm": 1},
            ["fills.berm.top", "in the air"],
        ),
        (
            {"fills": [BERM], "stages.first lift.fills.berm": 1, "stages.first lift.fill": 0.2},
            ["fills.berm", "embankment"],
        ),
        (
            {"ditches": [{"name": "d", "x": [20, 24], "depth": 3.5, "slope": 0.05}], "layers.peat": SAND},
            ["cannot stand"],
        ),
    ],
)
def test_refusals_name_both_parts(changes, words):
    with pytest.raises(CaseError) as refusal:
        problem(ROAD.replace(changes))
    assert all(word in str(refusal.value) for word in words)
