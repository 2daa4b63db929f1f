"""Measured values in place of a layer's correlations. Expected values are analytical."""

import math
import tomllib

import pytest

from peatfem.cases import Case, CaseError
from peatfem.cases.inputs import case_warnings, resolved_toml, soils
from peatfem.params import hayashi, iizuka_ohta

CASE = """format = 1
[[stages]]
name = "wait"
days = 1
[[layers]]
name = "peat"
thickness = 2
soil = "peat"
wn = 600
"""
PRESSURE = [0, 5, 10, 20, 40, 80, 160, 40, 10, 160]


def bilinear(pc):
    """Readings with e0 = 10, Cc = 5 and Cs = 0.4."""
    e, most = [10.0], pc
    for p in PRESSURE[1:]:
        most = max(most, p)
        e.append(9.9 - 0.4 * math.log10(p / 5) - 4.6 * math.log10(most / pc))
    return {"pressure": PRESSURE, "void_ratio": e}


def case(**keys):
    return Case.model_validate(tomllib.loads(CASE)).replace({f"layers.peat.{k}": v for k, v in keys.items()})


def soil(**keys):
    return soils(case(**keys))[0]


def test_readings_give_cc_cs_pc_and_e0():
    peat = soil(oedometer=bilinear(20))
    expected = {"Cc": 5, "Cs": 0.4, "pc": 20, "e0": 10, "lambda": 5 / 2.3, "kappa": 0.4 / 2.3}
    assert {key: peat.values[key] for key in expected} == pytest.approx(expected)
    assert all(peat.sources[key].startswith("oedometer") for key in ("Cc", "Cs", "pc", "e0"))
    assert not any("pc" in str(warning) for warning in peat.warnings)


@pytest.mark.parametrize("pc", [14, 23, 28, 35])
def test_pc_between_readings(pc):
    # A step is seen to bend once a share (1.35 − 0.4)/(5 − 0.4) of its doubling lies past pc.
    assert pc <= soil(oedometer=bilinear(pc)).values["pc"] <= pc * 2 ** (0.95 / 4.6)


def test_heights_are_void_ratios_through_e0():
    heights = [20 * (1 + e) / 11 for e in bilinear(20)["void_ratio"]]
    test = {"pressure": PRESSURE, "height": heights}
    assert soil(oedometer=test, e0=10).values["Cc"] == pytest.approx(5)
    peat = soil(oedometer=test).values
    assert peat["Cc"] / (1 + peat["e0"]) == pytest.approx(5 / 11)


def test_given_keys_beat_readings_and_readings_beat_oikawa():
    peat = soil(oedometer=bilinear(20), correlation="oikawa", pop=7, kappa=0.3).values
    assert ("pc" in peat, peat["kappa"], peat["Cc"]) == (False, 0.3, pytest.approx(5))


def test_a_test_with_no_yield_point_leaves_pc_alone():
    peat = soil(oedometer=bilinear(4))
    assert peat.sources["pc"].startswith("default")
    assert any("no yield point" in str(warning) for warning in peat.warnings)


def test_oikawa_as_the_correlation():
    peat = soil(wn=750, correlation="oikawa")
    assert peat.values["Cc"] == pytest.approx((9.600 - 7.436) / math.log10(2), rel=1e-3)
    assert peat.values["ck"] == pytest.approx(1 / (1.51 / 7.5**1.14 + 0.2))
    assert peat.sources["Cc"].startswith("Oikawa")


def test_dilatometer_mesri_and_indices():
    peat = hayashi(600, 60, KD=4, creep_ratio=0.07, Cs=0.46)
    assert (peat.Ki, peat.Ki_exponent, peat.kappa) == (
        pytest.approx(0.54 * 4**0.13),
        None,
        pytest.approx(0.2),
    )
    assert peat.alpha == pytest.approx(0.07 * 2.609 / 11.204, rel=1e-3)
    clay = iizuka_ohta(35, e0=1.5, Cc=0.46, Cs=0.046, creep_ratio=0.03)
    assert (clay.lambda_, clay.kappa, clay.alpha) == pytest.approx((0.2, 0.02, 0.0024))


def test_a_file_is_read_into_a_self_contained_case(tmp_path):
    rows = [f"{p / 1000},{e!r},ok" for p, e in zip(*bilinear(20).values(), strict=True)]
    (tmp_path / "test.csv").write_text("\n".join(["圧密圧力 (MPa),間隙比,備考", *rows]), encoding="cp932")
    keys = 'oedometer = "test.csv"\nKD = 3\ncreep_ratio = 0.07\ncorrelation = "oikawa"'
    (tmp_path / "case.toml").write_text(CASE + keys)
    loaded = Case.load(tmp_path / "case.toml")
    assert soils(loaded)[0].values["pc"] == pytest.approx(20)
    assert "備考" in str(case_warnings(loaded)[0])
    again = Case.model_validate(tomllib.loads(resolved_toml(loaded)))
    assert soils(again)[0].values == soils(loaded)[0].values
    assert again.layers[0].oedometer == loaded.layers[0].oedometer


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p,e\n10,9\n20,8\n40,7", "has no unit"),
        ("p (kPa),e\n10,9\n20,\n40,7", "line 3.*is empty"),
        ("sample,p (kPa),e\na,10,9\nb,20,8\nb,40,7", "more than one sample"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "test.csv").write_text(text)
    with pytest.raises(CaseError, match=f"layers.peat.oedometer.*{message}"):
        case(oedometer=tmp_path / "test.csv")


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ("absent.csv", "no such file"),
        ({"pressure": [10, 20, 40]}, "one of height and void_ratio"),
        ({"pressure": [10, 20, 40], "hieght": [3, 2, 1]}, 'did you mean "height"'),
        ({"pressure": [10, 20, 40], "void_ratio": [9, 8]}, "3 pressures and 2 readings"),
        ({"pressure": [10, 20, 40], "height": [9, 8, 7]}, "must start at 0"),
        ({"pressure": [], "void_ratio": []}, "at least 3"),
        ({"pressure": [10, 20, 20, 40], "void_ratio": [9, 8, 7, 6]}, "twice in a row"),
        ({"pressure": [0, 10, 20, 40], "height": [1, 2, 3, 4]}, "must fall under load"),
        ({"pressure": [0, 10, 20, 40], "height": [20, 10, 5, 1]}, "void ratio is no longer above 0"),
    ],
)
def test_bad_readings(test, message):
    with pytest.raises(CaseError, match=f"layers.peat.oedometer.*{message}"):
        case(oedometer=test)
