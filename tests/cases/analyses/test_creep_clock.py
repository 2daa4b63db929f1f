"""The isotache law has no clock. The flow surface has one, and a run says when that changes its answer."""

import math

import pytest
from site_cases import site, stage

from peatfem.cases import run
from peatfem.cases.analyses.coupled.cautions import cautions
from peatfem.cases.analyses.coupled.flow_surface import creep_lost
from peatfem.cases.inputs import soils
from peatfem.params.messages import Severity

PEAT = {"name": "peat", "thickness": 4, "soil": "peat", "wn": 600}
WORKS = [stage("fill", 150, fill=3.0), stage("hold", 310), stage("service", 1095)]


def road(idle, **changes):
    """On drains. It opens 460 days after the works begin."""
    return site(
        PEAT,
        ground={"water_table": 0.3},
        embankment={"crest_width": 20, "slope": 2, "unit_weight": 18},
        drains=[{"x": [0, 18], "depth": 4, "spacing": 1.2, "diameter": 0.05}],
        stages=[stage("history", idle), *WORKS] if idle else WORKS,
        limits={"opening_day": idle + 460, "residual_settlement": 0.1},
        analysis={"datum": "fill"} if idle else {},
    ).replace(changes)


def about_the_clock(case):
    return [warning for warning in cautions(case, soils(case)) if "counts time from day 0" in str(warning)]


@pytest.mark.parametrize("model", ["sekiguchi-ohta", "soft-soil-creep"])
def test_idle_years_do_not_change_residual_settlement(model):
    at_once, later = (run(road(idle, **{"analysis.model": model})).summary["residual"] for idle in (0, 7300))
    assert later["settlement_m"] == pytest.approx(at_once["settlement_m"], rel=0.03)
    assert later["verdict"] == "exceeded"


@pytest.mark.parametrize("changes", [{"format": 1}, {"format": 2}, {"analysis.creep": "flow-surface"}])
def test_the_flow_surface_warns_of_its_clock(changes):
    (warning,) = about_the_clock(road(7300, **changes))
    assert 'Set creep = "isotache" for peat' in str(warning)
    assert warning.severity is Severity.CAUTION
    assert not about_the_clock(road(7300))


def test_the_warning_reaches_the_summary_of_a_run_that_the_clock_lets_pass():
    result = run(road(7300, format=2))
    assert result.summary["residual"]["verdict"] == "within limits"
    assert any("counts time from day 0" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("stages", "kind"),
    [
        ([stage("fill", 0, fill=2), stage("wait", 7300)], None),
        ([stage("fill", 20, fill=2), stage("wait", 7300)], None),
        ([stage("fill", 200, fill=2), stage("wait", 7300)], Severity.NOTE),
        (
            [stage("fill", 20, fill=2), stage("wait", 1500), stage("more", 20, fill=3), stage("on", 5000)],
            Severity.CAUTION,
        ),
        ([stage("wait", 7300), stage("fill", 20, fill=2)], Severity.CAUTION),
        (
            [stage("fill", 0, fill=1), stage("wait", 7300), stage("pumping", 20, water_table=1)],
            Severity.CAUTION,
        ),
    ],
)
def test_with_no_opening_day_only_a_late_load_needs_a_decision(stages, kind):
    found = about_the_clock(road(0, format=2, limits=None, stages=stages))
    assert [warning.severity for warning in found] == ([kind] if kind else [])


def test_the_share_of_creep_that_the_clock_takes_by_hand():
    assert creep_lost(0, 10, 100) == 0
    assert creep_lost(90, 100, 190) == pytest.approx(1 - math.log10(1.9))
    assert creep_lost(100, 100, 190) == 1
