"""Oikawa, Kamiya, Terzaghi, and `peatfem hand`. Expected values are marked analytical or published."""

import math
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest
from plain_road import PLAIN_ROAD

from peatfem.cases import Case, CaseError, by_hand
from peatfem.cases.analyses.hand import METHODS
from peatfem.cases.cli import main
from peatfem.cases.inputs import resolved_toml
from peatfem.params import oikawa

EXAMPLES = files("peatfem.cases") / "examples"
KGF = 98.0665
PEAT = {"name": "peat", "thickness": 4, "soil": "peat", "wn": 600}
WEIGHTLESS = PEAT | {"unit_weight": 9.81}
ELASTIC = {"name": "a", "thickness": 4, "soil": "elastic", "E": 1000, "nu": 0, "unit_weight": 18, "k": 1e-9}
CV = 1e-9 * 86400 * 1000 / 9.81  # of ELASTIC, in m²/day
TEST = {"pressure": [0, 10, 20, 40, 80, 160], "height": [20, 19.5, 19, 16, 12.8, 10]}
CURVES = ["oikawa", "kamiya", "terzaghi"]


def column(layers, *stages, **ground):
    """Layers under a wide load. A stage is (days, kPa at its end)."""
    listed = [{"name": f"s{i}", "days": days, "loads": {"wide": kPa}} for i, (days, kPa) in enumerate(stages)]
    data = {"format": 1, "ground": ground, "layers": layers, "loads": [{"name": "wide"}], "stages": listed}
    return Case.model_validate(data)


def final(case, method, **options):
    return by_hand(case, method, [1e7], **options).settlement[0]


def degree(Tv):
    M = np.pi * (np.arange(2000) + 0.5)
    return 1 - (2 / M**2 * np.exp(-np.outer(Tv, M**2))).sum(axis=1)


@pytest.fixture
def road():
    return Case.load(PLAIN_ROAD)


