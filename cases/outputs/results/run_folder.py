"""The files of a run's folder."""

from pathlib import Path

from peatfem.cases.analyses.coupled.problem import Problem

from . import checkpoint, design, frames, opinions, slips, sources
from .checkpoint import Checkpoint
from .data import KIND, TABLES, RunData
from .folder import CASE, SUMMARY, check_replaceable, claim, clear, write_summary
from .tables import write_table

PLOT, REPORT = "settlement.png", "report.html"
# The checkpoint goes first, so that it never outlives the frames that it counts.
FILES = (
    checkpoint.NAME,
    frames.INDEX,
    *frames.PATTERNS,
    *(f"{name}.csv" for name in ("history", "centreline", *TABLES)),
    *slips.PATTERNS,
    sources.NAME,
    design.SCHEDULE,
    PLOT,
    REPORT,
)


_ONE_RUN = (SUMMARY, *FILES, *CASE)
ALL_FILES = (*_ONE_RUN, *(f"{opinions.FOLDER}/{pattern}" for pattern in _ONE_RUN))


def empty(folder: Path) -> None:
    check_replaceable(folder, ALL_FILES)
    claim(folder, KIND, FILES)
    clear(folder / opinions.FOLDER, KIND, (*FILES, *CASE))


def save(folder: Path, result: RunData, problem: Problem, kept: Checkpoint | None) -> None:
    for name, table in {"history": result.history, "centreline": result.centreline, **result.tables}.items():
        write_table(folder / f"{name}.csv", table)
    if result.frame_times:
        names = [frames.frame_name(number) for number in range(len(result.frame_times))]
        frames.write_index(folder / frames.INDEX, result.frame_times, names)
    if kept:
        checkpoint.save(folder, problem, kept)
    write_summary(folder, KIND, result.summary)


def go_back(folder: Path, result: RunData, problem: Problem, kept: Checkpoint) -> None:
    """Drop what came after the checkpoint: the case may have changed there."""
    write_summary(folder, KIND, result.summary)  # first, since it must never be ahead of the tables
    save(folder, result, problem, kept)
    counted = {folder / frames.frame_name(number) for number in range(len(result.frame_times))}
    for pattern in (*frames.PATTERNS, *slips.PATTERNS, PLOT, REPORT):
        for path in set(folder.glob(pattern)) - counted:
            path.unlink()
