"""The stresses at day 0."""

import math
from dataclasses import replace

import numpy as np

from peatfem.cases.inputs import Case, CaseError, is_level, vertical_stress
from peatfem.fem.march import Stuck
from peatfem.fem.materials import sekiguchi_ohta, soft_soil_creep
from peatfem.fem.materials.records import WATER
from peatfem.fem.model import Model
from peatfem.fem.settle_in import settle_in
from peatfem.fem.shapes import LINEAR
from peatfem.fem.tensors import Flags, Floats, Record, Records
from peatfem.params.harm import Note, headed
from peatfem.params.profile import Soil, preconsolidation

from .records import unstressed

LEAST_STRESS = 1e-6  # kPa
SLIGHT_RISE = 0.1  # of pc
LIFTED = 0.2  # kPa of effective tension; less is the mesh's error beside a ditch


def _where(flags: Flags, depth: Floats) -> str:
    return f"between {depth[flags].min():.2f} and {depth[flags].max():.2f} m deep"


def _at_rest(soil: Soil, record: Record, depth: Floats, vertical: Floats) -> tuple[Records, list[str]]:
    """The points of one layer at these depths, and what had to be changed to make their stress possible."""
    points, notes = unstressed(depth.shape), list[str]()
    passive = (1 + record.sin_phi) / (1 - record.sin_phi)
    if "Ki" in soil.values:
        horizontal = wanted = float(soil.values["Ki"]) * vertical
        if soil.model != "elastic":
            unconfined = 2 * record.cohesion * math.sqrt(passive)
            horizontal = np.clip(wanted, (vertical - unconfined) / passive, passive * vertical + unconfined)
    else:
        ocr = preconsolidation(soil.values, vertical) / vertical
        wanted = record.K0 * ocr ** float(soil.values["Ki_exponent"]) * vertical
        horizontal = np.minimum(wanted, passive * vertical)
    if (capped := ~np.isclose(horizontal, wanted)).any():
        notes.append(Note(f"Ki is capped at the soil's active or passive limit {_where(capped, depth)}"))
    points["stress"][..., :3] = np.stack([horizontal, vertical, horizontal], axis=-1)
    if soil.soft:
        log_size = (sekiguchi_ohta if soil.model == "sekiguchi-ohta" else soft_soil_creep).log_size
        pc = preconsolidation(soil.values, vertical)
        if soil.small_strain:
            points["G0"], points["reference_strain"] = soil.small_strain.at(vertical, pc)
        given, least = log_size(record, pc, record.K0 * pc), log_size(record, vertical, horizontal)
        points["log_p0"] = np.maximum(given, least)
        if (raised := least > given + 0.01).any():
            rise = np.expm1((least - given).max())
            text = (
                f"with this Ki the stress at day 0 is outside the yield surface {_where(raised, depth)}, "
                f"so pc is raised there by up to {100 * rise:.0f} %"
            )
            notes.append(Note(text) if rise < SLIGHT_RISE else text)
    return points, [headed(soil.name, note) for note in notes]


def _overburden(model: Model, places: Floats) -> Floats:
    """The effective weight of the ground straight above each place."""
    corners = model.nodes[model.elements[model.ground, :3]]
    weights = model.soils["unit_weight"][model.soil_of[model.ground]]
    order = np.argsort(places[:, 0])
    (x, y), stress = places[order].T, np.zeros(len(places))
    table = model.water.table(x)
    for corner, weight in zip(corners, weights, strict=True):
        a, b, c = corner[np.argsort(corner[:, 0])]
        under = slice(*np.searchsorted(x, [a[0], c[0]]))
        sides = [np.interp(x[under], *np.transpose(path)) for path in ((a, b, c), (a, c))]
        low, high = np.maximum(np.sort(sides, axis=0), y[under])
        stress[order[under]] += weight * (high - low) - WATER * (np.clip(table[under], low, high) - low)
    return stress


def _with_seepage(model: Model, places: Floats, vertical: Floats) -> Floats:
    vertical = vertical - model.steady[model.elements[model.ground, :3]] @ LINEAR.T
    if vertical.min() < -LIFTED:
        x, y = places.reshape(-1, 2)[vertical.argmin()]
        raise CaseError(
            f"uplift on day 0: at x = {x:.1f} m, y = {y:.1f} m the water's pressure is {-vertical.min():.1f} kPa more "
            "than the weight above, so the ground would burst. Check ground.base_head, the waters and the ditches"
        )
    return np.maximum(vertical, LEAST_STRESS)


def at_day_zero(
    case: Case, layers: tuple[Soil, ...], model: Model, balanced: bool
) -> tuple[Model, list[str]]:
    """The model with its ground stressed, and warnings.

    Each point starts at rest under what is above it. Ground that is not level then finds its equilibrium.
    """
    places = model.places[model.ground]
    depth = -places[..., 1]
    if is_level(case):
        vertical = vertical_stress(case, depth)
    else:
        vertical = case.ground.surcharge + _overburden(model, places.reshape(-1, 2)).reshape(depth.shape)
        vertical = np.maximum(vertical, LEAST_STRESS)
    if model.water.flows:
        vertical = _with_seepage(model, places, vertical)
    points, warnings, ground = model.points.copy(), [], np.flatnonzero(model.ground)
    for number, soil in enumerate(layers):
        inside = model.soil_of[ground] == number
        record = model.soils.view(np.recarray)[number]
        points[ground[inside]], notes = _at_rest(soil, record, depth[inside], vertical[inside])
        warnings += notes
    model = replace(model, points=points)
    if is_level(case) or not balanced:
        return model, warnings
    try:
        return replace(model, points=settle_in(model)), warnings
    except Stuck as trouble:
        x, y = model.nodes[trouble.node]
        raise CaseError(
            f"the ground cannot stand as it is on day 0: it gives way near x = {x:.1f} m, y = {y:.1f} m. Check "
            "the slopes, ditches and structures' pressures there, and the soil's cohesion"
        ) from None
