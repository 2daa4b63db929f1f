"""One colour for each kind of soil, in every report."""

from peatfem.cases.inputs import Case, soils
from peatfem.cases.inputs.site.geometry import bodies, fill_soil
from peatfem.params.profile import Soil
from peatfem.params.relations import WATER

SOIL_COLOURS = {
    "peat": "#B08D62",
    "clay": "#A9C6D8",
    "sand": "#EFE3AE",
    "elastic": "#C6C3DE",
    "fill": "#D4D4D4",
    "light fill": "#F7F7F7",
    "improved": "#8FD0BC",
}
HEAVIEST_PEAT, DENSEST_PEAT = 12, 3  # kN/m³, and void ratio


def soil_kind(soil: Soil) -> str:
    """The key of the soil's colour.

    A layer that is given by its model's parameters is classed by its unit weight and void ratio, or by its
    friction.
    """
    if soil.kind in ("peat", "clay", "elastic"):
        return soil.kind
    if soil.soft:
        light = float(soil.values["unit_weight"]) <= HEAVIEST_PEAT
        loose = float(soil.values["e0"]) >= DENSEST_PEAT
        return "peat" if light and loose else "clay"
    return "sand" if soil.values["phi"] else "clay"


def kind_of(case: Case, key: str) -> str:
    """The colour key of a soil of the mesh, such as layers.peat, "embankment, 0.3 kN/m³" or zones.mixed."""
    kinds = {f"layers.{soil.name}": soil_kind(soil) for soil in soils(case)}
    kinds |= {f"zones.{zone.name}": "improved" for zone in case.zones}
    weights = {body.key: fill_soil(case, body).unit_weight for body in bodies(case)}
    weights |= {f"embankment, {s.unit_weight:g} kN/m³": s.unit_weight for s in case.stages if s.unit_weight}
    return kinds.get(key) or ("light fill" if weights[key] < WATER else "fill")
