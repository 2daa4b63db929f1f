"""Drains, walls, foundations, zones and lightweight fill. Expected values are analytical."""

import numpy as np
import pytest

from peatfem.cases import Case, CaseError, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.fem.beams import beam_stiffness

SOIL = {"name": "soil", "thickness": 6, "soil": "elastic", "E": 1000, "nu": 0, "unit_weight": 16, "k": 1e-8}
DRAINS = {"depth": 6, "spacing": 1.2, "diameter": 0.05}
WALL = {"name": "wall", "x": 4, "depth": 6, "EI": 1e5}
ZONE = {"name": "mixed", "x": [0, 8], "depth": [0, 3], "stage": "a", "soil": "elastic", "E": 4000, "nu": 0}
ZONE |= {"unit_weight": 16, "k": 1e-8}
HOUSE = {"name": "house", "x": [5, 7], "height": 3}


def case(*stages, **tables):
    base = {
        "format": 1,
        "ground": {"x": [0, 8], "base": "impermeable"},
        "layers": [SOIL],
        "loads": [{"name": "q"}],
        "stages": [{"name": name, **stage} for name, stage in zip("abcdef", stages, strict=False)],
        "mesh": {"size": 1.0},
        "analysis": {"large_strain": False},
        "output": {"fields": False},
    }
    return Case.model_validate(base | tables)


def probes(**places):
    return [{"name": name, "x": x, "depth": depth} for name, (x, depth) in places.items()]


def last(result, column):
    assert result.status == "finished"
    return result.history[column][-1]


def test_a_beam_on_two_supports_bends_and_stretches_as_in_theory():
    x = np.array([0, 0.5, 2, 3, 4.0])
    matrix = beam_stiffness(np.column_stack([x, 0 * x]), np.arange(5), 200.0, 50.0).toarray()
    assert np.linalg.solve(matrix[4:11:3, 4:11:3], [0, 1, 0])[1] == pytest.approx(4**3 / (48 * 200))
    assert np.linalg.solve(matrix[3::3, 3::3], [0, 0, 0, 1])[-1] == pytest.approx(4 / 50)


def test_drains_do_nothing_before_their_stage():
    stages = {"days": 0, "loads": {"q": 20}}, {"days": 20}, {"days": 100}
    plain, drained = (run(case(*stages, drains=d)).history for d in ([], [DRAINS | {"stage": "c"}]))
    on_day_20 = [h["centre.settlement_m"][h["time_d"] == 20] for h in (plain, drained)]
    assert on_day_20[1] == pytest.approx(on_day_20[0], rel=0.02)
    assert drained["centre.settlement_m"][-1] == pytest.approx(20 * 6 / 1000, rel=1e-3)
    assert plain["centre.settlement_m"][-1] < 0.7 * 20 * 6 / 1000


def test_a_vacuum_pulls_the_toe_inward_where_fill_pushes_it_out():
    peat = {"name": "peat", "thickness": 4, "soil": "peat", "wn": 600}
    tables = {
        "layers": [peat],
        "drains": [DRAINS | {"x": [0, 6], "depth": 4}],
        "analysis": {},
        "ground": {"water_table": 0.3, "base": "impermeable"},
    }
    tables["embankment"] = {"crest_width": 8, "slope": 2, "unit_weight": 18}
    tables["probes"] = probes(below=(6, 1.5), inside=(0, 2))
    pushed, pulled = (
        run(case({"days": 10, "fill": 1}, {"days": 10, "vacuum": v}, {"days": 60}, **tables)) for v in (0, 50)
    )
    assert last(pushed, "toe.ux_m") > 0 > last(pulled, "toe.ux_m")
    assert last(pushed, "below.ux_m") > 0 > last(pulled, "below.ux_m")
    assert last(pulled, "inside.excess_kPa") == pytest.approx(-50, abs=5)


@pytest.mark.parametrize(
    ("keys", "passes"), [({}, False), ({"permeable": True}, True), ({"stage": "c"}, True)]
)
def test_only_an_impermeable_wall_that_is_there_holds_water_back(keys, passes):
    """Drains on the left, and no flow but sideways."""
    tables = {"layers": [SOIL | {"k": 1e-15, "kh": 1e-5}], "probes": probes(beyond=(6, 3))}
    tables |= {"drains": [DRAINS | {"x": [0, 3]}], "walls": [WALL | {"EI": 1e9, "EA": 1e-3} | keys]}
    result = run(case({"days": 0, "loads": {"q": 20}}, {"days": 100}, {"days": 1}, **tables))
    assert (
        (abs(last(result, "beyond.excess_kPa")) < 0.1) if passes else (last(result, "beyond.excess_kPa") > 10)
    )


def test_a_wall_driven_into_ground_at_rest_changes_nothing():
    tables = {"loads": [{"name": "q", "x": [0, 2]}], "walls": [WALL | {"stage": "c", "depth": 4}]}
    history = run(
        case({"days": 1, "loads": {"q": 20}}, {"days": 1e5}, {"days": 10}, probes=probes(by=(4, 1)), **tables)
    ).history
    moved = history["by.ux_m"][history["time_d"] >= 1e5 + 1]
    assert abs(moved[0]) > 1e-3
    assert np.ptp(moved) < 1e-6


