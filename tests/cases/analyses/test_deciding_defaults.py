"""Format 2's defaults for peat, and the warnings for a default that decides the answer."""

import json

import pytest
from typer.testing import CliRunner

from peatfem.cases import Case, run
from peatfem.cases.cli import app
from peatfem.cases.inputs import soils
from peatfem.cases.inputs.site.formats import newer_defaults
from peatfem.params import hayashi


def bog(peat, days, fill, format=1):
    return Case.model_validate(
        {
            "format": format,
            "ground": {"water_table": 0.2},
            "layers": [{"name": "peat", "thickness": 3, "soil": "peat", "wn": 1000, **peat}],
            "embankment": {"crest_width": 8, "slope": 2, "unit_weight": 20},
            "stages": [{"name": "tip", "days": days, "fill": fill}],
            "mesh": {"size": 2},
            "output": {"fields": False},
        }
    )


def depends_on(case):
    return [warning for warning in run(case).warnings if "depends on the default" in warning]


def test_format_1_keeps_its_defaults_and_says_what_format_2_would_change():
    old, new = (soils(bog({}, 1, 1, format))[0].values for format in (1, 2))
    assert (old["pc"], old["k"]) == (20, hayashi(1000).k)
    assert "pc" not in new
    assert (new["pop"], new["k"]) == pytest.approx((12.3 * 0.5**0.13, 2e-7))
    assert "default preconsolidation and k" in newer_defaults(bog({}, 1, 1))
    assert "recalibrate" not in newer_defaults(bog({"pc": 15, "k": 1e-7}, 1, 1))


def test_drier_peat_keeps_oikawas_permeability():
    assert hayashi(150, format=2).k == hayashi(150).k < 2e-7


def test_params_gives_format_2_only_when_asked():
    old, new = (
        json.loads(CliRunner().invoke(app, ["params", "--wn", "500", "--li", "50", "--json", *more]).stdout)
        for more in ([], ["--format", "2"])
    )
    assert (old["pc"], new["pop"]) == (20, 12.3)


def test_a_fill_that_stands_by_a_default_k_says_so():
    (warning,) = depends_on(bog({"pc": 10}, 20, 1.5))
    assert "default k of peat" in warning
    assert depends_on(bog({"pc": 10, "k": hayashi(1000).k}, 20, 1.5)) == []


def test_a_fill_that_stands_by_a_default_pc_says_so():
    (warning,) = depends_on(bog({"k": 1e-8}, 2, 1.1))
    assert "default preconsolidation of peat" in warning
    assert depends_on(bog({"k": 1e-8, "pc": 20}, 2, 1.1)) == []


def test_a_low_fill_stands_whatever_the_defaults():
    assert depends_on(bog({}, 2, 0.3)) == []


def test_a_governing_stiffness_floor_is_named_and_a_lower_one_gives_d_settlements_answer():
    """GEOLib's benchmark bm3-2g, as D-Settlement 23.2.1 solves it."""
    clay = {"soil": "sekiguchi-ohta", "lambda": 0.4, "kappa": 0.04, "e0": 3.0, "M": 1.2, "unit_weight": 17.81}
    clay |= {"k": 1e-5, "ocr": 1.2, "alpha": 0.04, "tc": 4, "creep": "isotache", "compression": "log-log"}
    case = Case.model_validate(
        {
            "format": 1,
            "ground": {"surcharge": 0.2},
            "layers": [{"name": "clay", "thickness": 0.02, **clay}],
            "loads": [{"name": "q"}],
            "stages": [{"name": "load", "days": 0, "loads": {"q": 5}}, {"name": "wait", "days": 1}],
        }
    )
    assert any("stiffness floor governs" in warning for warning in run(case).warnings)
    lowered = run(case.replace({"analysis.stiffness_floor": 0.01}))
    assert not lowered.warnings
    assert lowered.history["centre.settlement_m"][-1] == pytest.approx(0.003997, rel=0.02)
