"""Correlations. "Analytical" values are worked from the published relations, apart from this code."""

import dataclasses
import json
import math
import pickle
import subprocess
import sys

import pytest

from peatfem.cases.cli.parameters import params_command
from peatfem.cases.inputs import CaseError
from peatfem.params import hayashi, iizuka_ohta


def test_hayashi_flowchart():
    analytical = {
        "phi": 43.4, "M": 1.7824, "K0": 0.3129, "lambda": 2.609, "kappa": 0.2609, "Gs": 1.7007, "e0": 10.204,
        "unit_weight": 10.424, "ck": 2.24, "k": 1.417e-6, "alpha": 0.02554, "Ki_exponent": 0.75, "nu": 0.2383,
    }  # fmt: skip
    values = hayashi(wn=600, li=60).as_dict()
    assert {key: values[key] for key in analytical} == pytest.approx(analytical, rel=2e-4)
    assert all(type(value) is float for value in values.values())


def test_iizuka_ohta():
    clay = iizuka_ohta(pi=100, wn=100)  # analytical: log pi = 2, so sin φ′ = 0.344
    M = 6 * 0.344 / 2.656
    assert (clay.M, clay.K0, clay.lambda_, clay.e0) == pytest.approx((M, 0.86, 0.715, 2.7))
    assert clay.kappa == pytest.approx(0.715 * (1 - M / 1.75))
    assert clay.alpha == pytest.approx(0.05 * 0.715 / 3.7)
    assert clay.unit_weight == pytest.approx(9.81 * 5.4 / 3.7)
    assert clay.Ki_exponent == pytest.approx(0.2379, abs=1e-4)
    assert clay.k == pytest.approx(10 ** (1.71 * 2.47 - 1.12 / 0.88**0.68 - 4.06) / 8.64e6)
    assert iizuka_ohta(pi=100).e0 == pytest.approx(3.78 * 0.715 + 0.156)


@pytest.mark.parametrize(
    ("given", "analytical"),
    [
        ({"Cc": 4.6}, {"lambda": 2, "kappa": 0.2}),
        ({"lambda_": 2}, {"Cc": 4.6, "kappa": 0.2}),
        ({"phi": 30}, {"M": 1.2, "K0": 0.5, "nu": 1 / 3}),
        ({"M": 1.2}, {"phi": 30, "K0": 0.5}),
        ({"K0": 0.6}, {"nu": 0.375, "phi": 43.4}),
        ({"Gs": 1.5}, {"e0": 9, "unit_weight": 9.81 * 1.05}),
        ({"k_lab": 1e-8}, {"k": 1e-7, "kh": 1e-7}),
    ],
)
def test_what_depends_on_a_given_value_follows_it(given, analytical):
    values = hayashi(600, 60, **given).as_dict()
    assert {key: values[key] for key in analytical} == pytest.approx(analytical)


def test_sources():
    sources = hayashi(600, Cc=5).sources
    assert sources["Cc"] == "given"
    assert sources["lambda"].startswith("Hayashi")
    assert all(sources[key].startswith("default") for key in ("li", "pc", "Gs", "k_lab", "alpha"))


@pytest.mark.parametrize(
    ("method", "given", "words"),
    [
        (hayashi, {"wn": 600, "li": 60}, "low fills"),
        (hayashi, {"wn": 600}, "li is not given"),
        (hayashi, {"wn": 1500, "li": 90}, "100–1200 %"),
        (hayashi, {"wn": 1100, "li": 90}, "25–1000 %"),
        (hayashi, {"wn": 600, "li": 0.6}, "write 60"),
        (hayashi, {"wn": 600, "phi": 30, "M": 1.8}, "remove one"),
        (hayashi, {"wn": 600, "Cc": 6, "lambda_": 2}, "remove one"),
        (hayashi, {"wn": 600, "pc": 0.2}, "its unit"),
        (iizuka_ohta, {"pi": 35}, "normally consolidated"),
        (iizuka_ohta, {"pi": 100}, "10–80 %"),
    ],
)
def test_warnings(method, given, words):
    assert words in " ".join(method(**given).warnings)


def test_ordinary_values_do_not_warn():
    assert hayashi(600, 60, pc=25).warnings == ()
    assert iizuka_ohta(35, 55, pop=60).warnings == ()


@pytest.mark.parametrize(
    ("method", "given", "key"),
    [
        (hayashi, {"wn": 6}, "wn"),
        (hayashi, {"wn": math.nan}, "wn"),
        (hayashi, {"wn": "600"}, "wn"),
        (hayashi, {"wn": 600, "li": 101}, "li"),
        (hayashi, {"wn": 600, "phi": 0}, "phi"),
        (hayashi, {"wn": 600, "kappa": 3}, "kappa"),
        (hayashi, {"wn": 600, "pc": 20, "ocr": 2}, "ocr"),
        (iizuka_ohta, {"pi": 0.35}, "pi"),
        (iizuka_ohta, {"pi": 35, "wn": 0.55}, "wn"),
        (iizuka_ohta, {"pi": 35, "wn": 10}, "k"),
        (iizuka_ohta, {"pi": 35, "M": 1.8}, "kappa"),
    ],
)
def test_impossible_values_are_refused(method, given, key):
    with pytest.raises(ValueError, match=rf"^{key}\b"):
        method(**given)


def test_a_set_is_frozen_and_picklable():
    peat = hayashi(600, 60)
    assert pickle.loads(pickle.dumps(peat)) == peat
    with pytest.raises(dataclasses.FrozenInstanceError):
        peat.M = 1


def test_import_is_light():
    script = "import sys, peatfem.params; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_command_keeps_warnings_out_of_the_json(capsys):
    params_command(wn=600, li=60, json=True)
    printed = capsys.readouterr()
    assert json.loads(printed.out) == hayashi(600, 60).as_dict()
    assert "low fills" in printed.err


def test_command_refuses_a_ratio():
    with pytest.raises(CaseError, match="--wn = 6"):
        params_command(wn=6, li=60, json=False)
