"""The road that the tests of resuming share: run once to its end, and once until it is stopped."""

import shutil

import pytest
from stopped_runs import ROAD, checkpoint_day, stop

from peatfem.cases import Case, run
from peatfem.fem.march import STEPS_BETWEEN_RESTARTS


@pytest.fixture(scope="session")
def case_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("case") / "road.toml"
    path.write_text(ROAD)
    return path


@pytest.fixture(scope="session")
def road(case_file):
    return Case.load(case_file)


@pytest.fixture(scope="session")
def unbroken(road, tmp_path_factory):
    result = run(road, tmp_path_factory.mktemp("unbroken"))
    assert result.status == "finished"
    return result.folder


@pytest.fixture(scope="session")
def stopped_in_service(road, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopped")
    stop(road, folder, lambda state: state.time > 30 and state.steps % STEPS_BETWEEN_RESTARTS == 0)
    assert 30 < checkpoint_day(folder) < 99
    return folder


@pytest.fixture
def stopped(stopped_in_service, tmp_path):
    return shutil.copytree(stopped_in_service, tmp_path / "stopped")
