"""A datum, things on fill, and layers that are not everywhere."""

import pytest
from site_cases import FIRM, PEAT, ROAD, site, stage

from peatfem.cases import CaseError, run
from peatfem.cases.analyses.hand import by_hand

pytestmark = pytest.mark.slow

HISTORY = [stage("old road", 60, fill=1.2), stage("years", 2000)]
TRACK = {"name": "track", "x": [0, 2], "height": 0.3}


def test_with_no_works_after_the_datum_the_neighbours_see_nothing_and_probes_see_the_creep():
    case = site(embankment=ROAD, structures=[TRACK], stages=[*HISTORY, stage("later", 2000)])
    whole, since = run(case).history, run(case.replace({"analysis.datum": "later"}))
    before = whole["centre.settlement_m"][whole["time_d"] <= 2060][-1]
    assert since.summary["settlement_m"] == pytest.approx(whole["centre.settlement_m"][-1] - before, abs=1e-9)
    assert since.summary["settlement_m"] > 0.02
    assert since.summary["structures"]["track"]["max_settlement_m"] < 0.001
    assert not since.history["centre.settlement_m"][since.history["time_d"] <= 2060].any()
    assert since.summary["stability"]["time_d"] >= 2060


def test_what_is_on_fill_counts_from_when_it_is_placed_and_weighs_on_it():
    probes = [{"name": "top", "x": 0, "depth": -1.2}, {"name": "inside", "x": 0, "depth": -0.5}]
    case = site(embankment=ROAD, structures=[TRACK], probes=probes, stages=HISTORY)
    result = run(case)
    centre, top, inside = (result.history[f"{name}.settlement_m"] for name in ("centre", "top", "inside"))
    since_placed = centre[-1] - centre[result.history["time_d"] <= 60][-1]
    assert top[-1] == pytest.approx(since_placed, rel=0.03)
    assert top[-1] < inside[-1] < centre[-1]
    assert result.summary["structures"]["track"]["max_settlement_m"] == pytest.approx(top[-1], rel=0.1)
    heavy = run(case.replace({"structures.track.pressure": 10, "structures.track.EA": 1e4}))
    assert heavy.summary["settlement_m"] > 1.1 * centre[-1]


def test_a_pipe_has_the_ground_s_movement_and_its_curvature():
    places = {"a": 2, "b": 4, "c": 6}
    case = site(
        FIRM,
        embankment=ROAD,
        pipes=[
            {"name": "across", "x": [0, 14], "depth": 1, "max_curvature": 1e-5},
            {"name": "along", "x": 4, "depth": 1},
        ],
        probes=[{"name": name, "x": x, "depth": 1} for name, x in places.items()],
        stages=HISTORY,
    )
    result = run(case)
    a, b, c = (result.history[f"{name}.settlement_m"][-1] for name in places)
    table = result.tables["pipes"]
    assert table["across.curvature_per_m"][table["across.x_m"] == 4][-1] == pytest.approx((2 * b - a - c) / 4)
    assert result.summary["pipes"]["along"]["max_settlement_m"] == pytest.approx(b, rel=1e-3)
    assert result.summary["pipes"]["across"]["verdict"] == "exceeded"


def test_ground_that_creeps_fast_by_itself_is_told_to_age():
    young = {
        "name": "peat",
        "thickness": 4,
        "soil": "bjerrum",
        "unit_weight": 12,
        "CR": 0.4,
        "RR": 0.05,
        "Ca": 0.02,
    }
    case = site(
        young | {"ocr": 1, "cv": 1e-5, "phi": 30}, stages=[stage("ageing", 10000), stage("wait", 365)]
    )
    assert any("analysis.datum" in warning for warning in run(case).warnings)
    aged = run(case.replace({"analysis.datum": "wait"}))
    assert not any("analysis.datum" in warning for warning in aged.warnings)
    assert aged.summary["settlement_m"] < 0.01


@pytest.mark.parametrize("thickness", [0, 0.001, 0.008])
def test_a_layer_may_thin_to_nothing(thickness):
    bank = {
        "name": "bank",
        "soil": "mohr-coulomb",
        "E": 2e4,
        "nu": 0.3,
        "phi": 35,
        "cohesion": 3,
        "unit_weight": 18,
        "k": 1e-5,
    }
    bank |= {"thickness": thickness, "bottom": [[12, thickness], [14, 0.8], [18, 0.8], [20, thickness]]}
    case = site(layers=[bank, PEAT], embankment=ROAD, stages=HISTORY[:1])
    result, plain = run(case), site(embankment=ROAD, stages=HISTORY[:1])
    assert result.status == "finished"
    assert result.summary["settlement_m"] == pytest.approx(run(plain).summary["settlement_m"], rel=0.1)
    assert by_hand(case, "terzaghi").settlement == pytest.approx(
        by_hand(plain, "terzaghi").settlement, rel=0.1
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"analysis.datum": "yaers"}, "no stage has this name"),
        ({"probes": [{"name": "p", "x": 0, "depth": -2}]}, "1.2 m thick"),
        ({"pipes": [{"name": "p", "x": [3, 1], "depth": 1}]}, "must be one x"),
        ({"pipes": [{"name": "p", "x": 3, "depth": 9}]}, "below the last layer"),
        ({"layers": [FIRM | {"thickness": 0}, PEAT]}, "gives the layer no thickness anywhere"),
    ],
)
def test_bad_values_are_named(changes, message):
    with pytest.raises(CaseError, match=message):
        site(embankment=ROAD, stages=HISTORY).replace(changes)
