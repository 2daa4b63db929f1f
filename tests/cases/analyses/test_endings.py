"""Runs that end early say how, where and when, and leave sound files."""

import json
import re
import sys

import numpy as np
import pytest
from plain_road import PLAIN_ROAD

from peatfem.cases import Case, Result, run
from peatfem.cases.cli import main
from peatfem.cases.inputs import resolved_toml
from peatfem.cases.outputs.results.frames import read_frame
from peatfem.fem import march
from peatfem.fem.step import NotConverged, Stepper

PEAT = {"name": "peat", "thickness": 4.0, "soil": "peat", "wn": 600, "li": 60}
CLAY = {"name": "clay", "thickness": 6.0, "soil": "clay", "pi": 50, "wn": 80, "ocr": 1.2}
TOO_FAST = {
    "peat, 5 m at once": ([PEAT], 5, 0),
    "peat, 10 m in a day": ([PEAT], 10, 1),
    "clay, 5 m in 5 days": ([CLAY], 5, 5),
    "peat on clay, 8 m in 20 days": ([PEAT, CLAY], 8, 20),
}


def road(layers, fill, days, **changes):
    stages = [{"name": "fill", "days": days, "fill": fill}, {"name": "wait", "days": 100}]
    tables = {"layers": layers, "stages": stages, "output": {"report": False}}
    coarse = {"mesh.size": 1.5, "ground.x": [0, 55]}
    return Case.load(PLAIN_ROAD).replace(tables | coarse | changes)


def assert_sound_files(folder):
    result = Result.open(folder)
    json.dumps(result.summary, allow_nan=False)
    assert np.isfinite([*result.history.values(), *result.centreline.values()]).all()
    assert result.frame_times[-1] == pytest.approx(result.summary["time_d"], abs=1e-4)
    for number in range(len(result.frame_times)):
        frame = read_frame(folder, number)
        assert all(np.isfinite(values).all() for values in (frame.points, *frame.point_data.values()))
    with np.load(folder / "checkpoint.npz") as arrays:
        with_empty_cells = ("outline.levels", "vertical.rows")
        numbers = [v for name, v in arrays.items() if v.dtype.kind == "f" and name not in with_empty_cells]
        assert not any(np.isnan(array).any() for array in numbers)


def when_and_where(result):
    """The day, the fill, x and the depth in the message."""
    pattern = r"on day ([\d.e+-]+)(?:, under (\S+) m of fill)?.*x = (\S+) m, (\S+) m deep"
    return map(float, re.search(pattern, result.summary["message"]).groups("0"))


