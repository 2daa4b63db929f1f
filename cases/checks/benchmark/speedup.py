"""Times the cost or gain of a second worker, the second soil model, the factor of safety, and a design."""

import sys
import tempfile
import time
from collections import Counter
from contextlib import AbstractContextManager
from pathlib import Path
from unittest.mock import patch

from peatfem.cases import examples
from peatfem.cases.inputs import Case

from .timing import time_process, time_work
from .works import QUIET, BenchmarkJob

TURNS = 3
WATER_CONTENTS = [590, 594, 598, 602, 606, 610]  # close together, so that the members take equally long


def _study_seconds(workers: int) -> float:
    """The whole `peatfem study` process, on six members of the embankment example, with no report."""
    with tempfile.TemporaryDirectory() as name:
        study = Path(name, "study.toml")
        road = examples.path("embankment").read_text(encoding="utf-8")
        Path(name, "road.toml").write_text(
            road.replace("[output]", "[analysis]\nsecond_opinion = false\n[output]\nreport = false"),
            encoding="utf-8",
        )
        study.write_text(f'format = 1\ncase = "road.toml"\n[grid]\n"layers.peat.wn" = {WATER_CONTENTS}\n')
        options = ["-o", str(Path(name, "results")), "--workers", str(workers)]
        return time_process([sys.executable, "-m", "peatfem.cases.cli", "study", study, *options], {}).seconds


def study_workers() -> str:
    one, two = _study_seconds(1), _study_seconds(2)
    return f"A study on one worker: {one:.1f} s; on two: {two:.1f} s, or {one / two:.2f} times as fast"


def second_opinion() -> str:
    """The example as a user runs it, with its frames and reports."""
    road = Case.load(examples.path("embankment"))
    one, two = (
        time_work(BenchmarkJob(road.replace({"analysis.second_opinion": both}), cores=2))[0].seconds
        for both in (False, True)
    )
    ratio = two / one
    return f"The example in one soil model: {one:.1f} s; in both: {two:.1f} s, or {ratio:.2f} times as long"


def stability() -> str:
    """What the slices and strength reduction add to the example's analysis in one model; and `peatfem stability`."""
    from peatfem.cases.analyses.stability import history
    from peatfem.cases.runs.coupled import run_one_model

    road, nanoseconds = Case.load(examples.path("embankment")).replace(QUIET), Counter[str]()

    def timed(name: str) -> AbstractContextManager[object]:
        function = getattr(history, name)

        def call(*arguments: object) -> object:
            start = time.perf_counter_ns()
            answer = function(*arguments)
            nanoseconds[name] += time.perf_counter_ns() - start
            return answer

        return patch.object(history, name, call)

    run_one_model(road.replace({"mesh.size": 4}))  # loads the compiled code
    with timed("critical_slips"), timed("by_strength_reduction"):
        start = time.perf_counter()
        for _ in range(TURNS):
            run_one_model(road)
        whole = (time.perf_counter() - start) / TURNS
    slices, reduction = (
        nanoseconds[name] / 1e9 / TURNS for name in ("critical_slips", "by_strength_reduction")
    )
    command = time_process(
        [sys.executable, "-m", "peatfem.cases.cli", "stability", examples.path("embankment")], {}
    )
    return (
        f"Strength reduction adds {reduction / (whole - reduction):.0%} to the example's {whole - reduction:.1f} s, "
        f"of which the slices take {slices / (whole - reduction):.0%}. "
        f"`peatfem stability` takes {command.seconds:.1f} s"
    )


def design() -> str:
    """`peatfem design` against `peatfem run` on a high road with a preload, both as a user runs them."""
    road, timings = Path(__file__).with_name("preload-road.toml"), []
    for verb in ("run", "design"):
        with tempfile.TemporaryDirectory() as folder:
            command: list[str | Path] = [sys.executable, "-m", "peatfem.cases.cli", verb, road, "-o", folder]
            timings.append(time_process(command, {"NUMBA_NUM_THREADS": "2"}))
    one_run, designing = timings
    return (
        f"One run of the preloaded road: {one_run.seconds:.1f} s. Its design: {designing.seconds:.1f} s, or "
        f"{designing.seconds / one_run.seconds:.2f} times as long, in {designing.peak_mib:.0f} MiB"
    )


PAIRS = {
    "design": design,
    "stability": stability,
    "study-workers": study_workers,
    "second-opinion": second_opinion,
}
