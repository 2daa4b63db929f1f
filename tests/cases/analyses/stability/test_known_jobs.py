"""Small jobs on which a factor of safety is easy to get wrong. Each expected value says where it comes from."""

import csv
import math
from functools import cache
from pathlib import Path

import pytest
from typer.testing import CliRunner

from peatfem.cases import Case, run
from peatfem.cases.analyses.stability.table import factors_without_consolidation
from peatfem.cases.cli import app
from peatfem.cases.inputs import case_warnings

INPUTS = Path(__file__).with_name("inputs")


@cache
def job(name):
    return Case.load(INPUTS / f"{name}.toml")


def last_stage(case, all_methods=False):
    """The least of both sides by each method, with that of the slices as `least`; and the warnings."""
    table, warnings = factors_without_consolidation(case, all_methods)
    rows = [row for row, stage in enumerate(table["stage"]) if stage == table["stage"][-1]]
    found = {method: min(table[method][row] for row in rows) for method in list(table)[2:]}
    return found | {"least": min(found["bishop"], found["spencer"])}, [str(warning) for warning in warnings]


def least(case):
    return last_stage(case)[0]["least"]


def test_a_geogrid_that_the_slip_pushes_together_holds_nothing():
    case = job("geogrid-under-a-berm")
    assert least(case) == pytest.approx(least(case.replace({"geogrids": []})), rel=0.01)
    assert least(case) == pytest.approx(1.27, abs=0.015)  # regression


def test_a_stronger_geogrid_never_lowers_the_factor():
    found = [
        least(job("geogrid").replace({"geogrids.sheet.strength": T})) for T in (1, 50, 80, 100, 150, 200, 300)
    ]
    assert found == sorted(found)
    assert 1.46 <= found[4] <= 1.715  # regression: Spencer's with 80 kN/m, and Bishop's


def test_a_stronger_dike_never_has_a_lower_factor():
    found = [least(job("dike").replace({"layers.dike.cohesion": c})) for c in (5, 12, 18, 25, 40)]
    assert found == sorted(found)
    assert 1.13 <= round(found[3], 2) <= 1.29  # regression: Spencer's with 12 kPa, and Bishop's


def test_the_lower_of_the_two_methods_is_the_headline():
    """The slices let the stiff dike carry tension. Strength reduction cracks it."""
    result = run(job("dike").replace({"layers.dike.cohesion": 40}))
    found, table = result.summary["stability"], result.tables["stability"]
    assert found["method"] == "strength_reduction"
    assert found["factor"] == found["methods"]["strength_reduction"] < found["methods"]["bishop"] / 1.1
    assert found["factor"] == min(table["factor"]) == min(found["stages"].values())
    assert found["factor"] in table["right.strength_reduction"]
    (warning,) = [text for text in result.warnings if "differ by over 10 %" in text]
    for method in ("bishop", "strength_reduction"):
        assert f"{math.floor(100 * found['methods'][method]) / 100:.2f}" in warning


def test_spencers_cell_is_empty_where_his_method_has_no_admissible_root():
    found, _ = last_stage(job("strong-slope-on-clay"))
    assert 1.14 <= found["bishop"] <= 1.19  # published: Low (1989)
    assert found["spencer"] == math.inf


def test_a_vertical_fill_cannot_stand():
    """Analytical: Culmann's plane through the toe gives 0.68, and curved or cracked slips give less."""
    found, warnings = last_stage(job("vertical-fill"), all_methods=True)
    assert 0.5 < found["least"] <= 0.68
    assert found["strength_reduction"] == pytest.approx(found["least"], rel=0.05)
    assert "would slip" in warnings[0]


def test_strength_reduction_answers_for_a_fill_that_is_far_from_standing():
    """Analytical: an endless slope of sand has tan φ / tan β. The least cohesion adds to that."""
    sand = {"embankment.cohesion": 0, "embankment.slope": 0.5, "stages.fill.fill": 8}
    found, _ = last_stage(job("vertical-fill").replace(sand), all_methods=True)
    assert 1 < found["strength_reduction"] / (0.5 * math.tan(math.radians(35))) < 1.25


@pytest.mark.slow
def test_a_vertical_fill_collapses_at_a_factor_of_about_one():
    result = run(job("vertical-fill"))
    assert result.status == "collapsed"
    assert result.summary["stability"]["factor"] == pytest.approx(1, abs=0.1)


def test_tight_soil_gains_no_friction_from_a_sudden_fill():
    case = job("sudden-fill")
    found, warnings = last_stage(case)
    assert found["least"] == pytest.approx(run(case).summary["stability"]["factor"], rel=0.03)
    assert any("no water drains" in text for text in warnings)
    assert least(case.replace({"layers.clay.k": 1e-4})) > 1.8


