"""Columns of peat under a wide load, beside Noto's formulas."""

from itertools import product

import numpy as np

from peatfem.cases import examples
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.fem.tensors import Floats

from .noto_ratios import FORMULAS, ratio, spread
from .outcome import Check, Curve, Outcome, Plot, on_days, worst
from .runs import run_all

GRID = list(product((200, 400, 600, 800, 1000), (2, 5), (40, 80, 120)))  # wn, thickness, kPa
CALIBRATED = list(product(range(200, 1201, 200), (2, 5), (20, 40, 80, 120)))
BAND = (0.8, 1.25)
DAYS = (100, 1000, 7300)


def column(wn: float, thickness: float, load: float, pc: float | None = None) -> Case:
    """Peat on a drained base, under `load` kPa placed at once."""
    changes = {"layers.peat.wn": wn, "layers.peat.thickness": thickness, "stages.load.loads.wide": load}
    base = Case.load(examples.path("noto-column"))
    return base.replace({**changes, "layers.peat.pc": pc, "output.fields": False})


def ratios(cases: list[Case]) -> dict[str, Floats]:
    """FE settlement over each formula's, as (column, day)."""
    results = run_all(cases)
    return {method: np.array([ratio(result, method, DAYS) for result in results]) for method in FORMULAS}


def calibration() -> Outcome:
    """Peat's default pop and k were fitted on this range, so this is no independent test of them."""
    by_method = ratios([column(*values) for values in CALIBRATED])
    revised, loads = by_method["noto1990"], np.array(CALIBRATED)[:, 2]
    fraction_in_band = float(np.mean((revised >= BAND[0]) & (revised <= BAND[1])))
    checks = [
        Check(
            "share within 0.8–1.25 of Noto 1990",
            "limit",
            0.9,
            fraction_in_band,
            min(fraction_in_band / 0.9 - 1, 0),
            0,
        )
    ]
    for method, values in by_method.items():
        for day, on_day in zip(DAYS, values.T, strict=True):
            checks += spread(f"FE/{FORMULAS[method]}, day {day}", on_day)
    curves = [Curve(f"day {day}", loads + 2 * i, revised[:, i], "os^"[i]) for i, day in enumerate(DAYS)]
    return Outcome(checks, [Plot("Load (kPa)", "FE over Noto 1990, fitted", curves)])


def grid() -> Outcome:
    """Noto's formulas are regressions, so only his revised one is judged, from 1000 days on."""
    default = ratios([column(*values) for values in GRID])
    late = default["noto1990"][:, 1:]
    checks = [
        worst("FE/Noto 1990, worst of 30", "published", 1, late, 0.2),
        worst("FE/Noto 1990, median", "published", 1, np.median(late, axis=0), 0.15),
    ]
    for method, values in default.items():
        for day, on_day in zip(DAYS, values.T, strict=True):
            checks += spread(f"FE/{FORMULAS[method]}, day {day}", on_day)
    water_contents, plots = np.array(GRID)[:, 0], []
    for day in (0, -1):
        curves = [
            Curve(FORMULAS[method], water_contents + 12 * i, values[:, day], "os"[i])  # side by side
            for i, (method, values) in enumerate(default.items())
        ]
        plots.append(Plot("Water content (%)", f"FE over Noto on day {DAYS[day]}", curves))
    return Outcome(checks, plots)


def two_models() -> Outcome:
    """With no room to flow sideways, the two soil models should settle alike."""
    first, second = (
        np.array(
            [
                on_days(result, "centre.settlement_m", DAYS)
                for result in run_all([column(*values) for values in GRID], model)
            ]
        )
        for model in MODEL_NAMES
    )
    label = "Soft Soil Creep against Sekiguchi–Ohta, day {}, worst of 30 (m)"
    by_day = zip(DAYS, first.T, second.T, strict=True)
    return Outcome([worst(label.format(day), "own run", one, other, 0.03) for day, one, other in by_day])
