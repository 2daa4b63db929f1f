"""What a run says of its neighbours: without the free field, on both sides, and through a stop."""

import tomllib

import numpy as np
import pytest

from peatfem.cases import Case, CaseError, Result, run
from peatfem.cases.analyses.coupled import free_field
from peatfem.cases.cli.run_summary import summary_lines
from peatfem.cases.runs.coupled import CoupledAnalysis

SITE = Case.model_validate(
    tomllib.loads("""
format = 1
ground = { x = [-24, 24] }
layers = [{ name = "soil", thickness = 4, soil = "elastic", E = 400, nu = 0.3, unit_weight = 15, k = 1e-8 }]
embankment = { crest_width = 4, slope = 2, unit_weight = 18 }
stages = [{ name = "fill", days = 10, fill = 1.5 }, { name = "wait", days = 30 }, { name = "late", days = 300 }]
structures = [
    { name = "east", x = [6, 12], height = 5, max_tilt = 1e-5 },
    { name = "west", x = [-12, -6], height = 5, max_settlement = 1 },
]
piles = [{ name = "=pier", x = 7, length = 4, diameter = 0.4, EI = 2e4, head = "pinned" }]
inclinometers = [{ name = "far", x = 9 }]
probes = [{ name = "near", x = 6, depth = 0 }, { name = "deep", x = 9, depth = 2 }, { name = "end", x = 12, depth = 0 }]
limits = { opening_day = 40, residual_settlement = 0.01 }
mesh = { size = 1.5 }
analysis = { large_strain = false, tolerance = 0.03 }
output = { report = false, fields = false }
""")
)
WALLS = [
    {"name": "early", "x": 5.5, "depth": 4, "EI": 2e3},
    {"name": "late", "x": -5.5, "depth": 2, "EI": 2e3, "stage": "late"},
]
CREEPING = {
    "layers": [{"name": "peat", "thickness": 4, "soil": "peat", "wn": 500, "li": 50}],
    "ground": {"x": [0, 24], "surcharge": 10},
    "embankment": None,
    "structures.west": None,
    "stages": [{"name": "wait", "days": 3000}],
    "analysis": None,
}


@pytest.fixture(scope="module")
def site():
    return run(SITE)


@pytest.fixture(scope="module")
def walled(tmp_path_factory):
    return run(SITE.replace({"walls": WALLS}), tmp_path_factory.mktemp("walled"))


def on(table, day):
    return {name: values[table["time_d"] == day] for name, values in table.items()}


def test_the_worst_values_are_those_of_every_step(site):
    history, surface, line = site.history, site.tables["surface-worst"], site.tables["inclinometers-worst"]
    heave, ux = -history["end.settlement_m"], history["deep.ux_m"]
    assert surface["heave_m"][surface["x_m"] == 12] == pytest.approx(heave.max())
    assert surface["heave_day"][surface["x_m"] == 12] == history["time_d"][heave.argmax()]
    assert line["far.ux_m"][line["far.depth_m"] == 2] == pytest.approx(ux.max())
    assert line["far.ux_day"][line["far.depth_m"] == 2] == history["time_d"][ux.argmax()]
    last = on(site.tables["surface"], 340)
    assert last["settlement_m"][last["x_m"] == 0] == pytest.approx(site.summary["settlement_m"])


def test_a_structure_follows_the_probes_at_its_ends(site):
    history, table = site.history, site.tables["structures"]
    tilt = (history["end.settlement_m"] - history["near.settlement_m"]) / 6
    assert table["east.tilt"] == pytest.approx(tilt)
    assert table["east.horizontal_strain"] == pytest.approx((history["end.ux_m"] - history["near.ux_m"]) / 6)
    east, west = site.summary["structures"].values()
    assert (east["tilt"], east["days"]["tilt"]) == pytest.approx(
        (np.abs(tilt).max(), history["time_d"][np.abs(tilt).argmax()])
    )
    assert (east["verdict"], east["exceeded"], west["verdict"]) == ("exceeded", ["tilt"], "within limits")
    assert any(warning.startswith("east: max_tilt") for warning in site.warnings)


