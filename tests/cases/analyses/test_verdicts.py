"""Headlines that are true of the job, and not of one point alone."""

import numpy as np
import pytest

from peatfem.cases import Case, run
from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.analyses.neighbours.control import fillings
from peatfem.cases.analyses.neighbours.places import edges
from peatfem.cases.analyses.stability.factors import shortfall
from peatfem.cases.cli.run_summary import summary_lines
from peatfem.cases.inputs.site.banks import main_vertical, under_road
from peatfem.cases.outputs.results.opinions import joined_messages
from peatfem.fem.state import first_state
from peatfem.params.messages import caution, phrase, ranked

SOIL = {"name": "soil", "thickness": 4, "soil": "elastic", "E": 400, "nu": 0.3, "unit_weight": 15, "k": 1e-8}
PEAT = {"name": "peat", "thickness": 4, "soil": "peat", "wn": 500, "li": 50}
ROAD = Case.from_dict(
    {
        "format": 1,
        "ground": {"x": [0, 48]},
        "layers": [SOIL],
        "embankment": {"crest_width": 4, "slope": 2, "unit_weight": 18, "cohesion": 100},
        "stages": [{"name": "fill", "days": 10, "fill": 1.5}, {"name": "wait", "days": 300}],
        "mesh": {"size": 1.5},
        "analysis": {"large_strain": False, "tolerance": 0.03},
        "output": {"report": False, "fields": False},
    }
)
TRACK = {"name": "track", "top": [[25, 0], [25.5, 0.3], [28.5, 0.3], [29, 0]], "unit_weight": 18}
FILL_BOTH = {"name": "fill", "days": 10, "fill": 1.5, "fills": {"track": 0.3}}
DIKE = {
    "embankment": None,
    "ground": {"x": [-40, 50], "water_table": 4, "surface": [[-13.5, -3.5], [-3, 0], [3, 0], [15, -4]]},
    "layers.soil.thickness": 9,
    "fills": [
        {"name": "berm", "top": [[10.5, -2.5], [22, -2.7], [26, -4]], "unit_weight": 18},
        {"name": "raising", "top": [[-3, 0], [0, 1], [6, 1], [16.8, -2.61]], "unit_weight": 17},
    ],
    "stages": [
        {"name": "berm", "days": 60, "fills": {"berm": 1.5}},
        {"name": "raise", "days": 60, "fills": {"raising": 3.61}},
        {"name": "service", "days": 900},
    ],
    "probes": [{"name": "toe of berm", "x": 26, "depth": 0}],
    "limits": {"opening_day": 120, "residual_settlement": 1},
    "mesh.size": 3,
}


def printed(result):
    return "\n".join(summary_lines(result.summary))


def test_a_verdict_names_what_it_judged_and_shows_what_it_did_not():
    rails = {"name": "rails", "x": [6, 9], "height": 0.3, "max_settlement": 0.5, "max_tilt": 0.09}
    probes = [{"name": f"p{n}", "x": x, "depth": 0} for n, x in enumerate(np.linspace(6, 9, 21))]
    case = ROAD.replace({"structures": [rails], "probes": probes, "layers.soil.E": 200})
    result = run(case)
    found, history = result.summary["structures"]["rails"], result.history
    assert found["max_lateral_m"] == pytest.approx(
        max(np.abs(history[f"p{n}.ux_m"]).max() for n in range(21))
    )
    assert found["max_heave_m"] == pytest.approx(max(-history[f"p{n}.settlement_m"].min() for n in range(21)))
    assert (found["verdict"], found["judged"]) == ("within limits", ["max_settlement_m", "tilt"])
    assert {"max_heave_m", "max_lateral_m"} <= set(found["unjudged"])
    assert "within limits on settlement and tilt" in printed(result)
    assert f"sideways movement of {found['max_lateral_m']:.3f} m" in printed(result)
    assert any("give max_heave, max_lateral" in warning for warning in result.warnings)
    limits = {"structures.rails.max_lateral": 0.005, "structures.rails.max_heave": 0.005}
    assert run(case.replace(limits)).summary["structures"]["rails"]["exceeded"] == [
        "max_heave_m",
        "max_lateral_m",
    ]


