"""What a design is asked to find, and the case that it starts from, with its paced stages cut into lifts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from peatfem.cases.analyses.coupled.section import levels_of_lifts
from peatfem.cases.analyses.findings import required_factor
from peatfem.cases.inputs import Case, Span, is_column, origin, timeline
from peatfem.cases.inputs.consistency.seismic import need_stages
from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schedule import opening_at_a_stage, unused_name, with_stages
from peatfem.cases.inputs.schema.design import Design
from peatfem.cases.inputs.schema.tables import Stage
from peatfem.cases.inputs.site.geometry import bodies, dug_in
from peatfem.cases.inputs.site.staging import adds_load, along, heights, is_rest, opening_day, since_datum
from peatfem.meshes.grading import distinct
from peatfem.params.messages import Message, caution, note

THINNEST_LIFT, MOST_LIFTS = 0.5, 8  # m, and the most lifts in one paced stage
LIFTS_OF_A_LOAD = 4  # the steps of a paced stage that places no fill


@dataclass(frozen=True)
class Brief:
    case: Case  # it opens at a stage, and its [design] and its limit on the factor of safety are filled in
    design: Design
    notes: tuple[Message, ...]


def greatest_rise(case: Case, span: Span) -> float:
    """The most that a stage raises any fill, in m, if nothing settles."""
    rises = [float(np.diff(heights(span, body))[0]) for body in bodies(case)]
    return max([0.0, span.fill[1] - span.fill[0], *rises])


def _chosen_stages(case: Case) -> tuple[list[str], str | None]:
    """The stages that raise a fill before the opening; and the longest rest after them, if it has a limit to meet."""
    opening = opening_day(case)
    works = [
        span
        for span in since_datum(case)
        if opening is None or (span.end <= opening and span.name != case.limits.opening)
    ]
    paced = [
        span
        for span in works
        if adds_load(span) and greatest_rise(case, span) > 0 and not _other_works(case, span.name)
    ]
    rests = [span for span in works if is_rest(span) and all(span.start >= other.end for other in paced)]
    rest = max(rests, key=lambda span: span.end - span.start, default=None)
    return [span.name for span in paced], rest.name if rest and case.limits.residual_settlement else None


def _other_works(case: Case, stage: str) -> list[str]:
    """The zones and the waters that change all through a stage, so that it cannot be cut into lifts."""
    zones = [f"zones.{zone.name}" for zone in case.zones if stage in (zone.stage, dug_in(zone))]
    return zones + [f"waters.{water.name}" for water in case.waters if water.stage == stage]


def _check(case: Case, design: Design) -> None:
    if not (design.pace or design.rest or design.overlay):
        advice = (
            "give design.pace, the stages that place fill; or design.rest with limits.residual_settlement"
        )
        raise Refusal("design", None, f"there is nothing to design; {advice}")
    if case.analysis.step_times:
        raise Refusal(
            "analysis.step_times", None, "fixes the days of the steps, which a design changes; remove it"
        )
    if design.rest and case.limits.residual_settlement is None:
        raise Refusal("design.rest", design.rest, "has no limit to meet; give limits.residual_settlement")
    if design.pace and is_column(case):
        problem = "the case is a column, which has no factor of safety to set a pace; remove it"
        raise Refusal("design.pace", design.pace, problem)
    names = [stage.name for stage in case.stages]
    for name in design.pace or ():
        if works := _other_works(case, name):
            raise Refusal(
                "design.pace", name, f"{works[0]} changes in this stage too; give that a stage of its own"
            )
        if design.rest and names.index(name) > names.index(design.rest):
            raise Refusal(
                "design.pace", name, f'comes after the rest "{design.rest}"; pace only the stages before it'
            )


def brief_of(case: Case) -> Brief:
    """Raises a `CaseError` if the case cannot be designed."""
    need_stages(case)
    case, notes = opening_at_a_stage(case), list[Message]()
    design = case.design or Design()
    if design.pace is None and design.rest is None:
        pace, rest = _chosen_stages(case)
        design = Design(**design.model_dump(exclude_unset=True) | {"pace": pace, "rest": rest})
        notes += [caution("design.chosen_pace", stages=pace)] if pace else []
        notes += [caution("design.chosen_rest", stage=rest)] if rest else []
    try:
        _check(case, design)
    except Refusal as refusal:
        raise refusal.in_file(origin(case).path) from None
    changes: dict[str, object] = {"design": design}
    if design.pace and bodies(case) and "max_rate" not in design.model_fields_set:
        notes.append(caution("design.default_rate", rate=design.max_rate))
    if design.pace and case.limits.factor_of_safety is None:
        changes["limits.factor_of_safety"] = required_factor(case.limits)
        notes.append(caution("design.default_factor", factor=required_factor(case.limits)))
    if case.output.times:
        notes.append(note("design.output_days"))
    return Brief(case.replace(changes), design, tuple(notes))


def _fixed_levels(case: Case) -> list[float]:
    """The levels y at which a lift of the mesh must end: where a stage does, and where an outline bends."""
    levels = [body.foot + heights(span, body)[1] for body in bodies(case) for span in timeline(case)]
    return distinct([*levels, *(float(y) for body in bodies(case) for y in body.top.y if y > body.foot)])


def _lift_ends(case: Case, span: Span, max_rate: float) -> list[float]:
    """The fractions of a stage at which its lifts end.

    Each lift but the last is a whole number of days' filling, unless it ends at one of the fixed levels instead.
    """
    if not (rise := greatest_rise(case, span)):
        return (
            [1.0] if span.levels else [number / LIFTS_OF_A_LOAD for number in range(1, LIFTS_OF_A_LOAD + 1)]
        )
    unit = max_rate if max_rate <= THINNEST_LIFT else 0.1
    thickness = unit * np.ceil(max(rise / MOST_LIFTS, THINNEST_LIFT) / unit - 1e-9)
    body = max(bodies(case), key=lambda body: float(np.diff(heights(span, body))[0]))
    before, after = heights(span, body)
    fixed = (np.array(_fixed_levels(case)) - body.foot - before) / (after - before) * rise
    ends, gap = [0.0], thickness / 3
    while (end := ends[-1] + thickness) < rise - gap:
        near = fixed[(np.abs(fixed - end) < gap) & (fixed < rise - gap)]
        ends.append(float(near[0]) if near.size else end)
    return [*(end / rise for end in ends[1:]), 1.0]


def _part_way(case: Case, stage: Stage, span: Span, progress: float) -> Stage:
    """The stage, ended at this `progress` from 0 to 1."""

    def at(ramp: tuple[float, float]) -> float:
        return round(along(ramp, progress), 3)

    feet, head = {body.name: body.foot for body in bodies(case)}, case.ground.water_table
    ends = {
        "fill": at(span.fill),
        "level": at(span.lift_height),
        "fills": {name: at(span.fills[name]) for name in stage.fills},
        "levels": {name: round(feet[name] + at(span.fills[name]), 3) for name in stage.levels},
        "loads": {name: at(span.loads[name]) for name in stage.loads},
        "waters": {name: at(span.waters[name]) for name in stage.waters},
        "water_table": at(span.water_table),
        "base_head": round(at(span.aquifer) + head, 3),
        "vacuum": at(span.vacuum),
    }
    return stage.model_copy(
        update={key: end for key, end in ends.items() if getattr(stage, key) not in (None, {})}
    )


def _lifts(case: Case, stage: Stage, span: Span, max_rate: float) -> Iterator[Stage]:
    """The first lift keeps the stage's name, since drains, walls and the datum may refer to it."""
    for number, progress in enumerate(_lift_ends(case, span, max_rate), 1):
        lift = stage if progress == 1 else _part_way(case, stage, span, progress)
        name = stage.name if number == 1 else unused_name(case.stages, f"{stage.name}, lift {number}")
        yield lift.model_copy(
            update={"name": name, "days": float(number)}
        )  # unlike rates, so that the mesh has the lifts


def in_lifts(case: Case, design: Design) -> tuple[Case, dict[str, str]]:
    """The case with a stage for each lift, on a mesh that no schedule changes; and the paced stage of each lift."""
    stages, paced_stage_of = list[Stage](), dict[str, str]()
    for stage, span in zip(case.stages, timeline(case), strict=True):
        lifts = list(_lifts(case, stage, span, design.max_rate)) if stage.name in (design.pace or ()) else []
        stages += lifts or [stage]
        paced_stage_of |= {lift.name: stage.name for lift in lifts}
    plain = case.replace({"design": None})
    if bodies(case) and not case.mesh.lifts:
        lifted = with_stages(plain, stages)
        levels = distinct(levels_of_lifts(lifted), THINNEST_LIFT / 3, kept=_fixed_levels(lifted))
        plain = plain.replace({"mesh.lifts": np.round(levels, 6)})
    return with_stages(plain, stages).model_copy(update={"output": case.output}), paced_stage_of
