"""Stages that fill to a design level: the thickness that each takes, found by trial runs."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import Columns
from peatfem.cases.inputs import Case, is_half, soils, timeline
from peatfem.cases.inputs.levels import TOLERANCE, design_levels, first_guess, is_drawn, with_fills
from peatfem.cases.inputs.site.geometry import EMBANKMENT, bodies
from peatfem.cases.inputs.site.staging import heights
from peatfem.fem.march import ends_segment
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.meshes.fills import Body

from .crests import Crests
from .endings import FINISHED, Ending
from .problem import Problem, problem
from .recording import Recording
from .run import Run
from .section import default_size, toe_size
from .watcher import ConvergedStep, Progress, Watch, Watcher

MOST_TRIALS = 10  # on each mesh
MOST_FAILURES = 3  # trials that stop early, before the level counts as out of reach
COARSE_STEPS = 0.03  # the first trials' step tolerance
GROWTH = 0.7  # at first, settlement is taken to grow as this power of the fill
FLATTEST = 0.1  # the crest is taken to rise by at least this share of further fill


class _Reached(Exception):
    """The last stage with a level has ended, and the trial need go no further."""


def crest_level(problem: Problem, state: State) -> float:
    """The height of the embankment's top at x = 0, above the original ground."""
    model = problem.model
    own = [part for part, (lift, _) in problem.parts.lifts.items() if lift.body.name == EMBANKMENT]
    if not own:
        return 0.0
    there = np.isin(model.part_of, own) & (state.placed_fraction[model.part_of] > 0)
    sides = model.tops[0][np.isin(model.tops[1], model.part_of[there])] if there.any() else model.surface
    x = model.nodes[sides[:, :2], 0]
    over = sides[(x[:, 0] <= 0) & (x[:, 1] >= 0)]
    top = over[model.nodes[over[:, 2], 1].argmax()][[0, 2, 1]]
    return problem.fill_thickness(state.placed_fraction) + float(
        np.interp(0, model.nodes[top, 0], state.field[top, 1])
    )


class _AtLevels(Watcher):
    def __init__(self, problem: Problem, stages: Collection[str]) -> None:
        self._problem, self._stages, self.levels = problem, stages, list[float]()

    def see(self, step: ConvergedStep) -> None:
        problem, state = self._problem, step.state
        if (
            step.evidence
            and ends_segment(state, problem.load_path)
            and problem.stage_ends.get(state.segment) in self._stages
        ):
            self.levels.append(crest_level(problem, state))
            if len(self.levels) == len(self._stages):
                raise _Reached


class _Trials:
    """Of one case. The last that reached its levels is kept, since the run itself begins as it did."""

    def __init__(self, case: Case, watch: Watch, keeps: bool = True) -> None:
        self._case, self._watch, self._keeps = case, watch, keeps
        self._last: tuple[Floats, Problem, Recording] | None = None

    def misses(self, fills: Floats) -> Floats | None:
        """How far each crest ends above its level; None if the run stops before the last of them."""
        self._last = None
        levels, trial = design_levels(self._case), problem(with_fills(self._case, fills))
        recording, crests = Recording(), _AtLevels(trial, levels)
        try:
            Run(trial, [Progress(trial, self._watch), *[recording] * self._keeps, crests]).to_the_end()
        except _Reached:
            self._last = fills, trial, recording
            return np.asarray(np.subtract(crests.levels, list(levels.values())))
        return None

    def start_of(self, fills: Floats) -> tuple[Problem, Iterable[State]]:
        if self._last and np.array_equal(fills, self._last[0]):
            return self._last[1], self._last[2].steps()
        return problem(with_fills(self._case, fills)), ()


def _first_slopes(fills: Floats, sunk: Floats) -> Floats:
    """From one trial. Settlement goes with the thickest fill so far, less than in proportion."""
    slopes = np.eye(len(fills))
    for stage in range(len(fills)):
        thickest = fills[: stage + 1].argmax()
        slopes[stage, thickest] -= np.clip(GROWTH * sunk[stage] / fills[thickest], 0, 1 - FLATTEST)
    return slopes


def _search(
    case: Case, fills: Floats, slopes: Floats, misses: Callable[[Floats], Floats | None], near: float = 0
) -> Floats:
    """Broyden's method, which updates `slopes`: each crest's rise for each stage's fill.

    Returns the thicknesses that fit or, given `near`, the next guess after a miss that small; or else the last
    that stopped the run, or else the nearest.
    """
    good: list[tuple[Floats, Floats]] = []
    failed: list[Floats] = []
    for _ in range(MOST_TRIALS):
        if (miss := misses(fills)) is None:
            failed.append(fills)
            lower = good[-1][0] if good else first_guess(case)
            if len(failed) == MOST_FAILURES or np.abs(fills - lower).max() < TOLERANCE:
                break
            fills = ((fills + lower) / 2).round(3)
            continue
        if not near and np.abs(miss).max() <= TOLERANCE:
            return fills
        if good and (step := fills - good[-1][0]) @ step > TOLERANCE**2:
            earlier = np.tril([step] * len(step))  # a crest owes nothing to later stages
            surprise = (miss - good[-1][1] - slopes @ step) / np.maximum(np.cumsum(step**2), TOLERANCE**2)
            slopes += surprise[:, None] * earlier
            np.fill_diagonal(slopes, np.clip(np.diag(slopes), FLATTEST, 1))
        elif not good and not slopes.any():
            slopes += _first_slopes(fills, fills - miss - list(design_levels(case).values()))
        good.append((fills, miss))
        fills = np.clip(fills - np.linalg.solve(slopes, miss), TOLERANCE, 2 * fills + 1).round(3)
        if np.abs(miss).max() <= near:
            return fills
    return failed[-1] if failed else min(good, key=lambda trial: np.abs(trial[1]).max())[0]


