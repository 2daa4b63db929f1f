"""Each test of a study runs in a folder of its own, which holds column.toml."""

import sys
from pathlib import Path

import pytest

from peatfem.cases import examples
from peatfem.cases.cli import main
from peatfem.cases.studies.parametric import run as running
from peatfem.cases.studies.parametric.workers import work


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("column.toml").write_text(examples.path("noto-column").read_text() + "report = false\n")


@pytest.fixture
def inline(monkeypatch):
    """Members run in this process, which saves starting a worker. Gives the cases that were run."""
    ran = []

    class Inline(list):
        def __init__(self, *_):
            pass

        def has_room(self):
            return not self

        def start(self, job):
            ran.append(job.key)
            self.append(job)

        def ended(self):
            job = self.pop()
            return [(job.key, work(job))]

        def close(self):
            pass

    monkeypatch.setattr(running, "Local", Inline)
    return ran


@pytest.fixture
def peatfem(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["peatfem", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return command