def test_both_sides_of_a_symmetric_section_agree(site):
    # Analytical: symmetry, to within the mesh's own lack of it.
    summary = site.summary
    for key in ("max_heave_m", "max_lateral_m", "reach_m"):
        assert summary["surface"]["left"][key] == pytest.approx(summary["surface"]["right"][key], rel=0.05)
    assert summary["surface"]["right"]["reach_m"] > 1
    control, lines = site.tables["control"], site.tables["inclinometers"]
    assert control["left.toe_m"] == pytest.approx(control["right.toe_m"], abs=0.002)
    assert lines["left toe.ux_m"] == pytest.approx(-lines["toe.ux_m"], abs=0.002)


def test_a_structure_across_the_centreline_of_a_half_section_is_whole():
    changes = {"embankment": None, "loads": [{"name": "q", "x": [0, 2]}], "ground.x": [0, 24]}
    changes |= {"structures": [{"name": "culvert", "x": [0, 4], "height": 2}]}
    result = run(SITE.replace(changes | {"stages": [{"name": "load", "days": 50, "loads": {"q": 10}}]}))
    culvert = result.summary["structures"]["culvert"]
    assert culvert["tilt"] < 1e-12 < 1e-3 < culvert["angular_distortion"]


@pytest.mark.parametrize("pressure", [0, 10], ids=["level", "under a house"])
@pytest.mark.parametrize("soil", [{}, {"layers.peat.ocr": 1}], ids=["default pc", "ocr 1"])
def test_ground_that_only_creeps_harms_nobody(soil, pressure):
    result = run(SITE.replace(CREEPING).replace(soil | {"structures.east.pressure": pressure}))
    creep = result.summary["free_field_settlement_m"]
    assert creep > 0
    assert creep == pytest.approx(result.summary["settlement_m"], rel=0.01)
    most = max(result.history[f"{probe}.settlement_m"][-1] for probe in ("centre", "near", "end"))
    # The two analyses take their own steps, each to a tolerance of 1 %.
    for table, names in (
        ("surface-worst", ("settlement_m", "heave_m", "ux_m")),
        ("inclinometers-worst", ("far.settlement_m", "far.heave_m", "far.ux_m")),
        ("structures", ("east.settlement_m", "east.heave_m")),
        ("piles-history", ("=pier.settlement_m",)),
    ):
        assert max(np.abs(result.tables[table][name]).max() for name in names) < 0.02 * most
    assert result.summary["structures"]["east"]["damage_category"] == 0


def test_a_free_field_that_stops_is_held_and_warned_of(monkeypatch):
    creep = free_field._creep
    monkeypatch.setattr(
        free_field, "_creep", lambda task: (s for s, _ in zip(creep(task), range(9), strict=False))
    )
    result = run(SITE.replace(CREEPING))
    assert "free_field_settlement_m" not in result.summary
    assert any("include the ground's own creep" in warning for warning in result.warnings)
    since = result.summary["settlement_m"] - np.nanmax(result.centreline["free_field_m"])
    assert result.summary["structures"]["east"]["max_settlement_m"] == pytest.approx(since, rel=0.05)


def test_a_wide_load_drags_a_pile_on_the_base_with_all_its_friction():
    # Analytical: β π D ∫ σ′v dz after consolidation, less the slip that is too small next to the base.
    changes = {"embankment": None, "structures": [], "loads": [{"name": "q"}], "ground.x": None, "mesh": None}
    stages = [{"name": "load", "days": 1, "loads": {"q": 50}}, {"name": "wait", "days": 1e4}]
    pile = run(SITE.replace(changes | {"stages": stages})).summary["piles"]["=pier"]
    stress = 50 * 4 + (15 - 9.81) * 4**2 / 2
    assert pile["drag_load_kN"] == pytest.approx(0.3 * np.pi * 0.4 * stress, rel=0.015)
    assert (pile["method"], pile["neutral_plane_m"], pile["max_moment_kNm"]) == ("one-way", 4, 0)


def test_a_pile_takes_its_springs_from_the_soil(site):
    given = run(SITE.replace({"piles.=pier.subgrade_modulus": 1.2 * 400 / 0.4})).tables["piles"]
    assert np.abs(given["=pier.moment_kNm"]).max() > 1
    assert site.tables["piles"]["=pier.moment_kNm"] == pytest.approx(given["=pier.moment_kNm"], abs=1e-6)


