"""Twenty seeded roads, designed in both soil models."""

import math

import pytest
from design_roads import road

from peatfem.cases import run
from peatfem.cases.inputs import timeline
from peatfem.cases.inputs.schedule import with_days, with_stages
from peatfem.cases.processes import map_on_all_cores
from peatfem.cases.studies.design.run import design_watched


def figures(result, max_rate):
    """The least factor, the largest residual settlement, and the fastest filling over that allowed, in both models."""
    runs, spans = (
        (result, result.second_opinion),
        [span for span in timeline(result.case) if "filling" in span.name],
    )
    if not all(each and each.status == "finished" for each in runs):
        return 0.0, math.inf, 0.0
    rates = [
        (
            each.summary["stages"][span.name]["fill_m"]
            - (each.summary["stages"][before.name]["fill_m"] if before else 0)
        )
        / (span.end - span.start)
        for each in runs
        for before, span in zip([None, *spans], spans, strict=False)
    ]
    return (
        min(each.summary["stability"]["factor"] for each in runs),
        max(each.summary["residual"]["settlement_m"] for each in runs),
        max(rates) / max_rate,
    )


def steady_and_sooner(designed, share):
    """The same road on the same mesh, filled at one rate in this share of the days, and opened 1 % sooner."""
    lifts = [stage for stage in designed.stages if "filling" in stage.name]
    filling, rest = (
        sum(stage.days for stage in lifts),
        next(stage.days for stage in designed.stages if stage.name == "preload"),
    )
    days = round(share * filling)
    left = filling + rest - days - math.ceil(0.01 * (filling + rest))
    if left < 0:
        return None
    steady = lifts[-1].model_copy(update={"name": "filling", "days": days})
    stages = [
        steady if stage is lifts[0] else stage
        for stage in designed.stages
        if stage is lifts[0] or stage not in lifts
    ]
    return with_days(with_stages(designed, stages), "preload", left)


def faults_of(seed):
    case = road(seed)
    limits, max_rate = case.limits, case.design.max_rate

    def passes(factor, residual, rate):
        return (
            factor >= limits.factor_of_safety and residual <= limits.residual_settlement and rate <= 1 + 1e-5
        )

    result = design_watched(case, None, in_turn=True)  # its results are those of a run from day 0
    found, (factor, residual, rate) = result.summary["design"], figures(result, max_rate)
    if not found["feasible"]:
        is_explained = any(text.startswith(("no schedule", "no rest")) for text in result.warnings)
        return "infeasible", [] if is_explained and not passes(factor, residual, rate) else [result.warnings]
    faults = [] if passes(factor, residual, rate) else [f"it fails: {factor}, {residual}, {rate}"]
    used = {
        "factor_of_safety": limits.factor_of_safety / factor,
        "residual_settlement": residual / limits.residual_settlement,
        "max_rate": rate,
    }
    if used[found["governs"]] < 0.97:
        faults.append(f"{found['governs']} governs, but only {used[found['governs']]} of it is used")
    paced_by_factor = any(stage.get("governs") == "factor_of_safety" for stage in found["stages"])
    for share in (0.7, 1.0, 1.4) if paced_by_factor else (0.97, 1.0):
        if (steady := steady_and_sooner(result.case, share)) and passes(*figures(run(steady), max_rate)):
            faults.append(f"steady filling in {share} of the days opens sooner")
    return "feasible", faults


@pytest.mark.slow
def test_each_meets_its_limits_closely_and_no_steady_rate_opens_sooner():
    found = map_on_all_cores(faults_of, range(20))
    assert {seed: faults for seed, (_, faults) in enumerate(found) if faults} == {}
    assert [outcome for outcome, _ in found].count("feasible") >= 10
