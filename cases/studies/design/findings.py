"""What a design adds to the results of its run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from peatfem.cases.analyses.findings import Summary
from peatfem.cases.inputs import Span
from peatfem.cases.inputs.site.staging import since_datum
from peatfem.cases.outputs.result import Result
from peatfem.cases.outputs.results.data import messages_of
from peatfem.cases.outputs.results.opinions import lookup
from peatfem.params.messages import Message, excessive, failure, in_order, note, phrase, ranked, unsafe

from .brief import Brief
from .overlays import MOST_OVERLAYS
from .quantities import costs, days_to_opening, quantities, unpriced
from .search import FACTOR, LONGEST_LIFT, LONGEST_REST, RATE, RESIDUAL, Schedule


def _at_the_end_of(span: Span, run: Result) -> dict[str, float]:
    """The figures of one run at a stage's end. It has none if it stopped before."""
    if run.summary["time_d"] < span.end * (1 - 1e-9):
        return {}
    days = run.centreline["time_d"]
    row = np.flatnonzero(np.isclose(days, span.end, rtol=1e-9, atol=0))[-1 if span.start == span.end else 0]
    figures = {key: run.centreline[key][row] for key in ("fill_m", "settlement_m")}
    if thicknesses := [
        values[row] for key, values in run.tables.get("crests", {}).items() if key.endswith(".thickness_m")
    ]:
        figures["fill_m"] = (
            figures["fill_m"] if run.case.embankment and not run.case.fills else max(thicknesses)
        )
    if control := run.tables.get("control"):
        figures["settlement_m"] = control["settlement_m"][row]
        figures["toe_m"] = max(
            (values[row] for key, values in control.items() if key.endswith(".toe_m")), key=abs
        )
    figures["factor"] = lookup(run.summary, "stability", "stages", span.name)
    return {key: float(value) + 0.0 for key, value in figures.items() if value is not None}


def _stages(schedule: Schedule, runs: Sequence[Result]) -> Iterator[Summary]:
    """Each stage of the new works, with [least, greatest] of each figure over the soil models."""
    for span in since_datum(schedule.case):
        row: Summary = {"name": span.name, "from_d": span.start, "days": span.end - span.start}
        ends = [_at_the_end_of(span, run) for run in runs]
        for key in dict.fromkeys(key for end in ends for key in end):
            values = [end[key] for end in ends if key in end]
            row[key] = [min(values), max(values)]
        yield row | ({"governs": schedule.governs[span.name]} if span.name in schedule.governs else {})


def _unmet(brief: Brief, runs: Sequence[Result]) -> Iterator[tuple[str, Message]]:
    """Each limit of the design that its run does not meet, with how near it came."""
    limits = brief.case.limits
    factors = [run.summary["stability"] for run in runs if "stability" in run.summary]
    least = min(factors, key=lambda stability: stability["factor"], default=None)
    stopped = [run for run in runs if run.status != "finished"]
    if least and least["factor"] < (limits.factor_of_safety or 0):
        yield (
            FACTOR,
            unsafe(
                "design.no_factor",
                limit=limits.factor_of_safety,
                factor=least["factor"],
                stage=least["stage"],
                longest=LONGEST_LIFT,
                measures=phrase("remedies.factor_measures"),
            ),
        )
    elif stopped:
        yield (
            FACTOR,
            failure(
                "design.stops", day=stopped[0].summary["time_d"], measures=phrase("remedies.factor_measures")
            ),
        )
    residual = max(lookup(run.summary, "residual", "settlement_m") or 0 for run in runs)
    if not stopped and residual > (limits.residual_settlement or np.inf):
        measures = phrase("remedies.residual_measures")
        limit, rests = (
            limits.residual_settlement,
            [span for span in since_datum(runs[0].case) if span.name == brief.design.rest],
        )
        if rests and rests[0].end - rests[0].start >= LONGEST_REST:
            yield (
                RESIDUAL,
                excessive(
                    "design.no_residual",
                    limit=limit,
                    settlement=residual,
                    days=LONGEST_REST,
                    measures=measures,
                ),
            )
        else:
            yield (
                RESIDUAL,
                excessive("design.residual_left", limit=limit, settlement=residual, measures=measures),
            )


def with_design(result: Result, brief: Brief, schedule: Schedule, notes: Sequence[Message]) -> Result:
    """Whether the design is feasible is judged on this run, and not on the trials."""
    case, runs = schedule.case, [result, *([result.second_opinion] if result.second_opinion else [])]
    unmet = dict(_unmet(brief, runs))
    both_finished = (
        result.summary.get("second_opinion", result.summary)["status"] == result.status == "finished"
    )
    causes = [*unmet, *(cause for cause in (RESIDUAL, FACTOR, RATE) if cause in schedule.governs.values())]
    amounts = quantities(case, [run.summary for run in runs], schedule.overlays)
    design = {
        "feasible": both_finished and schedule.reaches_its_levels and not unmet,
        "days_to_opening": days_to_opening(case),
        "governs": causes[0] if causes else "nothing",
        "overlays": len(schedule.overlays),
        "quantities": amounts,
        **costs(brief.case, amounts),
        "stages": list(_stages(schedule, runs)),
    }
    messages = [*unmet.values(), *brief.notes, *notes, *unpriced(brief.case, amounts)]
    if schedule.stopped_trials:
        messages.append(note("design.stopped_trials", count=schedule.stopped_trials))
    if len(schedule.overlays) == MOST_OVERLAYS:
        messages.append(excessive("design.too_many_overlays", count=MOST_OVERLAYS))
    of_the_run = [
        message
        for message in messages_of(result)
        if message.code not in ("remedies.factor", "remedies.residual")
    ]
    messages = in_order([*messages, *of_the_run])
    return replace(
        result, summary=result.summary | {"design": design} | ranked(messages), _messages=tuple(messages)
    )