@pytest.fixture(scope="module", params=TOO_FAST)
def fallen(request, tmp_path_factory):
    """Through the command: its exit status, and the results."""
    folder = tmp_path_factory.mktemp("fallen")
    (folder / "road.toml").write_text(resolved_toml(road(*TOO_FAST[request.param])), encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
        patch.setattr(sys, "argv", ["peatfem", "run", str(folder / "road.toml"), "-o", str(folder / "out")])
        main()
    return ended.value.code, Result.open(folder / "out")


def test_a_fill_raised_too_fast_collapses_with_its_day_and_thickness(fallen):
    status, result = fallen
    stage, (day, fill, _, _) = result.case.stages[0], when_and_where(result)
    assert (status, result.status) == (3, "collapsed")
    assert day == pytest.approx(result.history["time_d"][-1], rel=1e-4)
    assert fill == pytest.approx(result.summary["fill_m"], abs=0.005)
    assert day == pytest.approx(stage.days * result.summary["fill_m"] / stage.fill, rel=1e-4)
    assert 0 < fill < stage.fill
    assert_sound_files(result.folder)


def test_the_last_frame_shows_the_slip_where_the_message_puts_it(fallen):
    _, result = fallen
    frame, (_, _, x, depth) = read_frame(result.folder, len(result.frame_times) - 1), when_and_where(result)
    toe = 6 + 1.8 * result.case.stages[0].fill
    ground = frame.points[:, 1] <= 0
    points, slip = frame.points[ground], frame.point_data["shear_strain_increment"][ground]
    band = slip > slip.max() / 3
    # Regression: a band with failed soil in it, under the slope and clear of the surface, with heave past the toe.
    assert band.mean() < 1 / 3
    assert frame.point_data["mobilised_strength"][ground][band].max() > 0.95
    assert band[np.hypot(points[:, 0] - x, points[:, 1] + depth) < 1].any()
    assert 0 < x < toe + 4
    assert depth > 1
    assert frame.point_data["displacement"][frame.points[:, 0] > toe, 1].max() > 0.03


def test_a_collapse_is_the_same_when_resumed(tmp_path):
    case = road([CLAY], 5, 5, **{"mesh.size": 2.5})
    first = run(case, tmp_path)
    assert first.status == "collapsed"
    assert run(case, tmp_path, resume=True).summary == first.summary


def test_fill_that_the_peat_can_bear_is_not_called_a_failure():
    result = run(road([PEAT], 5, 170, format=1))
    assert result.status == "finished"
    assert not any("Look at the factor of safety" in warning for warning in result.warnings)


def test_peat_that_is_squeezed_out_without_a_slip_gets_a_warning():
    result = run(road([PEAT], 10, 10, format=1))
    assert any(
        "spreading" in warning and "Look at the factor of safety" in warning for warning in result.warnings
    )


@pytest.mark.parametrize("last_step", [0, 1, 25])
def test_a_solver_that_gives_up_on_sound_ground_is_not_a_collapse(last_step, tmp_path, monkeypatch):
    step, tries = Stepper.step, []

    def failing(self, state, *rest):
        if state.steps < last_step or self.model.parts == 1:  # the unloaded column is left alone
            return step(self, state, *rest)
        tries.append(state.time)
        raise NotConverged(1, int(np.hypot(*(self.model.nodes - [0, -4]).T).argmin()))

    monkeypatch.setattr(Stepper, "step", failing)
    result = run(road([PEAT], 2, 60), tmp_path)
    day, fill, x, depth = when_and_where(result)
    assert (result.status, x, depth) == ("not_converged", 0, 4)
    assert day == pytest.approx(tries[0], rel=1e-4)
    assert fill == pytest.approx(day / 30, abs=0.006)
    assert len(tries) <= march.MOST_CUTS + 1
    assert_sound_files(tmp_path)


def test_a_run_cannot_step_on_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(march, "MOST_STEPS", 12)
    result = run(road([PEAT], 2, 60, **{"layers.peat.alpha": 0}), tmp_path)
    assert (result.status, result.summary["steps"]) == ("not_converged", 12)
    assert re.search(r"on day .*limit of 12 steps.*x = ", result.summary["message"])
    assert_sound_files(tmp_path)


def test_a_slope_that_cannot_stand_stops_and_points_at_the_fill(tmp_path):
    result = run(road([PEAT], 3, 100, **{"embankment.slope": 0.3, "embankment.cohesion": 0}), tmp_path)
    assert result.status in ("collapsed", "not_converged")
    assert "up in the fill" in result.summary["message"]
    assert any("steeper than its phi" in warning for warning in result.warnings)
    assert_sound_files(tmp_path)


def test_an_instant_wide_load_on_a_large_mesh_goes_to_the_water():
    """Analytical. It does no work, so the sign of that work is round-off."""
    soil = {"soil": "elastic", "nu": 0.3, "unit_weight": 18}
    layers = [("crust", 0.5, 30000, 1e-5), ("soft", 1, 2000, 1e-7), ("firm", 2, 5000, 1e-7)]
    case = {
        "format": 1,
        "ground": {"x": [0, 90]},
        "layers": [soil | dict(zip(("name", "thickness", "E", "k"), each, strict=True)) for each in layers],
        "walls": [{"name": "w", "x": 5, "depth": 2, "EI": 1e4}],
        "loads": [{"name": "q"}],
        "stages": [{"name": "a", "days": 0, "loads": {"q": 50}}],
        "mesh": {"size": 0.5, "uniform": True},
    }
    result = run(Case.from_dict(case))
    assert result.status == "finished" and result.summary["unknowns"] > 10_000
    assert result.summary["max_settlement"]["settlement_m"] < 1e-6
    assert result.grid()["excess_pore_pressure"] == pytest.approx(50, abs=0.01)
