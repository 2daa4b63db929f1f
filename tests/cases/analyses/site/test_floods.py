"""Levees of fill, an aquifer that rises, uplift by the run's own pore pressure, and limits that get no verdict."""

import pytest
from site_cases import FIRM, ROAD, site, stage

from peatfem.cases import run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.analyses.unjudged import JUDGED_IN
from peatfem.cases.cli.run_summary import summary_lines
from peatfem.cases.inputs import case_warnings
from peatfem.cases.inputs.schema.neighbours import Limits
from peatfem.cases.outputs.report import brief
from peatfem.cases.studies.parametric.limits import judge
from peatfem.cases.studies.parametric.methods import METHODS

SAND = {
    "name": "sand",
    "thickness": 4,
    "soil": "mohr-coulomb",
    "E": 30000,
    "nu": 0.3,
    "phi": 33,
    "unit_weight": 19,
    "k": 1e-4,
}
LEVEE = {"height": 3.5, "crest_width": 6, "slope": 4, "unit_weight": 17.5}
RIVER = {"name": "river", "x": [-60, -3], "level": -0.5, "reach": 20}


def levee(layer=FIRM, flood=2.0, **built):
    stages = [stage("levee", 700, **built or {"level": 3.5}), stage("flood", 3, waters={"river": flood})]
    return site(
        layer, ground={"water_table": 0.5, "x": [-60, 60]}, embankment=LEVEE, waters=[RIVER], stages=stages
    )


def test_fill_that_is_in_place_holds_the_river_and_the_water_table_falls_through_it():
    task = problem(levee())
    table = task.model.water.table([-30, -3, 7, 17, 30], task.load_path[-1].end.rise)
    assert table == pytest.approx([2, 2, 0.75, -0.5, -0.5])
    with pytest.raises(
        ValueError, match=r'bank is at y = 1\.5 after stage "flood", so water at y = 2 would spill'
    ):
        levee(level=1.5)
    with pytest.raises(ValueError, match=r'bank is at y = 0 after stage "flood"'):
        levee().replace({"stages": levee().stages[::-1]})


@pytest.mark.slow
def test_a_flood_lowers_the_factor_of_a_new_levee_on_peat():
    peat = {"name": "peat", "thickness": 3.5, "soil": "peat", "wn": 450, "li": 50, "pc": 25}
    result = run(levee(peat).replace({"format": 2}))
    stability = result.summary["stability"]
    assert (result.status, stability["stage"], stability["side"]) == ("finished", "flood", "right")
    assert not any("flow over" in text for text in result.warnings)
    sunk = run(levee(peat, flood=3.2, fill=3.5))  # it was 3.5 m thick, and has settled by over half a metre
    assert any(text.startswith("river: unsafe") and "flow over" in text for text in sunk.warnings)


def test_a_stage_moves_the_head_under_the_base():
    # By hand: 4 m of soil of 16 kN/m³, under a head 1.5 m above the ground. The steady excess is linear with depth.
    stages = [stage("rise", 5, base_head=1.5), stage("wait", 500)]
    probes = [{"name": "middle", "x": 0, "depth": 2}]
    case = site(
        FIRM,
        ground={},
        probes=probes,
        stages=stages,
        limits={"uplift": 1.2},
        analysis={"large_strain": False},
    )
    result = run(case)
    assert result.history["middle.excess_kPa"][-1] == pytest.approx(9.81 * 1.5 / 2, rel=1e-3)
    uplift = result.summary["uplift"]["base"]
    assert (uplift["factor"], uplift["verdict"]) == (pytest.approx(64 / (9.81 * 5.5), rel=0.01), "exceeded")
    with pytest.raises(ValueError, match=r'stages\.rise\.base_head.*needs base = "drained"'):
        case.replace({"ground.base": "impermeable"})


