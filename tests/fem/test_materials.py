"""The stress updates, one point at a time, on seeded random increments. Compression is positive."""

import math
from itertools import combinations, permutations, product

import numpy as np
import pytest

from peatfem.fem.materials import elastic, mohr_coulomb, sekiguchi_ohta, soft, soft_soil_creep
from peatfem.fem.materials.records import POINT, Clock
from peatfem.fem.point import strained

ONE = np.array([1.0, 1, 1, 0])
INSTANT = Clock(0.0, 0.0, False)
LAWS = {
    "inviscid": {},
    "flow-surface": {"alpha": 0.025, "tc": 880},
    "isotache": {"alpha": 0.025, "tc": 880, "isotache": True},
}
PEAT = {"lambda_": 2.6, "kappa": 0.26, "M": 1.8, "e0": 10.0, "K0": 0.31, "nu": 0.24}
CLAY = {"lambda_": 0.25, "kappa": 0.04, "M": 0.9, "e0": 1.4, "K0": 0.61, "nu": 0.38}
ROUNDING = 0.005
SO, SSC = sekiguchi_ohta, soft_soil_creep
every_law = pytest.mark.parametrize(
    ("law", "cohesion", "log_log"), list(product(LAWS, [0.0, 1.0], [False, True]))
)
both_models = pytest.mark.parametrize("model", [SO, SSC], ids=["SO", "SSC"])


def point_at(stress):
    point = np.zeros(1, POINT)
    point["stress"], point["volume"] = stress, 1.0
    return point


def size(t):
    return math.sqrt(t[:3] @ t[:3] + 2 * t[3] ** 2)


def principal(t):
    """Major first."""
    return np.linalg.eigvalsh([[t[0], t[3], 0], [t[3], t[1], 0], [0, 0, t[2]]])[::-1]


def increment(random, least, most):
    """Of any size between these powers of ten: general, in plane strain, along one axis or at constant volume."""
    direction = random.standard_normal(4) * [ONE + 1, [1, 1, 0, 1], [0, 1, 0, 0]][random.integers(3)]
    if random.random() < 0.3:
        direction -= direction[:3].mean() * ONE
    return direction / size(direction) * 10 ** random.uniform(least, most)


def slopes(soil, point, strain, clock, nudge):
    """The tangent by forward and by backward differences."""
    stress = [
        np.array([strained(soil, point, strain + side * row, clock)[0]["stress"][0] for row in np.eye(4)])
        for side in (nudge, 0, -nudge)
    ]
    return (stress[0] - stress[1]) / nudge, (stress[1] - stress[2]) / nudge


def soft_soil(random, model, law, cohesion, log_log):
    """A soil, and a point of it on the K0 line between 0.001 and 300 kPa, at an OCR of 1 or up to 30.

    One in four has a measured shear modulus. A cap may be taller or lower than the friction limit.
    """
    values, G = [PEAT, CLAY][random.integers(2)], 10 ** random.uniform(2, 3.5) * (random.random() < 0.25)
    soil = soft.parameters(**values, **LAWS[law], G=G, cohesion=cohesion, log_log=log_log, floor=1.0)
    if model is SO:
        soil = SO.parameters(soil, rounding=ROUNDING)
    else:
        soil = SSC.parameters(soil, M_cap=soil.M * random.choice([0.8, 1, 1.3]))
    vertical, ocr = 10 ** random.uniform(-3, 2.5), max(10 ** random.uniform(-1.5, 1.5), 1)
    point = point_at(vertical * np.array([soil.K0, 1, soil.K0, 0]))
    point["log_p0"] = model.log_size(soil, ocr * vertical, soil.K0 * ocr * vertical)
    return soil, point


def soft_paths(model, law, cohesion, log_log, paths, least, most):
    """Every increment of random paths, with the point before and after it. Times run from instant to decades."""
    random = np.random.default_rng(0)
    for _ in range(paths):
        soil, point = soft_soil(random, model, law, cohesion, log_log)
        time, large_strain = 0.0, bool(random.integers(2))
        for _ in range(8):
            strain, days = (
                increment(random, least, most),
                10 ** random.uniform(-6, 4) * (random.random() < 0.8),
            )
            if point["volume"][0] - strain[:3].sum() < 0.4:  # a run stops before the voids are gone
                strain = -strain
            time += days
            clock = Clock(time, days, large_strain)
            new, tangent = strained(soil, point, strain, clock)
            yield soil, point, strain, clock, new, tangent
            point = new


