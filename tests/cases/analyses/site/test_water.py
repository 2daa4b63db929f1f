"""Water levels and uplift. `peatfem validate` has the closed forms of drawdown and seepage."""

import pytest
from site_cases import FIRM, PEAT, ROAD, site, stage

from peatfem.cases import CaseError, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.analyses.stability.table import factors_without_consolidation
from peatfem.cases.inputs import case_warnings

CLAY = {
    "name": "clay",
    "thickness": 6,
    "soil": "mohr-coulomb",
    "E": 5000,
    "nu": 0.3,
    "phi": 28,
    "cohesion": 6,
}
CLAY |= {"unit_weight": 17, "k": 1e-8}
DIKE = {"water_table": 2.5, "x": [-30, 30], "surface": [[-7, -2], [-2, 0], [2, 0], [7, -2]]}
RIVER = {"name": "river", "x": [-30, -3], "level": -0.6, "reach": 12}
EPS = {
    "name": "eps",
    "stage": "replace",
    "x": [0, 9],
    "soil": "elastic",
    "E": 5000,
    "nu": 0.1,
    "unit_weight": 0.3,
    "k": 1e-6,
}


def test_a_dike_with_a_river_and_an_aquifer_stays_still():
    result = run(site(CLAY, ground=DIKE | {"base_head": 1}, waters=[RIVER], stages=[stage("wait", 1000)]))
    assert result.summary["max_lateral"]["movement_m"] < 1e-4
    assert result.summary["max_excess_kPa"] < 0.05


def test_a_river_holds_its_own_slope_up_and_weakens_the_other():
    def factors(**tables):
        table, _ = factors_without_consolidation(site(CLAY, ground=DIKE, stages=[stage("wait", 1)], **tables))
        return table["spencer"][:2]

    (left, right), (river_side, land_side) = factors(), factors(waters=[RIVER])
    assert river_side > left
    assert land_side < right


def test_a_drowned_slope_has_the_same_factor_whichever_way_its_water_is_given():
    """Water above the lowest level is a load and an excess pressure; below it, it is buoyancy."""
    ground = {"water_table": 0, "base": "impermeable", "x": [-90, 30], "surface": [[2, 0], [8, -3]]}
    plain = site(CLAY, ground=ground, stages=[stage("wait", 1)])
    far_off = plain.replace({"waters": [{"name": "well", "x": [-90, -89], "level": -4, "reach": 20}]})
    (buoyant, _), (loaded, _) = factors_without_consolidation(plain), factors_without_consolidation(far_off)
    for method in ("bishop", "spencer"):
        assert loaded[method][1] == pytest.approx(buoyant[method][1], rel=0.02)


def test_drawdown_beside_a_new_ditch_tilts_a_house_towards_it():
    case = site(
        ditches=[{"name": "ditch", "x": [2, 6], "depth": 1.2}],
        waters=[{"name": "ditch", "x": [2, 6], "level": -1.1, "reach": 15, "stage": "pumping"}],
        probes=[{"name": name, "x": x, "depth": 0} for name, x in (("near", 8), ("far", 18), ("beyond", 26))],
        layers=[PEAT | {"cohesion": 4, "alpha": 0}],
        stages=[stage("pumping", 30), stage("wait", 300)],
    )
    history = run(case).history
    near, far, beyond = (history[f"{name}.settlement_m"][-1] for name in ("near", "far", "beyond"))
    assert near > 2 * far > 0
    assert abs(beyond) < near / 10


def test_uplift_under_a_dry_pit_is_the_weight_left_over_the_aquifers_pressure():
    case = site(
        FIRM,
        ground={"water_table": 0.5, "base_head": 0.2},
        zones=[{"name": "pit", "x": [0, 5], "depth": [0, 1.8], "stage": "dig", "soil": "none"}],
        waters=[{"name": "pit", "x": [0, 5], "level": -1.8, "reach": 5, "stage": "dig"}],
        stages=[stage("dig", 10)],
    )
    result = run(case)
    assert result.summary["uplift"]["base"]["factor"] == pytest.approx(16 * 2.2 / (9.81 * 3.7), rel=0.02)
    assert any("uplift of the ground over the base" in warning for warning in result.warnings)


def test_ground_that_would_burst_on_day_0_is_refused():
    with pytest.raises(CaseError, match="uplift on day 0"):
        problem(site(ground={"base_head": 2}, stages=[stage("wait", 1)]))


def test_a_block_of_eps_under_water_floats():
    case = site(zones=[EPS | {"depth": [0, 3]}], stages=[stage("replace", 10)])
    result = run(case)
    assert result.summary["uplift"]["zones.eps"]["factor"] == pytest.approx(0.9 / 24.5, abs=0.005)
    assert any("would float" in warning for warning in result.warnings)
    assert not any("check the value and its unit" in str(warning) for warning in case_warnings(case))


@pytest.mark.parametrize(("weight", "doubted"), [(0.2, False), (3.0, False), (1.8, True), (1800, True)])
def test_light_fills_are_no_slips_of_unit(weight, doubted):
    case = site(embankment=ROAD | {"unit_weight": weight}, stages=[stage("fill", 1, fill=1)])
    assert any("unit_weight" in str(warning) for warning in case_warnings(case)) == doubted


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"waters.river.level": 1.0}, "would spill over"),
        ({"waters.river.stage": "never"}, "no stage has this name"),
        ({"stages.wait.waters": {"rivre": 0}}, "no .*waters.* has this name"),
        ({"ground.base_head": 1, "ground.base": "impermeable"}, "needs base"),
        ({"waters": [RIVER, RIVER | {"name": "b", "x": [-5, -4]}]}, "meets waters.river"),
    ],
)
def test_bad_water_is_named(changes, message):
    with pytest.raises(CaseError, match=message):
        site(CLAY, ground=DIKE, waters=[RIVER], stages=[stage("wait", 1)]).replace(changes)
