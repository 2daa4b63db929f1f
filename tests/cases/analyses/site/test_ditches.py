"""Only soil that is there gives a result; and fill that covers a ditch fills it."""

import numpy as np
import pytest
from site_cases import FIRM, ROAD, site, stage

from peatfem.cases import run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.inputs.site.geometry import bodies

WET_PEAT = {"name": "peat", "thickness": 5, "soil": "peat", "wn": 850, "li": 85, "creep": "isotache"}
LOW_ROAD = {"crest_width": 7, "slope": 1.5, "unit_weight": 19}
DITCH = {"name": "ditch", "x": [6.5, 9], "depth": 1}
DUG = DITCH | {"depth": [0, 1], "slope": 1, "soil": "none", "stage": "digging"}
WIDENING = {"name": "widening", "top": [[3.5, 1.2], [8.5, 1.2], [10.3, 0]], "unit_weight": 19}


@pytest.mark.slow
def test_a_dug_ditch_gives_the_movements_of_a_given_one():
    stages = [stage("digging", 20), stage("filling", 120, fill=1.2), stage("service", 3650)]
    tables = {
        "format": 2,
        "ground": {"water_table": 0.3},
        "embankment": LOW_ROAD,
        "stages": stages,
        "mesh": {"size": 1},
    }
    given = run(site(WET_PEAT, ditches=[DITCH | {"x": [8, 10.5]}], **tables))
    dug = run(
        site(
            WET_PEAT,
            zones=[DUG | {"x": [8, 10.5]}],
            probes=[{"name": "floor", "x": 9.25, "depth": 1}],
            **tables,
        )
    )
    assert dug.summary["settlement_m"] == pytest.approx(given.summary["settlement_m"], rel=0.02)
    assert dug.summary["max_lateral"] == pytest.approx(given.summary["max_lateral"], rel=0.05)
    # The rims of the dug ditch rebound with its floor. Those of the given ditch did that before day 0.
    assert dug.summary["max_heave_m"] < -dug.history["floor.settlement_m"].min() < 0.03
    after_the_rebound = {"stages": [stages[0], stage("rest", 100), *stages[1:]], "analysis.datum": "filling"}
    heaves = [run(each.case.replace(after_the_rebound)).summary["max_heave_m"] for each in (dug, given)]
    assert heaves[0] == pytest.approx(heaves[1], abs=0.002)
    assert not any("spreading" in text for text in dug.warnings)


def test_an_instrument_or_a_pipe_goes_with_the_soil_that_is_dug_out():
    pile = {"name": "pile", "x": 7.75, "length": 4, "diameter": 0.3, "EI": 1e4}
    case = site(
        FIRM,
        embankment=ROAD,
        zones=[DUG | {"x": [6.5, 9]}],
        probes=[{"name": "in", "x": 7.75, "depth": 0.5}, {"name": "floor", "x": 7.75, "depth": 1}],
        pipes=[{"name": "pipe", "x": 7.75, "depth": 0.5, "max_settlement": 1}],
        inclinometers=[{"name": "tube", "x": 7.75}],
        piles=[pile],
        stages=[stage("digging", 5), stage("filling", 5, fill=1)],
    )
    result = run(case)
    assert np.isnan(result.history["in.settlement_m"][1:]).all()
    assert np.isfinite(result.history["floor.settlement_m"]).all()
    assert result.summary["pipes"]["pipe"]["verdict"] == "incomplete"
    assert any(text.startswith("pipe: the soil around this pipe is dug out") for text in result.warnings)
    tube, shaft = result.tables["inclinometers"], result.tables["piles-worst"]
    last = tube["time_d"] == tube["time_d"][-1]
    assert (np.isnan(tube["tube.ux_m"][last]) == (tube["tube.depth_m"][last] < 1 - 1e-6)).all()
    in_air = shaft["pile.depth_m"] < 0.9  # no force acts there, so a free head has no moment and no drag
    assert np.abs(shaft["pile.moment_kNm"][in_air]).max() < 1e-4 * np.abs(shaft["pile.moment_kNm"]).max()
    assert not shaft["pile.axial_kN"][in_air].any()


def widened(layer=FIRM, **tables):
    stages = [
        stage("digging", 5),
        stage("old road", 5, fill=1.2),
        stage("widening", 5, fills={"widening": 1.2}),
    ]
    return site(layer, **{"embankment": LOW_ROAD, "fills": [WIDENING], "stages": stages} | tables)


@pytest.mark.parametrize("ditch", [{"ditches": [DITCH]}, {"zones": [DUG]}])
def test_fill_over_a_ditch_fills_it(ditch):
    # By hand: the widening is a parallelogram 5 m by 1.2 m, the ditch is (2.5 + 0.5)/2 by 1 m, and there are two.
    widening = run(widened(**ditch)).summary["stages"]["widening"]
    assert widening["volume_m3_per_m"] == pytest.approx(2 * (6 + 1.5), rel=1e-3)
    assert widening["fills"]["widening"] == pytest.approx(
        {"thickness_m": 2.2, "in_place_m": 2.2, "level_m": 1.2}, abs=0.07
    )


def test_a_ditch_beside_the_toe_stays_open_and_a_toe_in_it_reaches_its_floor():
    stages = [stage("filling", 5, fill=1)]
    beside, under = (
        site(FIRM, embankment=ROAD, ditches=[DITCH | {"x": [x, x + 4]}], stages=stages) for x in (6, 5)
    )
    assert bodies(beside)[0].right == 6
    assert bodies(under)[0].right == 8  # at 1:2 from x = 6 down to the floor, 1 m deep


def test_fill_that_ends_over_a_ditch_is_refused_with_the_remedy():
    short = [WIDENING | {"top": [[3.5, 1.2], [6, 1.2], [7.8, 0]]}]
    with pytest.raises(ValueError, match="ends 1 m in the air"):
        widened(ditches=[DITCH], fills=short)
    with pytest.raises(ValueError, match=r"covers only a part of zones\.ditch"):
        widened(zones=[DUG], fills=short)
    with pytest.raises(ValueError, match="is not there"):
        problem(widened(zones=[DUG | {"stage": "later"}], stages=[*widened().stages, stage("later", 5)]))


@pytest.mark.slow
def test_a_widening_over_the_old_ditch_is_the_one_over_a_ditch_drawn_in_the_surface():
    stages = [
        stage("old road", 120, fill=1.2),
        stage("years", 10950),
        stage("first lift", 10, levels={"widening": 0.4}),  # so that both fill the ditch at the same time
        stage("widening", 110, levels={"widening": 1.2}),
    ]
    ground = {"water_table": 0.3, "x": [-40, 40]}
    given = run(widened(WET_PEAT, format=2, ground=ground, ditches=[DITCH], stages=stages)).summary
    ground["surface"] = [[6.5, 0], [7.5, -1], [8, -1], [9, 0]]
    drawn = run(widened(WET_PEAT, format=2, ground=ground, stages=stages)).summary
    assert given["status"] == "finished"
    volumes = [summary["stages"]["widening"]["volume_m3_per_m"] for summary in (given, drawn)]
    assert volumes[0] == pytest.approx(volumes[1], rel=0.02)
    assert given["settlement_m"] == pytest.approx(drawn["settlement_m"], rel=0.02)
    assert given["stability"]["factor"] == pytest.approx(drawn["stability"]["factor"], rel=0.03)
