"""Limits, slips of unit, and what a file cannot do."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w
from plain_road import PLAIN_ROAD
from typer.testing import CliRunner

from peatfem.cases import Case, CaseError, run
from peatfem.cases.analyses.coupled import section
from peatfem.cases.analyses.seismic import column, response
from peatfem.cases.cli import app
from peatfem.cases.inputs import case_warnings, soils
from peatfem.cases.inputs.reading import grids, text, toml
from peatfem.cases.inputs.schema import capacity
from peatfem.cases.inputs.strong_motion.files import MAX_BYTES
from peatfem.cases.inputs.strong_motion.text import MAX_SAMPLES
from peatfem.cases.outputs.report.page import number
from peatfem.cases.studies.parametric import plan
from peatfem.cases.studies.parametric.run import Study
from peatfem.fem import march
from peatfem.meshes import headers, lifts, mesh

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "cases/examples"
ROAD = Case.load(PLAIN_ROAD)
SAND = {"soil": "elastic", "E": 10_000, "nu": 0.3, "unit_weight": 18, "k": 1e-5}
ZONE = SAND | {"name": "block", "x": [0, 5], "depth": [0, 2], "stage": "rest"}
BERM = {"name": "berm", "top": [[20, 0], [22, 1], [24, 0]], "unit_weight": 18}


def test_the_documented_limits_are_those_of_the_code():
    def span(magnitude, form=",g"):
        return f"{magnitude.least:g} to {magnitude.most:{form}}"

    page = (
        (ROOT / "docs/reference/input-files.md")
        .read_text(encoding="utf-8")
        .split("## Limits")[1]
        .split("\n## ")[0]
    )
    items = dict(capacity.MOST_ITEMS)
    assert [line.split("|")[2].strip() for line in page.splitlines() if line.startswith("| ")][1:] == [
        f"{toml.MAX_BYTES / 1e6:g} MB",
        *(f"{items.pop(name):,}" for name in ("layers", "stages", "probes")),
        *(f"{most:,}" for most in set(items.values())),
        f"{capacity.MOST_POINTS:,}",
        f"{capacity.MOST_VALUES:,}",
        f"{capacity.PLACE.most:,} m either way",
        f"{span(capacity.LENGTH)} m",
        span(capacity.DAYS),
        span(capacity.SLOPE),
        f"{span(capacity.ELEMENT)} m",
        span(capacity.REFINE),
        span(capacity.ANY),
        f"{mesh.MOST_ELEMENTS:,}",
        f"{lifts.MOST_LIFTS:,}",
        f"{march.MOST_STEPS:,}",
        f"{text.MAX_BYTES / 1e6:g} MB",
        f"{headers.LARGEST_NUMBER:,}",
        f"{grids.MAX_ROWS:,} rows and {grids.MAX_CELLS:,} cells",
        f"{MAX_BYTES / 1e6:g} MB and {MAX_SAMPLES:,} samples",
        f"{column.MAX_SUBLAYERS} sublayers, and {response.MAX_VALUES:,} sublayers × frequencies",
        f"{plan.MOST_MEMBERS:,}",
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mesh.size": 1e-7}, "mesh.size = 1e-07: is too small"),
        ({"mesh.refine": 1e6}, "mesh.refine = 1000000: is too large"),
        ({"mesh.refine": 30}, "100,000 elements"),
        ({"mesh": {"size": 0.05, "uniform": True}}, "100,000 elements"),
        ({"mesh": {"size": 0.001, "uniform": True}}, "500 lifts"),
        ({"stages.service.days": 1e300}, "stages.service.days = 1e.300: is too large"),
        ({"layers.peat.thickness": 1e-12}, "thickness = 1e-12: is too small"),
        ({"layers.clay.k": 1e-300}, "layers.clay.k = 1e-300: is too small"),
        ({"embankment.slope": 1e-30}, "slope = 1e-30: is too small"),
        ({"ground.x": [0, 1e-9]}, "too narrow"),
        ({"ground.x": [0, 1e9]}, "10000 m"),
        ({"layers": [SAND | {"name": f"{n}", "thickness": 1} for n in range(201)]}, "limit is 200"),
        ({"stages": [{"name": f"{n}", "days": 1} for n in range(1001)]}, "limit is 1,000"),
        ({"drains": [{"depth": 4, "spacing": 1, "diameter": 0.05}] * 101}, "limit is 100"),
        ({"ground.surface": [[n, 0] for n in range(5001)]}, "5,000 points"),
        ({"output.times": [n / 10 for n in range(20_001)]}, "limit is 20,000"),
    ],
)
def test_past_a_limit_nothing_is_meshed(changes, words, monkeypatch):
    monkeypatch.delattr("peatfem.meshes.section.layer_outlines")
    with pytest.raises(CaseError, match=f"plain_road.toml: .*{words}"):
        section.section(case := ROAD.replace(changes), soils(case))


def test_ordinary_large_use_is_within_the_limits():
    case = ROAD.replace({"mesh.refine": 4, "analysis.step_times": list(range(1, 1001))})
    assert 4.5 * len(section.section(case, soils(case)).mesh.elements) > 60_000


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with ulimit")
def test_a_huge_mesh_is_refused_under_a_cap_on_memory(tmp_path):
    data = tomllib.loads((EXAMPLES / "strip.toml").read_text(encoding="utf-8"))
    (path := tmp_path / "a.toml").write_text(
        tomli_w.dumps(data | {"mesh": {"size": 1e-4, "uniform": True}}), "utf-8"
    )
    command = ["sh", "-c", 'ulimit -v 2000000; exec "$@"', "sh", sys.executable, "-m", "peatfem.cases.cli"]
    done = subprocess.run([*command, "check", path], capture_output=True, text=True, check=False)
    assert (done.returncode, "limit of 100,000 elements" in done.stderr) == (2, True)


def test_a_study_refuses_nan_and_absurd_numbers():
    with pytest.raises(CaseError, match=r"grid.layers.peat.wn = nan: must be a finite"):
        Study(ROAD, {"grid": {"layers.peat.wn": [400, float("nan")]}})
    inputs = {"layers.peat.wn": {"distribution": "lognormal", "mean": 600, "sd": 1e300}}
    with pytest.raises(CaseError, match=r"sd = 1e.300: is too large"):
        Study(ROAD, {"sample": {"size": 4, "inputs": inputs}})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"embankment.unit_weight": 1.8}, "t/m³ or g/cm³, write 17.66 kN/m³"),
        ({"layers.clay.unit_weight": 1600}, "kg/m³, write 15.7 kN/m³"),
        ({"stages.second lift.unit_weight": 1800}, "kg/m³"),
        ({"fills": [BERM | {"E": 200}], "stages.rest.fills.berm": 1}, "MPa, write 2e+05 kPa"),
        ({"zones": [ZONE | {"E": 200}]}, "MPa"),
        ({"zones": [ZONE | {"k": 8.64}]}, "m/day, write 0.0001 m/s"),
        ({"layers.clay.k": 1e-7}, "cm/s, write 1e-09 m/s"),
        ({"layers.peat.k": 1e-3}, "cm/s, write 1e-05 m/s"),
        ({"layers.clay.name": "clay (placeholder)"}, "are placeholders"),
    ],
)
def test_a_slip_gets_one_warning_that_names_it(changes, words):
    assert sum(words in str(warning) for warning in case_warnings(ROAD.replace(changes))) == 1


def test_a_layer_that_would_float_names_the_unit():
    with pytest.raises(CaseError, match="t/m³"):
        ROAD.replace({"layers.peat.unit_weight": 1.02})


def test_japanese_punctuation_in_toml(tmp_path):
    (path := tmp_path / "a.toml").write_text(
        'a　＝　”泥炭１＃”\nb = ＂Ａ＂\nc = ［１。５、１ｅー７］\n‘d’ = "“e”ー1"\n', encoding="utf-8"
    )
    assert toml.read_toml(path) == {"a": "泥炭１＃", "b": "Ａ", "c": [1.5, 1e-7], "d": "“e”ー1"}


def test_check_prints_the_seismic_keys():
    printed = CliRunner().invoke(app, ["check", str(EXAMPLES / "seismic.toml")]).output
    assert all(word in printed for word in (" vs ", "strain_ratio", "0.65"))


def test_a_number_with_a_sign():
    assert [number(value, "+.1f") for value in (1, -1, -0.01)] == ["+1.0", "−1.0", "+0.0"]


def test_no_name_writes_outside_the_folder(tmp_path):
    name, inner = "../../out", tmp_path / "a/b"
    inner.mkdir(parents=True)
    tables = {
        "format": 1,
        "loads": [{"name": "wide"}],
        "title": name,
        "layers": [SAND | {"name": name, "thickness": 2}],
        "stages": [{"name": name, "days": 1, "loads": {"wide": 5}}],
        "probes": [{"name": name, "x": 0, "depth": 1}],
        "inclinometers": [{"name": name, "x": 1}],
        "piles": [{"name": name, "x": 1, "length": 2, "diameter": 0.3, "EI": 1e4}],
        "mesh": {"size": 1},
        "output": {"report": False},
    }
    run(Case._from_data(tables, None), inner / "run")
    (table := inner / "lab.csv").write_text(f"borehole,depth,wn,li\n{name},1,600,60\n/{name},1,500,50\n")
    assert CliRunner().invoke(app, ["params", str(table), "-o", str(inner / "lab")]).exit_code == 0
    assert {path.parent for path in tmp_path.rglob("*out*")} == {inner / "lab"}
    outside = {
        path.name for path in tmp_path.rglob("*") if not {inner / "run", inner / "lab"} & {*path.parents}
    }
    assert outside == {"a", "b", "run", "lab", "lab.csv"}
