"""Noto's formulas through a case. "Analytical" values are worked from the formulas, apart from this code."""

import math
from importlib.resources import files

import numpy as np
import pytest
from plain_road import PLAIN_ROAD
from scipy.integrate import quad

from peatfem.cases.analyses.hand import noto, osterberg
from peatfem.cases.inputs import Case, CaseError

EXAMPLES = files("peatfem.cases") / "examples"
TIMES = [10, 100, 1000, 7300]
PEAT = {"name": "peat", "thickness": 4, "soil": "peat", "wn": 600}

each_method = pytest.mark.parametrize("method", ["noto1990", "noto1991"])
with_and_without_buoyancy = pytest.mark.parametrize("buoyancy", [False, True])


def column(*stages, **changes):
    """4 m of peat under a wide load. A stage is (days, kPa at its end)."""
    listed = [{"name": f"s{i}", "days": days, "loads": {"wide": kPa}} for i, (days, kPa) in enumerate(stages)]
    case = Case.load(EXAMPLES / "noto-column.toml")
    return case.replace({"layers": [PEAT], "stages": listed, "output": None} | changes)


def settlement(case, method, times=TIMES, buoyancy=False):
    return noto(case, method, times, buoyancy).settlement


@pytest.fixture
def road():
    return Case.load(PLAIN_ROAD)


@pytest.mark.parametrize(
    ("method", "analytical"),
    [("noto1990", [0.5006, 0.9549, 1.2367, 1.4661]), ("noto1991", [0.4621, 0.9185, 1.2072, 1.4102])],
)
def test_load_placed_at_once(method, analytical):
    result = noto(column((0, 50), (7300, 50)), method, [0, *TIMES], buoyancy=False)
    assert result.settlement == pytest.approx([0, *analytical], abs=6e-5)
    assert result.warnings == ()


def test_a_light_load_takes_the_overconsolidated_strain():
    # Analytical: at 0.2 kgf/cm² the overconsolidated εf is 0.1578, against 0.1205; ε(ts) is 0.9 εf.
    P = 0.2
    final = 1 / (1 + 1570 * 600**-1.2 * P**-1.238)
    delta = 0.67 + 0.23 * math.log10(P)
    ts = (9 * 2.8 * P**-0.42 * final * 0.33 * 1440**-delta * 400**1.2) ** (1 / delta)
    assert settlement(column((0, P * 98.0665)), "noto1990", [ts]) == pytest.approx(4 * 0.9 * final)


@pytest.mark.parametrize(("a", "b", "z"), [(5.4, 6, 2), (3, 0.5, 8), (0, 2, 3)])
def test_osterberg_is_the_integral_of_line_loads(a, b, z):
    def line_load(x):  # analytical: Flamant
        return (1 if x <= b else (a + b - x) / a) * 2 * z**3 / (math.pi * (x**2 + z**2) ** 2)

    found = osterberg.polygon(np.array([-a - b, -b, b, a + b]), np.array([0, 1, 1, 0]), np.array([z]))
    assert found == pytest.approx(2 * quad(line_load, 0, a + b, points=[b])[0])


def test_a_strip_is_mirrored_in_a_half_section():
    half = column((0, 80), loads=[{"name": "wide", "x": [0, 2]}])
    whole = half.replace({"ground.x": [-40, 40], "loads.wide.x": [-2, 2]})
    analytical = settlement(column((0, 80 * (0.5 + 1 / math.pi))), "noto1990")  # half width = depth
    assert settlement(half, "noto1990") == pytest.approx(analytical)
    assert settlement(whole, "noto1990") == pytest.approx(analytical)


def test_a_strip_across_the_whole_section_is_a_wide_load():
    narrow = column((0, 50), loads=[{"name": "wide", "x": [0, 1]}]).replace({"ground.x": [0, 1]})
    assert settlement(narrow, "noto1990") == pytest.approx(settlement(column((0, 50)), "noto1990"))


def test_a_lift_is_a_slice_of_the_final_trapezoid(road):
    stress = 27 * 2 * (11.4 * math.atan(11.4 / 2) - 8.7 * math.atan(8.7 / 2)) / (math.pi * 2.7)  # Osterberg
    assert settlement(road, "noto1990", [30, 140]) == pytest.approx(
        settlement(column((50, stress)), "noto1990", [30, 140])
    )


@each_method
def test_graphical_correction(method):
    analytical = settlement(column((0, 50)), method, [10, 50, 950]) * [0.2, 1, 1]
    assert settlement(column((100, 50)), method, [20, 100, 1000]) == pytest.approx(analytical)


@each_method
def test_a_second_step_starts_from_the_compressed_peat(method):
    first = settlement(column((0, 40)), method, [200, 1200])
    strain, e0 = first[0] / 4, 0.0137 * 600 + 2.13
    compressed = PEAT | {"thickness": 4 - first[0], "wn": 600 * (e0 - strain * (1 + e0)) / e0}
    analytical = first[1] + settlement(column((0, 30), layers=[compressed]), method, [1000])
    assert settlement(column((0, 40), (200, 40), (0, 70)), method, [1200]) == pytest.approx(analytical)


