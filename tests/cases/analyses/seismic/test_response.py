"""Site response. The closed form and Kajiya and Noto's table 1 are problems of `peatfem validate`."""

import numpy as np
import pytest
from scipy.signal import lsim, resample
from seismic_cases import GAL, GROUND, LEVEE, SAMPLES, needs_samples

from peatfem.cases import CaseError, run, site_response
from peatfem.cases.analyses.seismic.spectra import PERIODS, response_spectrum
from peatfem.cases.analyses.seismic.waves import natural_frequency
from peatfem.cases.inputs import soils
from peatfem.cases.inputs.strong_motion.files import read_record

SOLID = {"soil": "elastic", "E": 1e4, "nu": 0.3, "k": 1e-6}
FOOT = 0.3048


def shake91(folder, samples=1900, **settings):
    """SHAKE91's example, from its own input file."""
    lines = (SAMPLES / "INP.DAT").read_text().splitlines()

    def curves(first):
        strain, ratio, at, damping = (
            np.array(" ".join(lines[first + i :][:2]).split(), float) for i in (0, 2, 5, 7)
        )
        return np.column_stack([strain / 100, ratio, np.interp(np.log(strain), np.log(at), damping) / 100])

    layers = [
        SOLID
        | {"name": name, "thickness": FOOT * float(feet), "unit_weight": 157.087 * float(kcf)}
        | {"vs": FOOT * float(vs), "curves": curves({"1": 4, "2": 14}[kind])}
        for name, kind, feet, _, kcf, vs in map(str.split, lines[33:49])
    ]
    np.savetxt(folder / "diam.txt", read_record(SAMPLES / "DIAM.ACC", dt=0.02).gal[:samples])
    settings |= {"base_vs": 4000 * FOOT, "base_unit_weight": 157.087 * 0.14, "base_damping": 0.01}
    case = GROUND.replace({"layers": layers, "seismic": settings | {"peak": 98.0665, "strain_ratio": 0.5}})
    return site_response(case, folder / "diam.txt", unit="gal", dt=0.02)


@needs_samples
def test_shake91s_example(tmp_path):
    """Published: SHAKE91's output. Its sublayers are the layers."""
    result = shake91(tmp_path, sublayer=4)
    strains = [154, 591, 1267, 1952, 2198, 2806, 2723, 3132, 2711, 3011, 2671, 2826, 2466, 2563, 2230, 1729]
    g = [
        19040,
        19006,
        18873,
        18258,
        17209,
        15947,
        14288,
        12653,
        11049,
        9839,
        8997,
        8268,
        8559,
        8546,
        8201,
        7769,
        7616,
    ]
    found = (
        1e5 * result.tables["sublayers"]["strain_percent"],
        result.tables["profile"]["acceleration_gal"] / 980.665e-5,
    )
    assert found[0] == pytest.approx(strains, rel=0.01)
    assert found[1] == pytest.approx(g, rel=0.01)
    assert result.summary["natural_frequency_hz"] == pytest.approx(2.11, rel=0.01)
    assert shake91(tmp_path).summary["surface_pga_gal"] / 980.665 == pytest.approx(0.19040, rel=0.01)


@needs_samples
def test_shake2000s_response_spectrum(tmp_path):
    """Published: SHAKE2000 on the same example, with the whole record. Every fifth of its periods, 0.021 to 6.4 s."""
    g = [0.18857, 0.19089, 0.18990, 0.19102, 0.19291, 0.19843, 0.22887, 0.27343, 0.26329, 0.27497, 0.39793, 0.50601,
         0.84405, 0.60447, 0.45406, 0.20141, 0.16244, 0.09076, 0.06614, 0.05287, 0.03177, 0.01823, 0.00964,
         0.00816]  # fmt: skip
    result = shake91(tmp_path, samples=2000, sublayer=4)
    periods = np.geomspace(0.01, 10, 140)[15:131:5]
    surface, g = result.tables["surface"]["acceleration_gal"] / 980.665, np.array(g)
    found, resolved = response_spectrum(surface, 0.02, periods), periods > 0.19
    assert found[resolved] == pytest.approx(g[resolved], rel=0.02)
    written = result.tables["spectra"]["surface_gal"] / 980.665
    assert (written.max(), np.interp(0.06, PERIODS, written)) == pytest.approx((0.844, 0.19555), rel=0.02)

    # With under ten samples a cycle, ours misses 2 %: it is up to 6.6 % higher. Straight lines between the
    # samples, which lower the short waves, give SHAKE2000's values from our motion at every period.
    assert (found >= g)[~resolved].all()
    time = 0.02 * np.arange(2000)
    by_lines = [
        np.abs(lsim(([0.1 * w, w**2], [1, 0.1 * w, w**2]), surface[:2000], time)[1]).max()
        for w in 2 * np.pi / periods
    ]
    assert by_lines == pytest.approx(g, rel=0.02)


