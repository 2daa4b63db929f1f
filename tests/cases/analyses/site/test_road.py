"""The road's surface since opening; thicknesses as built and as found; and stops that name a remedy."""

import numpy as np
import pytest
from site_cases import FIRM, PEAT, ROAD, site, stage

from peatfem.cases import Result, by_hand, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.inputs import case_warnings
from peatfem.cases.outputs.report import brief

WET_PEAT = {"name": "peat", "thickness": 5, "soil": "peat", "wn": 850, "li": 85, "creep": "isotache"}
OLD_ROAD = {"height": 1.2, "crest_width": 7, "slope": 1.5, "unit_weight": 19}
HISTORY = [stage("old road", 120, level=1.2), stage("thirty years", 10830, level=1.2)]


def strip(**tables):
    """A strip load that is doubled after the opening, with probes on its surface every 1.5 m."""
    stages = [stage("paving", 50, loads={"road": 10}), stage("service", 50, loads={"road": 20})]
    probes = [{"name": f"at {x:g}", "x": x, "depth": 0} for x in np.arange(1.5, 6.1, 1.5)]
    layers = [FIRM | {"thickness": 2}, FIRM | {"name": "soft", "thickness": 2, "E": 500}]
    plain = {"layers": layers, "loads": [{"name": "road", "x": [0, 6]}], "stages": stages, "probes": probes}
    return site(**plain | {"limits": {"opening": "service"}, "analysis": {"large_strain": False}} | tables)


def test_the_road_s_figures_are_the_differences_between_probes_3_m_apart():
    result = run(strip(limits={"opening": "service", "crossfall_change": 0.001, "road_strain": 0.05}))
    history, table, road = result.history, result.tables["road"], result.summary["road"]

    def since_opening(name):
        return history[name][-1] - np.interp(50, history["time_d"], history[name])

    for x in (3, 4.5):
        for column, key in (("crossfall_change", "settlement_m"), ("strain", "ux_m")):
            expected = (since_opening(f"at {x + 1.5:g}.{key}") - since_opening(f"at {x - 1.5:g}.{key}")) / 3
            expected = expected if column == "crossfall_change" else max(expected, 0)
            assert np.interp(x, table["x_m"], table[column]) == pytest.approx(expected, rel=0.03, abs=2e-5)
    assert road["settlement_m"] == pytest.approx(result.summary["residual"]["settlement_m"], rel=1e-3)
    assert (road["verdict"], road["exceeded"], road["crossfall_change_x_m"]) == (
        "exceeded",
        ["crossfall_change"],
        4.5,
    )
    assert any(text.startswith("limits.crossfall_change = 0.001 is exceeded") for text in result.warnings)
    assert "It fails on: the road's surface" in brief.conclusion(result).text
    assert len(result.figure("road").axes) == 3

    layers, by_layer = result.tables["layers"], result.summary["residual"]["layers"]
    for name in ("firm", "soft"):
        compression = layers[f"{name}.compression_m"]
        assert by_layer[name] == pytest.approx(compression[-1] - np.interp(50, layers["time_d"], compression))


def test_a_half_section_s_road_is_that_of_the_whole():
    half = run(strip(ground={"water_table": 0.5, "x": [0, 30]})).summary["road"]
    whole = run(
        strip(ground={"water_table": 0.5, "x": [-30, 30]}, loads=[{"name": "road", "x": [-6, 6]}])
    ).summary["road"]
    for key in ("settlement_m", "differential_settlement_m", "crossfall_change", "strain"):
        assert half[key] == pytest.approx(whole[key], rel=0.02, abs=1e-5)


def test_the_opening_follows_its_stage():
    assert run(strip().replace({"stages.paving.days": 80})).summary["residual"]["opening_day"] == 80
    for limits, fault in (
        ({"opening": "servis"}, 'no stage has this name.*"?service'),
        ({"opening": "service", "opening_day": 50}, "give one of them"),
        ({"road_strain": 0.01}, "counts from the opening"),
    ):
        with pytest.raises(ValueError, match=fault):
            strip(limits=limits)


