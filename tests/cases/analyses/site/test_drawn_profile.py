"""Filling to a drawn outline, and digging."""

import numpy as np
import pytest
from site_cases import FIRM, ROAD, site, stage

from peatfem.cases import CaseError, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.inputs import toe

DRAWN = ROAD | {"height": 1.5}
PIT = {"name": "pit", "x": [0, 9], "depth": [0, 1.5], "stage": "dig", "soil": "none", "slope": 1}
SAND = {"soil": "mohr-coulomb", "E": 2e4, "nu": 0.3, "phi": 35, "cohesion": 2, "unit_weight": 19, "k": 1e-5}


def test_the_whole_crest_ends_on_its_level_with_the_toe_where_it_is_drawn():
    stages = [stage("fill", 200, level=2), stage("rest", 200), stage("cut", 10, level=1.5)]
    case = site(embankment=DRAWN, stages=stages, output={"report": False})
    result = run(case)
    assert (result.status, toe(case)) == ("finished", 7)
    for name, level in (("fill", 2), ("cut", 1.5)):
        crest = result.summary["stages"][name]["crests"]["embankment"]
        assert [crest["lowest_m"], crest["highest_m"]] == pytest.approx([level, level], abs=0.02)
    # What was placed is the drawn outline, and the trough that it sank into.
    surface = result.tables["surface"]
    last = (surface["time_d"] == 410) & (surface["x_m"] <= 7)
    trough = 2 * np.trapezoid(surface["settlement_m"][last], surface["x_m"][last])
    placed = sum(each["volume_m3_per_m"] for each in result.summary["stages"].values())
    assert placed == pytest.approx(1.5 * 11 + trough, rel=0.04)
    # A little more was placed than now stands there, since the fill has spread.
    assert 1 < result.summary["fill_m"] / (1.5 + result.summary["settlement_m"]) < 1.05


def test_topping_up_weighs_what_it_should():
    """On dry elastic ground under a wide fill, s = γ (level + s) H/M. Large strain makes that logarithmic."""
    soft = FIRM | {"E": 1000, "nu": 0.0, "unit_weight": 9.81}
    wide = {"crest_width": 100, "slope": 2, "unit_weight": 20, "height": 2}
    result = run(
        site(
            soft,
            ground={"water_table": 50},
            embankment=wide,
            stages=[stage("fill", 10, level=2)],
            mesh={"size": 3},
        )
    )
    sunk = result.summary["settlement_m"]
    assert -np.log(1 - sunk / 4) * 1000 == pytest.approx(20 * (2 + sunk) - 9.81 * sunk / 2, rel=0.01)


def test_a_crest_under_water_is_a_warning():
    bog = {"name": "bog", "thickness": 6, "soil": "peat", "wn": 1200, "li": 97, "pc": 4, "k": 1e-5}
    case = site(
        bog,
        ground={"water_table": 0},
        embankment=ROAD,
        stages=[stage("fill", 100, fill=0.5), stage("years", 20000)],
    )
    assert any("below the water table at the end of stage" in warning for warning in run(case).warnings)


def test_ground_that_is_dug_and_put_back_returns():
    same = {key: FIRM[key] for key in ("soil", "E", "nu", "unit_weight", "k")}
    stages = [stage("dig", 5), stage("open", 100), stage("refill", 5), stage("wait", 100)]
    zone = PIT | same | {"dug": "dig", "stage": "refill"}
    result = run(site(FIRM, zones=[zone], stages=stages, probes=[{"name": "floor", "x": 0, "depth": 1.6}]))
    floor = result.history["floor.settlement_m"]
    assert floor.min() < -0.01
    assert abs(floor[-1]) < 0.1 * -floor.min()


def test_a_road_goes_on_replaced_ground():
    stages = [stage("dig", 5), stage("replace", 5), stage("fill", 30, fill=1.0)]
    deep = PIT | SAND | {"depth": [0, 2], "dug": "dig", "stage": "replace", "x": [0, 10], "slope": 1.5}
    replaced, plain = (run(site(embankment=ROAD, zones=zones, stages=stages)) for zones in ([deep], []))
    assert replaced.status == "finished"
    days, settlement = replaced.history["time_d"], replaced.history["centre.settlement_m"]
    assert 0 < settlement[-1] - settlement[days <= 10][-1] < plain.summary["settlement_m"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stages.fill.level": 4}, "slopes meet at 3.5 m"),
        ({"stages.dig.fill": 2}, "give a level"),
        ({"analysis.large_strain": False}, "needs large strain"),
        ({"stages.fill.levels": {"berm": 1}}, "has this name"),
        ({"zones": [PIT | {"depth": [1, 2]}]}, "under ground that stays"),
        ({"zones": [PIT | {"slope": 9}]}, "sides meet"),
        ({"zones": [PIT | {"E": 100}]}, "left open"),
        ({"zones": [PIT | SAND | {"dug": "dig"}]}, "must name a stage before"),
    ],
)
def test_bad_values_are_named(changes, message):
    with pytest.raises(CaseError, match=message):
        site(embankment=DRAWN, stages=[stage("fill", 10, level=1), stage("dig", 5)]).replace(changes)


def test_fill_over_a_part_of_an_open_pit_is_refused_before_the_run():
    with pytest.raises(ValueError, match=r"covers only a part of zones\.pit"):
        run(site(embankment=ROAD, zones=[PIT], stages=[stage("dig", 5), stage("fill", 5, fill=1)]))


def test_a_shoulder_that_the_mesh_raises_to_avoid_a_sliver_is_not_taken_for_the_crest():
    """The load's edge lies 0.15 m inside the shoulder of the level 2, where the drawn slope is 0.075 m higher."""
    stages = [stage("fill", 200, level=2), stage("more", 200, level=2.5, loads={"plant": 1})]
    loads = [{"name": "plant", "x": [0, 2.85]}]
    result = run(site(embankment=DRAWN, stages=stages, loads=loads, output={"report": False}))
    assert np.isclose(problem(result.case).model.nodes, [2.85, 2.075]).all(axis=1).any()
    crest = result.summary["stages"]["fill"]["crests"]["embankment"]
    assert [crest["lowest_m"], crest["highest_m"]] == pytest.approx([2, 2], abs=0.02)
