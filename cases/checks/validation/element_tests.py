"""Both soft soil models at one point, against their closed forms: M 1.2, Λ 0.8, K0 0.5, normally consolidated."""

import math

import numpy as np
from scipy.optimize import brentq

from peatfem.cases.analyses.coupled.records import unstressed
from peatfem.cases.inputs.schema.tables import Analysis
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.fem.materials import sekiguchi_ohta, soft, soft_soil_creep
from peatfem.fem.materials.records import Clock
from peatfem.fem.point import strained
from peatfem.fem.tensors import Floats, Record, Records
from peatfem.params.soft_soil_creep import DEFAULT_NU_UR, cap_ratio

from .outcome import Curve, Outcome, Plot, worst

M, K0, LAMBDA, KAPPA, E0, VERTICAL = 1.2, 0.5, 0.5, 0.1, 2.0, 100.0
IRREVERSIBLE = 1 - KAPPA / LAMBDA  # the irreversibility ratio Λ
ETA0 = 3 * (1 - K0) / (1 + 2 * K0)  # the initial stress ratio q/p
P0 = VERTICAL * (1 + 2 * K0) / 3  # the initial mean effective stress, kPa
ALPHA, TC = 0.01, 10.0  # the coefficient of secondary compression, and its reference time in days
M_CAP = cap_ratio(K0, DEFAULT_NU_UR, LAMBDA / KAPPA)
SIN_PHI = 3 * M / (6 + M)
TOLERANCE = 0.005
VERTICAL_STRAIN = np.array([0.0, 1.0, 0.0, 0.0])


def specimen(
    model: str, alpha: float = 0.0, isotache: bool = False, cohesion: float = 0.0
) -> tuple[Record, Records]:
    """A soil and one normally consolidated stress point, with the default stiffness floor, rounding and cap."""
    shared = soft.parameters(
        lambda_=LAMBDA,
        kappa=KAPPA,
        M=M,
        e0=E0,
        K0=K0,
        nu=K0 / (1 + K0) if model == "sekiguchi-ohta" else DEFAULT_NU_UR,
        alpha=alpha,
        tc=TC,
        isotache=isotache,
        cohesion=cohesion,
        floor=Analysis().stiffness_floor,
    )
    point = unstressed((1,))
    point["stress"] = [K0 * VERTICAL, VERTICAL, K0 * VERTICAL, 0]
    if model == "sekiguchi-ohta":
        point["log_p0"] = math.log(P0)
        return sekiguchi_ohta.parameters(shared, rounding=Analysis().vertex_rounding), point
    point["log_p0"] = math.log(P0 * (1 + (ETA0 / M_CAP) ** 2))
    return soft_soil_creep.parameters(shared, M_cap=M_CAP), point


def _path(model: str, increment: Floats, steps: int, large_strain: bool) -> Records:
    """The stress point after each of `steps` equal strain increments, given as (xx, yy, zz, xy).

    Soft Soil Creep has a closed form only if the stress keeps its shape. So in plane shear it starts isotropic.
    """
    soil, point = specimen(model)
    if model == "soft-soil-creep" and increment[2] == increment[:3].sum() == 0:
        point["stress"][0, :3] = np.exp(point["log_p0"])
    points = []
    for _ in range(steps):
        point = strained(soil, point, increment, Clock(0.0, 0.0, large_strain))[0]
        points.append(point)
    return np.concatenate(points)


def _undrained_pressure(model: str, eta: Floats) -> Floats:
    """The mean effective stress p (kPa) on the yield surface at constant volume.

        Sekiguchi–Ohta:   p = p0 exp(−Λ |η − η0|/M)
        Soft Soil Creep:  p = p0 ((M_cap² + η0²)/(M_cap² + η²))^Λ

    `eta` is the triaxial stress ratio η = q/p, which is negative in extension.
    """
    if model == "sekiguchi-ohta":
        return np.asarray(P0 * np.exp(-IRREVERSIBLE / M * np.abs(eta - ETA0)))
    return np.asarray(P0 * ((M_CAP**2 + ETA0**2) / (M_CAP**2 + eta**2)) ** IRREVERSIBLE)


