"""The elements that come and go: lifts of fill, and zones whose soil is changed or dug out."""

from dataclasses import dataclass, field

import numpy as np

from peatfem.cases.inputs import Case, timeline
from peatfem.cases.inputs.site.geometry import EMBANKMENT, dug_in, fill_soil, sloping_floor
from peatfem.cases.inputs.site.soils import zone_soils
from peatfem.cases.inputs.site.staging import heights
from peatfem.fem.model import NOTHING
from peatfem.fem.tensors import Flags, Ints, Record
from peatfem.meshes.lifts import Lift
from peatfem.meshes.profiles import inside_zone
from peatfem.meshes.section import Section
from peatfem.params.profile import Soil

from .records import fill_record, layer_record


@dataclass
class Parts:
    """Other soil in the same place is a copy of the elements, on the same nodes."""

    elements: Ints
    soil_of: Ints
    part_of: Ints
    ground: Flags
    soils: dict[str, Record]  # by what the user calls them: the layers first
    lifts: dict[int, tuple[Lift, float]] = field(default_factory=dict)  # each with its unit weight
    zones: dict[str, tuple[int, int]] = field(default_factory=dict)  # the parts that go and come
    dug: dict[str, tuple[int, int]] = field(
        default_factory=dict
    )  # likewise, for those that stand open between

    @property
    def count(self) -> int:
        return int(self.part_of.max()) + 1

    def soil(self, name: str, record: Record) -> int:
        self.soils.setdefault(name, record)
        return list(self.soils).index(name)

    def add(self, elements: Ints, soil: int) -> int:
        part, count = self.count, len(elements)
        self.elements, self.ground = np.r_[self.elements, elements], np.r_[self.ground, np.zeros(count, bool)]
        self.soil_of, self.part_of = np.r_[self.soil_of, [soil] * count], np.r_[self.part_of, [part] * count]
        return part


def _unit_weights(case: Case, lift: Lift) -> list[float]:
    """Of every stage that places some of this lift."""
    own, weights = fill_soil(case, lift.body).unit_weight, []
    for span in timeline(case):
        before, after = map(lift.share, heights(span, lift.body))
        if after > before:
            weights.append(span.unit_weight or own if lift.body.name == EMBANKMENT else own)
    return list(dict.fromkeys(weights or [own]))


def parts(case: Case, layers: tuple[Soil, ...], cut: Section) -> Parts:
    mesh = cut.mesh
    in_ground = mesh.region_of < len(layers)
    ground, count = mesh.elements[in_ground], int(in_ground.sum())
    records = {f"layers.{soil.name}": layer_record(case, soil) for soil in layers}
    found = Parts(ground, mesh.region_of[in_ground], np.zeros(count, np.int64), np.ones(count, bool), records)
    for number, lift in enumerate(cut.lifts, len(layers)):
        for weight in _unit_weights(case, lift):
            name = lift.body.key + (
                "" if weight == fill_soil(case, lift.body).unit_weight else f", {weight:g} kN/m³"
            )
            soil = found.soil(name, fill_record(fill_soil(case, lift.body), weight))
            found.lifts[found.add(mesh.elements[mesh.region_of == number], soil)] = lift, weight
    new_soils = {soil.name: soil for soil in zone_soils(case)}
    for zone in case.zones:
        centres = mesh.nodes[ground].mean(axis=1)
        inside = np.flatnonzero(inside_zone(centres, zone.x, zone.depth, sloping_floor(case, zone)))
        if not inside.size:
            continue
        found.part_of[inside] = old_part = found.count
        new_part = NOTHING
        if zone.name in new_soils:
            soil = found.soil(f"zones.{zone.name}", layer_record(case, new_soils[zone.name]))
            found.zones[zone.name] = old_part, (new_part := found.add(ground[inside], soil))
        if dug_in(zone):
            found.dug[zone.name] = old_part, new_part
    return found
