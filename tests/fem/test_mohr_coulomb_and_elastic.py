"""Mohr–Coulomb and elastic soil, one point at a time, on seeded random increments. Compression is positive."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest
from stress_points import INSTANT, ONE, driven, increment, point_at, principal, size, slopes

from peatfem.fem.materials import elastic, mohr_coulomb
from peatfem.fem.point import strained


def frictional_soils(count):
    """With a stress that each can bear. Tresca, no cohesion, no dilation and full dilation all turn up."""
    random = np.random.default_rng(0)
    for _ in range(count):
        phi = random.choice([0, 35, random.uniform(1, 60)])
        soil = mohr_coulomb.parameters(
            E=10 ** random.uniform(2, 5),
            nu=random.choice([0, 0.3, 0.49]),
            phi=phi,
            psi=phi * random.choice([0, 1, random.random()]),
            cohesion=10 ** random.uniform(-1, 2) * (phi == 0 or random.random() < 0.7),
        )
        yield random, soil, point_at(ONE * 10 ** random.uniform(-3, 2.5) * (random.random() < 0.9))


def test_mohr_coulomb_returns_an_admissible_state_for_any_increment():
    for random, soil, point in frictional_soils(400):
        for _ in range(6):
            strain = increment(random, -8, 0)
            where = soil, point, strain
            slack = 1e-11 * (size(point["stress"][0]) + soil.E * size(strain))
            point, tangent = strained(soil, point, strain, INSTANT)
            major, _, minor = principal(point["stress"][0])
            assert np.isfinite(tangent).all(), where
            # Analytical: the envelope and the cut-off.
            strength = (major + minor) * soil.sin_phi + 2 * soil.cohesion * math.sqrt(1 - soil.sin_phi**2)
            assert minor >= -slack, where
            assert major - minor <= strength + slack, where
            assert 0 <= point["mobilised"] <= 1 + 1e-6, where
            again = strained(soil, point, np.zeros(4), INSTANT)[0]
            assert again["stress"] == pytest.approx(point["stress"], abs=slack), where


def test_mohr_coulomb_never_jumps_between_its_faces_edges_and_cracks():
    """The largest change along a line of increments is followed down by halving, where a jump would remain."""
    for random, soil, point in frictional_soils(150):
        scale = (size(point["stress"][0]) + soil.cohesion + 1e-3) / soil.E
        ends = [scale * increment(random, -0.5, 1.5) for _ in range(2)]
        stresses = [strained(soil, point, end, INSTANT)[0]["stress"][0] for end in ends]
        for _ in range(20):
            middle = (ends[0] + ends[1]) / 2
            stress = strained(soil, point, middle, INSTANT)[0]["stress"][0]
            nearer = int(size(stress - stresses[1]) < size(stress - stresses[0]))
            ends[nearer], stresses[nearer] = middle, stress
        elastic_change = soil.E / (1 - 2 * soil.nu) * size(ends[1] - ends[0])
        assert size(stresses[1] - stresses[0]) <= 10 * elastic_change, (soil, point, ends)


@pytest.mark.parametrize("axes", [axes for n in (1, 2, 3) for axes in combinations(range(3), n)], ids=str)
def test_the_tension_cut_off_holds_in_each_principal_direction(axes):
    soil = mohr_coulomb.parameters(E=1e4, nu=0.3, phi=30, cohesion=50)
    pulled = np.isin(range(4), axes)
    stress = strained(soil, point_at(20 * ONE), -0.05 * pulled, INSTANT)[0]["stress"][0]
    # Analytical: Hooke's law, as the cracked directions lose their 20 kPa and the others are held.
    held = {1: 20 * (1 - 0.3 / 0.7), 2: 20 * (1 - 2 * 0.3), 3: 0}[len(axes)]
    assert stress == pytest.approx(np.where(pulled, 0, held * ONE), abs=1e-9)


def test_a_crack_opens_across_the_diagonal_in_shear():
    soil = mohr_coulomb.parameters(E=1e4, nu=0.0, phi=30, cohesion=50)
    stress = strained(soil, point_at(0 * ONE), np.array([0, 0, 0, 1e-3]), INSTANT)[0]["stress"][0]
    assert stress == pytest.approx([5, 5, 0, 5], abs=1e-9)  # analytical: a strut of 10 kPa at 45°


@pytest.mark.parametrize(("phi", "psi", "cohesion"), [(0, 0, 20), (30, 0, 0), (35, 10, 5), (40, 40, 5)])
@pytest.mark.parametrize("path", ["compression", "extension", "plane strain"])
def test_mohr_coulomb_strength_and_dilation(phi, psi, cohesion, path):
    soil = mohr_coulomb.parameters(E=1e4, nu=0.3, phi=phi, psi=psi, cohesion=cohesion)
    N, D = (math.tan(math.radians(45 + angle / 2)) ** 2 for angle in (phi, psi))
    unconfined = 2 * cohesion * math.sqrt(N)
    # Analytical: σ1 = N σ3 + 2c√N, and plastic strains in the ratio 1 to −D.
    strength, swelling = 100 * N + unconfined, 1 - D
    if path == "extension":
        strength, swelling = (100 - unconfined) / N, 1 - 1 / D
    for axial, *lateral in permutations(range(3)):
        strain = np.eye(4)[axial] * (-0.1 if path == "extension" else 0.1)
        held = lateral[:1] if path == "plane strain" else lateral
        failed = driven(soil, point_at(100 * ONE), strain, held)
        flowed = driven(soil, failed, strain, held)
        change = (flowed["strain"] - failed["strain"])[0]
        assert flowed["stress"][0, axial] == pytest.approx(strength, rel=1e-9)
        assert flowed["mobilised"][0] == pytest.approx(1)
        assert change[:3].sum() / change[axial] == pytest.approx(swelling, abs=1e-9)


def test_the_mohr_coulomb_tangent_is_the_slope_of_its_stress():
    smooth = 0
    for random, soil, point in frictional_soils(200):
        scale = (size(point["stress"][0]) + soil.cohesion + 1e-3) / soil.E
        strain = scale * increment(random, -1, 1.5)
        new, tangent = strained(soil, point, strain, INSTANT)
        forward, backward = slopes(soil, point, strain, INSTANT, 1e-6 * scale)
        if np.abs(forward - backward).max() < 1e-3 * new["bulk"][0]:  # not on a corner of the law
            miss = np.abs(tangent - (forward + backward) / 2).max()
            assert miss < 1e-4 * new["bulk"][0], (soil, point, strain)
            smooth += 1
    assert smooth > 0.8 * 200


def test_the_elastic_tangent_is_hookes_law():
    tangent = strained(elastic.parameters(E=1000, nu=0.25), point_at(ONE), 1e-3 * ONE, INSTANT)[1]
    assert tangent == pytest.approx(
        400 * np.outer(ONE, ONE) + 800 * np.eye(4)
    )  # analytical: Lamé's constants
