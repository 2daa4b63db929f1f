"""The neighbours' methods against closed forms, with no finite elements."""

import numpy as np
import pytest

from peatfem.cases.analyses.neighbours import control, damage
from peatfem.cases.analyses.neighbours.ground import reach
from peatfem.cases.analyses.neighbours.pile_beam import Beam, drag
from peatfem.cases.analyses.neighbours.residual import residual

X = np.linspace(0, 10, 21)
DEPTHS, ONE = np.linspace(0, 20, 101), np.ones(101)


@pytest.mark.parametrize("slender", [0.5, 1, 2, 6])
def test_the_deep_beam_gives_burland_and_wroths_limiting_deflection_ratios(slender):
    # Published (recalled): Δ/L over the strain, in bending and in shear, to the three figures that they give.
    sagging = min(0.167 * slender + 0.65 / slender, 0.064 * slender**2 * 4 + 1)
    hogging = min(0.083 * slender + 1.3 / slender, 0.064 * slender**2 + 1)
    for hogs, ratio in ((False, sagging), (True, hogging)):
        strain = damage.tensile_strain(0.01, 10, 10 / slender, 0, hogs)
        assert strain == pytest.approx(0.001 / ratio, rel=0.005)


def test_a_rigid_movement_does_no_damage():
    found = damage.distortions(X, 0.3 - 0.02 * X, 0.1 + 0 * X, 6)
    assert (found["settlement_m"], found["differential_settlement_m"]) == pytest.approx((0.3, 0.2))
    assert found["tilt"] == pytest.approx(-0.02)
    assert found["angular_distortion"] < 1e-12
    assert found["damage_category"] == 0


@pytest.mark.parametrize(
    ("strain", "category"), [(4e-4, 0), (6e-4, 1), (1e-3, 2), (2e-3, 3), (4e-3, 4), (-4e-3, 0)]
)
def test_stretching_alone_is_the_tensile_strain(strain, category):
    found = damage.distortions(X, 0 * X, strain * X, 6)
    assert (found["horizontal_strain"], found["damage_category"]) == (pytest.approx(strain), category)


def test_a_bowl_sags_and_a_hump_hogs():
    bowl = 0.02 * (1 - (X / 5 - 1) ** 2)
    sags, hogs = (damage.distortions(X, sign * bowl, 0 * X, 5) for sign in (1, -1))
    assert sags["angular_distortion"] == pytest.approx(4 * 0.02 / 10 * 19 / 20)  # of the end bay's chord
    assert (sags["sagging_strain"], sags["hogging_strain"]) == (
        damage.tensile_strain(0.02, 10, 5, 0, False),
        0,
    )
    assert (hogs["sagging_strain"], hogs["hogging_strain"]) == (
        0,
        damage.tensile_strain(0.02, 10, 5, 0, True),
    )


def test_a_wave_is_judged_part_by_part():
    """Its sagging half is squeezed and its hogging half stretched, which cancels over the whole length."""
    found = damage.distortions(X, 1e-4 * np.sin(X * np.pi / 5), 0.002 * np.abs(X - 5), 5)
    assert found["horizontal_strain"] == 0
    assert found["hogging_strain"] == pytest.approx(0.002, rel=0.2)  # the inflection is known to a bay
    assert found["damage_category"] == 3


@pytest.mark.parametrize(
    ("head", "factor"), [("pinned", np.exp(-np.pi / 4) * np.sin(np.pi / 4)), ("fixed", 1)]
)
def test_a_long_pile_held_at_its_head_in_ground_that_shifts(head, factor):
    # Analytical: Hetényi's semi-infinite beam. The largest moment is 2 EI β² u, times the factor.
    EI, spring, shift = 5e4, 4000.0, 0.01
    beta = (spring / (4 * EI)) ** 0.25
    deflection, moment = Beam(DEPTHS, EI, head, "free").bend(shift * ONE, spring * ONE, np.inf * ONE)
    wave = np.cos(beta * DEPTHS) + (head == "fixed") * np.sin(beta * DEPTHS)
    assert deflection == pytest.approx(shift * (1 - np.exp(-beta * DEPTHS) * wave), abs=0.003 * shift)
    assert np.abs(moment).max() == pytest.approx(2 * EI * beta**2 * shift * factor, rel=0.005)