def split(soil, point):
    """p, the deviator, and the deviator as seen from the K0 axis."""
    stress = point["stress"][0]
    p = stress[:3].mean()
    axis = np.array([soil.K0, 1, soil.K0, 0]) * 3 / (1 + 2 * soil.K0) - ONE
    return p, stress - p * ONE, stress - p * ONE - max(p, 0) * axis


def yield_function(soil, point):
    """f of docs/explanation/theory.md, from the stress alone."""
    p, deviator, relative = split(soil, point)
    if soil.M_cap:
        q = math.sqrt(1.5) * size(deviator)
        peq = p + q**2 / (soil.M_cap**2 * p) if q < soil.M_cap * p else 2 * q / soil.M_cap
        return (soil.lambda_ - soil.kappa) * ((math.log(peq) if peq > 1 else peq - 1) - point["log_p0"][0])
    eta = math.sqrt(1.5) * size(relative) / max(p, 1)
    rounded = eta**2 / (2 * ROUNDING) if eta < ROUNDING else eta - ROUNDING / 2
    log_p = math.log(p) if p > 1 else p - 1
    return (soil.lambda_ - soil.kappa) * (log_p - point["log_p0"][0] + rounded / soil.M)


@every_law
def test_sekiguchi_ohta_returns_an_admissible_state_for_any_increment(law, cohesion, log_log):
    for soil, old, strain, clock, new, tangent in soft_paths(SO, law, cohesion, log_log, 60, -12, 0):
        where = soil, old, strain, clock
        assert all(np.isfinite(new[name]).all() for name in POINT.names), where
        assert np.isfinite(tangent).all(), where
        assert min(new["bulk"], new["shear"], new["compliance"]) > 0, where
        # Analytical: the cut-off, and the critical state, where ∂f/∂p = 0. That bounds the part of the
        # deviator that points away from the K0 axis, which is all of q only in triaxial stress.
        p, deviator, relative = split(soil, new)
        distance, slack = math.sqrt(1.5) * size(relative), 1e-7 * (abs(p) + 1)
        assert p >= -soil.attraction - slack, where
        if distance > ROUNDING * max(p, 1):  # outside the rounded vertex
            outward = 1.5 * deviator @ (relative * [1, 1, 1, 2]) / distance
            assert outward <= soil.M * (max(p, 0) + soil.attraction) + slack, where
            assert 0 <= new["mobilised"] <= 1 + 1e-6, where
        assert new["plastic"] >= old["plastic"], where


@every_law
def test_soft_soil_creep_returns_an_admissible_state_for_any_increment(law, cohesion, log_log):
    for soil, old, strain, clock, new, tangent in soft_paths(SSC, law, cohesion, log_log, 60, -12, 0):
        where = soil, old, strain, clock
        assert all(np.isfinite(new[name]).all() for name in POINT.names), where
        assert np.isfinite(tangent).all(), where
        assert min(new["bulk"], new["shear"], new["compliance"]) > 0, where
        assert 0 <= new["mobilised"] <= 1 + 1e-9, where
        assert new["plastic"] >= old["plastic"], where
        # Analytical: no tension; Mohr and Coulomb's criterion; the critical state; and the cap, with no creep.
        major, _, minor = principal(new["stress"][0])
        assert minor >= -1e-6 * major, where  # the rounding of the edges
        assert major - minor <= (major + minor + 2 * soil.attraction) * soil.sin_phi * (1 + 1e-6), where
        p, deviator, _ = split(soil, new)
        assert math.sqrt(1.5) * size(deviator) <= soil.M_cap * (p + soil.attraction) * (1 + 1e-9), where
        assert law != "inviscid" or yield_function(soil, new) <= new["plastic"][0] + 1e-9, where


