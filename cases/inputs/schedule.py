"""Changes to a case's schedule, which keep its opening and its output days consistent with it."""

from collections.abc import Sequence
from decimal import Decimal

from .case import Case
from .errors import Refusal
from .schema.tables import Stage, origin
from .site.staging import is_rest, timeline


def unused_name(stages: Sequence[Stage], name: str) -> str:
    while name in [stage.name for stage in stages]:
        name += "′"
    return name


def with_stages(case: Case, stages: Sequence[Stage]) -> Case:
    """The case with these stages. Days of `output.times` that now lie after its end are dropped."""
    end = float(sum(Decimal(repr(stage.days)) for stage in stages))
    changes: dict[str, object] = {"stages": stages}
    if case.output.times:
        changes["output.times"] = [day for day in case.output.times if day <= end]
    return case.replace(changes)


def with_days(case: Case, name: str, days: float) -> Case:
    """The case with another length for one stage. To move the opening too, use `opening_at_a_stage` first."""
    return with_stages(
        case,
        [stage.model_copy(update={"days": days}) if stage.name == name else stage for stage in case.stages],
    )


def opening_at_a_stage(case: Case) -> Case:
    """The case with `limits.opening` in place of `opening_day`. A rest in which that day falls is cut in two."""
    if (day := case.limits.opening_day) is None:
        return case
    spans, stages = timeline(case), list(case.stages)
    number = next(number for number, span in enumerate(spans) if span.start >= day or span.end > day)
    span, name = spans[number], spans[number].name
    if span.start < day and not is_rest(span):
        problem = (
            f'falls inside stage "{span.name}", which is not a rest; name a stage in limits.opening instead'
        )
        raise Refusal("limits.opening_day", day, problem).in_file(origin(case).path)
    if span.start < day:
        name = unused_name(stages, f"{span.name}, open")
        before = stages[number].model_copy(update={"days": round(day - span.start, 9)})
        stages[number : number + 1] = before, Stage(name=name, days=round(span.end - day, 9))
    return case.replace({"stages": stages, "limits.opening_day": None, "limits.opening": name})
