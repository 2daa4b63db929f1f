"""Geogrids, ties, limits on walls, and mixed columns; and all that is new, on resuming and in a report."""

import numpy as np
import pytest
from site_cases import FIRM, PEAT, ROAD, site, stage

from peatfem.cases import CaseError, Result, run
from peatfem.cases.analyses.stability.table import factors_without_consolidation
from peatfem.fem.bars import BarForces, Bars

FILLING = [stage("fill", 60, fill=1.5)]
GRID = {"name": "basal", "x": [0, 7], "EA": 3000, "strength": 20}
WALL = {"name": "wall", "x": 7.5, "depth": 3, "EI": 5000}
TIE = {"name": "rod", "walls": ["wall"], "EA": 1e5, "strength": 200}
COLUMNS = {
    "name": "columns",
    "x": [0, 8],
    "depth": [0, 3],
    "stage": "mix",
    "soil": "elastic",
    "E": 2e4,
    "nu": 0.3,
}
COLUMNS |= {"unit_weight": 12, "k": 1e-8, "area_ratio": 0.2, "strength": 100}


def least(case):
    return min(factors_without_consolidation(case)[0]["spencer"])


@pytest.mark.parametrize("large_strain", [True, False])
def test_a_sheet_s_slope_is_that_of_its_forces_and_it_never_pushes(large_strain):
    bars, places = Bars.along(np.array([[0, 1, 2]]), 100.0), np.array([[0, 0], [2, 0.2], [1, 0.05]])
    pull = BarForces(bars, bars.pieces(places), np.full(2, 0.01), np.ones(2), large_strain)
    change, nudge = (
        np.outer(places[:, 0], [0.05, 0.1, 0]),
        np.random.default_rng(1).normal(size=(3, 3)) * 1e-6,
    )
    by_difference = (pull.residual(change + nudge) - pull.residual(change - nudge)) / 2
    assert pull.tangent_stiffness(change) @ nudge.ravel() == pytest.approx(by_difference.ravel(), abs=1e-10)
    assert not pull.residual(-change).any()


def test_a_geogrid_holds_the_toe_raises_the_factor_and_is_judged():
    plain = site(embankment=ROAD, stages=FILLING)
    held = plain.replace(
        {"geogrids": [GRID, GRID | {"name": "upper", "x": [0, 5], "height": 0.6, "strength": 0.01}]}
    )
    free, result = run(plain), run(held)
    assert result.history["toe.ux_m"][-1] < free.history["toe.ux_m"][-1]
    assert least(held) > 1.03 * least(plain)
    grids = result.summary["geogrids"]
    assert (grids["basal"]["verdict"], grids["upper"]["verdict"]) == ("within limits", "exceeded")


def test_a_tie_holds_a_wall_s_head_with_its_own_stiffness():
    case = site(embankment=ROAD, stages=FILLING, walls=[WALL | {"max_deflection": 0.001, "max_moment": 500}])
    free, tied = run(case), run(case.replace({"ties": [TIE]}))
    head, free_head = (
        each.tables["walls"]["wall.deflection_m"][each.tables["walls"]["wall.depth_m"] == 0][-1]
        for each in (tied, free)
    )
    assert 0 < head < free_head / 5
    assert tied.tables["ties"]["rod.force_kN"][-1] == pytest.approx(1e5 * head / 7.5, rel=0.01)
    assert free.summary["walls"]["wall"]["exceeded"] == ["max_deflection_m"]
    assert not any("strong enough" in warning for warning in free.warnings)


def test_a_weak_wall_adds_less_to_the_factor():
    case = site(layers=[PEAT, FIRM], embankment=ROAD, stages=FILLING, walls=[WALL | {"x": 6, "depth": 5}])
    none, weak = least(case.replace({"walls": []})), least(case.replace({"walls.wall.max_moment": 2}))
    assert 1.02 * none < weak < least(case) / 1.02


def test_a_wall_holds_a_pit_on_its_left():
    pit = {"name": "pit", "x": [0, 4], "depth": [0, 1.5], "stage": "dig", "soil": "none"}
    result = run(site(FIRM, zones=[pit], walls=[WALL | {"x": 4, "depth": 4}], stages=[stage("dig", 10)]))
    assert result.tables["walls-worst"]["wall.deflection_m"][0] < 0
    assert result.summary["walls"]["wall"]["max_moment_kNm"] > 0.1


def test_columns_take_the_load_and_are_judged():
    plain = site(embankment=ROAD, stages=[stage("mix", 5), *FILLING])
    mixed = plain.replace({"zones": [COLUMNS]})
    result = run(mixed)
    assert result.summary["settlement_m"] < 0.05
    assert result.summary["zones"]["columns"]["max_stress_kPa"] == pytest.approx(1.5 * 18 / 0.2, rel=0.15)
    assert result.summary["zones"]["columns"]["verdict"] == "exceeded"
    assert least(mixed) > 1.5 * least(plain)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"geogrids": [GRID | {"height": 1.0}]}, "above the fill"),
        ({"geogrids": [GRID | {"EA": 2}]}, "below its strength"),
        ({"ties": [TIE]}, "has this name"),
        ({"walls": [WALL], "ties": [TIE | {"depth": 5}]}, "is not on walls.wall"),
        ({"zones": [COLUMNS | {"stage": "fill", "strength": None}]}, "columns need it"),
    ],
)
def test_bad_values_are_named(changes, message):
    with pytest.raises(CaseError, match=message):
        site(embankment=ROAD, stages=FILLING).replace(changes)


@pytest.mark.slow
def test_a_run_with_all_of_it_resumes_to_the_same_digits_and_reports(tmp_path):
    stages = [
        stage("old", 40, fill=0.6),
        stage("years", 500),
        stage("raise", 100, level=1.0, water_table=0.7),
    ]
    case = site(
        ground={"water_table": 0.5, "base_head": 0.1},
        embankment=ROAD | {"height": 1.0},
        geogrids=[GRID | {"x": [0, 6]}],
        waters=[{"name": "ditch", "x": [12, 14], "level": -0.8, "reach": 4, "stage": "raise"}],
        zones=[
            {"name": "trench", "x": [12, 14], "depth": [0, 0.6], "stage": "raise", "soil": "none", "slope": 1}
        ],
        pipes=[{"name": "duct", "x": [0, 10], "depth": 1}],
        structures=[{"name": "track", "x": [0, 2], "height": 0.3}],
        stages=[*stages, stage("service", 300)],
        analysis={"datum": "raise", "model": "soft-soil-creep"},
        output={"report": False},
    )
    whole = run(case)
    run(case.replace({"stages": stages}), tmp_path)
    resumed = run(case.replace({"output.report": True}), tmp_path, resume=True)
    assert resumed.summary == whole.summary
    assert Result.open(tmp_path).case.geogrids == case.geogrids
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(
        text in page for text in ("basal", "duct", "trench dug out", "Factor against uplift", "whole crest")
    )
