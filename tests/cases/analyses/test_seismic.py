"""Site response. The closed form and Kajiya and Noto's table 1 are problems of `peatfem validate`."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from peatfem.cases import Case, CaseError, back_analyse, by_hand, examples, run, site_response
from peatfem.cases.analyses.seismic.motion import PERIODS, response_spectrum, synthetic
from peatfem.cases.analyses.seismic.records import read_record
from peatfem.cases.analyses.seismic.waves import natural_frequency
from peatfem.cases.cli import app
from peatfem.cases.inputs import resolved_toml, soils

SAMPLES = Path(__file__).parents[4] / "shared" / "data" / "site-response"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the public sample records are not at hand")
LEVEE = Case.load(examples.path("seismic")).replace({"output.report": False})
GROUND = LEVEE.replace({"stages": None, "embankment": None, "output.times": None})
SOLID = {"soil": "elastic", "E": 1e4, "nu": 0.3, "k": 1e-6}
GAL = synthetic().gal
FOOT = 0.3048


def knet(counts, direction="E-W"):
    peak = np.abs(counts - counts.mean()).max() * 2000 / 8388608
    head = [
        "Origin Time       2000/01/01 00:00:00",
        *["Lat.              43.0"] * 9,
        "Sampling Freq(Hz) 100Hz",
    ]
    head += ["Duration Time(s)  40", f"Dir.              {direction}", "Scale Factor      2000(gal)/8388608"]
    head += [f"Max. Acc. (gal)   {peak:.3f}", "Last Correction   2000/01/01 00:00:00", "Memo."]
    return "\n".join(head + ["".join(f"{n:8d} " for n in row) for row in counts.reshape(-1, 8)]) + "\n"


def at2(sizes, kind="ACCELERATION TIME SERIES IN UNITS OF G"):
    lines = ["".join(f"{g:15.6E}" for g in row) for row in GAL.reshape(-1, 5) / 980.665]
    return "\n".join(["PEER", "Somewhere", kind, sizes, *lines]) + "\n"


def timed(header, separator=",", scale=1):
    return header + "".join(f"{i / 100:.2f}{separator}{a / scale:.8f}\n" for i, a in enumerate(GAL))


COUNTS = np.round(GAL * 8388608 / 2000).astype(int) - 8000
KNET, AT2, BARE = knet(COUNTS), at2("NPTS=   4000, DT=   .0100 SEC,"), "\n".join(map(str, GAL))
READABLE = {
    "K-NET": (KNET, {}),
    "new AT2": (AT2, {}),
    "old AT2": (at2("4000    0.0100    NPTS, DT"), {}),
    "gal": (timed("time_s,acceleration_gal\n"), {}),
    "g": (timed("# t (s)  acc (g)\n", " ", 980.665), {}),
    "decimal commas": (timed("t;a [m/s²]\n", ";", 100).replace(".", ","), {}),
    "full-width": (timed("gal\n").translate({c: c + 0xFEE0 for c in b"0123456789.-"}), {}),
    "quoted, time last": ("gal,s\n" + "".join(f'"{a}","{i / 100}"\n' for i, a in enumerate(GAL)), {}),
    "bare": (BARE, {"unit": "cm/s^2", "dt": 0.01}),
}
REFUSED = {
    "is cut off: it has": (KNET[:20000], {}),
    "cut off in its last number": (KNET[:-4], {}),
    "no readable line": (KNET[:200], {}),
    "vertical": (knet(COUNTS, "U-D"), {}),
    "of the 4000 samples": (AT2[: AT2.index("\n", 9000)], {}),
    "in its last number": (AT2[:-5], {}),
    "velocity": (at2("4000 0.01 NPTS, DT", "VELOCITY TIME SERIES IN UNITS OF CM/S"), {}),
    "limit of 200,000": (at2("4000000000 0.01 NPTS, DT"), {}),
    "more than the limit": ("1\n" * 200_001, {"unit": "gal", "dt": 0.01}),
    "does not say its unit": (timed("time,acc\n"), {}),
    "says that it is in g": (AT2, {"unit": "gal"}),
    "own step": (AT2, {"dt": 0.02}),
    "--dt": (BARE, {"unit": "gal"}),
    "in seconds": (BARE, {"unit": "gal", "dt": 100}),
    "uneven": (timed("gal\n") + "45,0\n", {}),
    "3 columns": (timed("gal\n", ",1,"), {}),
    'line 4002: "NaN"': (timed("gal\n") + "40,NaN\n", {}),
    "no earthquake": ("0\n" * 99, {"unit": "gal", "dt": 0.01}),
    "no line of numbers": ("", {}),
}


@pytest.mark.parametrize("name", READABLE)
def test_each_kind_of_record_gives_the_same_motion(name, tmp_path):
    text, options = READABLE[name]
    (tmp_path / "r").write_text(text, encoding="utf-8")
    record = read_record(tmp_path / "r", **options)
    assert (record.dt, record.notes) == (pytest.approx(0.01), ())
    assert record.gal == pytest.approx(GAL, abs=1e-3)


@pytest.mark.parametrize("words", REFUSED)
def test_a_bad_record_is_refused(words, tmp_path):
    text, options = REFUSED[words]
    (tmp_path / "r.txt").write_text(text, encoding="utf-8")
    with pytest.raises(CaseError, match=rf"r\.txt: .*{words}"):
        read_record(tmp_path / "r.txt", **options)


def test_a_faulty_first_sample_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "r").write_text(timed("gal\n-0.01,NaN\n"))
    assert 'line 2, "-0.01,NaN"' in read_record(tmp_path / "r").notes[0]


@needs_samples
def test_the_public_records():
    result = site_response(LEVEE, SAMPLES / "AOM0170806140843.EW")
    assert (result.status, result.summary["input_pga_gal"]) == ("finished", pytest.approx(16.452, abs=1e-3))
    for name, size in {"NIS090.AT2": (4096, 0.01), "RSN763_LOMAP_GIL067.AT2": (7999, 0.005)}.items():
        record = read_record(SAMPLES / name)
        assert (len(record.gal), record.dt, record.notes) == (*size, ())


def shake91(folder, **settings):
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
    np.savetxt(folder / "diam.txt", read_record(SAMPLES / "DIAM.ACC", dt=0.02).gal[:1900])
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


def test_the_response_spectrum_against_integration_in_time():
    from scipy.signal import lsim, resample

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
    assert (result.status, "ran away" in result.summary["message"]) == ("not_converged", True)


def test_not_converging_is_exit_3_with_everything_written(tmp_path):
    text = examples.path("seismic").read_text(encoding="utf-8").replace('name = "clay"', 'name = "=<b>"')
    (tmp_path / "a.toml").write_text(text + "max_iterations = 1\n", encoding="utf-8")
    outcome = CliRunner().invoke(
        app, ["seismic", str(tmp_path / "a.toml"), "synthetic", "-o", str(tmp_path / "o")]
    )
    summary = json.loads((tmp_path / "o" / "summary.json").read_text(encoding="utf-8"))
    page = (tmp_path / "o" / "report.html").read_text(encoding="utf-8")
    assert (outcome.exit_code, summary["status"]) == (3, "not_converged")
    assert len(list((tmp_path / "o").glob("*.csv"))) == 9
    assert "Not converged" in page
    assert "<b>" not in page
    assert "\n'=<b>," in (tmp_path / "o" / "sublayers.csv").read_text(encoding="utf-8")
    for record, folder in (("synthetic", tmp_path), (tmp_path / "o" / "surface.csv", tmp_path / "o")):
        with pytest.raises(CaseError, match="folder"):
            site_response(GROUND, record, folder)


def test_it_needs_neither_the_kernel_nor_the_mesher():
    code = (
        "import sys; from peatfem.cases import Case, examples, site_response;"
        "site_response(Case.load(examples.path('seismic')), 'synthetic');"
        "assert not {'numba', 'gmsh'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"layers.sand.vs": None}, "layers.sand.vs: missing"),
        ({"layers.sand.curves": None}, "layers.sand.reference_strain: missing"),
        ({"layers.sand.vs": None, "layers.sand.spt_n": 9}, "spt_soil: missing"),
        ({"layers.clay.vs": 99}, "keep one"),
        ({"layers.peat.spt_n": 1}, "no velocity in peat"),
        ({"layers.peat.damping": 5}, "it is a ratio"),
        ({"layers.sand.curves": [[1e-4, 1, 1], [1e-2, 0.5, 9]]}, "not percent"),
        ({"layers.sand.curves": [1, 2]}, "rows of"),
        ({"seismic.base": "rigid"}, "rigid base has none"),
        ({"seismic.input_depth": 16}, "at most 15 m"),
        ({"seismic.sublayer": 0.001}, "500 sublayers"),
        ({"seismic.day": 5}, "stages: missing"),
        ({"seismic": None}, "stages: missing"),
    ],
)
def test_bad_keys_are_refused(changes, words):
    with pytest.raises(CaseError, match=words):
        site_response(GROUND.replace(changes), "synthetic")


def test_a_case_with_no_stages_is_for_this_command_alone(tmp_path):
    (tmp_path / "a.toml").write_text(resolved_toml(GROUND), encoding="utf-8")
    again = site_response(Case.load(tmp_path / "a.toml"), "synthetic")
    assert again.summary == site_response(GROUND, "synthetic").summary
    assert CliRunner().invoke(app, ["check", str(tmp_path / "a.toml")]).exit_code == 0
    for call in (run, lambda case: by_hand(case, "noto1991"), lambda case: back_analyse(case, "plate.csv")):
        with pytest.raises(CaseError, match="stages: missing"):
            call(GROUND)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    case = LEVEE.replace({"mesh.size": 2, "stages.filling.unit_weight": 17, "stages.service.days": 300})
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


def test_a_study_sweeps_it(tmp_path):
    (tmp_path / "a.toml").write_text(resolved_toml(GROUND), encoding="utf-8")
    (tmp_path / "r.AT2").write_text(AT2, encoding="utf-8")
    plan = 'format = 1\ncase = "a.toml"\nmethod = "seismic"\noptions.record = "r.AT2"\n'
    (tmp_path / "s.toml").write_text(plan + '[grid]\n"seismic.peak" = [20, 50]\n', encoding="utf-8")
    outcome = CliRunner().invoke(
        app, ["study", str(tmp_path / "s.toml"), "-o", str(tmp_path / "o"), "--workers", "1"]
    )
    assert outcome.exit_code == 0, outcome.output
    rows = list(csv.DictReader((tmp_path / "o" / "study.csv").read_text(encoding="utf-8-sig").splitlines()))
    found = float(rows[-1]["surface_pga_gal"])
    assert found == pytest.approx(site_response(GROUND, "synthetic").summary["surface_pga_gal"], rel=1e-5)
