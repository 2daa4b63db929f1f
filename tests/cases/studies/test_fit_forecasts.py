"""Forecasts of synthetic records whose truth differs from the fitted case. `pytest -s` prints the figures."""

import numpy as np
import pytest
from plates import record

from peatfem.cases import back_analyse

SEEDS = range(100, 116)  # the method was chosen on seeds below 40


@pytest.mark.slow
def test_the_manuals_figures_on_synthetic_records():
    """Regression. The aims, to beat the hyperbola and to hold nine readings in ten, are not met here."""
    errors, inside = [], []
    for seed in SEEDS:
        made = record(seed)
        readings = {"day": made.days, "settlement_m": made.settlement}
        summary = back_analyse(
            made.case, readings, method="terzaghi", buoyancy=True, until=made.until
        ).summary
        errors.append([summary["held_back"][name]["rms_m"] for name in ("fit", "asaoka", "hyperbolic")])
        inside.append(
            summary["instruments"]["plate at centre"]["held_back_in_band"] / sum(made.days > made.until)
        )
    errors = 1000 * np.array(errors, float)
    compared = errors[np.isfinite(errors).all(axis=1)]
    fit, asaoka, hyperbolic = np.median(compared, axis=0)
    print(f"\n{len(compared)} records: median {fit:.0f}, {asaoka:.0f}, {hyperbolic:.0f} mm")
    print(
        f"mean {compared.mean(axis=0).round()}; the fit wins {(compared[:, :1] < compared[:, 1:]).sum(axis=0)}"
    )
    print(f"across a lift: median {np.median(errors[3::4, 0]):.0f} mm; the band holds {np.mean(inside):.0%}")
    assert [fit, asaoka, hyperbolic] == pytest.approx([55, 102, 50], rel=0.1)
    assert np.mean(inside) == pytest.approx(0.72, abs=0.05)
    assert np.isnan(errors[3::4, 1:]).all()  # neither simple method forecasts across a lift
