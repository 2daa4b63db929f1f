"""What makes a run quick changes none of its answers."""

import numpy as np
import pytest
from plain_road import PLAIN_ROAD

from peatfem.cases import Case, run
from peatfem.cases.analyses.coupled import levels, recording
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.analyses.coupled.run import Run
from peatfem.cases.analyses.coupled.watcher import unwatched
from peatfem.fem import cores
from peatfem.fem.step import WarmStart

QUICK = {"mesh.size": 3, "analysis.second_opinion": False, "output.fields": False, "output.report": False}
ROAD = Case.load(PLAIN_ROAD).replace(QUICK | {"format": 1})


def _last(case, **options):
    whole = Run(problem(case), [], **options)
    assert whole.to_the_end().status == "finished"
    return whole.last.state


def test_two_cores_give_the_digits_of_one(monkeypatch):
    whole = _last(ROAD)
    monkeypatch.setattr(cores, "LARGE", 10)
    monkeypatch.setattr(cores, "BLOCK", 4)
    fields = []
    for count in (1, 2):
        monkeypatch.setattr(cores, "cores", lambda count=count: count)
        fields.append(_last(ROAD).field)
    assert np.array_equal(*fields)
    assert fields[0][:, :2] == pytest.approx(whole.field[:, :2], abs=1e-3)


def test_a_warm_start_saves_iterations_and_leaves_the_derivative_by_a_parameter():
    days = sorted(set(run(ROAD).history["time_d"][1:]))
    base, warm_start = ROAD.replace({"analysis.step_times": days, "layers.peat.Cc": 6.0}), WarmStart({}, {})
    first, softer = _last(base, warm_start=warm_start), base.replace({"layers.peat.Cc": 6.12})
    plain, warm = _last(softer), _last(softer, warm_start=WarmStart(warm_start.from_this_run, {}))
    assert warm.iterations < 0.7 * plain.iterations
    by_plain, by_warm = (each.field[:, 1].min() - first.field[:, 1].min() for each in (plain, warm))
    assert by_warm == pytest.approx(by_plain, rel=0.02)


@pytest.mark.parametrize("room", [recording.MOST_BYTES, 1000])
def test_a_run_that_takes_over_its_last_trial_has_the_digits_of_one_from_day_0(room, monkeypatch):
    monkeypatch.setattr(recording, "MOST_BYTES", room)
    stages = [{"name": "fill", "days": 100, "level": 1.0}, {"name": "wait", "days": 300}]
    task, solved_steps = levels.at_levels(ROAD.replace({"stages": stages, "output.times": []}), unwatched)
    solved_steps = list(solved_steps)
    assert [state.time for state in solved_steps[-1:]] == ([100] if room > 1000 else [])
    taken_over = Run(task, [], solved_steps=solved_steps)
    taken_over.to_the_end()
    assert np.array_equal(taken_over.last.state.field, _last(task.case).field)


@pytest.mark.parametrize("size", [0.5, 0.1])
def test_a_column_of_tall_narrow_elements_is_iterated_until_it_has_converged(size, monkeypatch):
    layer = {"name": "peat", "soil": "peat", "thickness": 1.0, "wn": 600, "pc": 20, "k": 1e-7}
    column = Case(
        format=2,
        ground={"base": "impermeable", "surcharge": 10},
        layers=[layer],
        loads=[{"name": "wide"}],
        stages=[{"name": "load", "days": 30, "loads": {"wide": 40}}, {"name": "wait", "days": 70}],
        mesh={"size": size, "uniform": True},
        analysis={"step_times": [10, 20, 30, 40, 60, 100]},
    )
    usual = run(column).history["centre.settlement_m"]
    monkeypatch.setattr("peatfem.fem.newton.TOLERANCE", 1e-8)
    assert usual == pytest.approx(run(column).history["centre.settlement_m"], rel=2e-3)
