"""The report of a study."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from scipy.stats import binomtest

from peatfem.cases.inputs import Case
from peatfem.cases.outputs.report.page import (
    Block,
    Picture,
    ReportTable,
    number,
    render,
    styled,
    warning_blocks,
)
from peatfem.cases.outputs.results.folder import write_text
from peatfem.cases.outputs.results.wording import Verdict

from . import figures
from .findings import Columns
from .limits import KINDS, WITHIN, named
from .members import cell, described
from .methods import METHODS, RESIDUAL
from .plan import StudyPlan
from .result import StudyResult

MOST_ROWS, MOST_BANDS, MOST_INPUTS = 30, 6, 8
SWING = (
    "Of finished members. The swing is the range of the answer's mean over an input's values, or over the "
    "fifths of a drawn one, in the answer's unit. Correlated inputs share their credit, and among few "
    "draws an idle input shows some by chance."
)


def _limits(result: StudyResult, plan: StudyPlan) -> ReportTable:
    rows, groups = [], result.summary["groups"]
    labels = ["Group", "Limit"] if len(groups) > 1 else ["Limit"]
    for group in groups:
        for name, counts in named(group["limits"], plan.limits):
            row = [group["name"], name] if len(groups) > 1 else [name]
            row += [str(counts[kind]) for kind in KINDS]
            row.append(f"{counts['probability']:.1%}")
            if plan.sample:
                low, high = binomtest(group["members"] - counts[WITHIN], group["members"]).proportion_ci()
                row.append(f"{low:.1%} to {high:.1%}")
            rows.append(row)
    head = [*labels, *map(str.capitalize, KINDS)]
    head += ["Probability of exceeding", "95 % interval"] if plan.sample else ["Share not within"]
    note = "Members that collapsed or have no answer count as exceeding. "
    if plan.sample:
        note += "The interval is Clopper and Pearson's, for the number of draws alone: "
        note += "it leaves out the error of the method and of the distributions."
    else:
        note += "The members were chosen and not drawn, so the share is no probability."
    return ReportTable("Limits", head, rows, range(len(labels), len(head)), note)


def _limit_lines(result: StudyResult, case: Case, plan: StudyPlan) -> dict[str, float]:
    """The limits to draw: the study's, and those of the case that it does not vary."""
    case_limits = {RESIDUAL: ("limits.residual_settlement", case.limits.residual_settlement)}
    for structure in case.structures:
        name = f"structures.{structure.name}"
        case_limits[f"{name}.angular_distortion"] = (
            f"{name}.max_angular_distortion",
            structure.max_angular_distortion,
        )
    fixed = {
        answer: limit for answer, (key, limit) in case_limits.items() if limit and key not in result.table
    }
    return fixed | plan.limits


def _search(
    result: StudyResult, plan: StudyPlan, lines: Mapping[str, float]
) -> Iterator[ReportTable | Picture | str]:
    if not plan.search:
        return
    search, answers = result.summary["search"], list(result.summary["influence"])
    yield f"{search['message'][0].upper()}{search['message'][1:]}."
    if answers:
        yield Picture("Trials", figures.trials(result.table, search, answers, lines), figures.STOPPED)
    rows: list[list[str | Verdict]] = [
        [
            number(trial["value"], ".10g"),
            Verdict(trial["verdict"], "good" if trial["verdict"] == WITHIN else "bad"),
        ]
        for trial in search["trials"]
    ]
    risk = plan.search.risk
    note = f"Up to {100 * risk:g} % of a value's members may fail the limits. " if risk else ""
    if search["value"] is not None:
        note += "The limits and bands below are for the value found."
    yield ReportTable("Values tried", [search["key"], "Verdict"], rows, note=note)


def _bands(result: StudyResult, plan: StudyPlan) -> Iterator[Picture | str]:
    note = "From the day that a member stops, it counts as settling more than any other, and a percentile "
    note += "that falls among such members is not drawn. "
    note += "" if plan.sample else "These are percentiles of the chosen members, and no probabilities."
    for group_number, group in enumerate(result.summary["groups"][:MOST_BANDS], 1):
        if result.bands and (in_group := result.bands["group"] == group_number).any():
            band = {name: values[in_group] for name, values in result.bands.items()}
            caption = "Settlement at the centre" + (f", with {group['name']}" if group["name"] else "")
            yield Picture(caption, figures.band(band, group["members"]), note)
    if len(result.summary["groups"]) > MOST_BANDS:
        yield f"These are the first {MOST_BANDS} groups; bands.csv has all."