def test_the_largest_settlement_and_the_residual_are_found_off_the_centre():
    changes = {"embankment": None, "loads": [{"name": "tank", "x": [10, 16]}], "limits.opening_day": 10}
    stages = [{"name": "load", "days": 10, "loads": {"tank": 30}}, {"name": "wait", "days": 300}]
    result = run(ROAD.replace(changes | {"stages": stages}))
    s, surface = result.summary, result.tables["surface"]
    first, last = (surface["settlement_m"][surface["time_d"] == day] for day in (10, 310))
    assert s["max_settlement"]["settlement_m"] == pytest.approx(last.max())
    assert s["max_settlement"]["x_m"] == pytest.approx(13, abs=0.8)
    assert s["max_settlement"]["settlement_m"] > 10 * abs(s["settlement_m"])
    assert s["residual"]["settlement_m"] == pytest.approx((last - first).max())
    assert 10 <= s["residual"]["x_m"] <= 16
    assert "Largest settlement" in printed(result) and "past the load at x = 16.0 m" in printed(result)


def test_a_far_low_fill_does_not_move_the_toe():
    alone, both = run(ROAD), run(ROAD.replace({"fills": [TRACK], "stages.fill": FILL_BOTH}))
    assert both.summary["surface"]["right"]["toe_x_m"] == both.summary["inclinometers"]["toe"]["x_m"] == 5
    assert both.summary["surface"]["right"]["reach_m"] >= alone.summary["surface"]["right"]["reach_m"]
    for result in (alone, both):
        assert result.summary["control"]["kurihara_m_per_d"]["worst"] == pytest.approx(
            alone.summary["control"]["kurihara_m_per_d"]["worst"], rel=0.05
        )
    assert "track: up to 0.300 m placed" in printed(both)


def test_a_second_road_as_high_as_the_first_has_the_toe():
    high = TRACK | {"top": [[25, 0], [27, 1.2], [31, 1.2], [33, 0]]}
    case = ROAD.replace({"fills": [high], "stages.fill": FILL_BOTH | {"fills": {"track": 1.2}}})
    assert max(edges(case)[1]) == 33
    assert under_road(case, np.array([0, 2, 3, 15, 26, 29])).tolist() == [1, 1, 0, 0, 0, 1]


def test_a_raised_dike_has_its_own_toes_thickness_and_crest():
    case = ROAD.replace(DIKE)
    assert edges(case) == ("toe", [-13.5, 26])
    assert under_road(case, np.array([-1, 0, 6, 8, 18])).tolist() == [0, 1, 1, 0, 0]
    assert main_vertical(case) == 6
    result = run(case)
    s, crest = result.summary, result.tables["crests"]["raising.level_m"]
    assert s["fill_m"] == result.centreline["fill_m"][-1] == pytest.approx(1.0)
    assert 0 <= s["residual"]["x_m"] <= 6
    built = s["stages"]["raise"]["fills"]
    assert list(built) == ["raising"] and crest[-1] < built["raising"]["level_m"] < 1
    outline = result.tables["outline"]
    x, y = (outline[key][outline["time_d"] == 1020] for key in ("x_m", "y_m"))
    assert np.interp(3, x, y) == pytest.approx(crest[-1], abs=0.005)


def test_peat_that_is_replaced_is_not_compared_with_noto_and_a_dig_is_not_filling():
    rock = {
        "name": "rock",
        "stage": "dig",
        "x": [0, 7],
        "depth": [0, 4],
        "soil": "elastic",
        "E": 4e4,
        "nu": 0.3,
    }
    stages = [{"name": "dig", "days": 5}, {"name": "fill", "days": 5, "fill": 0.3}]
    zones = [rock | {"unit_weight": 12, "k": 1e-3}]
    result = run(ROAD.replace({"layers": [PEAT], "zones": zones, "stages": stages, "mesh.size": 2.5}))
    assert "noto" not in result.summary and "Peat alone" not in printed(result)
    assert np.isnan(result.centreline["noto1990_m"]).all()
    assert any("replaced by zones.rock" in note for note in result.notes)
    assert [each.span.name for each in fillings(result.case)] == ["fill"]
    control = result.tables["control"]
    assert not control["right.toe_m"][control["time_d"] <= 5].any()
    assert "rock in peat.compression_m" in result.tables["layers"]


