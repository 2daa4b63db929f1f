"""The factor of safety through a run: by slices on the day of each frame, and by all methods on the worst day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.analyses.findings import Columns, Findings, Summary, next_time, verdict
from peatfem.fem.reduction.adaptive import Mechanism
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.harm import Failure

from .factors import (
    AGREEMENT,
    METHODS,
    REDUCTION,
    assumptions,
    by_fellenius,
    by_strength_reduction,
    comparison,
    critical_slips,
    shortfall,
    side_of,
    sides,
)
from .snapshot import Snapshot
from .strength import Strength

_NOT_KEPT = "the checkpoint does not hold the section of that day; run again without --resume"


@dataclass(frozen=True)
class OtherMethods:
    """On the day on which the slices give their least factor."""

    fellenius: float
    reduced: Mechanism | str  # or why strength reduction has no answer


class Stability(Watcher):
    """It must see each step after `strength` has."""

    def __init__(self, problem: Problem, strength: Strength) -> None:
        self._problem, self._strength = problem, strength
        self._kinds = list(product(sides(problem.case), METHODS))
        self._rows: list[Floats] = []  # the day, the segment, the fill, then the factor of each kind
        self._lines: list[Floats] = []  # the day, x and y of each point of each day's critical slip
        self._worst_day: Snapshot | None = None
        self._others: OtherMethods | None = None

    def see(self, step: ConvergedStep) -> None:
        if step.gets_frame and not self._problem.is_history(step.state):
            problem, state = self._problem, step.state
            snapshot = Snapshot.of(problem, state, self._strength.su(state))
            slips = critical_slips(problem, snapshot)
            day = next_time([float(row[0]) for row in self._rows[-1:]], state.time)
            factors = [slips[kind].factor for kind in self._kinds]
            if min(factors) < min(self.least, default=np.inf):
                self._worst_day = snapshot
            self._rows.append(np.array([day, state.segment, problem.fill_at(state, 0.0), *factors]))
            self._lines += [np.r_[day, point] for point in slips[self._kinds[int(np.argmin(factors))]].line]

    def check_the_worst_day(self) -> None:
        """Once the run has ended: by Fellenius's method, and by strength reduction."""
        problem, snapshot = self._problem, self._worst_day
        if snapshot:
            fellenius = min(by_fellenius(problem, snapshot).values())
            self._others = OtherMethods(fellenius, by_strength_reduction(problem, snapshot))
        else:
            self._others = OtherMethods(np.inf, _NOT_KEPT)

    @property
    def mechanism(self) -> Mechanism | None:
        """None unless strength reduction has found a failure."""
        reduced = self._others.reduced if self._others else None
        return reduced if isinstance(reduced, Mechanism) and np.isfinite(reduced.factor) else None

    @property
    def least(self) -> list[float]:
        """By slices, on each day so far."""
        return [float(row[3:].min()) for row in self._rows]

    def memory(self) -> dict[str, Any]:
        worst_day = self._worst_day.memory("stability.worst") if self._worst_day else {}
        return {"stability.rows": list(self._rows), "stability.lines": list(self._lines), **worst_day}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._rows, self._lines = (
            list(memory.get(name, ())) for name in ("stability.rows", "stability.lines")
        )
        self._worst_day = Snapshot.recalled("stability.worst", memory)

    def _stage(self, segment: float) -> str:
        return next(name for end, name in self._problem.stage_ends.items() if end >= segment)

    def _by_kind(self, by_slices: Floats, row: int) -> dict[tuple[str, str], Floats]:
        """The factors of each side and method, by day. Strength reduction has one: on this row, and on its side."""
        case, found = self._problem.case, dict(zip(self._kinds, by_slices.T, strict=True))
        found |= {(side, REDUCTION): np.full(len(by_slices), np.inf) for side in sides(case)}
        if mechanism := self.mechanism:
            found[side_of(case, mechanism), REDUCTION][row] = mechanism.factor
        return found

    def _methods(self, on_the_day: Mapping[tuple[str, str], float]) -> Summary:
        """A method that has no answer is left out."""
        found = {
            name: min(factor for (_, method), factor in on_the_day.items() if method == name)
            for name in ("bishop", "spencer", REDUCTION)
        }
        found["fellenius"] = self._others.fellenius if self._others else np.inf
        return {name: factor for name, factor in found.items() if np.isfinite(factor)}

    def _warnings(self, factor: float, day: float, stage: str) -> Iterator[str]:
        case = self._problem.case
        yield from shortfall(case, factor, f'on day {day:.5g}, in stage "{stage}"')
        if self._others:
            yield from comparison(case, min(self.least), self._others.reduced, f"on day {day:.5g}")
        yield from assumptions(case)

    def doubts_after_a_collapse(self) -> Iterator[str]:
        if self._rows and 1 + AGREEMENT < (least := min(self.least)) < np.inf:
            yield Failure(
                f"the run collapses although the slices give a factor of safety of {least:.2f}. The soil model is "
                "weaker here than the undrained strength that the factor takes. Do not rely on the factor, and "
                "measure the strength"
            )

    def findings(self, state: State, finished: bool) -> Findings:
        case, rows = self._problem.case, np.reshape(self._rows, (-1, 3 + len(self._kinds)))
        days, segments, fills = rows[:, :3].T
        whole = bool(rows.size and segments[0] <= self._problem.datum) or self._problem.is_history(state)
        warnings = []
        if not whole:
            warnings.append(
                "the checkpoint holds no factors of safety, so those before it are missing; run again without --resume"
            )
        if not np.isfinite(self.least).any():
            return Findings(warnings=warnings)
        row, limit = int(np.argmin(self.least)), case.limits.factor_of_safety
        by_kind = self._by_kind(rows[:, 3:], row)
        least = np.min(list(by_kind.values()), axis=0)
        table: Columns = {"time_d": days, "fill_m": fills, "factor": least}
        table |= {f"{side}.{method}": values for (side, method), values in by_kind.items()}
        on_the_day = {kind: float(values[row]) for kind, values in by_kind.items()}
        side, method = min(on_the_day, key=on_the_day.__getitem__)
        by_stage: Summary = {}
        for segment, factor in zip(segments[np.isfinite(least)], least[np.isfinite(least)], strict=True):
            by_stage[self._stage(segment)] = min(float(factor), by_stage.get(self._stage(segment), np.inf))
        summary = {
            "factor": float(least[row]),
            "time_d": float(days[row]),
            "stage": self._stage(segments[row]),
            "side": side,
            "method": method,
            "methods": self._methods(on_the_day),
            "stages": by_stage,
            "verdict": verdict(limit is not None, bool(least[row] < (limit or 0)), finished and whole),
        }
        warnings += self._warnings(least[row], days[row], self._stage(segments[row]))
        tables = {
            "stability": {name: np.where(np.isinf(values), np.nan, values) for name, values in table.items()},
            "slips": dict(zip(("time_d", "x_m", "y_m"), np.transpose(self._lines), strict=True)),
        }
        return Findings(tables, {"stability": summary}, warnings)
