"""The shear modulus that falls with strain: its sources, and what a run and site response make of them."""

import math

import numpy as np
import pytest
from seismic_cases import GROUND
from site_cases import PEAT, ROAD, site, stage
from stress_points import INSTANT, increment, slopes

from peatfem.cases import CaseError, run, site_response
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.checks.validation.element_tests import specimen
from peatfem.cases.inputs import case_warnings, soils, vertical_stress
from peatfem.cases.runs.coupled import CoupledAnalysis
from peatfem.fem.point import strained
from peatfem.params import small_strain

CLAY = {"name": "clay", "thickness": 5, "soil": "clay", "pi": 37, "ocr": 4, "unit_weight": 16, "alpha": 0}
FILLING = [stage("fill", 20, fill=1)]


def on_clay(**keys):
    return site(CLAY | keys, embankment=ROAD, stages=FILLING, ground={"surcharge": 100})


def test_the_correlations_by_hand():
    stress, four = np.array([100.0]), np.array([4.0])
    assert small_strain.andersen(stress, 37, four) == pytest.approx(100 * (30 + 75 / 0.4) * 2)
    assert small_strain.darendeli(stress, 37, np.ones(1)) == pytest.approx((0.0352 + 0.03737) / 100)
    assert small_strain.shibuya_tanaka(stress, 4) == pytest.approx(5000 / 8 * 10)


@pytest.mark.parametrize(
    ("keys", "G0", "source"),
    [
        ({}, 43500, "default: Andersen"),
        ({"G0": 12000}, 12000, "given"),
        ({"vs": 100}, 16 / 9.80665 * 100**2, "ρ vs²"),
        ({"spt_n": 8}, 16 / 9.80665 * 200**2, "spt_n"),
    ],
)
def test_a_run_takes_each_source_and_shows_it(keys, G0, source):
    case = on_clay(**keys)
    (soil,) = soils(case)
    assert float(soil.listed["G0"].split()[0]) == pytest.approx(G0, abs=1)
    assert source in soil.sources["G0"]
    model = problem(case).model
    assert model.points["G0"][model.ground].min() == pytest.approx(G0, rel=0.01)


def test_a_given_shear_modulus_stays_constant_and_an_unused_key_is_named():
    case = on_clay(G=500, G0=12000)
    assert not problem(case).model.points["G0"].any()
    assert any("G0 has no effect" in str(text) for text in case_warnings(case))
    assert any("check its unit" in str(text) for text in case_warnings(on_clay(G0=12)))
    with pytest.raises(CaseError, match="G0 is given too"):
        on_clay(G0=12000).replace({"layers.clay.vs": 100})


@pytest.mark.parametrize("model", ["sekiguchi-ohta", "soft-soil-creep"])
def test_the_tangent_meets_differences_on_and_beyond_the_hyperbola(model):
    (soil, first), random = specimen(model), np.random.default_rng(3)
    first["G0"], first["reference_strain"], first["log_p0"] = 20_000, 1e-3, first["log_p0"] + 0.3
    for _ in range(60):
        point, _ = strained(soil, first, increment(random, -5, -2.3), INSTANT)
        strain = increment(random, -4, -2.3)
        tangent, (forward, backward) = (
            strained(soil, point, strain, INSTANT)[1],
            slopes(soil, point, strain, INSTANT, 1e-8),
        )
        assert np.abs(tangent - (forward + backward) / 2).max() < 1e-3 * np.abs(tangent).max()


def test_ground_that_has_rested_is_stiff_again():
    """Analytical: in elastic clay under a wide load, the second of two equal loads starts from γ exp(−t/365)."""

    def second_settlement(rest):
        loads = [stage("a", 0.001, loads={"q": 5}), stage("rest", rest), stage("b", 0.001, loads={"q": 10})]
        clay = CLAY | {"G0": 10_000, "reference_strain": 2e-4, "k": 1.0, "ocr": 20, "Ki": 1}
        case = site(clay, loads=[{"name": "q"}], stages=loads, ground={"surcharge": 100})
        history = run(case).history
        first = np.interp(rest / 2, history["time_d"], history["centre.settlement_m"])
        return (history["centre.settlement_m"][-1] - first) / first

    assert second_settlement(3650) == pytest.approx(1, abs=0.03)
    assert second_settlement(1) > 1.2
    load_path = problem(site(embankment=ROAD, stages=[stage("a", 100), stage("b", 265), *FILLING])).load_path
    assert [segment.rested for segment in load_path if segment.rested] == [365]


def test_it_resumes_and_refuses_another_stiffness(tmp_path):
    def stop(problem, state):
        if state.time > 12:
            raise KeyboardInterrupt

    case = site(PEAT | {"G0": 800}, embankment=ROAD, stages=FILLING)
    with pytest.raises(KeyboardInterrupt):
        CoupledAnalysis(case, tmp_path, False).run(stop)
    with pytest.raises(CaseError, match="stiffness at small strain changed"):
        run(case.replace({"layers.peat.G0": 900}), tmp_path, resume=True)
    resumed, whole = run(case, tmp_path, resume=True), run(case)
    assert resumed.summary["settlement_m"] == pytest.approx(whole.summary["settlement_m"], rel=1e-9)
    assert math.isfinite(whole.summary["stability"]["factor"])


def test_site_response_takes_the_stiffness_of_a_run_so_clay_needs_no_keys():
    bare = GROUND.replace({"layers.clay.spt_n": None, "layers.clay.reference_strain": None})
    clay, profile = soils(bare)[1], site_response(bare, "synthetic").tables["sublayers"]
    in_clay = (profile["depth_m"] > clay.top) & (profile["depth_m"] < clay.bottom)
    stress = vertical_stress(bare, profile["depth_m"][in_clay])
    G0, _ = clay.small_strain.at(stress, stress + 60)
    assert profile["G0_kPa"][in_clay] == pytest.approx(G0, rel=0.01)


@pytest.mark.parametrize("model", ["sekiguchi-ohta", "soft-soil-creep"])
def test_stiffer_ground_never_moves_a_neighbour_more(model):
    house = {"name": "house", "x": [12, 20], "height": 5}
    case = site(embankment=ROAD, stages=FILLING, structures=[house], analysis={"model": model})
    moves = [
        run(case.replace({"layers.peat.G0": G0})).summary["structures"]["house"]["max_lateral_m"]
        for G0 in (250, 500, 1000)
    ]
    assert moves == sorted(moves, reverse=True)


def test_works_of_no_weight_move_no_neighbour_of_an_old_road():
    """They make the ground stiff again, which the history that is subtracted does not."""
    stages = [*FILLING, stage("years", 1000), stage("works", 10, loads={"q": 1e-3}), stage("on", 3000)]
    case = site(
        embankment=ROAD,
        stages=stages,
        loads=[{"name": "q", "x": [0, 4]}],
        structures=[{"name": "house", "x": [8, 16], "height": 5}],
        analysis={"datum": "works"},
    )
    house = run(case).summary["structures"]["house"]
    assert max(house[f"max_{key}_m"] for key in ("settlement", "heave", "lateral")) < 0.001


def test_a_neighbour_on_a_default_stiffness_gets_a_note():
    case = on_clay().replace({"structures": [{"name": "house", "x": [12, 20], "height": 5}]})
    for changes, count in (({}, 1), ({"layers.clay.vs": 100}, 0), ({"structures": None}, 0)):
        assert sum("G0 of clay" in str(text) for text in problem(case.replace(changes)).warnings) == count
