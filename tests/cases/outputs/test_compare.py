"""`peatfem compare`."""

import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from peatfem.cases import Case, CaseError, run
from peatfem.cases.cli import app

ROAD = {
    "format": 1,
    "project": {"name": "<b>Bypass"},
    "ground": {"x": [0, 24]},
    "layers": [
        {"name": "soil", "thickness": 4, "soil": "elastic", "E": 400, "nu": 0.3, "unit_weight": 15, "k": 1e-8}
    ],
    "embankment": {"crest_width": 4, "slope": 2, "unit_weight": 18, "cohesion": 100},
    "structures": [{"name": "house", "x": [6, 12], "height": 5, "max_lateral": 0.01}],
    "stages": [{"name": "fill", "days": 10, "fill": 1.5}, {"name": "wait", "days": 100}],
    "mesh": {"size": 2},
    "analysis": {"large_strain": False, "tolerance": 0.05},
    "output": {"report": False, "fields": False},
}


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    folder, case = tmp_path_factory.mktemp("options"), Case.from_dict(ROAD)
    light = case.replace({"embankment.unit_weight": 0.5, "stages.wait.days": 200})
    return run(case, folder / "sand-results"), run(light, folder / "foam-results")


def compare(*words):
    return CliRunner().invoke(app, ["compare", *map(str, words)], catch_exceptions=False)


def test_options_stand_side_by_side_with_their_verdicts(options, tmp_path):
    done = compare(*(each.folder for each in options), "-o", tmp_path / "both.html")
    rows = {line[:30].strip(): " ".join(line[30:].split()) for line in done.stdout.splitlines()}
    assert done.stdout.split()[:2] == ["sand", "foam"]
    assert rows["Settlement at the centre"] == " ".join(
        f"{each.summary['settlement_m']:.3f} m" for each in options
    )
    assert rows["house: verdict"] == "exceeded on sideways movement within limits on sideways movement"
    assert "end on different days: sand 110 and foam 210" in done.stderr
    page = (tmp_path / "both.html").read_text(encoding="utf-8")
    assert page.count("<img") == 2 and "&lt;b&gt;Bypass" in page and "Not like for like" in page


def test_the_folder_of_the_first_release_can_be_compared(options, tmp_path):
    old = shutil.copytree(Path(__file__).parents[2] / "formats" / "section" / "results", tmp_path / "old")
    assert "old did not finish" in compare(options[0].folder, old, "-o", tmp_path / "both.html").stderr


def test_nothing_of_the_users_is_replaced(options, tmp_path):
    (mine := tmp_path / "mine.html").write_text("mine", encoding="utf-8")
    first, second = (each.folder for each in options)
    for words, message in (
        ([first, second, "-o", mine], "left as it is"),
        ([first, second, "-o", first / "report.html"], "own report"),
        ([first, second, "-o", tmp_path / "table.csv"], "ends in .html"),
        ([first, second, "-o", tmp_path / "none" / "a.html"], "cannot be written"),
        ([first, first], "different results folders"),
        ([first, tmp_path, "-o", tmp_path / "a.html"], "holds no results"),
    ):
        with pytest.raises(CaseError, match=message):
            compare(*words)
    assert mine.read_text(encoding="utf-8") == "mine"
