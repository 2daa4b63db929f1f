"""Time stepping along the whole load path, with steps that are chosen from an error estimate.

Each step is predicted by the straight line through the two states before it. Its distance from that prediction is its
error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .model import Model
from .state import LoadSegment, State
from .step import NotConverged, Stepper
from .tensors import Floats

MOST_GROWTH = 2.0  # from one step to the next
MOST_CUTS = 8  # of a step that does not converge, each to a quarter
LEAST_SHARE = 1e-5  # of a ramp, or of a rest so far: such a step is cut no further
MOST_STEPS = 20_000
STEPS_BETWEEN_RESTARTS = (
    10  # steps between the states from which a run can be resumed; twice as many in a linear problem
)


@dataclass(frozen=True)
class StepControl:
    tolerance: float = 0.01
    stops: Sequence[float] = ()  # days on which a step must end
    adaptive: bool = True  # if not, a step runs to the next stop unless it fails


class Stuck(Exception):
    """The analysis cannot go on from its last converged state."""

    def __init__(self, reason: str, node: int) -> None:
        super().__init__(reason)
        self.node = node  # where the trouble is


def ends_segment(state: State, load_path: Sequence[LoadSegment]) -> bool:
    return state.segment < 0 or state.progress >= load_path[state.segment].limits[1]


def resumable(model: Model, state: State, load_path: Sequence[LoadSegment]) -> bool:
    """Whether a run can be resumed from this state.

    The linear solver makes new factors after such a state, so a resumed run repeats every digit of an unbroken one.
    """
    return state.steps % (STEPS_BETWEEN_RESTARTS * (1 + model.linear)) == 0 or ends_segment(state, load_path)


def _step_error(model: Model, new: State, expected: Floats, steps_ahead: float) -> float:
    """The step's relative error: how far the ground's movement and pore pressure lie from their prediction.

    The largest error in movement is measured against twice the largest movement, of at least 1 mm, that there
    will be after `steps_ahead` more steps like this one. The root-mean-square error in pressure is measured against
    half of the highest pressure, and at least 3 kPa.
    """
    ground, predictor_error = model.ground_nodes, new.change - expected
    movement = max(
        np.abs(new.field[ground, :2]).max() + steps_ahead * np.abs(new.change[ground, :2]).max(), 1e-3
    )
    pressure = max(np.abs(new.field[:, 2]).max() / 2, 3.0)
    pressure_error = np.sqrt((predictor_error[:, 2] ** 2).sum() / max(model.has_pressure.sum(), 1))
    return float(max(np.abs(predictor_error[ground, :2]).max() / (2 * movement), pressure_error / pressure))


def _first_size(model: Model, segment: LoadSegment, span: float, control: StepControl) -> float:
    """The length of a step that has no earlier one to go by: a small share of the `span` to the first stop."""
    if segment.instant:
        return 1.0 if model.linear else control.tolerance
    return span * control.tolerance * (0.1 if segment.rests else 1) if control.adaptive else span


def _next_end(here: float, size: float, stop: float) -> float:
    """Split what is left before a stop evenly, so that no sliver of a step remains."""
    count = np.ceil((stop - here) / size - 1e-6)
    return stop if count <= 1 else float(here + (stop - here) / count)


def _advance(
    stepper: Stepper, state: State, load_path: Sequence[LoadSegment], number: int, control: StepControl
) -> State:
    """Take one accepted step in segment `number`, and choose the length of the next.

    A step that does not converge is cut to a quarter. One whose error is over three times the tolerance is repeated.
    The next step is 0.9 √(tolerance/error) times as long, within 0.5 and 2.
    """
    segment, starts_segment = load_path[number], state.segment != number
    (first, last), adaptive = segment.limits, control.adaptive or segment.instant
    here = first if starts_segment else state.progress
    stop = last if segment.instant else min([last, *(day for day in control.stops if day > here)])
    smooth = not starts_segment or not (
        segment.instant or state.segment < 0 or load_path[state.segment].instant
    )
    size = state.next_size if smooth else _first_size(stepper.model, segment, stop - here, control)
    if adaptive and smooth and not segment.rests:
        size = min(size, (last - first) / 2)
    if adaptive and smooth and starts_segment and segment.rests != load_path[state.segment].rests:
        size /= 8  # loading starts or stops, which the steps before say little about
    shortest = max(
        LEAST_SHARE * ((here if segment.rests and not segment.instant else last) - first), 1e-12 * here
    )
    cuts = 0
    while True:
        end = _next_end(here, size, stop)
        try:
            new, expected = stepper.step(state, segment, here, end, smooth)
        except NotConverged as failure:
            state = replace(state, iterations=state.iterations + failure.iterations)
            size, cuts = (end - here) / 4, cuts + 1
            if cuts > MOST_CUTS or size < shortest:
                raise Stuck("no step converges, however short", failure.node) from None
            continue
        if not adaptive:
            return replace(new, segment=number, next_size=np.inf if end == stop else MOST_GROWTH * new.size)
        if not smooth:  # there is nothing to judge it by, so the next step is as long
            return replace(new, segment=number, next_size=new.size)
        steps_ahead = 0.0 if segment.rests else (stop - end) / new.size
        error = _step_error(stepper.model, new, expected, steps_ahead) / control.tolerance
        factor = 0.9 / np.sqrt(max(error, 1e-6))
        if error > 3 and new.size > 10 * shortest and cuts < MOST_CUTS:
            state = replace(state, iterations=new.iterations)
            size, cuts = new.size * max(factor, 0.1), cuts + 1
            continue
        growth = min(max(factor, 0.5), 1.0 if cuts else MOST_GROWTH)
        return replace(new, segment=number, next_size=max(float(growth) * new.size, min(shortest, new.size)))


def march(
    stepper: Stepper, load_path: Sequence[LoadSegment], control: StepControl, state: State
) -> Iterator[State]:
    """Yield every converged step after `state`. Raises Stuck if the analysis cannot go on."""
    for number in range(max(state.segment, 0), len(load_path)):
        while state.segment < number or not ends_segment(state, load_path):
            if state.steps >= MOST_STEPS + len(control.stops):
                fastest = int(np.abs(state.change[:, :2]).max(axis=1).argmax())
                raise Stuck(f"the limit of {MOST_STEPS} steps is used up", fastest)
            if resumable(stepper.model, state, load_path):
                stepper.system.solver.forget()
            state = _advance(stepper, state, load_path, number, control)
            yield state
