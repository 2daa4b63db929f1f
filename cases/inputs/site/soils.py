"""A case's layers and zones, as `params` resolves them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import overload

import numpy as np

from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.seismic import DYNAMIC
from peatfem.cases.inputs.schema.tables import CaseTables, Layer, Zone
from peatfem.meshes.mesh import Floats
from peatfem.params.profile import GivenLayer, Soil, SoilProfile
from peatfem.params.quantities import ParameterError
from peatfem.params.relations import GRAVITY
from peatfem.params.small_strain import SmallStrain, velocity_from_spt

from .formats import creep_law, is_strain_dependent, models
from .geometry import interfaces

_NOT_OF_THE_SOIL = {"name", "soil", "thickness", "bottom", "x", "depth", "stage", *DYNAMIC}
_NOT_OF_THE_SOIL |= {"slope", "dug", "area_ratio", "strength"}


def _stratum(table: Layer | Zone, thickness: float) -> GivenLayer:
    given = table.model_dump(by_alias=True, exclude_none=True, exclude=_NOT_OF_THE_SOIL)
    return GivenLayer(table.name, table.soil, thickness, given)


@contextmanager
def _refusing(table: str) -> Iterator[None]:
    try:
        yield
    except ParameterError as error:
        raise Refusal(f"{table}.{error.key}", error.value, error.problem) from None


def _ground(case: CaseTables) -> SoilProfile:
    strata, ground = [_stratum(layer, layer.thickness) for layer in case.layers], case.ground
    for index, layer in enumerate(case.layers):
        if not layer.thickness:
            top, bottom = interfaces(case)[index : index + 2]
            x = top.bends_with(bottom)
            strata[index] = replace(strata[index], elsewhere=float((top(x) - bottom(x)).max()))
    drained = ground.base == "drained"
    return SoilProfile(
        strata, ground.water_table, ground.surcharge, drained, models(case), case.format, creep_law(case)
    )


def small_strain(case: CaseTables, layer: Layer, soil: Soil) -> SmallStrain:
    """The small-strain stiffness of a soft layer.

    A shear wave velocity Vs in m/s, given or from the SPT blow count, gives G0 = ρ Vs² = (γ / g) Vs² in kPa,
    where γ is the unit weight in kN/m³. Otherwise G0 is the layer's own key, or is left to `SmallStrain`.
    """
    numbers = {key: value for key, value in soil.values.items() if not isinstance(value, str)}
    G0, velocity, source = layer.G0, layer.vs, "given"
    if layer.spt_n:
        velocity = velocity_from_spt(layer.spt_n, layer.spt_soil or "clay")
    if velocity:
        G0 = numbers["unit_weight"] / GRAVITY * velocity**2
        source = "ρ vs²" if layer.vs else "ρ vs², with vs from spt_n by the highway bridge specifications"
    return SmallStrain(soil.kind, numbers, case.analysis.stiffness_floor, G0, source, layer.reference_strain)


def _with_small_strain(case: CaseTables, layer: Layer, soil: Soil) -> Soil:
    """The soil with its strain-dependent stiffness, if it has one. A layer that gives G keeps that constant."""
    if not (soil.soft and is_strain_dependent(case)) or layer.G:
        return soil
    stiffness = small_strain(case, layer, soil)
    return replace(soil, small_strain=stiffness, sources={**soil.sources, **stiffness.sources})


def soils(case: CaseTables) -> tuple[Soil, ...]:
    """One `Soil` for each layer, top down."""
    with _refusing("layers"):
        resolved = _ground(case).soils()
    return tuple(
        _with_small_strain(case, layer, soil) for layer, soil in zip(case.layers, resolved, strict=True)
    )


def zone_soils(case: CaseTables) -> tuple[Soil, ...]:
    """What each zone's soil is changed to. One that is left open has none."""
    with _refusing("zones"):
        return tuple(
            replace(SoilProfile([_stratum(zone, 1.0)]).soil(0), top=zone.depth[0], bottom=zone.depth[1])
            for zone in case.zones
            if zone.soil != "none"
        )


@overload
def vertical_stress(case: CaseTables, depth: float) -> float: ...
@overload
def vertical_stress(case: CaseTables, depth: Floats) -> Floats: ...
def vertical_stress(case: CaseTables, depth: float | Floats) -> float | Floats:
    """In-situ vertical effective stress in kPa, with the surcharge."""
    stress = _ground(case).stress(depth)
    return stress if isinstance(depth, np.ndarray) else float(stress)
