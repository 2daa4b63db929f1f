"""Samples and borehole logs from an AGS4 file."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from peatfem.cases.inputs.errors import CaseError

from .ags_results import GROUPS, AgsValue, Groups, results
from .ags_rows import BadValue, Remarks, read_groups
from .logs import BoreholeLog, LogInterval, says_peat
from .samples import LabSample, Survey, by_line

INDEX_KEYS = ("li", "pi", "Gs")  # they hold for a whole sample, whichever specimen they were measured on


def read_ags(path: Path, text: str) -> Survey:
    remarks: Remarks = []
    groups = read_groups(path, text, {*GROUPS, "GEOL"}, remarks)
    boreholes = defaultdict(list)
    for result in results(groups, remarks):
        boreholes[result.borehole].append(result)
    samples = [sample for found in boreholes.values() for sample in _samples(found, remarks)]
    samples.sort(key=lambda sample: (sample.borehole, sample.depth or 0))
    logs = _logs(groups, remarks)
    notes = by_line(path, remarks)
    has_peat = any(stratum.is_peat for log in logs.values() for stratum in log.strata)
    if not has_peat and not any("wn" in sample.measured for sample in samples):
        lacking = f"{path}: holds no natural water content; it belongs under LNMC_MC, in the group LNMC"
        raise CaseError("\n".join([lacking, *notes[:3]]))
    return Survey(samples, notes, logs)


def _logs(groups: Groups, remarks: Remarks) -> dict[str, BoreholeLog]:
    strata = defaultdict(list)
    for row in groups["GEOL"]:
        words = row["GEOL_DESC"]
        try:
            top, base = row.depth("GEOL_TOP"), row.depth("GEOL_BASE")
            if top is not None and base is not None and base > top:
                strata[row["LOCA_ID"]].append(LogInterval(top, base, says_peat(words), words))
            elif top != base or says_peat(words):
                raise BadValue("it has no base below its top")
        except BadValue as error:
            remarks.append((row.line, f'the stratum "{words[:60]}" of {row["LOCA_ID"]} is not used: {error}'))
    return {borehole: BoreholeLog(found) for borehole, found in strata.items()}


def _samples(found: list[AgsValue], remarks: Remarks) -> Iterator[LabSample]:
    """Of one borehole. Each water content is a sample, and so is each depth with only other results."""
    waters: list[AgsValue] = []
    for result in found:
        # Another test's group often repeats the figure of LNMC.
        if result.key == "wn" and (result.group == "LNMC" or not any(_repeats(result, w) for w in waters)):
            waters.append(result)
    others = [result for result in found if result.key != "wn"]
    own_lines = {water.line for water in waters}
    shared = [other for other in others if other.key in INDEX_KEYS or other.line not in own_lines]
    joined: set[AgsValue] = set()
    for water in waters:
        nearest: dict[str, list[AgsValue]] = {}
        for near in (
            [other for other in others if other.line == water.line],
            [other for other in shared if other.depth == water.depth],
            [other for other in shared if (other.top, other.name) == (water.top, water.name)],
        ):
            for other in near:
                nearest.setdefault(other.key, [each for each in near if each.key == other.key])
        its_own = [other for same_key in nearest.values() for other in same_key]
        joined.update(its_own)
        yield _sample([water, *its_own], remarks)
    depths = defaultdict(list)
    for other in others:
        if other not in joined:
            depths[other.depth].append(other)
    yield from (_sample(at_depth, remarks) for at_depth in depths.values())


def _repeats(result: AgsValue, earlier: AgsValue) -> bool:
    same_sample = (result.top, result.name) == (earlier.top, earlier.name)
    return result.value == earlier.value and (same_sample or result.depth == earlier.depth)


def _sample(found: list[AgsValue], remarks: Remarks) -> LabSample:
    first, measured = found[0], {}
    for key in dict.fromkeys(result.key for result in found):
        values = [result.value for result in found if result.key == key]
        measured[key] = fmean(values)
        if len(set(values)) > 1:
            remarks.append((first.line, f"{key} is the mean of {' and '.join(f'{v:g}' for v in values)}"))
    return LabSample(first.line, measured, first.depth, first.borehole, first.name)