def test_the_response_spectrum_against_integration_in_time():
    fine = resample(np.pad(GAL[:1500], (0, 500)), 8000)
    found = response_spectrum(GAL[:1500], 0.01)
    for index in (30, 55, 80):
        omega = 2 * np.pi / PERIODS[index]
        motion = lsim(([0.1 * omega, omega**2], [1, 0.1 * omega, omega**2]), fine, np.arange(8000) / 400)[1]
        assert found[index] == pytest.approx(np.abs(motion).max(), rel=0.015)


def test_the_natural_frequency_of_two_layers():
    """Analytical: tan(ωH1/V1) tan(ωH2/V2) is the lower impedance over the upper."""
    omega = 2 * np.pi * natural_frequency(np.array([4.0, 10]), np.array([1.0, 1.7]), np.array([25.0, 140]))
    assert omega * 4 / 25 < np.pi / 2
    assert np.tan(omega * 4 / 25) * np.tan(omega * 10 / 140) == pytest.approx(1.7 * 140 / 25, rel=1e-5)


def test_properties_follow_the_published_formulas():
    table = site_response(GROUND, "synthetic").tables["sublayers"]
    row, weight = 20, soils(GROUND)[0].values["unit_weight"]
    stress = 2 / 3 * (weight * table["depth_m"][row] - 9.81 * (table["depth_m"][row] - 1)) / 98.0665
    reference = 4.81e-5 * 500 * stress**0.42
    ratio = 1 / (1 + 0.65 * table["strain_percent"][row] / 100 / reference)
    assert table["G0_kPa"][row] == pytest.approx(98.0665 * 1740 * 500**-0.67 * stress**0.55)
    assert (table["G_over_G0"][row], table["damping"][row]) == pytest.approx(
        (ratio, 0.23 * (1 - ratio)), rel=2e-3
    )
    assert table["vs_m_s"][table["layer"] == "clay"] == pytest.approx(100 * 3 ** (1 / 3))
    measured = site_response(GROUND.replace({"layers.peat.vs": 50}), "synthetic").tables["sublayers"]
    assert set(measured["vs_m_s"][measured["layer"] == "peat"]) == {50}


def test_the_indices_are_those_of_the_peat():
    crust = SOLID | {"name": "crust", "thickness": 1, "unit_weight": 17, "vs": 100, "damping": 0.03}
    result = site_response(
        GROUND.replace({"layers": [crust, *GROUND.layers], "seismic.peak": 30}), "synthetic"
    )
    profile, sublayers = result.tables["profile"], result.tables["sublayers"]
    depth, strain = profile["depth_m"], sublayers["strain_percent"][sublayers["layer"] == "peat"]
    a, d = (
        np.interp(np.linspace(1, 5, 2001), depth, profile[key])
        for key in ("acceleration_gal", "displacement_cm")
    )
    top = np.interp(1.25, sublayers["depth_m"], sublayers["strain_percent"])
    expected = [a[0], a.mean(), a[-1], a[0] / a[-1], top, strain.mean(), d[0], d[0] - d[-1]]
    assert list(result.summary["indices"].values()) == pytest.approx(expected, rel=1e-3)
    assert result.summary["input_pga_gal"] == pytest.approx(30)


@pytest.mark.parametrize(
    ("motion", "settings"), [("surface", {"input_depth": 0}), ("base-within", {"input": "within"})]
)
def test_a_motion_that_was_found_gives_back_the_input(motion, settings, tmp_path):
    case = GROUND.replace({"seismic.max_frequency": 8})
    up = site_response(case, "synthetic", tmp_path)
    down = site_response(
        case.replace({f"seismic.{k}": v for k, v in settings.items()}), tmp_path / f"{motion}.csv"
    )
    found = down.tables["base-outcrop"]["acceleration_gal"][:3900]
    assert down.status == "finished"
    assert found == pytest.approx(up.tables["input"]["acceleration_gal"][:3900], abs=0.5)


