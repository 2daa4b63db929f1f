"""Sekiguchi–Ohta and Soft Soil Creep, one point at a time, on seeded random increments. Compression is positive."""

import math
from itertools import product

import numpy as np
import pytest
from stress_points import INSTANT, ONE, driven, increment, point_at, principal, size, slopes

from peatfem.fem.materials import sekiguchi_ohta, soft, soft_soil_creep
from peatfem.fem.materials.records import POINT, Clock
from peatfem.fem.point import strained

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