def test_a_changed_zone_carries_later_load_with_its_own_stiffness():
    result = run(
        case({"days": 10}, {"days": 1e5}, {"days": 1, "loads": {"q": 20}}, {"days": 1e5}, zones=[ZONE])
    )
    history = result.history
    before = history["centre.settlement_m"][history["time_d"] == 1e5 + 10][0]
    assert abs(before) < 1e-9
    assert last(result, "centre.settlement_m") - before == pytest.approx(20 * (3 / 4000 + 3 / 1000), rel=1e-3)


def test_a_heavier_zone_loads_the_ground_below_it():
    zones = [ZONE | {"E": 1e7, "unit_weight": 20, "depth": [1, 3]}]
    result = run(case({"days": 0}, {"days": 1e5}, zones=zones))
    assert last(result, "centre.settlement_m") == pytest.approx(4 * 2 * 3 / 1000, rel=1e-3)


def test_lightweight_lifts_weigh_what_their_stage_says():
    """Fill across the whole section: ordinary, part dug out, then replaced and raised with foam."""
    stages = [
        {"days": 1, "fill": 2},
        {"days": 1, "fill": 1.2},
        {"days": 1, "fill": 3, "unit_weight": 0.3},
        {"days": 1e5},
    ]
    fill = {"crest_width": 16, "slope": 0, "unit_weight": 18, "nu": 0.3}
    result = run(case(*stages, embankment=fill))
    assert result.summary["fill_m"] == pytest.approx(3)
    assert last(result, "centre.settlement_m") == pytest.approx((18 * 1.2 + 0.3 * 1.8) * 6 / 1000, rel=1e-3)


def test_a_structures_weight_is_in_the_ground_on_day_0_and_moves_nothing():
    clay = {"name": "clay", "thickness": 6, "soil": "clay", "pi": 35, "wn": 55, "pop": 10, "alpha": 0}
    built = case(
        {"days": 1000},
        layers=[clay],
        structures=[HOUSE | {"pressure": 15}],
        probes=probes(under=(6, 0)),
        analysis={},
    )
    model = problem(built).model
    carried = (model.points["stress"][..., 1] * model.areas).sum() / 6  # the mean vertical force on a level
    unloaded = problem(built.replace({"structures.house.pressure": 0})).model
    assert carried - (unloaded.points["stress"][..., 1] * unloaded.areas).sum() / 6 == pytest.approx(
        15 * 2, rel=1e-3
    )
    assert abs(last(run(built), "under.settlement_m")) < 1e-6


def test_a_stiff_foundation_stays_straight_and_keeps_its_length():
    tables = {"loads": [{"name": "q", "x": [0, 4]}], "probes": probes(a=(5, 0), b=(6, 0), c=(7, 0))}
    bends, stretches = [], []
    for stiffness in ({}, {"EI": 1e8, "EA": 1e8}):
        result = run(
            case({"days": 1, "loads": {"q": 20}}, {"days": 1e4}, structures=[HOUSE | stiffness], **tables)
        )
        bends.append(np.diff([last(result, f"{name}.settlement_m") for name in "abc"], 2)[0])
        stretches.append(last(result, "c.ux_m") - last(result, "a.ux_m"))
    assert abs(bends[1]) < 1e-3 * abs(bends[0])
    assert abs(stretches[1]) < 1e-3 * abs(stretches[0])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"drains": [DRAINS | {"depth": 7}]}, ["drains.drains.depth", "layers.soil"]),
        ({"drains": [DRAINS | {"x": [0, 9]}]}, ["drains.drains.x", "ground.x"]),
        ({"drains": [DRAINS, DRAINS | {"x": [1, 2]}]}, ["drains.drains 2", "overlaps drains.drains"]),
        ({"drains": [DRAINS | {"diameter": 50}]}, ["diameter", "in m"]),
        ({"drains": [DRAINS | {"smear_ratio": 2}]}, ["smear_diameter: missing"]),
        ({"drains": [DRAINS | {"stage": "z"}]}, ["stage", "no stage"]),
        ({"stages.a.vacuum": 50}, ["vacuum", "[[drains]]"]),
        ({"stages.a.unit_weight": 5}, ["stages.a.unit_weight", "places none"]),
        ({"walls": [WALL | {"x": 6}], "structures": [HOUSE]}, ["walls.wall", "structures.house"]),
        ({"walls": [WALL | {"x": 0}]}, ["walls.wall.x", "both sides"]),
        ({"zones": [ZONE, ZONE | {"name": "more", "depth": [2, 4]}]}, ["zones.more", "zones.mixed"]),
        ({"zones": [ZONE | {"E": None}]}, ["zones.mixed.E", "missing"]),
        ({"zones": [ZONE | {"depth": 3}]}, ["zones.mixed.depth", "[top, bottom]"]),
    ],
)
def test_refusals_name_both_parts(tables, words):
    with pytest.raises(CaseError) as refusal:
        case({"days": 1}).replace(tables)
    assert all(word in str(refusal.value) for word in words)
