"""Case files. Every expected number is analytical."""

import math
import pickle
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from plain_road import PLAIN_ROAD

from peatfem.cases.cli.parameter_tables import print_parameters
from peatfem.cases.inputs import (
    Case,
    CaseError,
    case_warnings,
    is_column,
    resolved_toml,
    soils,
    timeline,
    toe,
    vertical_stress,
)
from peatfem.cases.inputs.site.formats import models
from peatfem.params import hayashi

EXAMPLES = Path(str(files("peatfem.cases"))) / "examples"
ROAD = PLAIN_ROAD
PEAT = {"name": "peat", "thickness": 4, "soil": "peat", "wn": 600, "li": 60}
CLAY = {"name": "clay", "thickness": 8, "soil": "clay", "pi": 35, "wn": 55}
SAND = {"name": "sand", "thickness": 2, "soil": "mohr-coulomb", "E": 2e4, "nu": 0.3, "phi": 30,
        "unit_weight": 19, "k": 1e-4}  # fmt: skip
SOFT = {"name": "soft", "thickness": 2, "soil": "sekiguchi-ohta", "lambda": 0.3, "kappa": 0.05, "M": 1.2,
        "e0": 1.5, "unit_weight": 16, "k": 1e-9, "ocr": 1}  # fmt: skip


@pytest.fixture
def road():
    return Case.load(ROAD)


def reloaded(case, folder):
    path = folder / "case.toml"
    path.write_text(resolved_toml(case), encoding="utf-8")
    return Case.load(path)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_resolved_example_is_the_same_case(path, tmp_path):
    case = Case.load(path)
    again = reloaded(case, tmp_path)
    assert [soil.values for soil in soils(again)] == [soil.values for soil in soils(case)]
    for soil in soils(again):
        derived = {key for key, source in soil.sources.items() if source != "given"}
        derived -= {"G0", "reference_strain"}  # they vary with depth, so no one value can be written
        # A Dutch layer does not take these keys.
        fixed = {"lambda", "kappa", "alpha", "tc", "creep", "compression"}
        assert derived == (fixed if soil.kind in ("bjerrum", "abc") else set())
    assert models(again) == models(case)
    assert [soil.small_strain for soil in soils(again)] == [soil.small_strain for soil in soils(case)]
    resolved = {"layers": True, "analysis": {"second_opinion", "shear_modulus"}}
    assert again.model_dump(exclude=resolved) == case.model_dump(exclude=resolved)


def test_resolved_case_keeps_every_kind_and_awkward_names(road, tmp_path):
    name = '道路 "No. 1"'
    clay = CLAY | {"wn": None, "alpha": 0, "tc": 5}
    case = road.replace({
        "layers": [SAND, PEAT | {"name": name, "M": 1.5, "k": 1e-6}, clay, SOFT],
        "loads": [{"name": name}],
        f"stages.rest.loads.{name}": 5,
    })  # fmt: skip
    again = reloaded(case, tmp_path)
    assert [soil.values for soil in soils(again)] == [soil.values for soil in soils(case)]
    assert timeline(again) == timeline(case)


def test_defaults_of_each_kind(road):
    elastic = {key: SAND[key] for key in SAND if key != "phi"} | {"name": "rock", "soil": "elastic"}
    sand, soft, rock = (soil.values for soil in soils(road.replace({"layers": [SAND, SOFT, elastic]})))
    assert [sand[key] for key in ("Ki", "psi", "cohesion", "kh")] == pytest.approx([0.5, 0, 0, 1e-4])
    assert [soft[key] for key in ("K0", "nu", "Ki_exponent", "cohesion")] == pytest.approx(
        [0.5, 1 / 3, 0.5, 1]
    )
    assert (soft["alpha"], soft["creep"], soft["compression"]) == (0, "isotache", "e-log-p")
    assert not {"tc", "ck", "Ki"} & set(soft)
    assert rock["Ki"] == pytest.approx(3 / 7)


def test_derived_parameters_can_be_pasted_into_a_layer(road):
    pasted = road.replace({"layers.peat": PEAT | hayashi(600, 60, format=2).as_dict()})
    assert soils(pasted)[0].values == soils(road)[0].values
    assert case_warnings(pasted) == []


