"""Refusals of water levels."""

from itertools import combinations

from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.schema.tables import CaseTables
from peatfem.cases.inputs.site.geometry import ground_level
from peatfem.cases.inputs.site.staging import timeline

from .layout import within_extent

BRIM = 0.05  # m by which water may stand above the ground at its edge
HIGHEST_HEAD = 50  # m


def check_water(case: CaseTables) -> None:
    head, names = case.ground.base_head, [water.name for water in case.waters]
    if head is not None and case.ground.base != "drained":
        raise Refusal(
            "ground.base_head", head, 'is the head of an aquifer under the base, so it needs base = "drained"'
        )
    if head and abs(head) > HIGHEST_HEAD:
        raise Refusal(
            "ground.base_head", head, f"must be within {HIGHEST_HEAD} m; it is in m above the water table"
        )
    for stage in case.stages:
        for name, level in stage.waters.items():
            if name not in names:
                problem = f"no [[waters]] has this name; {suggestion(name, names)}"
                raise Refusal(f"stages.{stage.name}.waters.{name}", level, problem)
    for a, b in combinations(sorted(case.waters, key=lambda water: water.x), 2):
        if b.x[0] <= a.x[1]:
            raise Refusal(f"waters.{b.name}.x", b.x, f"meets waters.{a.name}; leave ground between them")
    for water in case.waters:
        highest = max([water.level, *(span.waters[water.name][1] for span in timeline(case))])
        for x in water.x:
            within_extent(f"waters.{water.name}.x", water.x, x, case)
            bank = float(ground_level(case, x))
            if x not in (case.ground.x or (0,)) and highest > bank + BRIM:
                problem = (
                    f"at x = {x:g} the ground is at y = {bank:.3g}, so water at y = {highest:g} would spill over. "
                    "Extend x up the bank, or to the side of ground.x. A level is a height, positive upward"
                )
                raise Refusal(f"waters.{water.name}.x", water.x, problem)
