"""Refusals of water levels."""

from itertools import combinations

from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.schema.tables import CaseTables
from peatfem.cases.inputs.schema.works import Water
from peatfem.cases.inputs.site.geometry import bodies, ground_level
from peatfem.cases.inputs.site.staging import heights, timeline
from peatfem.cases.inputs.site.water import BRIM, banks

from .layout import within_extent

HIGHEST_HEAD = 50  # m


def check_water(case: CaseTables) -> None:
    names = [water.name for water in case.waters]
    heads = {"ground": case.ground.base_head} | {
        f"stages.{stage.name}": stage.base_head for stage in case.stages
    }
    for table, head in heads.items():
        if head is not None and case.ground.base != "drained":
            problem = 'is the head of an aquifer under the base, so it needs base = "drained"'
            raise Refusal(f"{table}.base_head", head, problem)
        if head and abs(head) > HIGHEST_HEAD:
            problem = f"must be within {HIGHEST_HEAD} m; it is in m above the water table"
            raise Refusal(f"{table}.base_head", head, problem)
    for stage in case.stages:
        for name, level in stage.waters.items():
            if name not in names:
                problem = f"no [[waters]] has this name; {suggestion(name, names)}"
                raise Refusal(f"stages.{stage.name}.waters.{name}", level, problem)
    for a, b in combinations(sorted(case.waters, key=lambda water: water.x), 2):
        if b.x[0] <= a.x[1]:
            raise Refusal(f"waters.{b.name}.x", b.x, f"meets waters.{a.name}; leave ground between them")
    for water in case.waters:
        for x in water.x:
            within_extent(f"waters.{water.name}.x", water.x, x, case)
    for water, x, _ in banks(case):
        _check_bank(case, water, x)


def _check_bank(case: CaseTables, water: Water, x: float) -> None:
    """The bank is the ground at the water's edge, with the fill that is in place there."""
    ground, fills = float(ground_level(case, x)), bodies(case)
    moments = [] if water.stage else [("on day 0", water.level, ground)]
    for span in timeline(case):
        bank = ground + sum(float(body.thickness(x, heights(span, body)[1])) for body in fills)
        moments.append((f'after stage "{span.name}"', span.waters[water.name][1], bank))
    for when, level, bank in moments:
        if level > bank + BRIM:
            problem = (
                f"at x = {x:g} the bank is at y = {bank:.3g} {when}, so water at y = {level:g} would spill over. "
                "Extend x up the bank, or to the side of ground.x. A level is a height, positive upward"
            )
            raise Refusal(f"waters.{water.name}.x", water.x, problem)
