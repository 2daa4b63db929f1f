"""Faults that other consolidation codes have had."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from peatfem import fem
from peatfem.cases import Case, examples, run
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.outputs.results.frames import read_frame
from peatfem.fem.march import march
from peatfem.fem.step import Stepper

WATER = 9.81
PEAT = {"name": "peat", "thickness": 4.0, "soil": "peat", "wn": 600, "li": 60}
CLAY = {"name": "clay", "thickness": 4.0, "soil": "clay", "pi": 35, "wn": 55, "pop": 30}
ELASTIC = {
    "name": "soil",
    "thickness": 4.0,
    "soil": "elastic",
    "E": 500,
    "nu": 0,
    "unit_weight": WATER,
    "k": 1e-6,
}
# So wide that the ground under its middle is a column.
WIDE_FILL = {
    "embankment": {"crest_width": 120, "slope": 2, "unit_weight": 18},
    "mesh": {"size": 3.0},
    "ground.x": [0, 80],
}
ROAD = {
    "embankment": {"crest_width": 8, "slope": 2, "unit_weight": 18},
    "mesh": {"size": 1.5},
    "ground.x": [0, 30],
}


def case(layers, stages, **changes):
    """Each stage is its days, the pressure `wide` at its end, and optionally the fill."""
    stages = [
        {"name": f"stage {i}", "days": days, "loads": {"wide": kPa}, "fill": next(iter(fill), None)}
        for i, (days, kPa, *fill) in enumerate(stages)
    ]
    tables = {"layers": layers, "stages": stages, "ground": {}, "output": {"fields": False, "report": False}}
    return Case.load(examples.path("creep-column")).replace(tables | changes)


def states(case):
    task = problem(case)
    stepper = Stepper(task.model)
    return task.model, list(march(stepper, task.load_path, task.control, stepper.first))


def settlement(case, days):
    """Of the centre, at the end of each of these days."""
    model, steps = states(case.replace({"output.times": days}))
    centre = (model.nodes == 0).all(axis=1).argmax()
    by_day = {state.time: -state.field[centre, 1] for state in steps}
    return np.array([by_day[day] for day in days])


def in_one_stage_and_in_ten(law, kPa, **changes):
    """With no load, the peat is normally consolidated, so that it creeps."""
    layers = [PEAT | {"creep": law} | ({} if kPa else {"ocr": 1})]
    return [
        settlement(case(layers, [(0, kPa), *waits], **changes), [100, 1000])
        for waits in ([(1000, kPa)], [(100, kPa)] * 10)
    ]


@pytest.mark.parametrize("law", ["flow-surface", "isotache"])
@pytest.mark.parametrize("kPa", [0, 40])
def test_one_stage_of_a_thousand_days_creeps_like_ten_of_a_hundred_in_the_same_steps(law, kPa, monkeypatch):
    monkeypatch.setattr("peatfem.fem.march.STEPS_BETWEEN_RESTARTS", 1)  # and so in the same iterations
    days = [*np.geomspace(0.1, 50, 12).tolist(), *range(100, 1001, 100)]
    one, ten = in_one_stage_and_in_ten(law, kPa, analysis={"step_times": days})
    assert one[1] > 1.05 * one[0] > 0
    assert ten == pytest.approx(one, rel=1e-9)  # analytical


@pytest.mark.parametrize("law", ["flow-surface", "isotache"])
@pytest.mark.parametrize("kPa", [0, 40])
def test_one_stage_of_a_thousand_days_creeps_like_ten_of_a_hundred_in_adaptive_steps(law, kPa):
    one, ten = in_one_stage_and_in_ten(law, kPa)
    # Analytical, but for the steps. The isotache law is of first order in them while the stress changes.
    assert ten == pytest.approx(one, rel=0.005 if law == "isotache" and not kPa else 0.002)


@pytest.mark.parametrize("layer", [PEAT, CLAY], ids=["peat", "clay"])
@pytest.mark.parametrize("upper", [0.2, 1.3])
def test_splitting_a_layer_in_two_changes_nothing(layer, upper):
    parts = [layer | {"name": "upper", "thickness": upper}, layer | {"name": "lower", "thickness": 4 - upper}]
    whole, split = (
        settlement(case(layers, [(10, 50), (3000, 50)], ground={"water_table": 0.5}), [10, 100, 3010])
        for layers in ([layer], parts)
    )
    assert split == pytest.approx(whole, rel=0.002)  # analytical, but for the different mesh


@pytest.mark.parametrize("large_strain", [False, True])
@pytest.mark.parametrize("days", [0, 5])
def test_a_load_taken_off_leaves_an_elastic_column_where_it_began(large_strain, days):
    stages = [(days, 50), (200 - days, 50), (days, 0), (200 - days, 0)]
    column = case([ELASTIC], stages, analysis={"large_strain": large_strain})
    loaded, unloaded = settlement(column, [200, 400])
    # Analytical: the strain is 50/E, and logarithmic in large strain.
    assert loaded == pytest.approx(4 * (-np.expm1(-0.1) if large_strain else 0.1), rel=1e-3)
    assert abs(unloaded) < 1e-3 * loaded


def preloaded(law, left):
    return case([PEAT | {"creep": law}], [(30, 60), (335, 60), (5, left), (7000, left)])


def test_a_surcharge_taken_off_isotache_peat_gives_rebound_and_then_slower_creep():
    days = [365, 400, 3000, 7370]
    before, rebounded, later, last = settlement(preloaded("isotache", 50), days)
    kept_on = settlement(preloaded("isotache", 60), days)
    assert rebounded < before
    assert 0 < last - later < kept_on[3] - kept_on[2]
    assert rebounded < later
    assert not any(
        "takes load off" in str(warning) for warning in problem(preloaded("isotache", 50)).warnings
    )


def test_a_surcharge_taken_off_under_the_flow_surface_stops_creep_and_warns():
    before, rebounded, years_later = settlement(preloaded("flow-surface", 40), [365, 600, 2000])
    assert rebounded < before
    assert years_later == pytest.approx(rebounded, abs=1e-4)
    (warning,) = (text for text in run(preloaded("flow-surface", 40)).warnings if "takes load off" in text)
    assert 'creep = "isotache"' in warning
    assert not any(
        "takes load off" in str(warning) for warning in problem(preloaded("flow-surface", 60)).warnings
    )


@pytest.mark.parametrize("water_table", [0.0, 0.13, 0.37])
def test_fill_that_sinks_below_the_water_table_loses_exactly_its_buoyancy(water_table):
    crust = ELASTIC | {"name": "crust", "thickness": 0.5, "E": 1e6, "unit_weight": 18}
    fill = WIDE_FILL | {"embankment.E": 1e5, "ground.water_table": water_table}
    (sunk,) = settlement(case([crust, ELASTIC | {"E": 100}], [(50, 0, 2.0), (1000, 0)], **fill), [1050])
    # Analytical: the crust and then the fill go under water, and the soft layer's strain is logarithmic.
    exact = 0.0
    for _ in range(50):
        exact = -4 * np.expm1(-(18 * 2 - WATER * exact) / 100)
    assert water_table < sunk < 2
    assert sunk == pytest.approx(exact, rel=1e-3)


def test_standing_water_in_the_hollow_of_a_load_moves_nothing():
    """Water gathers on the sunken surface. If it weighed on the grains, they would settle more and not return."""
    flooded, drained = settlement(
        case([ELASTIC | {"E": 100}], [(5, 50), (995, 50), (5, 0), (995, 0)]), [1000, 2000]
    )
    assert flooded == pytest.approx(-4 * np.expm1(-0.5), rel=1e-3)  # analytical
    assert abs(drained) < 1e-3 * flooded


@pytest.mark.parametrize("water_table", [0.0, 0.37, 4.0, 20.0])
@pytest.mark.parametrize("surcharge", [0, 15])
def test_inviscid_ground_with_no_load_moves_by_round_off_only(water_table, surcharge):
    sand = ELASTIC | {"soil": "mohr-coulomb", "E": 2e4, "nu": 0.3, "phi": 32, "unit_weight": 19}
    layers = [PEAT | {"alpha": 0}, sand, CLAY | {"alpha": 0, "pop": 0}]
    ground = {"water_table": water_table, "surcharge": surcharge, "x": [0, 20]}
    changes = {"ground": ground, "loads.wide.x": [0, 4], "mesh": {"size": 2.0}}
    _, steps = states(case(layers, [(0, 0), (10_000, 0)], **changes))
    assert steps[-1].time == 10_000
    assert max(np.abs(state.field[:, :2]).max() for state in steps) < 1e-9  # analytical
    assert max(np.abs(state.field[:, 2]).max() for state in steps) < 1e-7


@pytest.mark.parametrize("layer", [ELASTIC | {"k": 1e-9}, PEAT, CLAY], ids=["elastic", "peat", "clay"])
@pytest.mark.parametrize("mesh", [{}, {"size": 0.5, "uniform": True}], ids=["graded", "uniform"])
@pytest.mark.parametrize("stages", [[(0, 50), (1e-6, 50)], [(1e-6, 50)]], ids=["instant", "ramp"])
@pytest.mark.parametrize(
    "analysis", [{}, {"step_times": [1e-6], "shear_modulus": "from-kappa"}], ids=["own steps", "one step"]
)
def test_a_first_step_of_a_millionth_of_a_day_does_not_overshoot(layer, mesh, stages, analysis):
    _, steps = states(case([layer], stages, mesh=mesh, analysis=analysis))
    # Analytical: the water takes the whole load, and no more.
    assert max(state.field[:, 2].max() for state in steps) < 1.02 * 50
    assert steps[-1].field[:, 2].max() > 0.98 * 50
    assert steps[-1].field[:, 2].min() > -0.02 * 50


@pytest.mark.parametrize("days", [0, 1e-6])
def test_an_undrained_strip_load_shows_no_chequerboard(days):
    changes = {"loads.wide.x": [0, 2], "ground.x": [0, 10], "mesh": {"size": 0.5, "uniform": True}}
    analysis = {"large_strain": False, "step_times": [days] if days else None}
    layer = ELASTIC | {"thickness": 10.0, "nu": 0.3, "k": 1e-9}
    model, steps = states(case([layer], [(days, 50)], analysis=analysis, **changes))
    corners = np.flatnonzero(model.has_pressure)
    x, y = model.nodes[corners].round(6).T
    grid = steps[-1].field[corners[np.lexsort((x, -y))], 2].reshape(21, 21)
    # Analytical: undrained pressure is harmonic, so each node holds the mean of the four around it.
    # The load's edge is singular, and the surface and the base may drain, so those rows are left out.
    around = (grid[:-2, 1:-1] + grid[2:, 1:-1] + grid[1:-1, :-2] + grid[1:-1, 2:]) / 4
    assert np.abs(grid[1:-1, 1:-1] - around)[2:-2].max() < 0.01 * 50
    assert grid[2, 0] == pytest.approx(50 * 2 / np.pi * np.arctan(2), rel=0.1)  # a half-space, 1 m down


def test_no_principal_stress_in_sagging_fill_is_tensile():
    model, steps = states(case([PEAT], [(60, 0, 2.0), (300, 0)], **ROAD))
    xx, yy, zz, xy = np.concatenate([state.points["stress"][model.part_of > 0] for state in steps]).T
    radius = np.hypot((xx - yy) / 2, xy)
    minor = (xx + yy) / 2 - radius
    assert min(minor.min(), zz.min()) > -1e-9  # analytical
    assert (np.abs(minor[radius > 1]) < 1e-9).any()  # the fill does crack


@pytest.mark.parametrize("days", [0, 10])
def test_fill_can_be_dug_out_and_put_back(days):
    fills = [2.0, 0.7, 0.0, 1.2, 2.0]
    stages = [stage for fill in fills for stage in ((days, 0, fill), (300 - days, 0))]
    section = case([ELASTIC | {"E": 2000}], stages, analysis={"large_strain": False}, **WIDE_FILL)
    sunk = settlement(section, [299.0 + 300 * i for i in range(5)])
    assert sunk == pytest.approx(18 * np.array(fills) * 4 / 2000, abs=1e-4)  # analytical: γ h H/E


@pytest.mark.slow
def test_peat_rebounds_under_a_road_that_is_cut_down_and_settles_when_it_is_refilled(tmp_path):
    stages = [(60, 0, 2.0), (300, 0), (5, 0, 0.8), (100, 0), (30, 0, 2.0), (1000, 0)]
    road = case([PEAT | {"creep": "isotache"}], stages, **ROAD, **{"output.fields": True})
    result = run(road, tmp_path)
    days = result.history["time_d"]
    full, cut, refilled = np.interp([360, 465, 1495], days, result.history["centre.settlement_m"])
    assert result.status == "finished"
    assert 0.8 * full < cut < full < refilled
    heights = [
        read_frame(tmp_path, result.frame_times.index(day)).points[:, 1].max() for day in (360, 465, 1495)
    ]
    assert heights == pytest.approx([2.0, 0.8, 2.0])


@pytest.mark.parametrize(
    "stages",
    [[(10, 0, 2.0), (0, 20)], [(0, 20, 0.0), (10, 20, 2.0)], [(10, 20, 2.0)], [(10, 20, 3.0), (10, 20, 2.0)]],
    ids=["after filling", "before filling", "while filling", "while digging"],
)
def test_a_load_on_top_of_fill_reaches_the_ground_once(stages):
    section = case(
        [ELASTIC | {"E": 2000}], [*stages, (300, 20)], analysis={"large_strain": False}, **WIDE_FILL
    )
    model, steps = states(section)
    surface = (model.nodes[:, 0] < 20) & (model.nodes[:, 1] == 0)
    # Analytical. It is a mean, since fill placed under a load ripples by 0.1 % from node to node.
    assert -steps[-1].field[surface, 1].mean() == pytest.approx((18 * 2 + 20) * 4 / 2000, rel=1e-3)
    # Analytical: the vertical stress in the fill is the load and the weight above.
    middle = model.nodes[model.elements].mean(axis=1)
    inside = (middle[:, 0] < 20) & (middle[:, 1] > 0) & (middle[:, 1] < 2)
    stress = steps[-1].points["stress"][inside, :, 1].mean(axis=1)
    assert stress == pytest.approx(20 + 18 * (2 - middle[inside, 1]), rel=0.01)


@pytest.mark.parametrize("large_strain", [False, True])
def test_a_void_ratio_reaching_zero_stops_the_run_and_names_log_log(large_strain, tmp_path):
    crushed = case([PEAT], [(1000, 3000)], analysis={"large_strain": large_strain}, **{"output.fields": True})
    result = run(crushed, tmp_path)
    assert result.status == "not_converged"
    for words in ("void ratio of layer peat", 'compression = "log-log"', "on day", "m deep"):
        assert words in result.summary["message"]
    assert read_frame(tmp_path, len(result.frame_times) - 1).point_data["void_ratio"].min() > 0
    assert run(crushed.replace({"layers.peat.compression": "log-log"})).status == "finished"


SQUEEZE = """
import numpy as np
from copied.materials import elastic, records
from copied.point import strained