@pytest.fixture
def hand(tmp_path, monkeypatch, capsys):
    def command(case, *arguments):
        (tmp_path / "case.toml").write_text(resolved_toml(case), encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["peatfem", "hand", str(tmp_path / "case.toml"), *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command


def test_noto_laboratory_form():
    # Analytical: equations 14, 18–20 and 26–29 at W = 600 and P = 1 kgf/cm², where each power of P is 1.
    strain, delta = 1 - (0.81 - 0.276), 0.67
    ts = (19 * 2.8 * strain) ** (1 / delta)
    Cs = (-0.03 + 0.02 * math.log10(600)) * math.exp(-0.5 * math.log10(2.1) ** 2)
    case = column([PEAT | {"thickness": 0.025}], (0, KGF))
    result = by_hand(case, "noto1990", np.array([1, ts, 10 * ts]) / 1440, laboratory=True)
    expected = [strain / (1 + 2.8 * strain), 0.95 * strain, 0.95 * strain + Cs]
    assert result.settlement / 0.025 == pytest.approx(expected)
    assert result.warnings == ()
    assert "0.025 m" in by_hand(column([PEAT], (0, KGF)), "noto1990", laboratory=True).warnings[0]


def test_noto_curve_takes_each_branch():
    curve = by_hand(column([PEAT], (0, 50)), "noto1990").tables["curves"]
    e = dict(zip(np.round(np.array(curve["pressure_kPa"]) / KGF, 6), curve["void_ratio"], strict=True))
    strains = [0, 0.1578, 1 - 0.534 * 0.8**-0.31]  # analytical
    assert [e[0], e[0.2], e[0.8]] == pytest.approx([10.35 - 11.35 * s for s in strains], abs=1e-3)


def test_traffic_is_a_step_of_its_own(road):
    stages = [*road.stages, {"name": "open", "days": 0, "loads": {"traffic": 9.81}}]
    busy = road.replace({"loads": [{"name": "traffic", "x": [0, 6]}], "stages": stages})
    added = np.subtract(*(by_hand(case, "noto1991", [7300, 9000]).settlement for case in (busy, road)))
    assert added[0] == 0
    assert 0.05 < added[1] < 0.3


def test_oikawa_table_2():
    m = [2.4742, 2.4282, 2.4144, 2.3452, 2.2150, 2.0265, 1.7886, 1.5301, 1.2788, 1.0414]  # published
    n = [0.8466, 0.8337, 0.8244, 0.7946, 0.7275, 0.6382, 0.5452, 0.4587, 0.3844, 0.2856]
    found = np.array([oikawa.coefficients(p) for p in oikawa.TEST_PRESSURES])
    assert found[:, 0] == pytest.approx(m, rel=0.02)  # his equations 4 and 5 are fits to the table
    assert found[:, 1] == pytest.approx(n, rel=0.04)


def test_oikawa_curves_and_settlement():
    # Analytical: for wn 750 from 0.4 to 0.8 kgf/cm², e goes from 9.600 to 7.436 and cv is 87.4 cm²/day.
    case = column([WEIGHTLESS | {"wn": 750}], (0, 0.4 * KGF), surcharge=0.4 * KGF)
    days = np.array([10, 100, 1000])
    result = by_hand(case, "oikawa", days)
    assert result.tables["curves"]["void_ratio"][4:6] == pytest.approx([9.600, 7.436], abs=5e-4)
    assert result.tables["curves"]["cv_m2_per_d"][5] == pytest.approx(87.4e-4, rel=1e-3)
    assert result.settlement == pytest.approx(4 * 2.164 / 10.6 * degree(87.4e-4 * days / 4), rel=1e-3)


def test_kamiya_pairings_give_back_a_step_of_the_test():
    result = by_hand(column([WEIGHTLESS | {"oedometer": TEST}], (0, 40), surcharge=40), "kamiya", [1e6])
    step = {name: values[4] for name, values in result.tables["curves"].items()}
    assert step["Cc_star"] == pytest.approx(math.log2(16 / 12.8))  # analytical, as is the rest
    assert step["geometric_mean_kPa"] == pytest.approx(math.sqrt(40 * 80))
    assert step["mv_arithmetic_per_kPa"] == pytest.approx(3.2 / 16 / 40)
    assert step["mv_mean_per_kPa"] == pytest.approx(3.2 / 14.4 / 40)
    assert step["mv_log_per_kPa"] == pytest.approx(math.log(16 / 12.8) / 40)
    pairings = result.tables["pairings"]
    for name in ("stepwise_m", "Cc_star_m", "mv_arithmetic_m", "mv_log_m"):
        assert pairings[name] == pytest.approx([0.8])
    assert pairings["mv_mean_m"] == pytest.approx([4 * (1 - math.exp(-3.2 / 14.4))])
    assert result.settlement == pytest.approx([0.8])


def test_kamiya_beyond_the_readings_warns():
    case = column([WEIGHTLESS | {"oedometer": TEST}], (0, 240), surcharge=80)
    assert final(case, "kamiya") == pytest.approx(4 * (1 - (10 / 12.8) ** 2))  # analytical
    assert "0–160 kPa" in by_hand(case, "kamiya").warnings[-1]


def test_kamiya_without_readings_follows_oikawa(road):
    assert final(road, "kamiya") == pytest.approx(final(road, "oikawa"), rel=0.01)


@pytest.mark.parametrize(("base", "path"), [("drained", 2), ("impermeable", 4)])
@pytest.mark.parametrize("parts", [1, 3])
def test_terzaghi_closed_form(base, path, parts):
    layers = [ELASTIC | {"name": f"part {i}", "thickness": 4 / parts} for i in range(parts)]
    Tv = np.array([1e-4, 0.197, 0.848, 5])
    result = by_hand(column(layers, (0, 50), base=base), "terzaghi", Tv * path**2 / CV)
    assert result.settlement == pytest.approx(0.2 * degree(Tv), rel=1e-7)


def test_terzaghi_ramp_is_olsons_solution():
    M, Tc = np.pi * (np.arange(500) + 0.5), 0.5
    during = 0.2 / Tc * (1 - 2 / 0.2 * ((1 - np.exp(-(M**2) * 0.2)) / M**4).sum())  # analytical
    after = 1 - 2 / Tc * ((np.exp(-(M**2) * (0.9 - Tc)) - np.exp(-(M**2) * 0.9)) / M**4).sum()
    result = by_hand(column([ELASTIC], (Tc * 4 / CV, 50)), "terzaghi", np.array([0, 0.2, 0.9, 1e6]) * 4 / CV)
    assert result.settlement == pytest.approx(0.2 * np.array([0, during, after, 1]), rel=1e-6)


def test_layers_with_the_same_k_mv_act_as_one():
    # Analytical: stretching depth by 2, with twice the k and half the mv, leaves the equation as it is.
    layers = [ELASTIC | {"thickness": 2}, ELASTIC | {"name": "b", "E": 2000, "k": 2e-9}]
    Tv = np.array([0.05, 0.5])
    result = by_hand(column(layers, (0, 50), base="impermeable"), "terzaghi", Tv * 16 / CV)
    assert result.settlement == pytest.approx(0.2 * degree(Tv), rel=1e-7)


@pytest.mark.parametrize("water_table", [2, 4])
def test_ground_above_the_water_table_has_no_delay(water_table):
    result = by_hand(column([ELASTIC], (0, 50), water_table=water_table), "terzaghi", [0.2 / CV])
    assert result.settlement == pytest.approx(0.05 * (water_table + (4 - water_table) * degree([0.2])))


def test_terzaghi_with_cc_and_c_alpha():
    peat = WEIGHTLESS | {"Cc": 5, "Cs": 0.5, "e0": 9, "pc": 20, "creep_ratio": 0.06, "tc": 1000}
    result = by_hand(column([peat], (0, 70), surcharge=10), "terzaghi", [1000, 10_000])
    primary = 4 * (0.5 * math.log10(2) + 5 * math.log10(4)) / 10  # analytical; 2.3 is 0.11 % off ln 10
    assert result.settlement == pytest.approx([primary, primary + 4 * 0.06 * 5 / 10], rel=1.2e-3)
    below_pc = by_hand(column([peat], (0, 10), surcharge=10), "terzaghi", [10_000])
    assert below_pc.settlement == pytest.approx([4 * 0.05 * math.log10(2)], rel=1.2e-3)


@pytest.mark.parametrize("method", CURVES)
def test_stages_end_where_one_load_does(method):
    staged = column([PEAT | {"alpha": 0}], (10, 20), (5, 40), (100, 40), (0, 70))
    assert final(staged, method) == pytest.approx(final(column([PEAT | {"alpha": 0}], (0, 70)), method))


@pytest.mark.parametrize("method", CURVES)
def test_buoyancy_is_that_of_the_final_settlement(road, method):
    layers = [PEAT | {"alpha": 0}]
    case = road.replace(
        {"format": 1, "layers": layers, "embankment.crest_width": 1e4, "ground.water_table": 0}
    )
    sunk = final(case, method, buoyancy=True)
    assert final(column(layers, (0, 54 - 9.81 * sunk)), method) == pytest.approx(sunk)  # analytical


@pytest.mark.parametrize("method", METHODS)
def test_no_load_and_unloading(method):
    assert by_hand(column([PEAT], (100, 0)), method).settlement == [0]
    result = by_hand(column([PEAT], (10, 50), (90, 50), (10, 20)), method)
    assert list(result.times) == [10, 100, 110]
    assert list(np.isnan(result.settlement)) == [False, False, True]
    assert '"s2" unloads' in result.warnings[-1]


def test_nonsense_is_not_returned():
    result = by_hand(column([PEAT], (10, 50), (90, 50), (10, 2000)), "terzaghi")
    assert list(np.isnan(result.settlement)) == [False, False, True]
    assert "peat by more than the volume of the pores" in result.warnings[-1]
    assert "25–1000 %" in by_hand(column([PEAT | {"wn": 1100}], (1, 50)), "oikawa").warnings[-1]
    dry = {"name": "clay", "thickness": 2, "soil": "clay", "pi": 15, "wn": 25}
    with pytest.raises(CaseError, match=r"layers.clay.wn = 25: .*swells"):
        by_hand(column([dry], (1, 10)), "oikawa")


@pytest.mark.parametrize("method", METHODS)
def test_the_command_prints_only_csv(hand, road, method):
    status, out, _ = hand(road, "--method", method, "--buoyancy")
    header, *rows = out.splitlines()
    result = by_hand(road, method, buoyancy=True)
    assert (status, header) == (0, "time_d,settlement_m")
    assert np.loadtxt(rows, delimiter=",") == pytest.approx(np.c_[result.times, result.settlement])


def test_the_command_leaves_empty_cells_and_prints_tables(hand):
    case = column([PEAT | {"oedometer": TEST}], (10, 50), (10, 20))
    status, out, err = hand(case, "--method", "kamiya")
    assert (status, out.splitlines()[-1], "unloads" in err) == (0, "20.0,", True)
    assert hand(case, "--method", "kamiya", "--table", "curves")[1].count("\npeat,") == 6


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, "okawa", 'did you mean "oikawa"'),
        ({}, "noto1991 --laboratory", "no laboratory form"),
        ({}, "oikawa --table pairings", "it has curves"),
        ({"layers": [ELASTIC]}, "noto1990", "case.toml: layers: Noto"),
        ({"layers": [ELASTIC]}, "kamiya", "case.toml: layers: kamiya needs"),
        ({"output.times": [20]}, "terzaghi", "unloads"),
    ],
)
def test_refusals(hand, changes, arguments, message):
    case = column([PEAT], (10, 50), (10, 20)).replace(changes)
    status, out, err = hand(case, "--method", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_neither_numba_nor_gmsh_is_imported():
    script = f"""
import sys
from peatfem.cases.cli import app
for method in {METHODS}:
    app(["hand", {str(EXAMPLES / "embankment.toml")!r}, "--method", method], standalone_mode=False)
from peatfem.cases import by_hand
assert not {{"numba", "gmsh"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
