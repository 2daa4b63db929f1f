"""`peatfem benchmark`."""

import sys
from pathlib import Path
from statistics import median
from typing import Annotated

import typer

from .console import echo
from .options import option

HEADS = (
    *("Benchmark", "Unknowns", "Steps", "Iterations", "Time (s)", "Peak (MiB)"),
    *("Peer (s)", "Times as fast", "Released (s)", "Times as fast"),
)


def _against(other_seconds: float | None, seconds: float) -> list[str]:
    """Two cells: the other program's time, and how many times as fast peatfem is."""
    return [f"{other_seconds:.1f}", f"{other_seconds / seconds:.2f}"] if other_seconds else ["", ""]


def benchmark_command(
    peers: Annotated[
        Path | None,
        option(
            "--peers",
            "DIR",
            "The folder with strip_opensees.py and strip_ogs.py. These scripts are run and timed.",
        ),
    ] = None,
    peer_python: Annotated[Path | None, typer.Option(help="The Python that has the peers installed.")] = None,
    released: Annotated[
        Path | None,
        option(
            "--released",
            "PYTHON",
            "A Python that has another release of peatfem installed. That release is timed too.",
        ),
    ] = None,
    only: Annotated[list[str] | None, option("--only", "NAME", "Run only this benchmark.")] = None,
) -> None:
    """Time whole runs, and compare them with any other programs that you give. This takes minutes."""
    from peatfem.cases.checks.benchmark import speedup
    from peatfem.cases.checks.benchmark.timing import solver_share, time_process, time_work
    from peatfem.cases.checks.benchmark.works import BenchmarkJob, works
    from peatfem.cases.inputs.errors import CaseError, suggestion

    jobs = works()
    names = [*jobs, *speedup.PAIRS]
    if unknown := [name for name in only or () if name not in names]:
        raise CaseError(f"--only {unknown[0]}: there is no such benchmark; {suggestion(unknown[0], names)}")
    chosen = {name: jobs[name] for name in only or jobs if name in jobs}
    python = peer_python or Path(sys.executable)
    scripts = (peers / work.peer[0] for work in chosen.values() if peers and work.peer)
    for needed in (python, released, *scripts):
        if needed and not needed.is_file():
            raise CaseError(f"{needed}: no such file; check --peers, --peer-python and --released")

    for interpreter in dict.fromkeys([None, released]):  # a first run compiles the kernel, if needed
        time_work(BenchmarkJob(jobs["embankment"].case.replace({"mesh.size": 4})), interpreter)
    for name in only or names:
        if name in speedup.PAIRS:
            echo(speedup.PAIRS[name]() + "\n")
    if not chosen:
        return
    peer_times: dict[tuple[str, ...], float] = {}
    echo(f"| {' | '.join(HEADS)} |\n" + "|---" * len(HEADS) + "|")
    for name, work in chosen.items():
        if peers and work.peer and work.peer not in peer_times:
            command: list[str | Path] = [python, peers.resolve() / work.peer[0], *work.peer[1:]]
            peer_times[work.peer] = time_process(command, {}).seconds
        pythons = [None, released] if released and work.with_released else [None]
        turns = [[time_work(work, interpreter) for interpreter in pythons] for _ in range(work.turns)]
        seconds, *earlier = (
            median(timing.seconds for timing, _ in timings) for timings in zip(*turns, strict=True)
        )
        last, summary = turns[-1][0]
        cells = [
            name,
            *(str(summary.get(key, "")) for key in ("unknowns", "steps", "iterations")),
            f"{seconds:.2f}",
            f"{last.peak_mib:.0f}",
            *_against(peer_times.get(work.peer), seconds),
            *_against(earlier[0] if earlier else None, seconds),
        ]
        echo(f"| {' | '.join(cells)} |")
    if road := chosen.get("embankment"):
        echo(f"\nThe embankment's first run, with compiling: {time_work(road, cold=True)[0].seconds:.1f} s")
        echo(f"The linear solver's share of its analysis: {solver_share(road.case):.0%}")