def test_ground_that_flows_past_a_pile_loads_it_with_the_cap():
    # Analytical: a beam under a uniform load, as a cantilever and simply supported.
    flow = 5 * ONE, 1e4 * ONE, 10 * ONE
    deflection, moment = Beam(DEPTHS, 1e6, "free", "fixed").bend(*flow)
    assert (deflection[0], moment[-1]) == pytest.approx((10 * 20**4 / 8e6, 10 * 20**2 / 2), rel=0.001)
    deflection, moment = Beam(DEPTHS, 1e6, "pinned", "pinned").bend(*flow)
    assert (deflection[50], moment[50]) == pytest.approx((5 * 10 * 20**4 / 384e6, -10 * 20**2 / 8), rel=0.001)


@pytest.mark.parametrize("seed", range(30))
def test_any_pile_converges_within_what_its_caps_can_apply(seed):
    random = np.random.default_rng(seed)
    ground = 10 ** random.uniform(-6, 0.3) * np.interp(DEPTHS, np.linspace(0, 20, 5), random.normal(size=5))
    springs, caps = (np.repeat(10 ** random.uniform(*limits, 4), 26)[:101] for limits in ((1, 5), (-1, 3)))
    beam = Beam(DEPTHS, 10 ** random.uniform(2, 7.5), *random.choice(["free", "free", "pinned", "fixed"], 2))
    deflection, moment = beam.bend(ground, springs, caps)
    pushes = np.clip(springs * (ground - deflection), -caps, caps)
    assert np.diff(moment, 2) / 0.2**2 == pytest.approx(pushes[1:-1], abs=0.01 * np.abs(pushes).max())


@pytest.mark.parametrize(("load", "toe"), [(0, 0), (200, 0), (200, 400)])
def test_the_neutral_plane_balances_the_load_and_the_drag(load, toe):
    # Analytical: fully mobilised friction of 5z kN/m, so load + 2.5 z² = toe + 2.5 (20² − z²).
    found = drag(DEPTHS, 2 * (1 - DEPTHS / 20), 5 * DEPTHS, load, toe, 0.5)
    plane = np.sqrt((toe - load + 1000) / 5)
    assert found.neutral_plane == pytest.approx(plane, abs=0.2)  # the spacing of the points
    assert found.force.max() - load == pytest.approx(2.5 * plane**2, rel=0.02)
    assert found.force[-1] == pytest.approx(toe, abs=1e-6)


def test_a_pile_on_rock_takes_all_the_drag_and_an_overloaded_one_has_no_answer():
    found = drag(DEPTHS, 2 * (1 - DEPTHS / 20), 5 * DEPTHS, 300, np.inf, 0.5)
    assert (found.force[-1], found.neutral_plane, found.settlement) == pytest.approx((1300, 20, 0), rel=0.01)
    assert np.isnan(drag(DEPTHS, 0 * ONE, 5 * DEPTHS, 1001, 0, 0.5).force).all()


def test_the_reach_is_the_last_crossing_of_the_threshold():
    distances = np.arange(-1.0, 5)
    assert reach(distances, np.array([9, 5, 0, 3, 0, 0]), 1) == (pytest.approx(2 + 2 / 3), 3)
    assert reach(distances, np.array([9, 0, 0, 0, 0, 0]), 1) == (0, None)
    assert reach(distances, np.full(6, 2), 1) == (4, 5)


def test_the_checks_on_filling():
    days = np.arange(0.0, 50, 5)
    sunk = 0.02 * days
    toe = np.where(days <= 20, 0.1 * sunk, 0.04 + 1.2 * (sunk - 0.4))
    ratio, _ = control.tominaga_hashimoto(sunk, toe)
    assert np.isnan(ratio[:2]).all()  # the toe has moved under 2 cm
    assert ratio[3:] == pytest.approx([0.1] * 2 + [1.2] * 5)
    assert control.kurihara(days, toe) == pytest.approx([0] + [0.002] * 4 + [0.024] * 5)
    assert control.kurihara(np.array([0.0, 9, 9]), np.array([0, 0, 0.05]))[-1] == 0.05
    line = 5.93 * np.exp(1.28 * 0.25 - 3.41 * 0.5)
    assert control.matsuo_kawamura(np.array([0, line]), np.array([0, line / 2])) == pytest.approx([0, 1])


@pytest.mark.parametrize(("day", "sunk"), [(0, 1.0), (5, 0.75), (10, 0.5)])
def test_residual_settlement_counts_a_sudden_load_on_the_opening_day(day, sunk):
    days, places = np.array([0.0, 10, 10, 30]), {"centre": np.array([0, 0.5, 0.6, 1])}
    found, warnings = residual(days, places, day, 0.6, True)
    assert found["residual"]["settlement_m"] == sunk
    assert (found["residual"]["verdict"] == "exceeded") == bool(warnings) == (sunk > 0.6)