@pytest.mark.parametrize("history", [{}, {"ocr": 1.5}, {"pop": 60}, {"pc": 30}, {"pc": 150}])
def test_splitting_layers_changes_nothing(road, history):
    layers = [PEAT, CLAY | history]
    halves = [
        one | {"name": one["name"] + n, "thickness": one["thickness"] / 2} for one in layers for n in "12"
    ]
    whole, split = soils(road.replace({"layers": layers})), soils(road.replace({"layers": halves}))
    for index, half in enumerate(split):
        assert half.values == whole[index // 2].values


def test_peat_tc_is_that_of_its_own_deposit(road):
    profile = soils(road.replace({"layers": [PEAT, SAND, PEAT | {"name": "deep", "thickness": 1}]}))
    assert (profile[0].values["tc"], profile[2].values["tc"]) == pytest.approx((880, 55))


@pytest.mark.parametrize(
    ("below", "base", "length"),
    [([], "drained", 4), ([], "impermeable", 8), ([SAND], "impermeable", 4), ([SOFT], "drained", 8)],
)
def test_clay_tc_follows_its_drainage(road, below, base, length):
    clay = CLAY | {"pc": 100, "k": 1e-9}
    case = road.replace({"layers": [PEAT, clay, *below], "ground.base": base})
    cv = 1e-9 * 86400 * 2.485 * 100 / (0.26 * 9.81)
    assert soils(case)[1].values["tc"] == pytest.approx(0.848 * length**2 / cv)


def test_vertical_stress(road):
    case = road.replace({"layers": [SAND, SOFT], "ground.water_table": 1, "ground.surcharge": 5})
    assert vertical_stress(case, np.array([0, 1, 2, 4])) == pytest.approx([5, 24, 33.19, 45.57])
    assert type(vertical_stress(case, 1)) is float


def test_timeline_and_shape(road):
    case = road.replace({"loads": [{"name": "traffic"}], "stages.rest.loads.traffic": 10})
    _, rest, second, service = timeline(case)
    assert (rest.start, rest.end, rest.fill, rest.loads) == (50, 140, (1.5, 1.5), {"traffic": (0, 10)})
    assert (second.fill, second.loads, service.end) == ((1.5, 3), {"traffic": (10, 10)}, 7300)
    assert toe(case.replace({"stages.service.fill": 1})) == pytest.approx(6 + 1.8 * 3)
    assert not is_column(case)
    assert not is_column(Case.load(EXAMPLES / "strip.toml"))
    assert is_column(Case.load(EXAMPLES / "fox-pu.toml"))


def test_days_add_up_as_written(road):
    stages = [{"name": "a", "days": 0.1, "fill": 1}, {"name": "b", "days": 0.7}]
    assert timeline(road.replace({"stages": stages, "output.times": [0.8]}))[-1].end == 0.8


def test_replace(road):
    case = road.replace({
        "layers.peat.name": "peat no. 1",
        "layers.peat no. 1.wn": np.int64(800),
        "layers.clay.ocr": np.float32(2),
        "analysis.large_strain": np.False_,
        "output.times": np.array([1.0, 2.0]),
        "ground.water_table": None,
        "probes.piezometer": None,
    })  # fmt: skip
    assert (case.layers[0].wn, case.layers[1].ocr, case.layers[1].pop) == (800, 2, None)
    assert (case.analysis.large_strain, case.output.times) == (False, (1, 2))
    assert (case.ground.water_table, case.probes) == (0, ())
    assert "E" not in case.embankment.model_fields_set
    assert road == Case.load(ROAD)
    assert pickle.loads(pickle.dumps(case)) == case


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"layers.peat.wn": 6}, "layers.peat.wn = 6: too dry for peat; wn is in percent"),
        ({"layers.clay.wn": 0.55}, "layers.clay.wn = 0.55"),
        ({"layers.peat.wn": None}, "layers.peat.wn: missing"),
        ({"layers.peat.wn": "600"}, 'layers.peat.wn = "600": must be a number'),
        ({"layers.peat.li": True}, "layers.peat.li = true: must be a number"),
        ({"layers.peat.k": math.inf}, "layers.peat.k = inf"),
        ({"layers.peat.wm": 600}, 'did you mean "wn"'),
        ({"layers.peat.wm": None}, 'did you mean "wn"'),
        ({"layers.peet.wn": 600}, 'did you mean "peat"'),
        ({"layers.peat.thickness": None, "layers.peat.thikness": 4}, 'did you mean "thickness"'),
        ({"layers.peat.thickness": 0}, "layers.peat.thickness = 0: gives the layer no thickness anywhere"),
        ({"layers.peat.E": 500}, 'layers.peat.E = 500: not a key of soil = "peat"'),
        ({"layers.peat.kappa": 3}, "layers.peat.kappa = 3: must be below lambda"),
        ({"layers.peat.M": 3}, "layers.peat.M = 3"),
        ({"layers.peat.nu": 0.5}, "layers.peat.nu = 0.5"),
        ({"layers.peat.K0": 0.1}, "layers.peat.K0 = 0.1"),
        ({"layers.peat.pc": 20, "layers.peat.ocr": 2}, "only one of pc, ocr, pop"),
        ({"layers.peat.unit_weight": 1.04}, "layers.peat.unit_weight = 1.04: the layer would float"),
        ({"layers.peat.unit_weight": 9.81, "ground.water_table": 0}, "no effective stress"),
        ({"layers.clay.name": "peat"}, "two layers have this name"),
        ({"layers": [SOFT | {"alpha": 0.01}]}, "layers.soft.tc: missing"),
        ({"layers": [SOFT | {"ocr": None}]}, "layers.soft.pc: missing"),
        ({"layers": [SAND | {"phi": 0}]}, "layers.sand.phi = 0"),
        ({"layers": [SAND | {"psi": 31}]}, "layers.sand.psi = 31"),
        ({"layers": [SAND | {"Ki": 4}]}, "layers.sand.Ki = 4"),
        ({"layers": PEAT}, "[[layers]]"),
        ({"stages.rest.loads.traffic": 10}, "stages.rest.loads.traffic = 10"),
        ({"loads": [{"name": "a"}], "stages.rest.loads.a": -10}, "would pull"),
        ({"embankment": None}, "stages.first lift.fill = 1.5"),
        ({"stages.first lift.fill": None, "stages.second lift.fill": 0}, "embankment: no stage places it"),
        ({"ground.water_table": -1}, "ground.water_table = -1"),
        ({"ground.x": [0, 10]}, "x = 11.4"),
        ({"ground.x": [-10, 60]}, "-11.4 and 11.4"),
        ({"ground.x": [5, 60]}, "must include the centreline"),
        ({"ground.x": [60]}, "two numbers"),
        ({"ground.x": [0, 60], "probes.piezometer.x": 61}, "probes.piezometer.x = 61"),
        ({"loads": [{"name": "a", "x": [-6, 6]}]}, "loads.a.x = [-6, 6]: the section is a symmetric half"),
        ({"probes.piezometer.depth": 13}, "probes.piezometer.depth = 13"),
        ({"probes.piezometer.name": "toe"}, "built-in probe"),
        ({"output.times": [100, 8000]}, "day 8000 is outside the run"),
        ({"analysis.step_times": [2, 2]}, "analysis.step_times = [2, 2]: must increase"),
        ({"output.water_table": 1}, "belongs under [ground]"),
        ({"format": None}, "format: missing"),
        ({"format": True}, "format = true"),
        ({"format": 4, "novelty": 1}, "upgrade"),
        ({"drains": [{"depth": 10}]}, "drains.drains.spacing: missing"),
        ({"structures": [{"name": "house"}]}, "structures.house.x"),
        ({"mesh.file": "section.msh"}, "no such file"),
    ],
)
def test_refusals(road, changes, words):
    with pytest.raises(CaseError) as refusal:
        road.replace(changes)
    message = str(refusal.value)
    assert message.startswith(f"{ROAD}: ")
    assert words in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({"layers.peat.li": 0.6}, "peat: li = 0.6"),
        ({"layers.clay.pc": 20}, "clay: pc = 20 kPa is below the in-situ stress"),
        ({"layers": [SAND | {"E": 20}]}, "sand: E = 20"),
        ({"layers": [SOFT | {"tc": 20}]}, "soft: tc has no effect"),
        ({"ground.water_table": 5}, "peat: the layer is wholly above the water table"),
        ({"embankment.unit_weight": 1.8}, "embankment: unit_weight = 1.8"),
        ({"loads": [{"name": "traffic"}]}, "traffic: no stage applies"),
        ({"ground.x": [0, 15]}, "ground: the side at x = 15"),
    ],
)
def test_unusual_values_only_warn(road, changes, start):
    assert any(str(warning).startswith(start) for warning in case_warnings(road.replace(changes)))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "no such file"),
        (b"format = 1\ntitle = road", "line 2"),
        ("# торфяник".encode("cp1251"), "UTF-8"),
    ],
)
def test_unreadable_files(tmp_path, content, words):
    path = tmp_path / "road.toml"
    if content:
        path.write_bytes(content)
    with pytest.raises(CaseError, match=rf"road\.toml: .*{words}"):
        Case.load(path)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(CaseError, match="is a folder"):
        Case.load(tmp_path)


def test_a_byte_order_mark_is_accepted(road, tmp_path):
    (tmp_path / "road.toml").write_bytes(b"\xef\xbb\xbf" + ROAD.read_bytes())
    assert Case.load(tmp_path / "road.toml").layers == road.layers


def test_printed_names_stay_text(road, capsys):
    print_parameters(road.replace({"layers.peat.name": "[/bold] :smile:"}))
    assert "[/bold] :smile:" in capsys.readouterr().out