@pytest.mark.slow
def test_a_widening_is_judged_by_its_surface_and_a_boring_finds_less_than_was_placed(tmp_path):
    lanes = [{"name": f"at {x}", "x": x, "depth": -1.2} for x in (2, 5)]
    case = site(
        WET_PEAT,
        format=2,
        ground={"water_table": 0.3, "x": [-40, 45]},
        embankment=OLD_ROAD,
        fills=[{"name": "widening", "top": [[3.5, 1.2], [7.5, 1.2], [9.6, 0]], "unit_weight": 19}],
        probes=lanes,
        stages=[*HISTORY, stage("widening", 120, levels={"widening": 1.2}), stage("service", 3650)],
        limits={"opening_day": 11070},
        analysis={"datum": "widening"},
    )
    run(case, tmp_path)
    result = Result.open(tmp_path)
    summary, table = result.summary, result.tables["road"]
    assert (table["x_m"][0], table["x_m"][-1]) == (-3.5, 7.5)
    assert table["settlement_m"][-1] > 3 * table["settlement_m"][0] > 0
    assert summary["road"]["settlement_m"] == pytest.approx(summary["residual"]["settlement_m"], rel=0.05)
    assert summary["road"]["crossfall_change"] > summary["road"]["differential_settlement_m"] / 11
    assert 2 < summary["road"]["strain_x_m"] < 5  # the gauge spans the joint

    # A boring finds the crest's level plus the settlement.
    overlays = run(
        site(
            WET_PEAT,
            format=2,
            ground={"water_table": 0.3},
            embankment=OLD_ROAD,
            stages=HISTORY,
            mesh={"size": 1},
        )
    )
    summary = overlays.summary
    assert summary["fill_in_place_m"] == pytest.approx(1.2 + summary["settlement_m"], abs=0.003)
    assert summary["fill_in_place_m"] == pytest.approx(4.11, rel=0.01)
    assert summary["fill_m"] == pytest.approx(5.46, rel=0.01)
    assert summary["stages"]["thirty years"]["fill_in_place_m"] == overlays.centreline["fill_in_place_m"][-1]


def recorded(*stages, **embankment):
    return site(PEAT | {"pc": 12}, embankment=ROAD | {"height": 1.5} | embankment, stages=list(stages))


def test_the_thickness_that_a_level_takes_gives_that_level_back():
    levelled = run(recorded(stage("filling", 300, level=1.5))).summary
    placed = round(levelled["fill_m"], 3)
    result = run(recorded(stage("filling", 300, fill=placed), as_built=True))
    assert placed > 1.9
    assert result.centreline["fill_m"] == pytest.approx(result.centreline["time_d"] * placed / 300, abs=1e-6)
    as_built, as_designed = result.summary["stages"]["filling"], levelled["stages"]["filling"]
    assert as_built["crest_level_m"] == pytest.approx(1.5, abs=0.03)
    assert as_built["volume_m3_per_m"] == pytest.approx(as_designed["volume_m3_per_m"], rel=0.02)


def test_a_thickness_that_may_be_a_record_is_never_taken_in_silence():
    def codes(fill, **embankment):
        return {
            warning.code
            for warning in case_warnings(recorded(stage("filling", 300, fill=fill), **embankment))
        }

    assert "inputs.taken_as_built" in codes(4)  # the slopes meet at 3.5 m
    assert "inputs.not_as_built" in codes(3)
    assert not (codes(1.5) | codes(3, as_built=False)) & {"inputs.taken_as_built", "inputs.not_as_built"}
    with pytest.raises(ValueError, match=r"slopes meet at 3\.5 m"):
        codes(4, as_built=False)
    with pytest.raises(ValueError, match=r"give embankment\.height"):
        codes(4, as_built=True, height=None)
    tall, thin = (
        by_hand(recorded(stage("filling", 300, fill=fill), as_built=True), "noto1991") for fill in (4, 2)
    )
    assert tall.settlement[-1] > 1.2 * thin.settlement[-1]


