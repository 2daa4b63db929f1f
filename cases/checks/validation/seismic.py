"""Site response against a closed form, and peat's stiffness against Kajiya and Noto's table."""

import numpy as np

from peatfem.cases.analyses.seismic.column import divide
from peatfem.cases.analyses.seismic.strata import SeismicLayer
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.seismic import Seismic
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.inputs.strong_motion.record import synthetic
from peatfem.cases.runs.seismic import analyse
from peatfem.params.relations import GRAVITY, KGF_CM2

from .outcome import Check, Curve, Outcome, Plot, worst

HEIGHT, VS, DAMPING, WEIGHT = 20.0, 100.0, 0.05, 18.0  # m, m/s, a ratio, and kN/m³
# Sites A to F: w (%), σ′c (kgf/cm²), density (g/cm³), and the calculated Vs (m/s) and G0 (kgf/cm²).
TABLE_1 = [
    (553, 0.036, 1.02, 19.9, 4.1),
    (535, 0.026, 1.02, 18.3, 3.5),
    (570, 0.210, 1.06, 31.2, 10.5),
    (137, 0.236, 1.34, 46.1, 29.1),
    (362, 0.072, 1.09, 26.6, 7.9),
    (312, 0.633, 1.20, 48.6, 28.9),
]


def damped_layer() -> Outcome:
    """Shear waves in a uniform damped layer of thickness H, against the closed form.

        u(z)/u_outcrop = cos kz/(cos kH + i α sin kH)
        k = ω/Vs*        Vs* = Vs √(1 − 2h² + 2i h √(1 − h²))

    z is the depth and h the damping ratio. α is the layer's impedance over the base's, which is 0 on a rigid
    base.
    """
    layer = {"name": "soil", "thickness": HEIGHT, "soil": "elastic", "E": 1e4, "nu": 0.3, "k": 1e-6}
    layer |= {"unit_weight": WEIGHT, "vs": VS, "damping": DAMPING}
    velocity = VS * np.sqrt(1 - 2 * DAMPING**2 + 2j * DAMPING * np.sqrt(1 - DAMPING**2))
    record, length = synthetic(), 2**15
    omega, spectrum = 2 * np.pi * np.fft.rfftfreq(length, record.dt)[1:], np.fft.rfft(record.gal, length)[1:]
    bases = {
        "rigid": ({"base": "rigid"}, 0),
        "elastic": ({"base_vs": 500, "base_damping": 0}, WEIGHT * velocity / (20 * 500)),
    }
    checks: list[Check] = []
    curves = []
    for name, (settings, alpha) in bases.items():
        result = analyse(
            Case.model_validate({"format": FORMAT, "layers": [layer], "seismic": settings}), record
        )
        profile, sublayers, transfer = (result.tables[key] for key in ("profile", "sublayers", "transfer"))
        k, z, middle = omega / velocity, profile["depth_m"][:-1, None], sublayers["depth_m"][:, None]
        surface = spectrum / (np.cos(k * HEIGHT) + 1j * alpha * np.sin(k * HEIGHT))
        from_base = np.cos(k * z) - np.cos(k * HEIGHT)
        shapes = {
            "acceleration (gal)": (np.cos(k * z), profile["acceleration_gal"][:-1]),
            "strain (%)": (k * np.sin(k * middle) / omega**2, sublayers["strain_percent"]),
            "displacement (cm)": (from_base / omega**2, profile["displacement_cm"][:-1]),
        }
        for quantity, (shape, computed) in shapes.items():
            peaks = np.abs(np.fft.irfft(np.pad(shape * surface, [(0, 0), (1, 0)]))).max(axis=1)
            checks.append(worst(f"{name} base: {quantity}", "analytical", peaks, computed, 0.005))
        frequency, amplification = transfer["frequency_hz"], transfer["over_outcrop"]
        kH = 2 * np.pi * frequency * HEIGHT / velocity
        exact = 1 / np.abs(np.cos(kH) + 1j * alpha * np.sin(kH))
        checks.append(worst(f"{name} base: amplification", "analytical", exact, amplification, 0.005))
        curves += [
            Curve(f"peatfem, {name} base", frequency[:2000], amplification[:2000]),
            Curve(f"closed form, {name} base", frequency[9:2000:20], exact[9:2000:20], "."),
        ]
    computed = result.summary["natural_frequency_hz"]
    checks.append(worst("natural frequency (Hz)", "analytical", VS / (4 * HEIGHT), computed, 0.005))
    return Outcome(checks, [Plot("Frequency (Hz)", "Surface over outcrop", curves)])


def table_one() -> Outcome:
    """G0 and Vs of peat against Kajiya and Noto's table 1.

    The table rounds G0 to 0.1 kgf/cm², which is 1.4 % of the smallest.
    """
    layer = {"name": "peat", "thickness": 1, "soil": "peat", "wn": 500}
    peat = Case.model_validate({"format": FORMAT, "layers": [layer], "seismic": {}}).layers[0]
    sites = []
    for top, (w, stress, density, _, _) in enumerate(TABLE_1):
        weight, mean_stress, water = np.outer([GRAVITY * density, KGF_CM2 * stress, w], np.ones(2))
        sites.append(SeismicLayer("peat", peat, np.array([top, top + 1.0]), weight, mean_stress, water))
    column = divide(sites, Seismic(sublayer=1), 1.0)
    *_, vs, modulus = np.array(TABLE_1).T
    stiffness = worst("G0 (kgf/cm²)", "published", modulus, column.density * column.vs**2 / KGF_CM2, 0.015)
    return Outcome([stiffness, worst("Vs (m/s)", "published", vs, column.vs, 0.01)])
