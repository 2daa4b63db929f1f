"""The groups of elements that are placed or removed: lifts of fill, and zones whose soil is changed or dug out."""

from dataclasses import dataclass, field

import numpy as np

from peatfem.cases.inputs import Case, timeline
from peatfem.cases.inputs.site.geometry import EMBANKMENT, dug_in, fill_soil, sloping_floor
from peatfem.cases.inputs.site.soils import zone_soils
from peatfem.cases.inputs.site.staging import fills_over, heights
from peatfem.fem.model import NOTHING
from peatfem.fem.tensors import Flags, Ints, Record
from peatfem.meshes.lifts import Lift
from peatfem.meshes.profiles import inside_zone
from peatfem.meshes.section import Section
from peatfem.params.profile import Soil

from .records import fill_record, layer_record


@dataclass
class Parts:
    """The elements, each with its soil and its part. A second soil in one place is a copy, on the same nodes."""

    elements: Ints
    soil_of: Ints
    part_of: Ints
    ground: Flags
    soils: dict[str, Record]  # by their names in the case, with the layers first
    lifts: dict[int, tuple[Lift, float]] = field(default_factory=dict)  # each with its unit weight
    zones: dict[str, tuple[int, int]] = field(default_factory=dict)  # the old part and the new part
    dug: dict[str, tuple[int, int]] = field(default_factory=dict)  # the same, for zones that are dug out
    # The fill in each dug ditch that is covered later, with the first lifts of the fills that cover it.
    ditch_fills: dict[int, list[int]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return int(self.part_of.max()) + 1

    def soil(self, name: str, record: Record) -> int:
        """The number of the soil with this name. The soil is added if it is new."""
        self.soils.setdefault(name, record)
        return list(self.soils).index(name)

    def add(self, elements: Ints, soil: int) -> int:
        """Add these elements as a new part, and return its number."""
        part, count = self.count, len(elements)
        self.elements, self.ground = np.r_[self.elements, elements], np.r_[self.ground, np.zeros(count, bool)]
        self.soil_of, self.part_of = np.r_[self.soil_of, [soil] * count], np.r_[self.part_of, [part] * count]
        return part


def _unit_weights(case: Case, lift: Lift) -> list[float]:
    """The unit weights of all the stages that place some of this lift."""
    default, weights = fill_soil(case, lift.body).unit_weight, []
    for span in timeline(case):
        before, after = map(lift.share, heights(span, lift.body))
        if after > before:
            weights.append(span.unit_weight or default if lift.body.name == EMBANKMENT else default)
    return list(dict.fromkeys(weights or [default]))


def parts(case: Case, layers: tuple[Soil, ...], section: Section) -> Parts:
    mesh = section.mesh
    in_ground = mesh.region_of < len(layers)
    ground, count = mesh.elements[in_ground], int(in_ground.sum())
    records = {f"layers.{soil.name}": layer_record(case, soil) for soil in layers}
    all_parts = Parts(
        ground, mesh.region_of[in_ground], np.zeros(count, np.int64), np.ones(count, bool), records
    )
    for number, lift in enumerate(section.lifts, len(layers)):
        for weight in _unit_weights(case, lift):
            name = lift.body.key
            if weight != fill_soil(case, lift.body).unit_weight:
                name += f", {weight:g} kN/m³"
            soil = all_parts.soil(name, fill_record(fill_soil(case, lift.body), weight))
            all_parts.lifts[all_parts.add(mesh.elements[mesh.region_of == number], soil)] = lift, weight
    new_soils = {soil.name: soil for soil in zone_soils(case)}
    for zone in case.zones:
        centres = mesh.nodes[ground].mean(axis=1)
        inside = np.flatnonzero(inside_zone(centres, zone.x, zone.depth, sloping_floor(case, zone)))
        if not inside.size:
            continue
        all_parts.part_of[inside] = old_part = all_parts.count
        new_part = NOTHING
        if zone.name in new_soils:
            soil = all_parts.soil(f"zones.{zone.name}", layer_record(case, new_soils[zone.name]))
            all_parts.zones[zone.name] = old_part, (new_part := all_parts.add(ground[inside], soil))
        elif covering := [body.name for body in next(iter(fills_over(case, zone).values()), [])]:
            lifts = [
                part
                for part, (lift, _) in all_parts.lifts.items()
                if lift.body.name in covering and not lift.bottom
            ]
            new_part = all_parts.add(ground[inside], int(all_parts.soil_of[all_parts.part_of == lifts[0]][0]))
            all_parts.ditch_fills[new_part] = lifts
        if dug_in(zone):
            all_parts.dug[zone.name] = old_part, new_part
    return all_parts
