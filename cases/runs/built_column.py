"""The strata along a vertical line through the deformed section of a run."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from peatfem.cases.analyses.coupled.parts import parts
from peatfem.cases.analyses.coupled.section import section
from peatfem.cases.analyses.seismic.analysis import Built
from peatfem.cases.analyses.seismic.strata import SeismicLayer, soft_layer
from peatfem.cases.inputs import Case, CaseError, is_column, is_half, origin, soils, timeline
from peatfem.cases.inputs.consistency.seismic import dynamic_tables, need_stages
from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.seismic import DYNAMIC, Seismic
from peatfem.cases.outputs.result import Result
from peatfem.cases.outputs.results.data import frame_of
from peatfem.cases.outputs.results.frames import Frame, nearest
from peatfem.cases.outputs.view.outlines import deformed, triangles
from peatfem.meshes.mesh import Floats
from peatfem.params import kajiya_noto
from peatfem.params.relations import WATER

from .coupled import run_one_model

_OFFSET = 1e-6  # m: keeps the line off the mesh's own verticals
_THINNEST = 1e-3  # m


def run_for(case: Case, settings: Seismic) -> Result:
    """The case's own run, in memory, with a frame on the day."""
    need_stages(case)
    if (settings.day or 0) > (end := timeline(case)[-1].end):
        raise Refusal("seismic.day", settings.day, f"is after the last stage; must be at most {end:g}")
    times = sorted({*case.output.times, *([settings.day] if settings.day else [])})
    return run_one_model(case.replace({"output.fields": True, "output.times": times}))


def _crossings(frame: Frame, x: float) -> tuple[Floats, Floats]:
    """Top down, each piece of the line within one triangle: its layer, and (depth, p′, e) at its two ends."""
    data, place = frame.point_data, deformed(frame)
    values = np.column_stack([-place[:, 1], data["mean_effective_stress"], data["void_ratio"]])
    corners, layer = triangles(frame), np.repeat(frame.cell_data["layer"], 4)
    left = place[:, 0] < x
    cut = left[corners] != left[np.roll(corners, 1, axis=1)]  # two edges of a triangle, or none
    a, b = corners[cut], np.roll(corners, 1, axis=1)[cut]
    share = (x - place[a, 0]) / (place[b, 0] - place[a, 0])
    ends = (values[a] + share[:, None] * (values[b] - values[a])).reshape(-1, 2, 3)
    ends = np.take_along_axis(ends, ends[:, :, :1].argsort(axis=1), axis=1)
    order = ends[:, :, 0].mean(axis=1).argsort()
    return layer[cut.any(axis=1)][order], ends[order]


def _strata(
    case: Case, result: Result, weights: list[tuple[str, float]], number: int, x: float
) -> list[SeismicLayer]:
    layer, ends = _crossings(frame_of(result, number), x)
    tables, ground, found = dynamic_tables(case), soils(result.case), []
    for index, members in groupby(range(len(layer)), key=lambda piece: int(layer[piece]) - 1):
        points = ends[list(members)].reshape(-1, 3)
        depth, stress, void_ratio = points[points[:, 0].argsort()].T
        if depth[-1] - depth[0] < _THINNEST:
            continue
        (key, weight), volume, water = weights[index], np.ones(len(depth)), None
        if index < len(ground) and ground[index].soft:
            e0 = float(ground[index].values["e0"])
            volume = (1 + void_ratio) / (1 + e0)
            if ground[index].kind == "peat":
                water = float(ground[index].values["wn"]) * void_ratio / e0
        soft = soft_layer(case, index) if index < len(ground) else None
        found.append(
            SeismicLayer(key, tables[key], depth, WATER + (weight - WATER) / volume, stress, water, soft=soft)
        )
    return found


def _weights(case: Case) -> list[tuple[str, float]]:
    """The table and the unit weight behind each number of the frames' `layer`."""
    layers, tables = soils(case), dynamic_tables(case)
    return [
        (name if name in tables else name.rpartition(", ")[0], float(record["unit_weight"]))
        for name, record in parts(case, layers, section(case, layers)).soils.items()
    ]


def _check_same(case: Case, result: Result) -> None:
    """The run gives the ground, and the case its seismic keys. So the rest of the two must agree."""

    def made_of(each: Case) -> dict[str, object]:
        found: dict[str, object] = {k: t.model_dump(exclude=DYNAMIC) for k, t in dynamic_tables(each).items()}
        for soil in soils(each):
            found[f"layers.{soil.name}"] = soil.kind, soil.model, soil.top, soil.bottom, soil.values_in_use
        return found | {"ground": (each.ground.water_table, each.ground.surcharge)}

    ours, theirs = made_of(case), made_of(result.case)
    for key in {**ours, **theirs}:
        if ours.get(key) != theirs.get(key):
            where = result.folder or "memory"
            problem = f"differs from that of the run in {where} in more than its seismic keys"
            raise Refusal(key, None, f"{problem}; give the case of that run, or run this one")


def _correlated_vs2(stratum: SeismicLayer, floor: float) -> float:
    """The mean through peat of Kajiya and Noto's G0 over the unit weight, which goes as Vs²."""
    assert stratum.water is not None
    depth = np.linspace(stratum.depth[0], stratum.depth[-1], 50)
    stress = np.maximum(stratum.at(depth, stratum.stress), floor)
    modulus = kajiya_noto.shear_modulus(stratum.at(depth, stratum.water), stress)
    return float((modulus / stratum.at(depth, stratum.unit_weight)).mean())


def before_and_after(case: Case, result: Result, settings: Seismic) -> Built:
    if result.status != "finished":
        where = result.folder or origin(case).path or "the run"
        raise CaseError(
            f"{where}: the run ended as {result.status}, so it gives no column; use one that finished"
        )
    _check_same(case, result)
    try:
        number, warning = nearest(result.frame_times, settings.day)
    except CaseError as error:
        raise CaseError(f"{result.folder or 'the run'}: {error}") from None
    across = frame_of(result, 0).points[:, 0]
    left, right, x = across.min(), across.max(), settings.x or 0.0
    if is_column(result.case):
        x = (left + right) / 2
    elif is_half(result.case):
        x = abs(x)
    if not left <= x <= right:
        problem = f"is outside the run's section; must be from {left:g} to {right:g} m"
        raise Refusal("seismic.x", settings.x, problem)
    x, weights = min(x + _OFFSET, right - _OFFSET), _weights(result.case)
    before, after = (_strata(case, result, weights, each, x) for each in (0, number))

    floor = case.analysis.stiffness_floor
    first = {s.key: _correlated_vs2(s, floor) for s in before if s.water is not None}
    after = [
        replace(s, stiffening=_correlated_vs2(s, floor) / first[s.key]) if s.key in first else s
        for s in after
    ]
    notes = [warning] if warning else []
    if others := [s.name for s in after if s.water is None and s.key.startswith("layers.")]:
        notes.append(
            f"{', '.join(others)}: velocity and curves stay as on day 0; only peat's follow the consolidation"
        )
    if any(s.key.startswith(("embankment", "fills.")) for s in after):
        notes.append(
            "the fill is taken as a level layer: the shaking of its slopes and its stability are not analysed"
        )
    return before, after, result.frame_times[number], notes