@each_method
@with_and_without_buoyancy
def test_splitting_a_layer_changes_almost_nothing(road, method, buoyancy):
    halves = [PEAT | {"name": name, "thickness": 2} for name in "ab"]
    split = settlement(road.replace({"layers": halves}), method, buoyancy=buoyancy)
    assert split == pytest.approx(settlement(road, method, buoyancy=buoyancy), rel=0.005)


@each_method
@with_and_without_buoyancy
def test_splitting_ramps_and_rests_changes_nothing(road, method, buoyancy):
    steps = [(10, 0.3), (0, 0.3), (40, 1.5), (45, 1.5), (45, 1.5), (25, 2.25), (25, 3), (7110, 3)]
    stages = [{"name": f"s{i}", "days": days, "fill": fill} for i, (days, fill) in enumerate(steps)]
    split = settlement(road.replace({"stages": stages}), method, buoyancy=buoyancy)
    assert split == pytest.approx(settlement(road, method, buoyancy=buoyancy))


@each_method
def test_a_change_of_rate_does_not_start_a_new_step(method):
    bent = settlement(column((45, 25), (55, 50)), method, [1000, 7300])
    assert bent == pytest.approx(settlement(column((100, 50)), method, [1000, 7300]), rel=0.002)


@each_method
def test_buoyancy_is_that_of_the_formulas_own_settlement(road, method):
    wide = {"embankment.crest_width": 1e4, "ground.water_table": 0, "output": None}
    case = road.replace(wide | {"stages": [{"name": "fill", "days": 0, "fill": 4}]})
    for day, sunk in zip(TIMES, settlement(case, method, buoyancy=True), strict=True):
        assert settlement(column((0, 72 - 9.81 * sunk)), method, [day]) == pytest.approx(sunk)  # analytical


def test_a_pressure_has_no_buoyancy_but_the_crust_has():
    def buoyant(water_table):
        case = column((0, 80)).replace({"ground.water_table": water_table})
        return settlement(case, "noto1990", buoyancy=True)

    assert buoyant(0) == pytest.approx(settlement(column((0, 80)), "noto1990"))
    assert buoyant(0.2) == pytest.approx(settlement(column((0, 80 - 0.2 * 9.81)), "noto1990"))


@each_method
@pytest.mark.parametrize("first_fill", [1.5, 2.6])  # buoyancy takes 2.6 m down through 0.4 kgf/cm²
def test_buoyant_settlement_is_continuous_and_grows(road, method, first_fill):
    case = road.replace({"stages.first lift.fill": first_fill, "stages.second lift.days": 0, "output": None})
    days = np.arange(0, 1000, 0.25)
    rises = np.diff(settlement(case, method, days, buoyancy=True))
    assert rises.min() > 0
    assert rises[(days[1:] < 140) | (days[1:] > 145)].max() < 0.01
    before, after = settlement(case, method, [140, 140 + 1e-12], buoyancy=True)
    assert after == pytest.approx(before, abs=1e-3)


@each_method
def test_unloading_has_no_value(method):
    result = noto(column((0, 50), (100, 50), (10, 30), (10, 90)), method, [10, 100, 101, 1000], False)
    assert result.settlement[:2] == pytest.approx(settlement(column((0, 50)), method, [10, 100]))
    assert np.isnan(result.settlement[2:]).all()
    assert '"s2" unloads' in result.warnings[0]


@each_method
@with_and_without_buoyancy
def test_a_tiny_load_settles_little_and_warns(method, buoyancy):
    result = noto(column((0, 0.01)), method, TIMES, buoyancy)
    assert ((result.settlement > 0) & (result.settlement < 0.005)).all()
    assert "19.61–627.6 kPa" in result.warnings[0]


@pytest.mark.parametrize(("wn", "kPa"), [(3000, 20), (31, 50), (1700, 600)])  # δ < 0, Cs < 0, no pores left
@with_and_without_buoyancy
def test_nonsense_is_not_returned(wn, kPa, buoyancy):
    case = column((0, kPa), (1000, kPa), (0, 2 * kPa), layers=[PEAT | {"wn": wn}])
    result = noto(case, "noto1990", [0, 7300], buoyancy)
    assert result.settlement[0] == 0
    assert np.isnan(result.settlement[1])
    assert "100–1200 %" in result.warnings[0]
    assert "breaks down" in result.warnings[-1]


def test_many_small_steps_warn():
    stages = [stage for lift in range(1, 5) for stage in ((1, 20 * lift), (10, 20 * lift))]
    assert "overstates" in noto(column(*stages), "noto1991", TIMES, False).warnings[-1]


def test_no_load_no_settlement():
    assert (settlement(column((100, 0)), "noto1990") == 0).all()


def test_refusals(road):
    with pytest.raises(CaseError, match="peat"):
        noto(road.replace({"layers.peat": None}), "noto1990", TIMES, False)
