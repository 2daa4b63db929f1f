"""Why a run ends early, in words."""

from dataclasses import dataclass

import numpy as np

from peatfem.fem.march import Stuck
from peatfem.fem.mechanism import Evidence, shear_strain
from peatfem.fem.state import State

from .problem import Problem

LEAST_VOID_RATIO = 0.05


@dataclass(frozen=True)
class Ending:
    status: str
    message: str = ""


FINISHED = Ending("finished")


def _when(problem: Problem, state: State) -> str:
    thickest = problem.fill_placed_on_lines(state).sum(axis=0).max() if problem.model.stack else 0.0
    parts = [f"{'up to ' * bool(problem.case.fills)}{thickest:.2f} m of fill"] * bool(thickest)
    parts += [
        f"{kPa:.4g} kPa of {load.name}" for load, kPa in zip(problem.case.loads, state.pressures, strict=True)
    ]
    return f"on day {state.time:.5g}" + (f", under {' and '.join(parts)}" if parts else "")


def _where(x: float, y: float) -> str:
    return f"x = {x:.1f} m, " + (f"{y:.1f} m up in the fill" if y > 0 else f"{0.0 - y:.1f} m deep")


def interrupted(problem: Problem, state: State, why: str) -> Ending:
    return Ending("interrupted", f"{why} {_when(problem, state)}; go on with `peatfem run --resume`")


def collapsed(problem: Problem, state: State, seen: Evidence) -> Ending:
    heave = "" if seen.in_fill else f", and {min(seen.heave, 1):.0%} of what sank came up beside it"
    return Ending(
        "collapsed",
        f"the {'fill' if seen.in_fill else 'ground'} collapsed {_when(problem, state)}, slipping through "
        f"{_where(*seen.place)}. In the last step, soil at failure took {seen.work:.0%} of the shearing{heave}. "
        "shear_strain_increment in the last frame shows the mechanism",
    )


def stuck(problem: Problem, state: State, trouble: Stuck, seen: Evidence | None) -> Ending:
    if seen and seen.explains_a_stop:
        return collapsed(problem, state, seen)
    near = (problem.model.elements == trouble.node).any(axis=1)
    crushed = shear_strain(state.points["strain"][near]).max() > 1
    mend = ". The elements there are sheared out of shape: try a larger mesh.size" if crushed else ""
    return Ending(
        "not_converged",
        f"the analysis stopped {_when(problem, state)}: {trouble}. The trouble is at "
        f"{_where(*problem.model.nodes[trouble.node])}. No failure mechanism was found{mend}",
    )


def attribute_stop_to_uplift(ending: Ending, problem: Problem, state: State, uplift: str) -> Ending:
    """A run that stops with something afloat has not slipped."""
    if uplift and ending.status in ("collapsed", "not_converged"):
        return Ending("collapsed", f"{uplift}. The analysis stopped {_when(problem, state)}")
    return ending


def out_of_voids(problem: Problem, last: State, state: State) -> Ending | None:
    """The end of the run, at `last`, if `state` has squeezed a soil to next to no voids."""
    model = problem.model
    soils, e0 = model.soils, model.soils["e0"]
    least = np.where(soils["soft"], (1 + np.minimum(LEAST_VOID_RATIO, e0 / 2)) / (1 + e0), -np.inf)
    margin = state.points["volume"] - least[model.soil_of, None]
    if margin.min() >= 0:
        return None
    element = int(margin.argmin()) // 3
    mend = (
        "check its lambda and e0"
        if soils["log_log"][model.soil_of[element]]
        else 'set compression = "log-log" for it'
    )
    return Ending(
        "not_converged",
        f"the analysis stopped {_when(problem, last)}: the void ratio of layer "
        f"{problem.soils[model.soil_of[element]].name} was about to reach zero at "
        f"{_where(*model.nodes[model.elements[element]].mean(axis=0))}, where its compression law no "
        f"longer holds; {mend}",
    )


def near_failure(problem: Problem, state: State, seen: Evidence) -> str:
    return (
        f"the ground is close to failure {_when(problem, state)}: soil at its strength is slipping through "
        f"{_where(*seen.place)}. Look at the factor of safety before relying on the movements from then on"
    )


def spreading(problem: Problem, state: State, seen: Evidence) -> str:
    return (
        f"the ground is spreading {_when(problem, state)}: it has moved {seen.sideways:.2f} m sideways for "
        f"{seen.sunk:.2f} m of settlement. Look at the factor of safety before relying on the movements from then on"
    )
