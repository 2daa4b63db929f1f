"""What must hold for any job. Each seeded job is run as it is given, and again in five other descriptions at once."""

import re

import numpy as np
import pytest
from whole_jobs import OTHER_WAYS, case_of, figures, with_the_ditch_dug

from peatfem.cases import run
from peatfem.cases.analyses.unjudged import limits_set
from peatfem.cases.cli.run_summary import summary_lines
from peatfem.cases.outputs.report import answers, brief
from peatfem.cases.outputs.results.data import frame_of
from peatfem.cases.outputs.results.opinions import lookup
from peatfem.cases.processes import map_on_all_cores

MODELS = ("sekiguchi-ohta", "soft-soil-creep")
QUICK = [(2, MODELS[0]), (5, MODELS[1])]
# Known misses. A ditch that is dug leaves more horizontal stress under its floor than the same ditch has when it
# is given, so the ground there is stiffer. In these jobs that changes a small movement by more than is allowed.
STIFFER_IF_DUG = {(seed, MODELS[0]) for seed in (6, 49, 51, 90)}
STIFFER_IF_DUG |= {(seed, MODELS[1]) for seed in (3, 8, 11, 20, 22, 40, 48, 53, 55, 70, 83, 86, 87, 88, 96)}


def unlike(first, second, slack=0.0):
    """The figures that differ by over 5 %. A movement may also differ by 2 % of the largest settlement."""
    slacks = slack + 0.02 * first[0]["largest settlement"], 0.0
    return [
        f"{key}: {given.get(key)} and {other.get(key)}"
        for given, other, allowed in zip(first, second, slacks, strict=True)
        for key in given | other
        if not abs(given.get(key, np.nan) - other.get(key, np.nan)) <= 0.05 * abs(given.get(key, 0)) + allowed
    ]


def beyond_the_frames(result):
    """A peak may fall between two frames, so a headline may be 5 % and 1 mm, or 0.5 kPa, above them."""
    summary, frames = (
        result.summary,
        [frame_of(result, number).point_data for number in range(len(result.frame_times))],
    )
    ux, uy, _ = np.concatenate([frame["movement"] for frame in frames]).T
    held = {
        ("max_settlement", "settlement_m"): -uy.min() + 0.001,
        ("residual", "settlement_m"): -uy.min() + 0.001,
        ("road", "settlement_m"): -uy.min() + 0.001,
        ("max_lateral", "movement_m"): np.abs(ux).max() + 0.001,
        ("max_heave_m",): uy.max() + 0.001,
        ("max_excess_kPa",): max(frame["excess_pore_pressure"].max() for frame in frames) + 0.5,
    }
    return [
        f"{keys}: {lookup(summary, *keys)} > {most}"
        for keys, most in held.items()
        if lookup(summary, *keys) > 1.05 * most
    ]


def told_differently(result):
    summary, console = result.summary, "\n".join(summary_lines(result.summary))
    rows = {str(name): str(value) for name, value, *_ in answers.ground(result)}
    told = [
        ("Settlement at the centre", "Settlement at the centre", summary["settlement_m"], 0.0005),
        (
            "Largest lateral movement",
            "Largest lateral movement",
            summary["max_lateral"]["movement_m"],
            0.0005,
        ),
        ("Least factor of safety", "Least factor of safety", summary["stability"]["factor"] - 0.005, 0.005),
        ("Residual settlement", "Residual settlement", summary["residual"]["settlement_m"], 0.0005),
        (
            "change of crossfall",
            "Road since opening: change of crossfall",
            summary["road"]["crossfall_change"],
            0.00005,
        ),
        ("stretching", "Road since opening: stretching", summary["road"]["strain"], 0.00005),
    ]
    faults = []
    for line, row, value, rounding in told:
        printed = re.search(rf"(?m)^ +{line} +(-?[\d.]+)", console)[1]
        if (
            abs(float(printed) - value) > 1.001 * rounding
            or rows[row].replace("−", "-").split()[0] != printed
        ):
            faults.append(f"{row}: {value}, {printed} and {rows[row]}")
    road = result.tables["road"]
    if np.nanmax(np.abs(road["crossfall_change"])) != summary["road"]["crossfall_change"]:
        faults.append("road.csv has another crossfall")
    if abs(sum(summary["residual"]["layers"].values()) - summary["residual"]["settlement_m"]) > 0.001:
        faults.append(f"the layers do not add up: {summary['residual']}")
    return faults


def passed_over(result):
    """Each limit has a verdict or a warning, and the first page follows from them."""
    verdicts, faults = [], []
    for key, path in limits_set(result.case).items():
        table = lookup(result.summary, *path) or {}
        found = [table["verdict"]] if "verdict" in table else [each["verdict"] for each in table.values()]
        verdicts += found or ["none"]
        if not found and not any(text.startswith(f"{key} is not judged") for text in result.warnings):
            faults.append(f"{key} is passed over")
    conclusion = brief.conclusion(result)
    if "exceeded" in verdicts and conclusion.mark != "bad":
        faults.append(f"a limit is exceeded, but: {conclusion}")
    if "none" in verdicts and (conclusion.mark == "good" or "are met" in conclusion.text):
        faults.append(f"a limit is not judged, but: {conclusion}")
    return faults


def faults_of(job):
    given, other = run(case_of(*job)), run(case_of(*job, OTHER_WAYS))
    if stopped := [result.summary["message"] for result in (given, other) if result.status != "finished"]:
        return stopped
    faults = [
        fault
        for result in (given, other)
        for check in (beyond_the_frames, told_differently, passed_over)
        for fault in check(result)
    ]
    expected, found = figures(given.summary), figures(other.summary, is_mirrored=True)
    if job not in STIFFER_IF_DUG:
        return faults + unlike(expected, found)
    not_dug = run(case_of(*job, [way for way in OTHER_WAYS if way is not with_the_ditch_dug]))
    faults += unlike(expected, figures(not_dug.summary, is_mirrored=True)) + unlike(
        expected, found, slack=0.005
    )
    return faults if unlike(expected, found) else [*faults, "it is no longer a miss"]


@pytest.mark.parametrize("job", QUICK)
def test_a_few_jobs(job):
    assert faults_of(job) == []


@pytest.mark.slow
def test_a_hundred_jobs_in_both_models():
    jobs = [(seed, model) for seed in range(100) for model in MODELS]
    found = dict(zip(jobs, map_on_all_cores(faults_of, jobs), strict=True))
    assert {job: faults for job, faults in found.items() if faults} == {}
