"""Warnings of the parts of a case that no hand method takes into account."""

from collections.abc import Iterator

from peatfem.cases.inputs import Case, timeline
from peatfem.cases.inputs.site.geometry import boundaries, interfaces


def ignored(case: Case) -> Iterator[str]:
    """Structures, ditches and slopes count only if they are nearer to the centreline than the ground is deep."""
    reach = boundaries(case)[-1]
    works = ("drains", "zones", "walls", "waters", "geogrids")
    items = [f"{table}.{item.name}" for table in works for item in getattr(case, table)]
    if any(span.vacuum[1] for span in timeline(case)):
        items.append("the vacuum")
    if case.ground.base_head:
        items.append("ground.base_head")
    if any(span.water_table[0] != span.water_table[1] for span in timeline(case)):
        items.append("the changes of the water table")
    topped_up = sorted({name for stage in case.stages for name in stage.levels})
    items += [f"the topping up of fills.{name}" for name in topped_up]
    items += [
        f"{table}.{item.name}"
        for table in ("structures", "ditches")
        for item in getattr(case, table)
        if item.x[0] < reach and item.x[1] > -reach
    ]
    if items:
        yield f"the hand methods, Noto's among them, ignore {', '.join(items)}"
    lines = interfaces(case.model_copy(update={"ditches": ()}))
    if any(abs(line([-reach, reach, *line.x.clip(-reach, reach)]) - line(0)).max() > 0.01 for line in lines):
        yield "the hand methods, Noto's among them, take the sloping ground as level, with the layers of x = 0"
