"""Warnings about a case that can be run, but may not be what was meant."""

from collections.abc import Iterator, Mapping

from peatfem.cases.inputs.schema.tables import CaseTables, Layer, Zone, origin
from peatfem.cases.inputs.site.formats import models
from peatfem.cases.inputs.site.geometry import boundaries, edges_of_works
from peatfem.cases.inputs.site.soils import soils, vertical_stress, zone_soils
from peatfem.cases.inputs.site.staging import is_column, is_half, timeline
from peatfem.cases.inputs.site.water import DEFAULT_REACH
from peatfem.meshes.section import SLIVER
from peatfem.params.harm import Note, headed
from peatfem.params.kinds import CAP_KEYS
from peatfem.params.profile import Soil
from peatfem.params.quantities import unusual
from peatfem.params.relations import WATER

CLEARANCE = 2  # ground depths between a loaded edge and the side of the model
THICKEST_LAYER = 100  # m
THICKEST_FILL = 30  # m
LEAKING_HEAD = 0.25  # m of open water above the default head of the base
LARGEST_ROUNDING = 0.02
LARGEST_FLOOR = 2  # kPa
LARGEST_TOLERANCE = 0.05
PLACEHOLDER = "(placeholder)"  # in the name of a layer that `peatfem params TABLE` had to make up
# Usual values that are narrower than those of any soil, so that a slip of unit shows.
USUAL = {
    "peat": {"k": (1e-13, 1e-4), "k_lab": (1e-13, 1e-4), "kh": (1e-13, 1e-3)},
    "clay": {"k": (1e-13, 5e-8), "kh": (1e-13, 5e-7)},
}
LIGHTEST_FILL, LIKE_A_DENSITY = 0.1, (1.2, 2.1)  # kN/m³
USUAL_G0 = (100, 1_000_000)  # kPa
USUAL_SU = (2, 300)  # kPa
USUAL_WORKS = {"E": (1000, 1e8)}  # of fills and zones


def case_warnings(case: CaseTables) -> list[str]:
    """Every warning, each headed by the layer or table that it is about."""
    return [
        *origin(case).notes,
        *_layers(case),
        *_fills(case),
        *_embankment(case),
        *_loads(case),
        *_water(case),
        *_sides(case),
        *_analysis(case),
        *_limits(case),
    ]


def _layers(case: CaseTables) -> Iterator[str]:
    for layer, soil in zip(case.layers, soils(case), strict=True):
        yield from (headed(soil.name, warning) for warning in soil.warnings)
        for warning in _unusual_for_its_kind(layer, USUAL.get(layer.soil, {})):
            yield f"{soil.name}: {warning}"
        yield from (f"{soil.name}: {warning}" for warning in _soft_keys(case, layer, soil))
        if PLACEHOLDER in layer.name:
            yield (
                f"{soil.name}: its values are stand-ins from `peatfem params`, not measurements; "
                f'replace those marked PLACEHOLDER, and take "{PLACEHOLDER}" out of its name'
            )
        if layer.thickness > THICKEST_LAYER:
            yield f"{soil.name}: thickness = {layer.thickness:g} is unusually large; it is in m"
        if layer.thickness and layer.thickness < SLIVER and not is_column(case) and not case.mesh.file:
            yield Note(
                f"{soil.name}: wherever it is under {1000 * SLIVER:g} mm thick it is left out of the mesh"
            )
        if soil.soft and layer.thickness and soil.bottom <= case.ground.water_table:
            yield Note(
                f"{soil.name}: the layer is wholly above the water table at {case.ground.water_table:g} m, "
                "where ground holds no excess pore pressure and so compresses without delay"
            )


def _soft_keys(case: CaseTables, layer: Layer, soil: Soil) -> Iterator[str]:
    if "soft-soil-creep" not in models(case):
        for key in [key for key in CAP_KEYS if getattr(layer, key) is not None]:
            yield f"{key} has no effect, because only Soft Soil Creep reads it"
    elif layer.M_cap and layer.M_cap < (M := float(soil.values["M"])):
        yield f"M_cap is below M = {M:.3g}, so in Soft Soil Creep it sets the strength, and friction does not"
    if soil.su and layer.su_exponent is not None:
        yield "su_exponent has no effect, because su is measured"
    if soil.su and not USUAL_SU[0] <= max(soil.su) <= USUAL_SU[1]:
        yield f"su = {max(soil.su):g} is outside the usual {USUAL_SU[0]} to {USUAL_SU[1]} kPa: check its unit"
    if layer.G0 and not soil.small_strain and not case.seismic:
        why = 'it needs analysis.shear_modulus = "strain-dependent", in a soft layer with no G'
        yield f"G0 has no effect on the run, because {why}"
    if layer.G0 and not USUAL_G0[0] <= layer.G0 <= USUAL_G0[1]:
        yield f"G0 = {layer.G0:g} is outside the usual {USUAL_G0[0]} to {USUAL_G0[1]:,} kPa: check its unit"
    if soil.small_strain and layer.curves:
        yield "curves is for site response alone. The run takes the hyperbola, with the default reference_strain"
    if layer.G:
        e0, kappa = float(soil.values["e0"]), float(soil.values["kappa"])
        stress = max(vertical_stress(case, (soil.top + soil.bottom) / 2), case.analysis.stiffness_floor)
        if 1.5 * (bulk := (1 + e0) * stress / kappa) < layer.G:
            yield (
                f"G = {layer.G:g} kPa with the bulk modulus of about {bulk:.0f} kPa that kappa gives at mid-depth "
                "means a negative Poisson's ratio. If the soil is that stiff, give a smaller kappa too"
            )