def _undrained_strength(model: str, plane: bool, sign: int) -> float:
    """The undrained strength su (kPa), in plane strain or in a triaxial test.

        Sekiguchi–Ohta:             su = (p0 M/r) exp(−Λ (1 − sign r η0/(2 M)))
        Soft Soil Creep, plane:     su = p0 (1 + η0²/M_cap²) sin φ′ (M_cap²/(M_cap² + 3 sin²φ′))^Λ
        Soft Soil Creep, triaxial:  su = η p(η)/2, with η = 6 sin φ′/(3 − sign sin φ′)

    r = q/su is √3 in plane strain and 2 in a triaxial test, and p(η) is `_undrained_pressure`. `sign` is 1 in
    compression and −1 in extension, or 0 in Sekiguchi–Ohta's simple shear.
    """
    q_over_su = math.sqrt(3) if plane else 2
    if model == "sekiguchi-ohta":
        return P0 * M / q_over_su * math.exp(-IRREVERSIBLE * (1 - sign * q_over_su * ETA0 / (2 * M)))
    if plane:  # it starts from isotropic stress, and the intermediate principal stress is the mean
        cap_squared = M_CAP**2
        return (
            P0
            * (1 + ETA0**2 / cap_squared)
            * SIN_PHI
            * math.pow(cap_squared / (cap_squared + 3 * SIN_PHI**2), IRREVERSIBLE)
        )
    eta = 6 * SIN_PHI / (3 - sign * SIN_PHI)
    return float(eta * _undrained_pressure(model, np.array(eta)) / q_over_su)


def undrained(model: str) -> Outcome:
    checks, curves = [], []
    for name, (xx, zz) in (("triaxial", (-0.5, -0.5)), ("plane strain", (-1.0, 0.0))):
        for direction, sign in (("compression", 1), ("extension", -1)):
            stress = _path(model, sign * 1e-3 * np.array([xx, 1, zz, 0]), 1000, False)["stress"]
            p, q = stress[:, :3].mean(axis=1), stress[:, 1] - stress[:, 0]
            su = _undrained_strength(model, name == "plane strain", sign)
            checks.append(worst(f"su, {name} {direction} (kPa)", "analytical", su, abs(q[-1]) / 2, TOLERANCE))
            if name == "triaxial":
                exact = np.minimum(_undrained_pressure(model, q / p), P0)  # P0 until it yields
                checks.append(
                    worst(f"p along the path, {direction} (kPa)", "analytical", exact, p, TOLERANCE)
                )
                curves.append(Curve(f"closed form, {direction}", exact, exact * q / p))
                curves.append(Curve(f"peatfem, {direction}", p[:200:4], q[:200:4], "o"))
    su = _undrained_strength(model, True, 0)
    computed = _path(model, np.array([0, 0, 0, 1e-3]), 1000, False)["stress"][-1, 3]
    checks.append(worst("su, simple shear (kPa)", "analytical", su, computed, TOLERANCE))
    return Outcome(checks, [Plot("p (kPa)", f"q (kPa), {MODEL_NAMES[model]}", curves)])


def oedometer() -> Outcome:
    """One-dimensional compression must keep σ′h/σ′v = K0, and follow e = e0 − λ ln(σ′v/σ′v0)."""
    checks, curves = [], list[Curve]()
    for model, title in MODEL_NAMES.items():
        points = _path(model, 0.01 * VERTICAL_STRAIN, 40, True)
        vertical, void_ratio = points["stress"][:, 1], (1 + E0) * points["volume"] - 1
        computed_lambda = (E0 - void_ratio[-1]) / math.log(vertical[-1] / VERTICAL)
        checks.append(worst(f"{title}: K0", "analytical", K0, points["stress"][:, 0] / vertical, TOLERANCE))
        checks.append(worst(f"{title}: λ", "analytical", LAMBDA, computed_lambda, TOLERANCE))
        curves.append(Curve(title, vertical, void_ratio, "os"[len(curves)]))
    curves.append(Curve("closed form", vertical, E0 - LAMBDA * np.log(vertical / VERTICAL)))
    return Outcome(checks, [Plot("Vertical stress (kPa)", "Void ratio", curves, log_x=True)])


