"""Refusals of the stages that [design] names."""

from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.schema.tables import CaseTables
from peatfem.cases.inputs.site.staging import adds_load, is_rest, opening_day, since_datum, timeline


def check_design(case: CaseTables) -> None:
    if not (design := case.design):
        return
    spans, opening = {span.name: span for span in timeline(case)}, opening_day(case)
    named = [("pace", name) for name in design.pace or ()] + ([("rest", design.rest)] if design.rest else [])
    for key, name in named:
        problem = ""
        if name not in spans:
            problem = f"no stage has this name; {suggestion(name, list(spans))}"
        elif spans[name] not in since_datum(case):
            problem = "is before analysis.datum, so it is the site's history; name a stage of the new works"
        elif opening is not None and (spans[name].end > opening or name == case.limits.opening):
            problem = "ends after the road opens; name an earlier stage, or open later"
        elif key == "pace" and not adds_load(spans[name]):
            problem = "places no fill and adds no load, so it has no pace; name a stage that does"
        elif key == "rest" and not is_rest(spans[name]):
            problem = "changes a fill, a load or a water; name a stage that only waits"
        if problem:
            raise Refusal(f"design.{key}", name, problem)
    if design.overlay and opening is None:
        raise Refusal("design.overlay", design.overlay, "counts from the opening; add limits.opening")
