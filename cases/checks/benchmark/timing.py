"""Time and memory of one process."""

import cProfile
import json
import os
import pstats
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from peatfem.cases.inputs import Case, CaseError
from peatfem.cases.inputs.writing import given_toml
from peatfem.cases.outputs.results.folder import SUMMARY
from peatfem.cases.outputs.results.tables import csv_text
from peatfem.cases.processes import ONE_THREAD

from .works import PLATE_DAYS, PLATE_MM, BenchmarkJob


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mib: float  # NaN where the system does not tell


def time_process(command: Sequence[str | Path], environment: dict[str, str]) -> Timing:
    """On one thread, unless the `environment` says otherwise.

    It times a command as a user would type it, with its start-up, so it does not use a `Worker`.
    """
    with tempfile.TemporaryFile() as log:
        start, peak = time.perf_counter(), float("nan")
        process = subprocess.Popen(command, env=os.environ | ONE_THREAD | environment, stdout=log, stderr=log)
        if sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        if process.wait():
            log.seek(0)
            last_output = log.read()[-500:].decode(errors="replace")
            raise CaseError(f"{' '.join(map(str, command))} failed: {last_output}")
        return Timing(time.perf_counter() - start, peak)


def time_work(
    work: BenchmarkJob, python: Path | None = None, cold: bool = False
) -> tuple[Timing, dict[str, int]]:
    """Time a job's command, run by this Python or another, and read its summary. `cold` hides the compiled code."""
    with tempfile.TemporaryDirectory() as name:
        case, plate, results = Path(name, "case.toml"), Path(name, "plate.csv"), Path(name, "results")
        case.write_text(given_toml(work.case, Path(name)), encoding="utf-8")
        arguments: list[str | Path] = ["run", case]
        if work.fitted:
            plate.write_text(csv_text({"day": PLATE_DAYS, "settlement (mm)": PLATE_MM}), encoding="utf-8")
            arguments = ["fit", case, plate, *(f"--vary={key}" for key in work.fitted)]
        environment = {"NUMBA_NUM_THREADS": str(work.cores)} | ({"NUMBA_CACHE_DIR": name} if cold else {})
        command = [python or sys.executable, "-m", "peatfem.cases.cli", *arguments, "-o", results]
        return time_process(command, environment), json.loads((results / SUMMARY).read_text(encoding="utf-8"))


def solver_share(case: Case) -> float:
    """The share of a run's time, without start-up, that the linear solver takes."""
    from peatfem.cases.runs.coupled import run_one_model

    with cProfile.Profile() as profile:
        run_one_model(case)
    stats = pstats.Stats(profile)
    rows = stats.stats.items()  # type: ignore[attr-defined]
    spent = {
        (Path(file).name, function): cumulative for (file, _, function), (_, _, _, cumulative, _) in rows
    }
    return float(spent["linear.py", "solve"] / spent["run.py", "_march"])