def test_a_flood_that_the_aquifer_does_not_feel_is_a_warning():
    def codes(changes):
        return {warning.code for warning in case_warnings(levee().replace(changes))}

    assert "inputs.water_leaks" in codes({})
    assert "inputs.aquifer_ignores_flood" in codes({"ground.base_head": 0.2})
    assert not codes({"stages.flood.base_head": 1.0}) & {"inputs.water_leaks", "inputs.aquifer_ignores_flood"}


@pytest.mark.slow
def test_uplift_is_judged_on_the_pore_pressure_that_the_river_gives_the_sand():
    dike = {"name": "levee", "thickness": 3.5, "soil": "mohr-coulomb", "E": 8000, "nu": 0.3, "phi": 28}
    dike |= {"cohesion": 5, "unit_weight": 17.5, "k": 1e-7}
    peat = {"name": "peat", "thickness": 3.5, "soil": "peat", "wn": 400, "li": 45, "pop": 25}
    ground = {
        "water_table": 4.0,
        "base": "impermeable",
        "x": [-40, 45],
        "surface": [[-17, -3.5], [-3, 0], [3, 0], [17, -3.5]],
    }
    result = run(
        site(
            format=2,
            ground=ground,
            layers=[dike, peat, SAND],
            waters=[{"name": "river", "x": [-40, -3], "level": -4, "reach": 20}],
            probes=[{"name": "aquifer", "x": 18, "depth": 3.55}],
            stages=[stage("rise", 2, waters={"river": -0.5}), stage("high water", 5)],
            limits={"uplift": 1.2},
        )
    )
    # By hand, from the probe: 3.5 m of peat over water that stands 3 m above the sand, and the excess.
    weight = 3.5 * problem(result.case).soils[1].values["unit_weight"]
    by_hand = weight / (9.81 * 3 + result.history["aquifer.excess_kPa"].max())
    uplift = result.summary["uplift"]["layers.sand"]
    assert (uplift["factor"], uplift["verdict"]) == (pytest.approx(by_hand, abs=0.02), "exceeded")
    assert uplift["factor"] == pytest.approx(0.93, abs=0.01)
    assert "uplift" in result.warnings[0]
    assert "It fails on: uplift" in brief.conclusion(result).text


def test_every_key_of_the_limits_has_a_place_for_its_verdict():
    assert set(Limits.model_fields) - set(JUDGED_IN) == {"influence", "opening", "opening_day"}


def test_a_limit_with_no_verdict_is_named_everywhere_and_nothing_says_that_the_limits_are_met():
    case = site(FIRM, embankment=ROAD, stages=[stage("filling", 5, fill=1), stage("service", 5)])
    limits = {"opening": "service", "residual_settlement": 1}
    assert brief.conclusion(run(case.replace({"limits": limits}))).mark == "good"
    case = case.replace({"limits": limits | {"uplift": 1.2}})
    result = run(case)
    assert result.summary["unjudged_limits"] == ["limits.uplift"]
    assert any(
        text.startswith("limits.uplift is not judged, because water lifts") for text in result.warnings
    )
    assert "Limits not judged limits.uplift" in [
        " ".join(line.split()) for line in summary_lines(result.summary)
    ]
    conclusion = brief.conclusion(result)
    assert (conclusion.mark, "limits.uplift" in conclusion.text, "are met" in conclusion.text) == (
        "open",
        True,
        False,
    )
    assert judge(METHODS["coupled"].run(case, {}), {})["any"] == "unknown"


def test_a_column_has_no_slip_and_no_road_and_says_so_once():
    limits = {"opening": "service", "factor_of_safety": 1.2, "road_strain": 0.01}
    stages = [stage("loading", 5, loads={"q": 10}), stage("service", 5)]
    result = run(site(FIRM, loads=[{"name": "q"}], stages=stages, limits=limits))
    assert result.summary["unjudged_limits"] == ["limits.factor_of_safety", "limits.road_strain"]
    assert sum("is not judged" in text for text in result.warnings) == 2
