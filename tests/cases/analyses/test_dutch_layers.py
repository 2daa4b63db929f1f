"""Layers in CR, RR and Ca, or a, b and c. Expected values are the closed forms of the two isotache models."""

import math

import numpy as np
import pytest

from peatfem.cases import Case, CaseError, run
from peatfem.cases.analyses.hand import by_hand
from peatfem.cases.inputs import case_warnings, resolved_toml, soils

BJERRUM = {"soil": "bjerrum", "CR": 0.4, "RR": 0.08, "Ca": 0.03}
ABC = {"soil": "abc", "a": 0.04, "b": 0.22, "c": 0.015}
THICKNESS, FIRST, PC = 0.1, 10, 20


def specimen(layer, load=50, days=1000, **analysis):
    """As heavy as water, so that its stress is the surcharge."""
    keys = {
        "name": "soil",
        "thickness": THICKNESS,
        "unit_weight": 9.81,
        "pc": PC,
        "cv": 1e-5,
        "phi": 35,
    } | layer
    return Case.model_validate(
        {
            "format": 2,
            "ground": {"surcharge": FIRST},
            "layers": [{key: value for key, value in keys.items() if value is not None}],
            "loads": [{"name": "q"}],
            "stages": [{"name": "load", "days": 0, "loads": {"q": load}}, {"name": "wait", "days": days}],
            "analysis": analysis,
            "output": {"fields": False},
        }
    )


def exact(layer, stress, days):
    if layer is BJERRUM:
        return THICKNESS * (
            0.08 * math.log10(PC / FIRST) + 0.4 * math.log10(stress / PC) + 0.03 * math.log10(days)
        )
    return THICKNESS * -math.expm1(
        -0.04 * math.log(PC / FIRST) - 0.22 * math.log(stress / PC) - 0.015 * math.log(days)
    )


@pytest.mark.parametrize("layer", [BJERRUM, ABC])
@pytest.mark.parametrize("model", ["sekiguchi-ohta", "soft-soil-creep"])
def test_a_column_follows_the_isotaches(layer, model):
    found = run(specimen(layer, model=model)).history["centre.settlement_m"][-1]
    assert found == pytest.approx(exact(layer, 60, 1000), rel=0.01)


@pytest.mark.parametrize("layer", [BJERRUM, ABC])
def test_terzaghis_method_follows_them_too(layer):
    found = by_hand(specimen(layer), "terzaghi", [10, 1000]).settlement
    assert found == pytest.approx([exact(layer, 60, 10), exact(layer, 60, 1000)], rel=1e-4)


def test_a_second_load_forgets_the_creep_under_the_first_and_never_heaves():
    stages = [
        {"name": "first", "days": 5, "loads": {"q": 20}},
        {"name": "rest", "days": 100},
        {"name": "second", "days": 0, "loads": {"q": 90}},
        {"name": "wait", "days": 1000},
    ]
    case = specimen(BJERRUM).replace({"stages": stages})
    found = by_hand(case, "terzaghi", np.linspace(0, 1105, 222)).settlement
    assert (np.diff(found) > 0).all()
    assert found[-1] == pytest.approx(exact(BJERRUM, 100, 1000), rel=1e-4)


def test_cv_gives_terzaghis_time():
    """Half of a small step is done at a time factor of 0.197."""
    day = 0.197 * (THICKNESS / 2) ** 2 / 1e-8 / 86400
    case = specimen(BJERRUM | {"Ca": 0, "pc": FIRST, "cv": 1e-8}, load=0.1, days=100)
    result = run(case.replace({"output.times": [day]}))
    history = result.history
    degree = (
        np.interp(day, history["time_d"], history["centre.settlement_m"]) / history["centre.settlement_m"][-1]
    )
    assert degree == pytest.approx(0.5, abs=0.01)
    half, whole = by_hand(case, "terzaghi", [day, 100]).settlement
    assert half / whole == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("layer", [BJERRUM, ABC])
def test_the_case_in_a_results_folder_opens_with_the_same_soil(layer, tmp_path):
    (path := tmp_path / "case.toml").write_text(resolved_toml(specimen(layer)), encoding="utf-8")
    (again,), (first,) = soils(Case.load(path)), soils(specimen(layer))
    assert (again.values, again.warnings) == (first.values, ())


def test_k_beside_cv_is_the_one_used_and_says_so():
    assert any("is the one used" in str(warning) for warning in case_warnings(specimen(ABC | {"k": 1e-9})))


def test_k_may_stand_in_for_cv_and_a_default_phi_is_stated():
    case = specimen(ABC | {"cv": None, "k": 2e-8, "phi": None})
    assert soils(case)[0].values["kh"] == 2e-8
    assert any("phi is the default" in str(warning) for warning in case_warnings(case))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cv": None}, "give one of cv"),
        ({"RR": 0.5}, "must be below CR"),
        ({"pc": None}, "give one of pc, ocr and pop"),
        ({"a": 0.1}, 'use "abc"'),
    ],
)
def test_bad_values_are_named(change, message):
    with pytest.raises(CaseError, match=message):
        specimen(BJERRUM).replace({f"layers.soil.{key}": value for key, value in change.items()})
