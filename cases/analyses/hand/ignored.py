"""Warnings of the parts of a case that no hand method takes into account."""

from collections.abc import Iterator

from peatfem.cases.inputs import Case, timeline
from peatfem.cases.inputs.site.geometry import boundaries, interfaces
from peatfem.params.messages import Message, caution, phrase


def ignored(case: Case) -> Iterator[Message]:
    """Structures, ditches and slopes count only if they are nearer to the centreline than the ground is deep."""
    reach = boundaries(case)[-1]
    works = ("drains", "zones", "walls", "waters", "geogrids")
    items: list[str | Message] = [f"{table}.{item.name}" for table in works for item in getattr(case, table)]
    if any(span.vacuum[1] for span in timeline(case)):
        items.append(phrase("hand.vacuum"))
    if case.ground.base_head:
        items.append("ground.base_head")
    items += [f"stages.{stage.name}.base_head" for stage in case.stages if stage.base_head is not None]
    if any(span.water_table[0] != span.water_table[1] for span in timeline(case)):
        items.append(phrase("hand.water_table_changes"))
    topped_up = sorted({name for stage in case.stages for name in stage.levels})
    items += [phrase("hand.topping_up", fill=name) for name in topped_up]
    items += [
        f"{table}.{item.name}"
        for table in ("structures", "ditches")
        for item in getattr(case, table)
        if item.x[0] < reach and item.x[1] > -reach
    ]
    if items:
        yield caution("hand.ignored", items=items)
    lines = interfaces(case.model_copy(update={"ditches": ()}))
    if any(abs(line([-reach, reach, *line.x.clip(-reach, reach)]) - line(0)).max() > 0.01 for line in lines):
        yield caution("hand.sloping_ground")