def _squeezed_at_constant_side_stress(soil: Record, point: Records, vertical_strain: float) -> Records:
    """One drained step in plane strain."""

    def after(sideways: float) -> Records:
        return strained(soil, point, np.array([sideways, vertical_strain, 0, 0]), Clock(0.0, 0.0, False))[0]

    sideways = brentq(lambda xx: (after(xx)["stress"] - point["stress"])[0, 0], -0.1, 0.1, xtol=1e-14)
    return after(sideways)


def drained() -> Outcome:
    """Soft Soil Creep's friction limit in drained plane strain, against Mohr–Coulomb.

    σ1 + a = (σ3 + a) (1 + sin φ′)/(1 − sin φ′)        a = c cot φ′
    """
    checks = []
    for cohesion in (0.0, 10.0):
        soil, point = specimen("soft-soil-creep", cohesion=cohesion)
        for _ in range(200):
            point = _squeezed_at_constant_side_stress(soil, point, 0.005)
        attraction = cohesion / math.tan(math.asin(SIN_PHI))
        exact = (K0 * VERTICAL + attraction) * (1 + SIN_PHI) / (1 - SIN_PHI) - attraction
        quantity = f"Soft Soil Creep: σ1 at failure, c = {cohesion:g} kPa (kPa)"
        checks.append(worst(quantity, "analytical", exact, point["stress"][0, 1], TOLERANCE))
    return Outcome(checks)


def _step_to_stress(soil: Record, point: Records, stress: Floats, clock: Clock) -> Records:
    """The point after a step that ends at this stress (kPa). Newton's method finds the strain."""
    strain = np.zeros(4)
    for _ in range(200):
        new, tangent = strained(soil, point, strain, clock)
        if np.abs(residual := stress - new["stress"][0]).max() < 1e-9:
            return new
        change = np.linalg.solve(tangent.T, residual)
        strain += change * min(1, 0.005 / np.abs(change).max())
    raise ArithmeticError("the stress could not be held")


def creep() -> Outcome:
    """Creep at 1.5 times the initial stress, which falls to 1.4 times on day 100.

    With f = (λ − κ)/(1 + e0) ln(σ/σ0), the viscoplastic volume strain is

        flow surface:  α ln(1 + (t/tc) exp(f/α)), but it never decreases
        isotache:      α ln(1 + ∫ exp(f/α) dt/tc)
    """
    days = np.geomspace(0.01, 1e6, 33)
    f = (LAMBDA - KAPPA) / (1 + E0) * np.log([1.5, 1.4])
    integral_before = np.minimum(days, 100) / TC * math.exp(f[0] / ALPHA)
    rate_after = math.exp(f[1] / ALPHA) / TC
    exact = {
        "flow-surface": ALPHA * np.log1p(np.maximum(integral_before, days * rate_after)),
        "isotache": ALPHA * np.log1p(integral_before + np.maximum(days - 100, 0) * rate_after),
    }
    checks, curves = [], []
    for law, expected in exact.items():
        curves.append(Curve(f"closed form, {law}", days, expected))
        for (model, title), marker in zip(MODEL_NAMES.items(), "os", strict=True):
            soil, point = specimen(model, ALPHA, law == "isotache")
            initial_stress, computed = point["stress"][0].copy(), []
            for day, length in zip(days, np.diff(days, prepend=0), strict=True):
                point = _step_to_stress(
                    soil, point, initial_stress * (1.5 if day < 101 else 1.4), Clock(day, length, False)
                )
                computed.append(point["plastic"][0])
            checks.append(worst(f"{title}: creep strain, {law}", "analytical", expected, computed, TOLERANCE))
            curves.append(Curve(f"{title}, {law}", days, computed, marker))
    return Outcome(checks, [Plot("Time (days)", "Viscoplastic strain", curves, log_x=True, downward=True)])