def _coarser(case: Case) -> Iterator[tuple[Case, float]]:
    """Cheaper cases to try first, each with the miss, in m, that ends its trials."""
    size, tolerance = toe_size(case, default_size(case, soils(case))), case.analysis.tolerance
    steps = max(tolerance, COARSE_STEPS)
    yield case.replace({"mesh.size": 4 * size, "mesh.refine": 1, "analysis.tolerance": steps}), 0.15
    if not case.mesh.file:
        yield case.replace({"mesh.size": 2 * size}), 0.03


def at_levels(case: Case, watch: Watch, resumed: Case | None = None) -> tuple[Problem, Iterable[State]]:
    """The problem, with a `fill` in place of each `level` that needs trials; and those of its steps that are known.

    The thicknesses of a `resumed` run are tried first, with room for the release that began it to differ a little.
    """
    if is_drawn(case) or not design_levels(case):
        return problem(case), ()
    trials = _Trials(case, watch)
    known = {span.name: span.fill[1] for span in timeline(resumed)} if resumed else {}
    if known.keys() >= design_levels(case).keys():
        kept = np.array([known[name] for name in design_levels(case)])
        if (miss := trials.misses(kept)) is not None and np.abs(miss).max() <= 2 * TOLERANCE:
            return trials.start_of(kept)
    fills, slopes = first_guess(case), np.zeros((len(design_levels(case)),) * 2)
    for coarser, near in _coarser(case):
        fills = _search(case, fills, slopes, _Trials(coarser, watch, keeps=False).misses, near)
    return trials.start_of(_search(case, fills, slopes, trials.misses))


def _volume(case: Case, body: Body, height: float) -> float:
    x = body.bends(height)
    x = x.clip(0) if is_half(case) else x
    return (2 if is_half(case) else 1) * float(np.trapezoid(body.thickness(x, height), x))


def filling(
    case: Case, log: Columns, levels: dict[str, float], crests: Crests
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Figures of each stage that has ended, and that placed or removed fill."""
    fills, topped = bodies(case), {name: (volume, found) for name, volume, found in crests.stages()}
    for span in timeline(case):
        ramps = [heights(span, body) for body in fills]
        ended = np.isclose(log["time_d"], span.end, rtol=1e-11, atol=0)
        if case.embankment and not is_drawn(case):
            ended &= np.abs(log["fill_m"] - span.fill[1]) < 1e-5
        elif span.end == span.start:
            ended &= ended[::-1].cumsum()[::-1] == 1  # the last row of that day
        if ended.any() and (span.name in levels or span.levels or any(a != b for a, b in ramps)):
            volumes = [
                _volume(case, body, b) - _volume(case, body, a)
                for body, (a, b) in zip(fills, ramps, strict=True)
            ]
            added, found = topped.get(span.name, (0.0, {}))
            row: dict[str, Any] = {"volume_m3_per_m": sum(volumes) + added} | (
                {"crests": found} if found else {}
            )
            if case.embankment:
                fill = float(log["fill_m"][ended][0]) if is_drawn(case) else span.fill[1]
                row |= {"fill_m": fill, "crest_level_m": float(log["crest_level_m"][ended][0])}
            yield span.name, row | ({"design_level_m": levels[span.name]} if span.name in levels else {})


def check_design_levels(
    ending: Ending, stages: dict[str, dict[str, Any]], levels: dict[str, float]
) -> Ending:
    """A run that has missed a level has not finished, and one that stops before a level says so."""
    if ending.status == "interrupted":
        return ending
    for name, level in levels.items():
        if name not in stages:
            fault = f'No thickness was found that reaches the level of {level:g} m in stage "{name}"'
            return Ending(ending.status, f"{ending.message}. {fault}")
    for name, level in levels.items():
        if ending == FINISHED and abs((crest := stages[name]["crest_level_m"]) - level) > TOLERANCE:
            return Ending(
                "not_converged",
                f'no thickness was found that ends stage "{name}" within {TOLERANCE:g} m of its level of {level:g} m. '
                f"The results are for {stages[name]['fill_m']:.3f} m of fill, which gives {crest:.3f} m",
            )
    return ending