def _unusual_for_its_kind(table: Layer | Zone, usual: Mapping[str, tuple[float, float]]) -> Iterator[str]:
    """Values outside the usual range for this kind of soil. One that is unusual for any soil has a warning already."""
    for key, usual_range in usual.items():
        if (value := getattr(table, key)) and not unusual(key, value):
            yield from unusual(key, value, usual_range)


def _fills(case: CaseTables) -> Iterator[str]:
    for name, fill in [("embankment", case.embankment), *((fill.name, fill) for fill in case.fills)]:
        for key in ("E", "nu", "phi") if fill else ():
            for warning in unusual(key, getattr(fill, key), USUAL_WORKS.get(key)):
                yield f"{name}: {warning}"
        yield from _weight_of_fill(name, fill.unit_weight if fill else None)
    for stage in case.stages:
        yield from _weight_of_fill(stage.name, stage.unit_weight)


def _weight_of_fill(name: str, weight: float | None) -> Iterator[str]:
    """EPS, foam glass and foamed soil are lighter than any ground. Only a weight that reads as t/m³ is in doubt."""
    if weight and (LIKE_A_DENSITY[0] <= weight <= LIKE_A_DENSITY[1] or not LIGHTEST_FILL <= weight < WATER):
        light = ", unless it is a light fill" if LIGHTEST_FILL <= weight < WATER else ""
        yield from (f"{name}: {warning}{light}" for warning in unusual("unit_weight", weight))


def _water(case: CaseTables) -> Iterator[str]:
    for water in case.waters:
        if water.reach is None:
            yield (
                f"{water.name}: reach is the default of {DEFAULT_REACH:g} m, over which the water table slopes back to "
                "the ground's own. What settles or softens beside this water hangs on it: give it from standpipes"
            )
        head_difference = max(
            [
                water.level + case.ground.water_table,
                *(span.waters[water.name][1] + span.water_table[1] for span in timeline(case)),
            ]
        )
        if case.ground.base == "drained" and case.ground.base_head is None and head_difference > LEAKING_HEAD:
            yield (
                f"{water.name}: it stands up to {head_difference:.2g} m above the head in the drained base, "
                "which by default is the ground's own water table. "
                "So it leaks down, which lowers the pore pressure and strengthens the ground. "
                'Give ground.base_head, or set ground.base = "impermeable"'
            )


def _embankment(case: CaseTables) -> Iterator[str]:
    if case.embankment is None:
        return
    thickest = max(span.fill[1] for span in timeline(case))
    for stage, span in zip(case.stages, timeline(case), strict=True):
        if stage.level is not None and not case.embankment.height:
            yield Note(
                f"{stage.name}: only a run finds the fill for its level; {span.fill[1]:g} m stands in for it here. "
                "The toe moves out with that fill, unless embankment.height keeps it where it is drawn"
            )
    if thickest > THICKEST_FILL:
        yield f"embankment: fill = {thickest:g} is unusually thick; it is in m"


def _loads(case: CaseTables) -> Iterator[str]:
    for load in case.loads:
        if not any(load.name in stage.loads for stage in case.stages):
            yield f"{load.name}: no stage applies this load"
    for zone, soil in zip([z for z in case.zones if z.soil != "none"], zone_soils(case), strict=True):
        weight_warnings = unusual("unit_weight", zone.unit_weight or 0)
        for warning in (*soil.warnings, *_unusual_for_its_kind(zone, USUAL_WORKS)):
            if warning not in weight_warnings:
                yield f"{zone.name}: {warning}"
        yield from _weight_of_fill(zone.name, zone.unit_weight)
        if zone.area_ratio and zone.area_ratio < 1:
            yield (
                f"{zone.name}: columns and soil share one strain, as if the columns were walls across the road. "
                "Single columns bend and tilt, so lateral movement may be larger and the factor of safety lower"
            )


def _sides(case: CaseTables) -> Iterator[str]:
    if case.ground.x is None:
        return
    edges = edges_of_works(case)
    clearance = CLEARANCE * boundaries(case)[-1]
    for side in case.ground.x[1:] if is_half(case) else case.ground.x:
        gap = min((abs(side - x) for x in edges), default=clearance)
        if gap < clearance:
            alternative = "" if case.mesh.file else ", or omit ground.x"
            yield (
                f"ground: the side at x = {side:g} is {gap:.3g} m from the edge of a load or the fill, and "
                f"holds back lateral flow; leave at least {clearance:g} m{alternative}"
            )


def _analysis(case: CaseTables) -> Iterator[str]:
    analysis = case.analysis
    if analysis.vertex_rounding > LARGEST_ROUNDING:
        yield f"analysis: vertex_rounding above {LARGEST_ROUNDING:g} understates lateral movement"
    if analysis.stiffness_floor > LARGEST_FLOOR:
        yield f"analysis: stiffness_floor above {LARGEST_FLOOR:g} kPa stiffens shallow peat"
    if analysis.tolerance > LARGEST_TOLERANCE:
        yield f"analysis: tolerance above {LARGEST_TOLERANCE:g} takes steps too long to follow consolidation"
    if not analysis.large_strain and any(layer.soil == "peat" for layer in case.layers):
        yield "analysis: large_strain = false leaves out the peat's thinning and the buoyancy of sunken fill"


def _limits(case: CaseTables) -> Iterator[str]:
    if case.limits.factor_of_safety and is_column(case):
        yield "limits: factor_of_safety is not judged, since the case is a column, in which nothing can slip"
