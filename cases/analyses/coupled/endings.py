"""The status and the message of a run that ends early, and the warnings of failure."""

from dataclasses import dataclass

import numpy as np

from peatfem.fem.march import Stuck
from peatfem.fem.mechanism import Evidence, shear_strain
from peatfem.fem.state import State
from peatfem.params.messages import Message, phrase, unsafe

from .problem import Problem

LEAST_VOID_RATIO = 0.05


@dataclass(frozen=True)
class Ending:
    status: str
    message: str = ""


FINISHED = Ending("finished")


def _when(problem: Problem, state: State) -> Message:
    loads = [
        phrase("run.load", pressure=pressure, name=load.name)
        for load, pressure in zip(problem.case.loads, state.pressures, strict=True)
    ]
    thickest = problem.fill_placed_on_lines(state).sum(axis=0).max() if problem.model.stack else 0.0
    if thickest and problem.case.fills:
        loads.insert(0, phrase("run.fill_up_to", thickness=thickest))
    elif thickest:
        loads.insert(0, phrase("run.fill", thickness=thickest))
    if not loads:
        return phrase("run.on_day", day=state.time)
    return phrase("run.on_day_under", day=state.time, loads=loads)


def _where(x: float, y: float) -> Message:
    return phrase("run.in_fill", x=x, height=y) if y > 0 else phrase("run.in_ground", x=x, depth=0.0 - y)


def interrupted(problem: Problem, state: State, why: str) -> Ending:
    return Ending("interrupted", f"{why} {_when(problem, state)}; go on with `peatfem run --resume`")


def collapsed(problem: Problem, state: State, evidence: Evidence) -> Ending:
    heave = "" if evidence.in_fill else f", and {min(evidence.heave, 1):.0%} of what sank came up beside it"
    return Ending(
        "collapsed",
        f"the {'fill' if evidence.in_fill else 'ground'} collapsed {_when(problem, state)}, slipping through "
        f"{_where(*evidence.place)}. In the last step, soil at failure took {evidence.work:.0%} of the "
        f"shearing{heave}. shear_strain_increment in the last frame shows the mechanism",
    )


def stuck(problem: Problem, state: State, trouble: Stuck, evidence: Evidence | None) -> Ending:
    """The ending of a run in which a step did not converge. It is a collapse if the evidence shows a mechanism."""
    if evidence and evidence.explains_a_stop:
        return collapsed(problem, state, evidence)
    at_node = (problem.model.elements == trouble.node).any(axis=1)
    distorted = shear_strain(state.points["strain"][at_node]).max() > 1
    advice = ". The elements there are sheared out of shape: try a larger mesh.size" if distorted else ""
    return Ending(
        "not_converged",
        f"the analysis stopped {_when(problem, state)}: {trouble}. The trouble is at "
        f"{_where(*problem.model.nodes[trouble.node])}. No failure mechanism was found{advice}",
    )


def attribute_stop_to_uplift(
    ending: Ending, problem: Problem, state: State, uplift: Message | None
) -> Ending:
    """If a run stops while water would lift something, report the uplift and not a slip."""
    if uplift and ending.status in ("collapsed", "not_converged"):
        return Ending("collapsed", f"{uplift}. The analysis stopped {_when(problem, state)}")
    return ending


def out_of_voids(problem: Problem, last: State, state: State) -> Ending | None:
    """End the run at `last` if `state` has compressed a soft soil to almost no voids.

    The least volume, as a fraction of that on day 0, is (1 + e)/(1 + e0), with e = min(LEAST_VOID_RATIO, e0/2).
    """
    model = problem.model
    soils, e0 = model.soils, model.soils["e0"]
    least_volume = np.where(soils["soft"], (1 + np.minimum(LEAST_VOID_RATIO, e0 / 2)) / (1 + e0), -np.inf)
    margin = state.points["volume"] - least_volume[model.soil_of, None]
    if margin.min() >= 0:
        return None
    element = int(margin.argmin()) // 3
    advice = (
        "check its lambda and e0"
        if soils["log_log"][model.soil_of[element]]
        else 'set compression = "log-log" for it'
    )
    return Ending(
        "not_converged",
        f"the analysis stopped {_when(problem, last)}: the void ratio of layer "
        f"{problem.soils[model.soil_of[element]].name} was about to reach zero at "
        f"{_where(*model.nodes[model.elements[element]].mean(axis=0))}, where its compression law no "
        f"longer holds; {advice}",
    )


def near_failure(problem: Problem, state: State, evidence: Evidence) -> Message:
    return unsafe("run.near_failure", when=_when(problem, state), where=_where(*evidence.place))


def spreading(problem: Problem, state: State, evidence: Evidence) -> Message:
    return unsafe(
        "run.spreading", when=_when(problem, state), sideways=evidence.sideways, settlement=evidence.sunk
    )
