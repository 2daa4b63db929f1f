"""Every problem of `peatfem validate`. Each check there names the basis of its expected value."""

import csv
import math

import pytest
from typer.testing import CliRunner

from peatfem.cases.checks.validation import suite
from peatfem.cases.checks.validation.outcome import Outcome, worst
from peatfem.cases.cli import app

SLOW = {"noto-grid", "noto-layers", *suite.LONG}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.slow if n in SLOW else ()) for n in suite.QUICK | suite.LONG]
)
def test_within_tolerance(name):
    checks = (suite.QUICK | suite.LONG)[name]().checks
    assert checks
    assert all(math.isfinite(check.found) for check in checks)
    assert [check for check in checks if not check.passed] == []


def test_the_command_writes_its_table_and_plots(tmp_path):
    result = CliRunner().invoke(app, ["validate", "--only", "terzaghi", "-o", str(tmp_path)])
    assert result.exit_code == 0
    assert "analytical" in result.stdout
    rows = list(csv.DictReader((tmp_path / "validation.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["verdict"] for row in rows] == ["ok", "ok"]
    assert (tmp_path / "terzaghi.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("found", [1.02, math.nan])
def test_a_miss_fails_the_command(monkeypatch, found):
    monkeypatch.setitem(
        suite.QUICK, "strip", lambda: Outcome([worst("x", "analytical", 1, [1, found], 0.01)])
    )
    result = CliRunner().invoke(app, ["validate", "--only", "strip"])
    assert result.exit_code == 1
    assert "FAILED" in result.stdout
