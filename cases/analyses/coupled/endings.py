"""The status and the message of a run that ends early, and the warnings of failure."""

from dataclasses import dataclass, replace

import numpy as np

from peatfem.cases.inputs.site.banks import steep_faces
from peatfem.fem.march import Stuck
from peatfem.fem.mechanism import Evidence, shear_strain
from peatfem.fem.state import State
from peatfem.params.messages import Message, phrase, rounded_down, unsafe

from .problem import Problem

LEAST_VOID_RATIO = 0.05
AGAINST_A_SLIP = "Load more slowly, or add a berm, a geogrid or drains, or use lighter fill"
NEAR_A_FACE = 2.0  # m
NEAR_FAILURE = 1.1  # a factor of safety


@dataclass(frozen=True)
class Ending:
    status: str
    message: str = ""
    remedy: str = ""

    @property
    def in_words(self) -> str:
        return f"{self.message}. {self.remedy}" if self.remedy else self.message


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
    remedy = AGAINST_A_SLIP
    if evidence.in_fill:
        remedy = "Flatten the fill's slope, or give it more strength"
    elif not state.pressures.any() and not problem.fill_thickness(state.placed_fraction):
        remedy = "Flatten or support the slope there"
    return Ending(
        "collapsed",
        f"the {'fill' if evidence.in_fill else 'ground'} collapsed {_when(problem, state)}, slipping through "
        f"{_where(*evidence.place)}. In the last step, soil at failure took {evidence.work:.0%} of the "
        f"shearing{heave}. shear_strain_increment in the last frame shows the mechanism",
        remedy,
    )


def stuck(problem: Problem, state: State, trouble: Stuck, evidence: Evidence | None) -> Ending:
    """The ending of a run in which a step did not converge. It is a collapse if the evidence shows a mechanism."""
    if evidence and evidence.explains_a_stop:
        return collapsed(problem, state, evidence)
    at_node = (problem.model.elements == trouble.node).any(axis=1)
    distorted = shear_strain(state.points["strain"][at_node]).max() > 1
    advice = (
        "Try a slower stage or a flatter slope there. If the factor of safety is high, try another mesh.size"
    )
    if any(
        abs(x - problem.model.nodes[trouble.node, 0]) < NEAR_A_FACE for *_, x in steep_faces(problem.case)
    ):
        advice = (
            f"The fill there cannot slide down the steep face beside it. {phrase('run.flatten_the_face')}"
        )
    elif distorted:
        advice = "The elements there are sheared out of shape: try a larger mesh.size"
    return Ending(
        "not_converged",
        f"the analysis stopped {_when(problem, state)}: {trouble}. The trouble is at "
        f"{_where(*problem.model.nodes[trouble.node])}. No failure mechanism was found",
        advice,
    )


def attribute_stop_to_uplift(
    ending: Ending, problem: Problem, state: State, uplift: Message | None
) -> Ending:
    """If a run stops while water would lift something, report the uplift and not a slip."""
    if uplift and ending.status in ("collapsed", "not_converged"):
        return Ending(
            "collapsed",
            f"{uplift}. The analysis stopped {_when(problem, state)}",
            "Add weight there, or lower the water",
        )
    return ending


def attribute_stop_to_a_slip(ending: Ending, factor: float) -> Ending:
    """If a run stops converging when its factor of safety is near 1 or under it, the remedy is that for a slip."""
    if ending.status == "not_converged" and factor < NEAR_FAILURE:
        return replace(
            ending, remedy=f"The factor of safety is then {rounded_down(factor):.2f}. {AGAINST_A_SLIP}"
        )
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
