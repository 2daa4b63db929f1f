"""Keeps a run's results as it goes: in memory, and in its folder if it has one."""

import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...fem.state import State
from ..neighbours.monitor import Monitor
from ..neighbours.residual import residual
from ..results import frames, opinions, sources
from ..results.folder import atomic, claim, clear, read_summary, stamped, write_summary, write_text
from ..results.result import KIND, TABLES, Result
from ..results.tables import write_table
from ..schema import mesh_file, resolved_toml
from . import checkpoint
from .checkpoint import Checkpoint
from .endings import FINISHED, Ending, interrupted
from .fields import frame
from .free_field import FreeField
from .levels import filling, judged
from .log import Log
from .problem import Problem
from .summary import centreline, figures

PLOT, REPORT = "settlement.png", "report.html"
# The checkpoint goes first, so that it never outlives the frames that it counts.
FILES = (
    checkpoint.NAME,
    frames.INDEX,
    *frames.PATTERNS,
    *(f"{name}.csv" for name in ("history", "centreline", *TABLES)),
    sources.NAME,
    PLOT,
    REPORT,
)
SAVE_EVERY = 2.0  # s, at the most often


class Recorder:
    def __init__(self, problem: Problem, folder: Path | None, resume: bool, levels: dict[str, float]) -> None:
        self._levels = levels  # by stage: the design levels that the case's fills were found for
        self.problem, self.folder, self.log = problem, folder, Log(problem)
        self._monitor, self._free_field = Monitor(problem), FreeField(problem)
        self.frame_times: list[float] = []
        self.notes: dict[str, str] = {}
        self._frames: list[frames.Frame] = []
        self._checkpoint: Checkpoint | None = None
        self._logged = self._framed = -1  # the last steps to get a row, and a frame and profiles
        self._saved = -math.inf
        if folder and resume and (folder / checkpoint.NAME).exists():
            read_summary(folder, KIND)
            self._go_back(folder, checkpoint.load(folder, problem))
        elif folder:
            claim(folder, KIND, FILES)
            clear(folder / opinions.FOLDER, KIND, (*FILES, "case.toml", mesh_file.COPY))
            if resume:
                self.notes["resume"] = "there was no checkpoint to resume from, so the run began at day 0"
        if folder:
            write_text(folder / "case.toml", resolved_toml(problem.case))
            sources.write_sources(folder, problem.soils)
            if problem.case._drawn:
                with atomic(folder / mesh_file.COPY) as partial:
                    partial.write_bytes(problem.case._drawn.data)

    def _go_back(self, folder: Path, kept: Checkpoint) -> None:
        """Drop what came after the checkpoint, from the folder too: the case may have changed there."""
        self._checkpoint, self._logged = kept, kept.state.steps
        self.log.rows, self.frame_times, self.notes = (
            list(kept.rows),
            list(kept.frame_times),
            dict(kept.notes),
        )
        self._monitor.kept, self._framed = kept.neighbours, kept.framed
        result = self._so_far(kept.state)
        write_summary(folder, KIND, result.summary)  # first, since it must never be ahead of the tables
        self.save(result)
        counted = {folder / frames.frame_name(number) for number in range(len(self.frame_times))}
        for pattern in (*frames.PATTERNS, PLOT, REPORT):
            for path in set(folder.glob(pattern)) - counted:
                path.unlink()

    @property
    def resumed(self) -> tuple[State, State] | None:
        """The checkpoint's state, after as much of the one before it as a frame needs."""
        if not (kept := self._checkpoint):
            return None
        points = kept.state.points.copy()
        points["strain"] = kept.strain_before
        return replace(kept.state, points=points), kept.state

    def add_row(self, state: State) -> None:
        if state.steps > self._logged:
            creep, known = self._free_field.on(state.time)
            self._monitor.add_step(state, creep)
            self.log.add(state, creep if known else np.nan * creep)
            self._logged = state.steps

    def add_frame(self, state: State, before: State) -> None:
        """And the neighbours' profiles, which are kept with or without fields."""
        if state.steps > self._framed:
            self._monitor.add_profiles(state.time)
            if self.problem.case.output.fields:
                self._add_fields(state, before)
            self._framed = state.steps

    def _add_fields(self, state: State, before: State) -> None:
        picture = frame(self.problem, state, before)
        if self.folder:
            frames.write_frame(self.folder, len(self.frame_times), picture)
        else:
            self._frames.append(picture)
        self.frame_times.append(frames.next_time(self.frame_times, state.time))

    def keep(self, state: State, before: State) -> None:
        """Note a state that the run can go on from. Until the run ends, its folder says `interrupted`."""
        if self.folder:
            self._checkpoint = Checkpoint(
                state,
                before.points["strain"],
                list(self.log.rows),
                list(self.frame_times),
                dict(self.notes),
                self._monitor.kept,
                self._framed,
            )
            if time.monotonic() - self._saved > SAVE_EVERY:
                self.save(self._so_far(state))

    def _so_far(self, state: State) -> Result:
        return self.result(state, interrupted(self.problem, state, "the run was last saved"))

    def result(self, state: State, ending: Ending) -> Result:
        case, log, history = self.problem.case, self.log.columns(), self.log.history()
        table, warnings = centreline(self.problem, log)
        stages = dict(filling(self.problem.case, log, self._levels))
        ending = judged(ending, stages, self._levels)
        tables, neighbours, alarms = self._monitor.findings(ending == FINISHED)
        opening, too_much = residual(history, case.limits, ending == FINISHED)
        summary = {
            "status": ending.status,
            "message": ending.message,
            **figures(self.problem, state, log, table),
            "stages": stages,
            **neighbours,
            **opening,
            "tables": list(tables),
            "warnings": [*self.notes.values(), *self.problem.warnings, *warnings, *alarms, *too_much],
        }
        times, pictures = tuple(self.frame_times), tuple(self._frames)
        return Result(
            case, stamped(KIND, summary), history, table, tables, self.folder, times, _frames=pictures
        )

    def save(self, result: Result) -> None:
        if not self.folder:
            return
        write_table(self.folder / "history.csv", result.history)
        write_table(self.folder / "centreline.csv", result.centreline)
        for name, table in result.tables.items():
            write_table(self.folder / f"{name}.csv", table)
        if result.frame_times:
            frames.write_index(self.folder, result.frame_times)
        if self._checkpoint:
            checkpoint.save(self.folder, self.problem, self._checkpoint)
        write_summary(self.folder, KIND, result.summary)
        self._saved = time.monotonic()

    def publish(self, result: Result) -> None:
        """The report, once the run has ended."""
        if self.folder and result.case.output.report:
            from ..report.run import write_plot, write_report

            write_plot(result, self.folder / PLOT)
            write_report(result, self.folder / REPORT)
