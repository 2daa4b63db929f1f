"""Time and memory of one process, on one thread."""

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

from peatfem.cases.inputs import Case, CaseError, resolved_toml
from peatfem.cases.outputs.results.folder import SUMMARY
from peatfem.cases.runs.background import ONE_THREAD


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mib: float  # NaN where the system does not tell


def time_process(command: Sequence[str | Path], environment: dict[str, str]) -> Timing:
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


def time_case(case: Case, cold: bool = False) -> tuple[Timing, dict[str, int]]:
    """`peatfem run` on the case, and its summary. `cold` hides the compiled code, as on a first run."""
    with tempfile.TemporaryDirectory() as name:
        path, results = Path(name, "case.toml"), Path(name, "results")
        path.write_text(resolved_toml(case), encoding="utf-8")
        command = [sys.executable, "-m", "peatfem.cases.cli", "run", str(path), "-o", str(results)]
        timing = time_process(command, {"NUMBA_CACHE_DIR": name} if cold else {})
        return timing, json.loads((results / SUMMARY).read_text(encoding="utf-8"))


def solver_share(case: Case) -> float:
    """The share of a run's time, without start-up, that the linear solver takes."""
    from peatfem.cases.runs.coupled import run_one_model

    with cProfile.Profile() as profile:
        run_one_model(case)
    stats = pstats.Stats(profile)
    rows = stats.stats.items()  # type: ignore[attr-defined]
    spent = {(Path(file).name, function): row[3] for (file, _, function), row in rows}
    return float(spent["linear.py", "solve"] / spent["run.py", "_march"])
