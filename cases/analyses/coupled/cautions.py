"""Warnings about cases for which the coupled analysis could mislead."""

import math
from collections.abc import Iterator

import numpy as np

from peatfem.cases.inputs import Case, is_column, timeline
from peatfem.cases.inputs.site.geometry import ground_level, sloping_floor
from peatfem.cases.inputs.site.staging import has_neighbours
from peatfem.meshes.profiles import inside_zone
from peatfem.params.harm import Note
from peatfem.params.profile import Soil

from .flow_surface import flow_surface_cautions


def cautions(case: Case, layers: tuple[Soil, ...]) -> Iterator[str]:
    yield from flow_surface_cautions(case, layers)
    default_G0 = [soil.name for soil in layers if soil.small_strain and not soil.small_strain.G0]
    if default_G0 and has_neighbours(case):
        yield Note(
            f"G0 of {', '.join(default_G0)} is from a correlation. With half that stiffness, a neighbour can move "
            "three to five times as far. Give a measured vs or G0, or try a lower one"
        )
    instant_stages = [
        span.name
        for span in timeline(case)
        if span.start == span.end and any(after > before for before, after in span.ramps)
    ]
    if instant_stages and not is_column(case) and any(soil.values.get("alpha") for soil in layers):
        yield (
            f"stage {instant_stages[0]} is instant, which leaves viscous soil no time to yield and overstates its "
            "strength: give the stage the days that it really takes"
        )
    for probe in case.probes:
        place = np.array([[probe.x + 1e-9, float(ground_level(case, probe.x)) - probe.depth - 1e-9]])
        for zone in [zone for zone in case.zones if zone.soil == "none"]:
            if inside_zone(place, zone.x, zone.depth, sloping_floor(case, zone)).any():
                yield f"{probe.name}: the probe is dug out with zones.{zone.name}, and then reads nothing real"
    if any(stage.vacuum for stage in case.stages) and case.ground.base == "drained":
        for drains in case.drains:
            if drains.depth > layers[-1].bottom - 1:
                yield f"{drains.name}: the tips are within 1 m of the drained base, where a real vacuum would be lost"
    if (fill := case.embankment) and fill.slope * math.tan(math.radians(fill.phi)) < 1:
        yield (
            f"the fill's slope of 1:{fill.slope:g} is steeper than its phi of {fill.phi:g}°, so it stands by "
            "cohesion. The mesh is too coarse to judge that: go by the factor of safety"
        )
