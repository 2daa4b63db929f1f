"""Meshes of sections. Expected areas are analytical."""

import numpy as np
import pytest
from plain_road import PLAIN_ROAD

from peatfem.cases import Case, examples, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.fem.shapes import EDGES

ROAD = Case.load(PLAIN_ROAD)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"mesh.refine": 2},
        {"mesh.refine": 0.5},
        {"mesh.uniform": True, "mesh.size": 1.0, "ground.x": [0, 30]},
        {"ground.x": [-25, 40]},
        {"ground.x": [0, 11.4]},
        {"embankment.slope": 0},
        {"embankment.slope": 0.01},
        {"embankment.slope": 0.1, "mesh.refine": 3},
        {"embankment.slope": 8},
        {"embankment.crest_width": 0.02},
        {"stages.first lift.fill": 2.9999},
        {"stages.first lift.fill": 0.001},
        {"stages.service.fill": 1.0},
        {"ground.water_table": 4.00001},
        {"ground.water_table": 20},
        {"loads": [{"name": "a", "x": [5.99, 11.401]}, {"name": "b", "x": [8, 30]}]},
    ],
    ids=str,
)
def test_the_mesh_fills_the_section_and_has_no_cracks(changes):
    case = ROAD.replace(changes)
    model = problem(case).model
    (left, base), (right, _) = model.nodes.min(axis=0), model.nodes.max(axis=0)
    fill, halves = case.embankment, 2 if left < 0 else 1
    assert model.areas.min() > 0
    assert model.areas[model.soil_of == 0].sum() == pytest.approx(4 * (right - left))
    assert model.areas[model.soil_of == 1].sum() == pytest.approx(8 * (right - left))
    assert model.areas[model.part_of > 0].sum() == pytest.approx(
        halves * 3 * (fill.crest_width + 3 * fill.slope) / 2
    )

    sides = model.elements[:, EDGES].reshape(-1, 3)
    outer = sides[np.bincount(sides[:, 2])[sides[:, 2]] == 1]
    length = np.hypot(*(model.nodes[outer[:, 0]] - model.nodes[outer[:, 1]]).T).sum()
    extra = halves * 3 * (np.hypot(1, fill.slope) - fill.slope) + 3 * (halves == 1)
    assert length == pytest.approx(2 * (right - left - base) + extra)


def test_elements_are_finest_at_the_toe_and_at_drained_boundaries():
    model = problem(ROAD).model
    xs, ys = (np.unique(v.round(6)) for v in model.nodes[model.elements[model.ground, :3]].T)
    assert xs[np.diff(xs).argmin()] == pytest.approx(11.4, abs=1.5)
    heights = np.diff(ys)
    assert heights[-1] < 0.25
    assert heights[0] < 0.7 * heights[1]


def test_a_whole_width_load_is_a_column():
    assert problem(Case.load(examples.path("noto-column"))).unknowns < 400


def test_the_default_extent_is_wide_enough_not_to_matter():
    case = Case.load(examples.path("strip")).replace({"ground.x": None, "output.fields": False})
    default, wide = run(case).history, run(case.replace({"ground.x": [0, 400]})).history
    for column in ("centre.settlement_m", "edge.ux_m"):
        assert default[column][[1, -1]] == pytest.approx(wide[column][[1, -1]], rel=1e-3)
