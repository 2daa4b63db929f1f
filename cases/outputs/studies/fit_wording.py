"""A fit's residual settlement in words, for the console and the report."""

from collections.abc import Mapping
from typing import Any

from peatfem.cases.outputs.results.wording import Verdict
from peatfem.params.messages import phrase

from .fit_result import MAY_EXCEED


def residual_verdict(residual: Mapping[str, Any]) -> Verdict:
    """The verdict on the stages as they are planned."""
    limit = residual["limit_m"]
    verdicts = {
        "within limits": Verdict(phrase("fit.residual_within", limit=limit), "good"),
        MAY_EXCEED: Verdict(phrase("fit.residual_may_exceed", limit=limit), "bad"),
        "exceeded": Verdict(phrase("fit.residual_exceeded", limit=limit), "bad"),
        "no limits": Verdict(phrase("fit.residual_not_limited"), "open"),
        "incomplete": Verdict(phrase("fit.residual_incomplete"), "open"),
    }
    return verdicts[residual["verdict"]]


def removal_verdict(residual: Mapping[str, Any]) -> Verdict:
    """When the stage `design.rest` may end."""
    stage, day, date = residual["rest"], residual["earliest_end_d"], residual["earliest_end_date"]
    if "nearest" in residual:
        return Verdict(phrase("fit.may_not_end", stage=stage), "bad")
    if day is None:
        return Verdict(phrase("fit.end_unknown", stage=stage), "open")
    when = phrase("fit.dated_day", day=day, date=date) if date else phrase("fit.day", day=day)
    planned = residual["planned_end_d"]
    return Verdict(
        phrase("fit.may_end", stage=stage, day=when, planned=planned), "good" if day <= planned else "open"
    )


def schedules(residual: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The figures of each schedule that has any, by its label."""
    figures = {} if residual["settlement_m"] is None else {"As planned": residual}
    if "at_earliest_end" in residual:
        figures[f"If the rest ends on day {residual['earliest_end_d']}"] = residual["at_earliest_end"]
    if "nearest" in residual:
        figures[f"If the rest ends on day {residual['nearest']['end_d']}"] = residual["nearest"]
    return figures
