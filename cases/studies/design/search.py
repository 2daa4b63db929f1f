"""Finds the days of each lift, and then those of the rest, stage by stage."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from peatfem.cases.inputs import Case, origin, timeline
from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schedule import with_days, with_stages
from peatfem.cases.inputs.schema.design import Design
from peatfem.cases.inputs.site.formats import models

from .brief import greatest_rise, in_lifts
from .least_days import least_days
from .overlays import ready_for_overlays, with_overlays
from .trials import ModelTrials, StageEnd

FACTOR, RATE, RESIDUAL = "factor_of_safety", "max_rate", "residual_settlement"  # what can govern a stage
LONGEST_LIFT, LONGEST_REST = 365, 3650  # days
MOST_RETURNS = 8  # to an earlier stage, after a later one has failed
# A margin this close above its limit is not improved. The next lift uses what a lift leaves of its factor.
CLOSE_FACTOR, CLOSE_RESIDUAL = 0.004, 0.001
WELL_ABOVE = 1.3  # times the limit: strength reduction is not tried where the slices give this much
SURELY_HIGHER = 1.05  # nor again in a stage, where it gave this many times the factor by slices
ROUND_OFF = 1e-6

Show = Callable[[str, float], None]  # takes a line of text, and the share of the work that is done


@dataclass
class Schedule:
    case: Case
    governs: dict[str, str] = field(default_factory=dict)  # what sets the days of each lift, and of the rest
    overlays: list[str] = field(default_factory=list)  # their stages
    stopped_trials: int = 0
    reaches_its_levels: bool = True


class ScheduleSearch:
    """Goes through the stages in order. If the factor of safety fails in one, it returns to lengthen an earlier one."""

    def __init__(self, case: Case, design: Design, show: Show) -> None:
        self._design, self._show, self._doing = design, show, ("", 0.0)
        self._case, self._paced_stage_of = in_lifts(
            ready_for_overlays(case) if design.overlay else case, design
        )
        self._times, self._path = case.output.times, origin(case).path
        # The model that governed last is tried first.
        self._models = [ModelTrials(self._with(self._case), model, self._tick) for model in models(case)]
        self._first_model, self._limit = self._models[0], case.limits.factor_of_safety
        self._targets = dict.fromkeys(
            self._paced_stage_of, self._limit or 0.0
        )  # for the factor at each lift's end
        self._reduced_over_slices = dict.fromkeys(self._models, 1.0)
        self._residual_target = case.limits.residual_settlement or math.inf
        self._rest_needs_factor = False  # whether the stages after the rest need its strength too
        self._governs: dict[str, str] = {}

    def _tick(self) -> None:
        self._show(*self._doing)

    def _with(self, case: Case, name: str | None = None, days: float = 0.0) -> Case:
        """The case with these days for one stage. It has all the days of `output.times` that lie within it."""
        case = case.model_copy(update={"output": case.output.model_copy(update={"times": self._times})})
        return with_days(case, name, float(days)) if name else with_stages(case, case.stages)

    def _number(self, name: str | None) -> int:
        return [stage.name for stage in self._case.stages].index(name or "")

    def _end(self, trials: ModelTrials, case: Case, number: int) -> StageEnd | None:
        ends = trials.ends(case, number + 1)
        return ends[number] if len(ends) > number else None

    def _in_all_models(
        self, search: Callable[[ModelTrials, int, int], tuple[int, bool]], guess: int, least: int
    ) -> tuple[int, bool]:
        """The least days that every model allows. `search` takes a model, a first guess and the least days."""
        for trials in list(self._models):
            days, is_met = search(trials, guess, least)
            if days > least or not is_met:
                self._models.sort(key=lambda other: other is not trials)
            if not is_met:
                return days, False
            guess = least = days
        return least, True

    def _placed(self, trials: ModelTrials, case: Case, number: int) -> float:
        """The thickness of fill that a stage places, in m."""
        ends = trials.ends(case, number + 1)
        return float(np.max(ends[-1].thicknesses - (ends[-2].thicknesses if number else 0.0), initial=0.0))

    def _lift_margins(self, trials: ModelTrials, case: Case, number: int) -> dict[str, float]:
        """By each limit on a lift: 1 or more if it is met."""
        stage = case.stages[number]
        if not (end := self._end(trials, case, number)):
            return {FACTOR: 0.0}
        placed = max(self._placed(trials, case, number) - ROUND_OFF, ROUND_OFF)
        factor = end.factor() * min(self._reduced_over_slices[trials], 1)
        return {FACTOR: factor / self._targets[stage.name], RATE: self._design.max_rate * stage.days / placed}

    def _least_days_of_lift(
        self, trials: ModelTrials, number: int, guess: int, least: int
    ) -> tuple[int, bool]:
        name = self._case.stages[number].name
        is_last = (
            self._paced_stage_of.get(self._case.stages[min(number + 1, len(self._case.stages) - 1)].name)
            != self._paced_stage_of[name]
        )

        def margin(days: int) -> float:
            return min(self._lift_margins(trials, self._with(self._case, name, days), number).values())

        for _ in range(3):
            guess, is_met = least_days(margin, guess, (least, LONGEST_LIFT), 0.1, CLOSE_FACTOR)
            end = self._end(trials, self._with(self._case, name, guess), number) if is_met else None
            before = self._reduced_over_slices[trials]
            if (
                not end
                or end.factor() > WELL_ABOVE * self._targets[name]
                or (before > SURELY_HIGHER and not is_last)
            ):
                break
            self._reduced_over_slices[trials] = end.reduced_over_slices
            if margin(guess) >= 1 and min(end.reduced_over_slices, 1) < min(before, 1) + 2 * CLOSE_FACTOR:
                break
        return guess, is_met

    def _pace(self, number: int) -> bool:
        """Give a lift its least days. Returns whether any days meet the limits."""
        name, span = self._case.stages[number].name, timeline(self._case)[number]
        rise = greatest_rise(self._case, span)
        least = guess = max(math.ceil(rise / self._design.max_rate - ROUND_OFF), 1)
        if name in self._governs:
            guess = int(self._case.stages[number].days)
        elif number and (before := self._case.stages[number - 1]).name in self._governs:
            guess = int(before.days) if self._governs[before.name] == FACTOR or span.levels else least
        days, is_met = self._in_all_models(
            lambda trials, *days: self._least_days_of_lift(trials, number, *days), guess, least
        )
        if not is_met:
            self._check_the_rate(number)
        self._case = self._with(self._case, name, days)
        rate_margins = (
            [self._lift_margins(trials, self._case, number)[RATE] for trials in self._models]
            if is_met
            else []
        )
        is_at_max_rate = any(margin * (days - 1) / days < 1 + CLOSE_FACTOR for margin in rate_margins)
        self._governs[name] = RATE if is_at_max_rate else FACTOR
        return is_met

    def _check_the_rate(self, number: int) -> None:
        """Raises a `CaseError` if even the longest lift is faster than `max_rate`."""
        name = self._case.stages[number].name
        slowest = self._with(self._case, name, LONGEST_LIFT)
        if self._lift_margins(self._models[0], slowest, number).get(RATE, 1) < 1:
            problem = (
                f'is so slow that "{name}" would take more than {LONGEST_LIFT} days; give more, in m a day'
            )
            raise Refusal("design.max_rate", self._design.max_rate, problem).in_file(self._path)

    def _join_with_the_lift_before(self, number: int) -> bool:
        """Make one lift of two that go at `max_rate`, if that saves a day that rounding has cost."""
        stages = list(self._case.stages)
        first, second = stages[max(number - 1, 0)], stages[number]
        same_stage = number and self._paced_stage_of.get(first.name) == self._paced_stage_of[second.name]
        if not (same_stage and self._governs[first.name] == self._governs[second.name] == RATE):
            return False
        placed = max(
            self._placed(trials, self._case, number - 1) + self._placed(trials, self._case, number)
            for trials in self._models
        )
        if (days := math.ceil(placed / self._design.max_rate - ROUND_OFF)) >= first.days + second.days:
            return False
        stages[number - 1 : number + 1] = [
            second.model_copy(update={"name": first.name, "days": float(days)})
        ]
        joined = self._with(with_stages(self._case, stages))
        if any(min(self._lift_margins(trials, joined, number - 1).values()) < 1 for trials in self._models):
            return False
        self._case = joined
        del self._governs[second.name]
        return True

    def _factor(self, trials: ModelTrials, case: Case, number: int) -> float:
        """The least factor in a stage, as a run would give it if that stage held its worst day."""
        if not (end := self._end(trials, case, number)):
            return 0.0
        by_slices = end.factor(end.worst)
        if by_slices < WELL_ABOVE * (self._limit or 0) and self._reduced_over_slices[trials] <= SURELY_HIGHER:
            return by_slices * min(end.reduced_over_slices, 1)
        return by_slices

    def _in_service(self, case: Case, trials: list[ModelTrials]) -> tuple[Case, list[str]]:
        return with_overlays(case, self._design.overlay, trials) if self._design.overlay else (case, [])

    def _residual(self, trials: ModelTrials, case: Case) -> float:
        """The largest settlement under the road since the opening, in m. It is infinite if the trial stops."""
        ends, opening = trials.ends(case), self._number(case.limits.opening)
        if len(ends) < len(case.stages):
            return math.inf
        return max(
            float((end.settlements - ends[opening - 1].settlements[-1]).max()) for end in ends[opening:]
        )

    def _rest_margins(self, trials: ModelTrials, days: int) -> dict[str, float]:
        case = self._in_service(self._with(self._case, self._design.rest, days), [trials])[0]
        margins = {RESIDUAL: self._residual_target / max(self._residual(trials, case), ROUND_OFF)}
        if self._rest_needs_factor and self._limit:
            later = range(self._number(self._design.rest) + 1, len(case.stages))
            margins[FACTOR] = min(self._factor(trials, case, number) for number in later) / self._limit
        return margins

    def _rest(self, number: int) -> None:
        name, tried = self._case.stages[number].name, dict[tuple[ModelTrials, int], dict[str, float]]()

        def search(trials: ModelTrials, guess: int, least: int) -> tuple[int, bool]:
            def margin(days: int) -> float:
                tried[trials, days] = self._rest_margins(trials, days)
                return min(tried[trials, days].values())

            return least_days(margin, guess, (least, LONGEST_REST), 0.5, CLOSE_RESIDUAL)

        days, is_met = self._in_all_models(search, round(self._case.stages[number].days), 0)
        self._case, margins = self._with(self._case, name, days), tried[self._models[0], days]
        self._governs[name] = min(margins, key=margins.__getitem__) if days or not is_met else ""

    def _stage_to_lengthen(self, number: int) -> int | None:
        """If the factor of safety fails in a stage: the earlier stage to lengthen, whose target is then raised."""
        case, rest = self._case, self._design.rest
        factor, trials = min(
            ((self._factor(each, case, number), each) for each in self._models), key=lambda pair: pair[0]
        )
        if factor >= (self._limit or ROUND_OFF):
            return None
        if rest and number > self._number(rest) and not self._rest_needs_factor:
            self._rest_needs_factor = True
            return self._number(rest)
        end = self._end(trials, case, number)
        is_late = end is not None and end.worst >= len(end.snapshots) / 2
        lifts = [earlier for earlier in range(number + is_late) if case.stages[earlier].name in self._targets]
        if not (lifts and self._limit and (lift_end := self._end(trials, case, lifts[-1]))):
            return None
        at_its_end = lift_end.factor() * min(self._reduced_over_slices[trials], 1)
        name = case.stages[lifts[-1]].name
        self._targets[name] = (
            max(self._targets[name], at_its_end)
            * min(self._limit / max(factor, ROUND_OFF), 1.1)
            * (1 + CLOSE_FACTOR / 4)
        )
        return lifts[-1]

    def _go_through_the_stages(self) -> bool:
        """Returns False if a lift cannot meet the limits. The later lifts are then as slow as any may be."""
        number, returns = 0, 0
        while number < len(self._case.stages):
            name = self._case.stages[number].name
            self._doing = f'the days of "{name}"', number / len(self._case.stages)
            if name in self._targets:
                if not self._pace(number):
                    for later in [
                        stage.name for stage in self._case.stages[number + 1 :] if stage.name in self._targets
                    ]:
                        self._case, self._governs[later] = self._with(self._case, later, LONGEST_LIFT), FACTOR
                    return False
                number -= self._join_with_the_lift_before(number)
            earlier = self._stage_to_lengthen(number) if returns < MOST_RETURNS else None
            if earlier is not None:
                number, returns = earlier, returns + 1
                continue
            if name == self._design.rest:  # its factor is checked first, since the lifts' days affect its own
                self._rest(number)
            number += 1
        return True

    def schedule(self) -> Schedule:
        limit, overlays = self._case.limits.residual_settlement, list[str]()
        for _ in range(3):
            is_paced = self._go_through_the_stages()
            self._doing = "the overlays", 1.0
            case, overlays = (
                self._in_service(self._with(self._case), self._models)
                if is_paced
                else (self._with(self._case), [])
            )
            if not (overlays and limit and self._design.rest):
                break
            # Each model has had its own overlays so far. Those of both together may sink the road further.
            residual = max(self._residual(trials, case) for trials in self._models)
            if residual <= limit or self._case.stages[self._number(self._design.rest)].days == LONGEST_REST:
                break
            self._residual_target *= limit / residual * (1 - CLOSE_RESIDUAL)
        governs = {name: cause for name, cause in self._governs.items() if cause}
        return Schedule(case, governs, overlays, sum(trials.stopped for trials in self._models))

    def crest_levels(self, case: Case, paced_or_not: list[str]) -> list[float] | None:
        """The embankment's level in the first model, at the end of each of these stages. None if it stops before."""
        names = [self._paced_stage_of.get(stage.name, stage.name) for stage in case.stages]
        numbers = [len(names) - 1 - names[::-1].index(name) for name in paced_or_not]
        ends = self._first_model.ends(case, max(numbers) + 1)
        return [ends[number].crest_level for number in numbers] if len(ends) > max(numbers) else None