def test_strains_past_the_method_and_past_the_curves_are_reported():
    short = [[1e-6, 1, 0.01], [1e-5, 0.9, 0.02]]
    doubts = site_response(
        GROUND.replace({"seismic.peak": 200, "layers.sand.curves": short}), "synthetic"
    ).warnings
    assert doubts[0].startswith("peat: the peak strain")
    assert "past the end of its curves" in doubts[1]


def test_a_deconvolution_that_runs_away_says_so():
    changes = {"seismic.peak": 600, "seismic.input_depth": 0, "seismic.max_frequency": 25}
    result = site_response(GROUND.replace(changes), "synthetic")
    assert (result.status, "the strains grew past" in result.summary["message"]) == ("not_converged", True)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """With the modulus from kappa, so that the run reads none of the seismic keys."""
    case = LEVEE.replace({"mesh.size": 2, "stages.filling.unit_weight": 17, "stages.service.days": 300})
    case = case.replace({"analysis.shear_modulus": "from-kappa"})
    return case, run(case, tmp_path_factory.mktemp("run"))


def test_the_column_of_a_run_has_its_thickness_solids_and_fill(built, tmp_path):
    case, done = built
    result = site_response(case.replace({"output.report": True}), "synthetic", tmp_path, run=done.folder)
    s, table, peat = result.summary, result.tables["sublayers"], soils(case)[0].values
    in_peat, in_fill = table["layer"] == "peat", table["layer"] == "embankment"
    void_ratio = peat["Gs"] * table["water_content_percent"][in_peat] / 100
    assert (s["day"], s["before"]["peat_thickness_m"]) == (400, pytest.approx(4))
    assert s["peat_thickness_m"] == pytest.approx(4 - done.centreline["peat_compression_m"][-1], rel=1e-3)
    assert result.tables["profile"]["y_m"][in_fill.sum()] == pytest.approx(
        -done.summary["settlement_m"], rel=1e-3
    )
    assert table["thickness_m"][in_fill].sum() == pytest.approx(2.5, rel=0.05)
    assert table["unit_weight_kN_m3"][in_fill] == pytest.approx(17)
    assert table["unit_weight_kN_m3"][in_peat] == pytest.approx(
        9.81 * (peat["Gs"] + void_ratio) / (1 + void_ratio), rel=1e-4
    )
    solids = (table["thickness_m"][in_peat] / (1 + void_ratio)).sum() / (4 / (1 + peat["e0"]))
    assert 0.85 < solids < 1  # some has flowed aside
    assert "Before construction" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_far_from_the_fill_nothing_has_changed(built):
    case, done = built
    changes = {"seismic.x": -100, "seismic.day": 100, "seismic.input_depth": 0, "layers.peat.vs": 40}
    s = site_response(case.replace(changes), "synthetic", run=done).summary
    assert s["before"]["surface_pga_gal"] == pytest.approx(s["input_pga_gal"], rel=1e-3)
    assert s["indices"] == pytest.approx(s["before"]["indices"], rel=0.02)


def test_seismic_keys_leave_a_run_as_it_is(built):
    case, done = built
    other = case.replace({"embankment.vs": 150, "layers.peat.vs": 40, "seismic.peak": 20})
    assert run(other, done.folder, resume=True).summary["settlement_m"] == done.summary["settlement_m"]
    sublayers = site_response(other, "synthetic", run=done).tables["sublayers"]
    assert sublayers["vs_m_s"][0] == 150
    assert sublayers["vs_m_s"][sublayers["layer"] == "peat"].min() > 50


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"layers.peat.wn": 600}, "layers.peat: differs"),
        ({"seismic.x": 1e4}, "outside the run's section"),
        ({"seismic.day": 999}, "outside the results"),
        ({"embankment.vs": None}, "embankment.vs: missing"),
    ],
)
def test_a_column_that_the_run_cannot_give_is_refused(built, changes, words):
    with pytest.raises(CaseError, match=words):
        site_response(built[0].replace(changes), "synthetic", run=built[1])