def test_a_walls_moment_is_its_stiffness_times_its_curvature(walled):
    # Analytical: the three-moment equation of an Euler–Bernoulli beam under point loads.
    last = on(walled.tables["walls"], 340)
    for name in ("early", "late"):
        depth, deflection, moment = (
            last[f"{name}.{key}"][np.isfinite(last[f"{name}.depth_m"])]
            for key in ("depth_m", "deflection_m", "moment_kNm")
        )
        h = np.diff(depth)
        kinks = (moment[:-2] * h[:-1] + 2 * moment[1:-1] * (h[:-1] + h[1:]) + moment[2:] * h[1:]) / 6 / 2e3
        assert np.abs(moment).max() > 0.05
        assert np.diff(np.diff(deflection) / h) == pytest.approx(kinks, abs=1e-7)
        assert moment[[0, -1]] == pytest.approx([0, 0], abs=1e-5)
    assert not np.nan_to_num(on(walled.tables["walls"], 40)["late.deflection_m"]).any()


def test_a_sudden_fill_trips_a_check_and_a_slow_one_does_not():
    fast, slow = (run(SITE.replace({"stages.fill.days": days})) for days in (0, 300))
    assert fast.summary["control"]["kurihara_m_per_d"]["tripped_d"] == 0
    assert any("Kurihara" in warning for warning in fast.warnings)
    assert not any(check["tripped"] for check in slow.summary["control"].values())


def test_the_folder_and_the_command_say_the_same(walled):
    opened = Result.open(walled.folder)
    assert opened.summary == walled.summary
    np.testing.assert_equal(opened.tables, walled.tables)
    assert "'=pier.depth_m" in (walled.folder / "piles.csv").read_text()
    printed = "\n".join(summary_lines(opened.summary))
    for words in (
        "Reach, left",
        "Structure east",
        "exceeded",
        "Wall late",
        "(one-way)",
        "Control",
        "Residual",
    ):
        assert words in printed


def test_a_stopped_run_passes_no_limit_and_resumes_under_other_limits(walled, tmp_path):
    def watch(_, state):
        if state.time > 45:
            raise KeyboardInterrupt

    other = {"structures.east.max_tilt": 0.05, "limits": {"influence": 0.02, "opening_day": 339}}
    with pytest.raises(KeyboardInterrupt):
        CoupledAnalysis(walled.case.replace(other), tmp_path, False).run(watch)
    summary = Result.open(tmp_path).summary
    assert summary["structures"]["east"]["verdict"] == summary["residual"]["verdict"] == "incomplete"
    with pytest.raises(CaseError, match="cannot resume: piles"):
        run(walled.case.replace({"piles.=pier.EI": 1e3}), tmp_path, resume=True)
    run(walled.case, tmp_path, resume=True)
    for path in [*walled.folder.glob("*.csv"), walled.folder / "summary.json"]:
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"piles.=pier.length": 5}, "at most 4 m"),
        ({"piles.=pier.x": 30}, "outside ground.x"),
        ({"piles.=pier.diameter": 400}, "it is in m"),
        ({"inclinometers.far.x": [1, 2]}, "must be a number"),
        ({"limits.opening_day": None}, "add limits.opening"),
        ({"limits.opening_day": 340}, "ends on day 340"),
        ({"structures.east.max_tilt": 3}, "below 0.1"),
        ({"structures.east.max_damage_category": "slight"}, "whole number"),
    ],
    ids=str,
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(CaseError, match=message):
        SITE.replace(changes)


def test_a_widening_is_judged_by_its_own_plate():
    """The old road has settled more, but has all but stopped, so its plate would give any ratio."""
    fill = {"name": "new", "unit_weight": 18, "top": [[2, 1], [9, 1], [11, 0]]}
    stages = [{"name": "old", "days": 3000, "fill": 1.5}, {"name": "wider", "days": 300, "fills": {"new": 1}}]
    changes = {"fills": [fill], "stages": stages, "structures": [], "piles": [], "layers.soil.nu": 0.4}
    result = run(SITE.replace(changes | {"layers.soil.E": 150, "probes.near.x": 7}))
    control, history = result.tables["control"], result.history
    by_hand = np.diff(control["right.toe_m"])[-1] / np.diff(history["near.settlement_m"])[-1]
    assert control["right.tominaga_hashimoto"][-1] == pytest.approx(by_hand, rel=0.05)
    assert not result.summary["control"]["tominaga_hashimoto"]["tripped"]
