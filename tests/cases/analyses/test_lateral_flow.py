"""The split of settlement into lateral flow and lost volume, at its two analytical limits."""

import pytest

from peatfem.cases import run
from peatfem.cases.checks.validation.noto_sections import lateral_flow, section


def _loaded(x, days, wait):
    case = section([(4.0, 600)], {"crest_width": 6, "slope": 2, "unit_weight": 18}, [1.0])
    changes = {
        "embankment": None,
        "ground": {"surcharge": 5},
        "loads": [{"name": "load", "x": x}],
        "stages": [{"name": "load", "days": days, "loads": {"load": 8}}, *wait],
        "output": {"fields": False},
    }
    return run(case.replace(changes))


def test_undrained_settlement_is_all_lateral_flow():
    result = _loaded([0, 3], 0, [])
    assert result.summary["settlement_m"] > 0.01
    assert lateral_flow(result, [0])[0] == pytest.approx(result.summary["settlement_m"], rel=0.05)


def test_a_load_of_endless_width_gives_none():
    result = _loaded(None, 10, [{"name": "wait", "days": 100}])
    assert result.summary["settlement_m"] > 0.01
    assert lateral_flow(result, [110])[0] == pytest.approx(0, abs=1e-3 * result.summary["settlement_m"])