def test_cohesive_soft_soil_that_is_stretched_sideways_cracks_and_still_carries_its_load():
    soil = SSC.parameters(soft.parameters(**PEAT, cohesion=5, floor=1.0), M_cap=2.3)
    point = point_at([1, 4, 1, 0])
    point["log_p0"] = math.log(100)
    for _ in range(50):
        point = driven(soil, point, np.array([-0.002, 0, -0.002, 0]), [1], reach=0.01)
    # Analytical: 4 kPa is below the unconfined strength, so it hardly sinks. Flow at constant volume gives 0.2.
    assert point["stress"][0] == pytest.approx([0, 4, 0, 0], abs=0.01)
    assert abs(point["strain"][0, 1]) < 0.02


@both_models
def test_a_measured_shear_modulus_takes_the_place_of_that_from_kappa(model):
    for pressure in (5, 50):
        shared = soft.parameters(**CLAY, G=2000, floor=1.0)
        soil = SO.parameters(shared, rounding=ROUNDING) if model is SO else SSC.parameters(shared, M_cap=1.2)
        point = point_at(pressure * ONE)
        point["log_p0"] = math.log(1000)
        stress = strained(soil, point, np.array([0, 0, 0, 1e-5]), INSTANT)[0]["stress"][0]
        assert stress == pytest.approx([pressure] * 3 + [2000 * 2e-5])  # analytical


@every_law
@both_models
def test_soft_soil_obeys_its_creep_law_and_its_elastic_law(model, law, cohesion, log_log):
    checked = 0
    for soil, old, strain, clock, new, _ in soft_paths(model, law, cohesion, log_log, 40, -8, -0.5):
        p_old, p = old["stress"][0, :3].mean(), new["stress"][0, :3].mean()
        if p < 1e-9 - soil.attraction:  # cut off
            continue
        # Analytical: the table of laws in docs/explanation/theory.md; the isotache one integrated at constant f.
        f, before = yield_function(soil, new), old["plastic"][0]
        with np.errstate(divide="ignore"):
            if law == "inviscid":
                plastic = max(f, before)
            elif law == "flow-surface":
                plastic = max(0.025 * np.logaddexp(0, f / 0.025 + np.log(clock.time / 880)), before)
            else:
                plastic = 0.025 * np.logaddexp(before / 0.025, f / 0.025 + np.log(clock.days / 880))
        where = soil, old, strain, clock
        assert new["plastic"][0] == pytest.approx(plastic, abs=1e-8), where
        volumes = np.r_[old["volume"], new["volume"]]
        squeezed = -np.diff(np.log(volumes) if log_log else volumes)[0]
        swelling = soil.kappa * np.diff(soft.log_pressure(soil, np.array([p_old, p])))[0]
        cracked = model is SSC and principal(new["stress"][0])[2] < 1e-3 * p + 1e-9  # which dilates it
        dilation = swelling + plastic - before - squeezed
        assert dilation > -1e-8 and (cracked or dilation < 1e-8), where
        checked += 1
    assert checked > 150


@every_law
@both_models
def test_the_soft_soil_tangent_is_the_slope_of_its_stress(model, law, cohesion, log_log):
    smooth = 0
    for soil, old, strain, clock, new, tangent in soft_paths(model, law, cohesion, log_log, 8, -4, -1):
        forward, backward = slopes(soil, old, strain, clock, 1e-7)
        if np.abs(forward - backward).max() < 1e-3 * new["bulk"][0]:  # not on a corner of the law
            miss = np.abs(tangent - (forward + backward) / 2).max()
            assert miss < 1e-4 * new["bulk"][0], (soil, old, strain, clock)
            smooth += 1
    assert smooth > 0.8 * 64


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


def driven(soil, point, strain, held, reach=1.0):
    """After an increment whose components `held` are found, as one, so that their stress stays as it was."""
    free, low, high = np.isin(range(4), held), -reach, reach
    for _ in range(55):
        new = strained(soil, point, strain + free * (middle := (low + high) / 2), INSTANT)[0]
        low, high = (low, middle) if (new["stress"] - point["stress"])[0, held[0]] > 0 else (middle, high)
    return new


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