@pytest.mark.slow
def test_a_record_with_a_removal_resumes_and_one_that_stiff_ground_cannot_take_is_a_warning(tmp_path):
    stages = (
        stage("mat", 20, fill=0.5),
        stage("filling", 400, fill=3),
        stage("removal", 20, fill=2.6),
        stage("paving", 20, level=1.5),
    )
    case = recorded(*stages, as_built=True)
    unbroken = run(case)
    assert [round(each["fill_m"], 6) for each in unbroken.summary["stages"].values()][:3] == [0.5, 3, 2.6]
    assert unbroken.summary["stages"]["paving"]["crest_level_m"] == pytest.approx(1.5, abs=0.01)
    run(case.replace({"stages": list(stages[:2])}), tmp_path)
    with pytest.raises(ValueError, match="cannot resume"):
        run(case.replace({"stages.filling.fill": 3.2}), tmp_path, resume=True)
    stiff = run(recorded(stage("filling", 300, fill=4)).replace({"layers": [FIRM]}))
    assert stiff.summary["fill_m"] == pytest.approx(4)
    assert any("sinks less than the record implies" in text for text in stiff.warnings)


@pytest.mark.slow
def test_a_site_record_of_twice_the_drawn_height():
    layers = [
        {"name": "peat", "thickness": 4, "soil": "peat", "wn": 700, "li": 70},
        {"name": "clay", "thickness": 12, "soil": "clay", "pi": 40, "wn": 65, "pop": 20},
    ]
    case = site(
        format=2,
        ground={"water_table": 0.3},
        layers=layers,
        embankment={"height": 4.5, "crest_width": 13, "slope": 1.8, "unit_weight": 18},
        drains=[{"depth": 16, "spacing": 1.2, "diameter": 0.05}],
        stages=[stage("filling", 420, fill=9.4)],
    )
    summary = run(case).summary
    assert (summary["status"], summary["fill_m"]) == ("finished", pytest.approx(9.4))
    crest = summary["stages"]["filling"]["crest_level_m"]
    assert summary["fill_in_place_m"] == pytest.approx(crest + summary["settlement_m"], abs=0.005)


def box_culvert(foot):
    piles = {"name": "piles", "x": [0, foot], "depth": [0, 3.5], "stage": "piling", "soil": "elastic"}
    return site(
        {
            "name": "peat",
            "thickness": 3.5,
            "soil": "peat",
            "wn": 500,
            "li": 55,
            "pc": 22,
            "creep": "isotache",
        },
        format=2,
        ground={"water_table": 0.4, "x": [0, 40]},
        zones=[piles | {"E": 500000, "nu": 0.2, "unit_weight": 14, "k": 1e-8}],
        fills=[
            {
                "name": "box",
                "top": [[0, 2.5], [2.45, 2.5], [foot, 0]],
                "unit_weight": 10,
                "E": 1e5,
                "cohesion": 200,
            },
            {"name": "road", "top": [[0, 3.5], [40, 3.5]], "unit_weight": 19},
        ],
        stages=[
            stage("piling", 30),
            stage("box", 60, fills={"box": 2.5}),
            stage("filling", 200, fills={"road": 3.5}),
        ],
        mesh={"size": 1},
    )


def test_fill_against_a_steep_stiff_face_is_foreseen():
    steep, flat = ([warning.code for warning in problem(box_culvert(foot)).warnings] for foot in (2.5, 5))
    assert ("run.steep_face" in steep, "run.steep_face" in flat) == (True, False)


@pytest.mark.slow
def test_the_stop_at_a_steep_face_names_a_remedy_that_works():
    assert "Draw that face at 1:1 or flatter" in run(box_culvert(2.5)).summary["message"]
    assert run(box_culvert(5)).status == "finished"