soil, point = elastic.parameters(E=1000, nu=0), np.zeros(1, records.POINT)
print(strained(soil, point, np.array([0.5, 0, 0, 0]), records.Clock(0.0, 0.0, False))[0]["stress"][0, 0])
"""


@pytest.mark.slow
def test_editing_a_material_never_runs_stale_compiled_code(tmp_path):
    shutil.copytree(
        Path(fem.__file__).parent, tmp_path / "copied", ignore=shutil.ignore_patterns("__pycache__")
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}

    def stress():
        command = [sys.executable, "-B", "-c", SQUEEZE]
        return float(subprocess.check_output(command, cwd=tmp_path, env=environment))

    assert stress() == pytest.approx(500)  # analytical
    assert list((tmp_path / "cache").rglob("*.nbc"))
    source = tmp_path / "copied/materials/elastic.py"
    stamp, text = source.stat(), source.read_text(encoding="utf-8")
    assert text.count("soil.E / ") == 2
    source.write_text(text.replace("soil.E / ", "2*soil.E/"), encoding="utf-8")
    os.utime(source, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))  # neither its size nor its date gives it away
    assert stress() == pytest.approx(1000)


COUNTING = """
from peatfem.fem.compiled import entry, on_compile

@entry
def double(x):
    return 2 * x

with on_compile(lambda: print("compiled")):
    print(double(21))
"""


@pytest.mark.slow
@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_spoilt_cache_file_is_compiled_again_and_mended(suffix, kept, tmp_path):
    (tmp_path / "script.py").write_text(COUNTING)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}

    def printed():
        return subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, env=environment).split()

    assert printed() == [b"compiled", b"42"]
    (path,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert (printed(), printed()) == ([b"compiled", b"42"], [b"42"])
