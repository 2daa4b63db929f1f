"""Site response as a user meets it: the command, its keys, its report, and a study of it."""

import csv
import json
import subprocess
import sys

import pytest
from seismic_cases import AT2, GROUND
from typer.testing import CliRunner

from peatfem.cases import Case, CaseError, back_analyse, by_hand, examples, run, site_response
from peatfem.cases.cli import app
from peatfem.cases.inputs import resolved_toml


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
