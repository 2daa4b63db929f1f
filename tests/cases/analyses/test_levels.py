"""Filling to a design level, and the hand methods on sections that are more than a trapezoid."""

import math

import numpy as np
import pytest
from plain_road import PLAIN_ROAD
from scipy.integrate import quad

from peatfem.cases import Case, CaseError, by_hand, run
from peatfem.cases.analyses.coupled import levels
from peatfem.cases.analyses.hand.loading import load_steps
from peatfem.cases.runs.second_opinion import run_watched

SOFT = {"name": "soft", "thickness": 2, "soil": "elastic", "E": 120, "nu": 0, "unit_weight": 18, "k": 1e-4}
WIDE = {
    "format": 1,
    "ground": {"x": [0, 2]},
    "layers": [SOFT],
    "embankment": {"crest_width": 4, "slope": 0, "unit_weight": 18, "E": 1e6},
    "stages": [{"name": "fill", "days": 1000, "level": 1.4}, {"name": "rest", "days": 10}],
    "mesh": {"size": 1},
    "analysis": {"large_strain": False},
    "output": {"report": False, "fields": False},
}


@pytest.fixture
def wide():
    """Each metre of fill sinks by 18 × 2 / 120 = 0.3 m, so a level takes 1/0.7 times its height (analytical)."""
    return Case._from_data(WIDE, None)


@pytest.fixture
def road():
    return Case.load(PLAIN_ROAD)


def test_a_level_takes_the_thickness_of_the_closed_form(wide, tmp_path):
    result = run(wide, tmp_path)
    stage = result.summary["stages"]["fill"]
    assert stage["fill_m"] == pytest.approx(2, abs=0.015)
    assert stage["crest_level_m"] == pytest.approx(1.4, abs=0.01)
    assert stage["volume_m3_per_m"] == pytest.approx(4 * stage["fill_m"])
    assert run(Case.load(tmp_path / "case.toml")).summary["settlement_m"] == result.summary["settlement_m"]
    longer = run(wide.replace({"stages.rest.days": 20}), tmp_path, resume=True)
    assert longer.summary["stages"] == result.summary["stages"] and longer.summary["time_d"] == 1020
    with pytest.raises(CaseError, match="cannot resume"):
        run(wide.replace({"stages.fill.level": 1}), tmp_path, resume=True)


def test_a_preload_is_cut_down_to_its_level(wide):
    stages = [{"name": "up", "days": 1000, "level": 2.1}, {"name": "down", "days": 1000, "level": 0.7}]
    found = run(wide.replace({"stages": stages})).summary["stages"]
    assert [found[name]["fill_m"] for name in found] == pytest.approx([3, 1], abs=0.015)
    assert found["down"]["volume_m3_per_m"] == pytest.approx(-8, abs=0.12)


def test_a_level_that_is_missed_is_no_finish(wide, monkeypatch):
    monkeypatch.setattr(levels, "MOST_TRIALS", 1)
    result = run(wide)
    assert (
        result.status == "not_converged"
        and "within 0.01 m of its level of 1.4 m" in result.summary["message"]
    )


def test_a_collapse_on_the_way_is_a_collapse(wide):
    clay = SOFT | {"soil": "mohr-coulomb", "E": 3000, "nu": 0.3, "phi": 0, "cohesion": 4, "Ki": 1}
    fill = {"crest_width": 2, "slope": 1.5, "unit_weight": 18}
    result = run(
        wide.replace({"layers": [clay], "embankment": fill, "ground.x": [0, 14], "stages.fill.level": 3})
    )
    assert result.status == "collapsed" and 'level of 3 m in stage "fill"' in result.summary["message"]


def test_a_folder_is_refused_before_any_trial(wide, tmp_path):
    (tmp_path / "mine.txt").touch()
    with pytest.raises(CaseError, match="nothing was changed"):
        run_watched(wide, tmp_path, False, lambda problem, state: pytest.fail("a trial ran"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"stages.fill.fill": 2}, "give one of them"), ({"embankment": None}, "level = 1.4")],
)
def test_refusals(wide, changes, message):
    with pytest.raises(CaseError, match=message):
        wide.replace(changes)


@pytest.mark.slow
def test_topping_up_on_peat(road):
    stages = [{"name": "fill", "days": 150, "level": 1}, {"name": "top up", "days": 300, "level": 1}]
    result = run(road.replace({"stages": stages, "output": None, "mesh.size": 1}))
    first, second = result.summary["stages"].values()
    assert result.status == "finished" and second["fill_m"] > first["fill_m"] > 1
    assert second["fill_m"] - result.summary["settlement_m"] == pytest.approx(1, abs=0.02)


def test_a_hand_method_fills_by_its_own_settlement(wide):
    result = by_hand(wide, "terzaghi")
    assert result.settlement[-1] == pytest.approx(0.6, abs=0.002)
    assert "2.00 m thick" in result.warnings[0]
    with pytest.raises(CaseError, match="level"):
        by_hand(wide.replace({"layers.soft.E": 30}), "terzaghi")


def flamant(pressure, z):
    """Analytical: the integral of line loads."""
    edges = np.arange(-30, 30.1, 0.5)
    return sum(
        quad(lambda x: pressure(x) * 2 * z**3 / (math.pi * (x**2 + z**2) ** 2), a, a + 0.5)[0]
        for a in edges[:-1]
    )


def test_stress_under_berms_a_light_lift_and_a_fill_on_sloping_ground(road):
    case = road.replace(
        {
            "ground.x": [-60, 60],
            "ground.surface": [[0, 0], [40, -2]],
            "embankment": {
                "crest_width": 6,
                "slope": 2,
                "unit_weight": 18,
                "berm_width": 3,
                "berm_height": 1,
            },
            "fills": [{"name": "side", "unit_weight": 20, "top": [[-18, 0], [-16, 1], [-10, 1]]}],
            "loads": [],
            "stages": [
                {"name": "heavy", "days": 20, "fill": 2},
                {"name": "light", "days": 10, "fill": 3, "unit_weight": 5},
                {"name": "side", "days": 10, "fills": {"side": 1}},
            ],
            "output": None,
        }
    )

    def pressure(x):
        ground = -max(x, 0) / 20
        top = max(np.interp(abs(x), [3, 7, 10, 20], [3, 1, 1, -4]), ground)
        side = max(np.interp(x, [-18, -16], [0, 1]) - top, 0) * (x < -10)
        return 18 * (min(top, 2) - ground) + 5 * max(top - 2, 0) + 20 * side

    (step,), unloading = load_steps(case, np.array([1.0, 8.0]))
    assert step.stress == pytest.approx([flamant(pressure, z) for z in (1, 8)], rel=1e-6)
    assert (len(step.ramps), step.fill, unloading) == (3, 3, None)
    assert any("sloping ground as level" in warning for warning in by_hand(case, "noto1991").warnings)


@pytest.mark.parametrize("method", ["noto1990", "terzaghi"])
def test_hand_methods_name_what_they_ignore(road, method):
    works = {
        "drains": [{"depth": 3, "spacing": 1.5, "diameter": 0.05}],
        "walls": [{"name": "pile", "x": 13, "depth": 5, "EI": 1e4}],
        "structures": [{"name": "far", "x": [50, 60], "height": 5}],
        "stages.service.vacuum": 30,
    }
    assert not any("ignore" in warning for warning in by_hand(road, method).warnings)
    (warning,) = (w for w in by_hand(road.replace(works), method).warnings if "ignore" in w)
    assert warning.endswith("ignore drains.drains, walls.pile and the vacuum")