def test_a_rapid_drawdown_has_morgensterns_factor():
    """Published: 1.20, from Morgenstern's (1963) chart."""
    case = job("drawdown")
    found, _ = last_stage(case, all_methods=True)
    for method in ("bishop", "spencer", "strength_reduction"):
        assert found[method] == pytest.approx(1.2, rel=0.02)
    (warning,) = [text for text in run(case).warnings if "rapid drawdown" in text]
    assert float(warning.partition("no drainage it is ")[2][:4]) == pytest.approx(1.2, rel=0.02)
    assert not any("drawdown" in text for text in run(case.replace({"stages.drop.days": 1e6})).warnings)


def test_a_lake_that_leaks_into_the_default_base_is_named():
    case = job("submerged-slope")
    assert any("ground.base_head" in str(text) for text in case_warnings(case))
    for sealed in ({"ground.base": "impermeable"}, {"ground.base_head": 9.144}):
        assert not any("base_head" in str(text) for text in case_warnings(case.replace(sealed)))
        assert least(case.replace(sealed)) == pytest.approx(
            1.60, rel=0.02
        )  # published: Duncan and Wright (2005)
    deeper = case.replace({"ground.base": "impermeable", "waters.lake.level": 18})
    assert last_stage(deeper, all_methods=True)[0]["strength_reduction"] == pytest.approx(1.60, rel=0.02)


def test_the_default_k_is_tried_from_the_strength_at_the_datum():
    def doubts(case):
        return [text for text in run(case).warnings if "default k" in text]

    assert doubts(job("overlay")) == []
    assert doubts(job("overlay").replace({"stages.overlay": {"days": 300, "fill": 4.2}}))
    assert any("analysis.datum" in text for text in last_stage(job("overlay"))[1])


def test_a_sand_mat_trips_no_check_on_filling():
    assert not any(check["tripped"] for check in run(job("sand-mat")).summary["control"].values())


def test_all_methods_adds_two_columns():
    """Analytical: on undrained clay alone, Fellenius's and Bishop's methods are the same."""
    rows = list(
        csv.reader(
            CliRunner()
            .invoke(app, ["stability", str(INPUTS / "geogrid.toml"), "--all-methods"])
            .stdout.splitlines()
        )
    )
    assert rows[:2] == [
        ["stage", "side", "bishop", "spencer", "fellenius", "strength_reduction"],
        ["day 0", "right", "", "", "", ""],
    ]
    assert float(rows[2][5]) == pytest.approx(float(rows[2][2]), rel=0.05)
    found, _ = last_stage(
        job("geogrid").replace({"embankment.phi": 0, "embankment.cohesion": 10}), all_methods=True
    )
    assert found["fellenius"] == pytest.approx(found["bishop"], rel=0.003)


def test_fellenius_takes_the_pore_pressure_on_the_width_of_a_slice():
    """Analytical: with W − u b, a submerged slope has the factor of a dry one of the buoyant weight."""
    wet = job("submerged-slope").replace({"ground.base": "impermeable", "mesh.size": 3})
    dry = wet.replace({"waters": [], "ground.water_table": 100, "layers.bed.unit_weight": 20.107 - 9.81})
    found = [last_stage(case, all_methods=True)[0] for case in (wet, dry)]
    assert found[0]["fellenius"] == pytest.approx(found[1]["fellenius"], rel=0.005)
    assert found[0]["fellenius"] < found[0]["bishop"]


def test_a_crumbling_edge_is_said_and_does_not_hide_the_slip():
    ballast = {
        "name": "ballast",
        "top": [[22, 0], [22.2, 0.35], [25, 0.35], [25.2, 0]],
        "unit_weight": 18,
        "cohesion": 0,
    }
    case = job("geogrid").replace({"geogrids": [], "stages.fill.fill": 2, "mesh.size": None})
    found, warnings = last_stage(
        case.replace({"fills": [ballast], "stages.fill.fills.ballast": 0.35}), all_methods=True
    )
    assert found["strength_reduction"] == pytest.approx(
        last_stage(case, True)[0]["strength_reduction"], rel=0.03
    )
    assert any("crumbles near x = 2" in text for text in warnings)


def test_a_run_stands_when_strength_reduction_finds_no_answer(monkeypatch):
    monkeypatch.setattr("peatfem.fem.reduction.limit.MOST_ITERATIONS", 2)
    result = run(job("dike"))
    assert (result.status, result.summary["stability"]["method"]) == ("finished", "bishop")
    assert "strength_reduction" not in result.summary["stability"]["methods"]
    assert any("strength reduction found no answer" in text for text in result.warnings)