def _influence(result: StudyResult) -> ReportTable:
    rows = []
    for answer, inputs in result.summary["influence"].items():
        for rank, (key, effect) in enumerate(inputs.items()):
            swing, correlation = number(effect["swing"], ".3g"), number(effect["rank_correlation"], ".2f")
            rows.append([answer if rank == 0 else "", key, swing, correlation])
    head = ["Answer", "Input", "Swing", "Rank correlation"]
    return ReportTable("Inputs, by their effect", head, rows, (2, 3), SWING)


def _text(value: Any) -> str:
    return number(value) if isinstance(value, float) else str(value)


def _members(result: StudyResult) -> Iterator[ReportTable]:
    rows = result.table
    names = [*list(rows)[: list(rows).index("status") + 1], *result.summary["influence"]]
    if len(rows["status"]) <= MOST_ROWS:
        cells = [[_text(value) for value in row] for row in zip(*(rows[name] for name in names), strict=True)]
        numbers = [column for column, name in enumerate(names) if rows[name].dtype == float]
        yield ReportTable("Members", [name.replace(".", ".\u200b") for name in names], cells, numbers)
    stopped = [
        [f"{member:.0f}", status, reason]
        for member, status, reason in zip(rows["member"], rows["status"], rows["reason"], strict=True)
        if status != "finished"
    ]
    note = f"The first {MOST_ROWS} of {len(stopped)}; study.csv has all." if len(stopped) > MOST_ROWS else ""
    yield ReportTable(
        "Members that did not finish", ["Member", "Status", "Reason"], stopped[:MOST_ROWS], note=note
    )


def _plan(plan: StudyPlan) -> ReportTable:
    rows = [["method", plan.method], *([key, str(cell(value))] for key, value in plan.options.items())]
    rows += [[key, ", ".join(str(cell(value)) for value in values)] for key, values in plan.grid.items()]
    rows += [["listed members", str(len(plan.members))]] if plan.members else []
    if sample := plan.sample:
        design = "Sobol points" if sample.design == "sobol" else "draws of a Latin hypercube"
        rows.append(["sample", f"{sample.size} {design}, seed {sample.seed}"])
        rows += [
            [key, described(distribution.model_dump(exclude_none=True))]
            for key, distribution in sample.inputs.items()
        ]
        rows += [
            [" with ".join(pair.keys), f"rank correlation {pair.rank:g}"] for pair in sample.correlations
        ]
        rows += [
            ["laboratory", described(table.model_dump(exclude_none=True))] for table in sample.laboratory
        ]
    rows += [[key, f"{link.times:g} × {link.follows} + {link.plus:g}"] for key, link in plan.linked.items()]
    rows += [["search", described(plan.search.model_dump(exclude_none=True))]] if plan.search else []
    return ReportTable("What was varied", ["Key", "Values"], rows)


@styled()
def write_report(
    result: StudyResult, case: Case, plan: StudyPlan, rows: Columns, inputs: Mapping[str, bool], path: Path
) -> None:
    """`rows` are the members that the statistics are of, and `inputs` says of each key whether it is drawn."""
    summary, responses, lines = result.summary, [], _limit_lines(result, case, plan)
    for answer, ranked in summary["influence"].items():
        keys = [key for key in dict.fromkeys([*ranked, *inputs]) if len(set(map(str, rows[key]))) > 1]
        if keys:
            figure = figures.response(rows, {k: inputs[k] for k in keys[:MOST_INPUTS]}, answer, lines)
            note = f"The line joins the means of finished members. {figures.STOPPED}"
            responses.append(Picture(answer, figure, note))
    sections: dict[str, list[Block]] = {
        "Design search": [*_search(result, plan, lines)],
        "Limits": [_limits(result, plan)],
        "Warnings": warning_blocks(summary),
        "Settlement against time": [*_bands(result, plan)],
        "Which inputs matter": [_influence(result)],
        "Responses": [*responses],
        "Members": [_plan(plan), *_members(result)],
    }
    others = [f"{count} {status}" for status, count in summary["statuses"].items() if status != "finished"]
    alert = f"Not all of the {summary['members']} members finished: {', '.join(others)}." if others else ""
    method = METHODS[plan.method].title
    subtitle = f"A study of {summary['members']} members by {method}, with peatfem {summary['version']}"
    write_text(path, render(summary["title"] or "Untitled case", subtitle, sections, alert, case.project))
