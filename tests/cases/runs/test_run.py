"""Whole runs, from a case to its results folder and back."""

import json
import shutil

import numpy as np
import pytest
import pyvista
from plain_road import PLAIN_ROAD

from peatfem.cases import Case, CaseError, Result, examples, run

TOE = 12 / 2 + 1.8 * 3  # m, of the plain road


def example(name):
    return Case.load(examples.path(name))


def frame_on(folder, day):
    reader = pyvista.get_reader(folder / "results.pvd")
    reader.set_active_time_value(day)
    return reader.read()[0]


def assert_same_table(one, other):
    assert list(one) == list(other)
    for name in one:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    return run(Case.load(PLAIN_ROAD), tmp_path_factory.mktemp("road"))


@pytest.fixture(scope="module")
def last_frame(road):
    return frame_on(road.folder, 7300)


def test_the_example_finishes_its_twenty_years(road):
    days = road.history["time_d"]
    assert road.status == "finished"
    assert (days[0], days[-1]) == (0, 7300)
    assert (np.diff(days) > 0).all()
    assert {50, 100, 140, 190, 1000} <= set(days)
    assert list(road.history)[1:] == [
        f"{probe}.{quantity}"
        for probe in ("centre", "toe", "piezometer")
        for quantity in ("settlement_m", "ux_m", "excess_kPa")
    ]
    assert np.isfinite(list(road.history.values())).all()


def test_the_centre_only_sinks_and_its_pore_pressure_drains(road):
    excess = road.history["piezometer.excess_kPa"]
    assert (np.diff(road.history["centre.settlement_m"]) > 0).all()
    assert 0 < excess.max() < 3 * 18  # analytical: the fill's weight
    assert abs(excess[-1]) < 0.1 * excess.max()


def test_pyvista_reads_every_frame_of_a_moved_folder(road, tmp_path):
    moved = shutil.copytree(road.folder, tmp_path / "moved")
    assert str(road.folder) not in (moved / "results.pvd").read_text()
    days = pyvista.get_reader(moved / "results.pvd").time_values
    assert days == list(road.frame_times)
    assert {0, 100, 1000, 7300} <= set(days)
    for day in days:
        frame = frame_on(moved, day)
        assert set(frame.celltypes) == {pyvista.CellType.QUADRATIC_TRIANGLE}
        assert {"displacement", "excess_pore_pressure"} <= set(frame.point_data)
        assert all(np.isfinite(values).all() for values in frame.point_data.values())
        centre = np.flatnonzero((frame.points == 0).all(axis=1))
        settlement = np.interp(day, road.history["time_d"], road.history["centre.settlement_m"])
        assert centre.size
        assert -frame["displacement"][centre, 1] == pytest.approx(settlement, abs=1e-9)


def test_the_deformed_section_is_a_bowl_with_the_peat_pushed_outwards(road, last_frame):
    (x, y, _), (ux, uy, _) = last_frame.points.T, last_frame["displacement"].T
    surface, settlement = y == 0, road.summary["settlement_m"]
    # Analytical: the supports.
    assert not ux[x == 0].any()
    assert not last_frame["displacement"][y == -12].any()
    # Regression: wide bounds on the shape, which no closed form gives.
    assert 0.2 * 4 < settlement < 0.6 * 4
    assert -uy[surface & (x < 3)].max() > 0.8 * settlement
    assert abs(road.history["toe.settlement_m"][-1]) < 0.5 * settlement
    assert -uy[surface & (x == x.max())] == pytest.approx(road.summary["free_field_settlement_m"], abs=0.005)
    most = np.where(y <= 0, np.abs(ux), 0).argmax()
    assert 0 < ux[most] < settlement
    assert 3 < x[most] < TOE + 4
    assert y[most] > -4


def test_no_element_turns_inside_out(last_frame):
    def areas(points):
        a, b, c = points[last_frame.cells.reshape(-1, 7)[:, 1:4].T]
        return np.cross(b - a, c - a)[:, 2]

    assert (areas(last_frame.points + last_frame["displacement"]) / areas(last_frame.points) > 0).all()


def test_the_summary_sets_the_peat_alone_beside_noto(road):
    noto = json.loads((road.folder / "summary.json").read_text(encoding="utf-8"))["noto"]
    assert noto["time_d"] == 7300
    assert noto["peat_compression_m"] < road.summary["settlement_m"]  # the clay settles too
    for name in ("peat_compression_m", "noto1990_m", "noto1991_m"):
        assert noto[name] == road.centreline[name][-1] > 0


def test_the_plot_sets_the_peat_alone_beside_noto(road):
    curves = {line.get_label(): line.get_ydata() for line in road.figure("settlement").axes[-1].lines}
    for label, column in [
        ("FE, compression of the peat", "peat_compression_m"),
        ("Noto 1990 (peat only)", "noto1990_m"),
        ("Noto 1991 (peat only)", "noto1991_m"),
    ]:
        np.testing.assert_array_equal(curves[label], road.centreline[column])
    assert (road.folder / "settlement.png").read_bytes().startswith(b"\x89PNG")


def test_an_opened_folder_equals_the_result_in_memory(road):
    opened = Result.open(road.folder)
    assert opened.summary == road.summary
    assert opened.frame_times == road.frame_times
    assert_same_table(opened.history, road.history)
    assert_same_table(opened.centreline, road.centreline)


@pytest.mark.slow
def test_the_written_case_gives_the_same_results(road):
    again = run(Case.load(road.folder / "case.toml"))
    assert_same_table(again.history, road.history)
    assert_same_table(again.centreline, road.centreline)


def test_the_creep_column_is_within_two_percent_of_an_independent_column(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    history = run(example("creep-column")).history
    rows = np.isin(history["time_d"], [10, 100, 1000, 7300])
    # Regression, against a separate one-dimensional program and not against peatfem's own output.
    assert history["centre.settlement_m"][rows] == pytest.approx([0.198, 0.570, 1.156, 1.454], rel=0.02)
    assert not list(tmp_path.iterdir())  # a run with no folder writes nothing


def test_an_instant_stage_keeps_a_frame_of_its_own(tmp_path):
    result = run(example("creep-column").replace({"output.report": False}), tmp_path)
    days = pyvista.get_reader(tmp_path / "results.pvd").time_values
    assert list(result.history["time_d"][:2]) == [0, 0]
    assert days[0] < days[1] < 1e-3
    # Analytical: the water takes the whole of a sudden wide load.
    assert np.median(frame_on(tmp_path, days[1])["excess_pore_pressure"]) == pytest.approx(60, rel=0.01)


def test_a_folder_without_results_or_with_damaged_ones_does_not_open(road, tmp_path):
    with pytest.raises(CaseError, match="holds no results"):
        Result.open(tmp_path)
    damaged = shutil.copytree(road.folder, tmp_path / "damaged")
    rows = (damaged / "history.csv").read_text().splitlines(keepends=True)
    (damaged / "history.csv").write_text("".join(rows[:-1]))
    with pytest.raises(CaseError, match="damaged"):
        Result.open(damaged)