def test_a_stake_reads_the_ground_and_not_the_fill_that_slides_over_it():
    """Analytical: ground whose movement is linear in depth, under fill that has slipped by a further 0.1 m."""
    model = problem(ROAD.replace({"layers": [PEAT], "mesh.size": 1})).model
    state, (x, y) = first_state(model), model.nodes.T
    state.field[:, 0] = 0.2 - 0.03 * y + 0.1 * ((y > -1e-9) & (x < 5 + 1e-9))
    depths = np.array([0, 0.05, 0.2, 1.0])
    for place in (2.0, 5.0, 5.1, 9.0):
        assert Points(model, place, depths).read(state)[:, 1] == pytest.approx(0.2 + 0.03 * depths)


def test_layers_add_up_and_consolidate_as_terzaghi_says():
    """Analytical: U = 1 − Σ 2/M² exp(−M² T), for two like layers that drain at the top and the base."""
    layers = [SOIL | {"name": name, "thickness": 2, "nu": 0.0} for name in ("upper", "lower")]
    stages = [{"name": "load", "days": 0, "loads": {"q": 20}}, {"name": "wait", "days": 30}]
    changes = {
        "embankment": None,
        "ground": None,
        "mesh": None,
        "layers": layers,
        "analysis.tolerance": 0.003,
    }
    result = run(ROAD.replace(changes | {"loads": [{"name": "q"}], "stages": stages}))
    table, stresses = result.tables["layers"], result.tables["stresses"]
    assert table["upper.compression_m"] + table["lower.compression_m"] == pytest.approx(
        result.centreline["settlement_m"]
    )
    M, T = np.pi * (np.arange(50) + 0.5), 1e-8 * 86400 * 400 / 9.81 * 30 / 2**2
    gained = (stresses["last_kPa"] - stresses["first_kPa"]).mean()
    assert gained / 20 == pytest.approx(1 - (2 / M**2 * np.exp(-(M**2) * T)).sum(), abs=0.01)
    assert stresses["first_kPa"] == pytest.approx((15 - 9.81) * stresses["depth_m"])


def test_peats_degree_of_consolidation_is_the_share_of_the_load_that_it_carries():
    stages = [{"name": "load", "days": 1, "loads": {"q": 30}}, {"name": "wait", "days": 10}]
    changes = {"embankment": None, "ground": None, "mesh": None, "layers": [PEAT | {"pc": 15}]}
    result = run(ROAD.replace(changes | {"loads": [{"name": "q"}], "stages": stages}))
    stresses, degree = result.tables["stresses"], result.tables["layers"]["peat.consolidation"]
    assert 0.2 < degree[-1] < 0.98
    assert degree[-1] == pytest.approx(1 - stresses["excess_kPa"].mean() / 30, abs=0.01)
    assert set(stresses["pc_kPa"]) == {15}


def test_two_models_warnings_are_joined_with_the_most_severe_first():
    def warnings(factor, undrained):
        when = phrase("stability.on_day", day=30)
        default_k = caution(
            "stability.depends_on_k", layers=["peat"], day=30, factor=factor, undrained=undrained
        )
        return [default_k, *shortfall(ROAD, factor, when)]

    first, second = (
        {"model": model, "status": "finished"} for model in ("sekiguchi-ohta", "soft-soil-creep")
    )
    slips, low, both = ranked(joined_messages(first, second, warnings(1.11, 1.04), warnings(0.99, 0.92)))[
        "warnings"
    ]
    assert slips.startswith("Soft Soil Creep: unsafe: the factor of safety falls to 0.99")
    assert low.startswith("Sekiguchi–Ohta: unsafe: the factor of safety falls to 1.11")
    assert both.startswith("Sekiguchi–Ohta: stability depends on the default k of peat")
    assert both.endswith("1.04 if no water has drained. Measure k. Soft Soil Creep warns of the same")
