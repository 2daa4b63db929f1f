"""The section as it was meshed, with all that stands on it and in it."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from peatfem.cases.analyses.coupled.parts import parts
from peatfem.cases.analyses.coupled.section import section
from peatfem.cases.inputs import Case, is_column, soils
from peatfem.cases.inputs.site import water
from peatfem.cases.inputs.site.geometry import (
    edges_of_works,
    fill_thickness,
    ground_level,
    interfaces,
    level_in_fill,
    sloping_floor,
    toe,
    zone_rims,
)
from peatfem.cases.outputs.results.data import RunData
from peatfem.meshes.mesh import Floats, Ints
from peatfem.meshes.profiles import zone_floor

from .colours import SOIL_COLOURS, kind_of
from .page import BLUE, GREEN, ORANGE, PINK, WIDTH, label, new_figure

_TAG: dict[str, Any] = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.85}


@dataclass(frozen=True)
class Drawing:
    """The mesh with everything built. Soil n is `layer` n + 1 in the frames."""

    nodes: Floats
    elements: Ints
    soil_of: Ints
    soils: list[str]  # as in layers.peat, embankment, fills.berm or zones.mixed


@lru_cache(maxsize=1)
def drawing(result: RunData) -> Drawing:
    """Meshed again from the case, since a run may have no frames, or may have stopped with fill to come."""
    layers = soils(result.case)
    meshed = section(result.case, layers)
    pieces = parts(result.case, layers, meshed)
    return Drawing(meshed.mesh.nodes, pieces.elements, pieces.soil_of, list(pieces.soils))


def soil_name(key: str) -> str:
    return key.split(".", 1)[1] if key.startswith(("layers.", "fills.", "zones.")) else key


def window(result: RunData, left: float, right: float, reach: bool = True) -> tuple[float, float]:
    """The part of the width in which something stands; with `reach`, also that in which the surface moves."""
    case, surface = result.case, result.summary.get("surface", {})
    places = [0.0, *edges_of_works(case)]
    places += [x for kind in (case.structures, case.ditches, case.zones) for item in kind for x in item.x]
    places += [x for drains in case.drains for x in drains.x or ()]
    places += [item.x for kind in (case.walls, case.piles, case.inclinometers, case.probes) for item in kind]
    places += [x for pipe in case.pipes for x in np.ravel(pipe.x).tolist()]
    margin = max(sum(layer.thickness for layer in case.layers) * 0.9, (max(places) - min(places)) / 4)
    places += [min(places) - margin, max(places) + margin]
    for side, sign in (("left", -1), ("right", 1)):
        if reach and side in surface:
            places.append(surface[side]["toe_x_m"] + 1.05 * sign * surface[side]["reach_m"])
    return max(left, min(places)), min(right, max(places))


def outline(points: Floats, cells: Ints, soil_of: Ints) -> Floats:
    """The sides that only one element of a soil has, each as three points."""
    sides = cells[:, [[0, 3, 1], [1, 4, 2], [2, 5, 0]]].reshape(-1, 3)
    keys = np.repeat(soil_of.astype(np.int64), 3) * len(points) + sides[:, 1]
    _, first, count = np.unique(keys, return_index=True, return_counts=True)
    return np.asarray(points[sides[first[count == 1]]])


def water_table(axes: Axes, case: Case, day: float = 0.0) -> None:
    """Draw the water table as it is on that day."""
    x = np.array([-1e5, *water.places(case), 1e5])
    y = water.table_on(case, day)(x)
    axes.add_artist(Line2D(x, y, color=BLUE, lw=0.9, ls="--", label="water table", in_layout=False))


def _tag(axes: Axes, name: str, x: float, y: float, lines_down: int = 0) -> None:
    """Write a name above the point, or some lines below it. It is set towards the middle, to stay in the picture."""
    side = 1 if x < np.mean(axes.get_xlim()) else -1
    axes.annotate(
        label(name, 24),
        (x, y),
        (4 * side, 3 - 11 * lines_down - 3 * bool(lines_down)),
        textcoords="offset points",
        ha="left" if side > 0 else "right",
        va="bottom",
        arrowprops={"arrowstyle": "-", "lw": 0.5, "relpos": (side < 0, 1)} if lines_down > 1 else None,
        fontsize=7,
        bbox=_TAG,
        zorder=6,
    ).set_in_layout(False)


def _soils(axes: Axes, case: Case, mesh: Drawing) -> list[Patch]:
    patches = []
    for number, key in enumerate(mesh.soils):
        colour, corners = SOIL_COLOURS[kind_of(case, key)], mesh.elements[mesh.soil_of == number, :3]
        if len(corners):
            # One path for the whole soil keeps the file small.
            rings = mesh.nodes[corners[:, [0, 1, 2, 0]]].reshape(-1, 2)
            triangles = PolyCollection([], facecolors=colour, edgecolors="0.45", linewidths=0.15, zorder=1)
            triangles.set_verts_and_codes([rings], [np.tile([1, 2, 2, 79], len(corners)).tolist()])
            axes.add_collection(triangles, autolim=False)
        patches.append(Patch(fc=colour, ec="0.3", lw=0.5, label=f"{number + 1}  {label(soil_name(key))}"))
    edges = list(outline(mesh.nodes, mesh.elements, mesh.soil_of))
    axes.add_collection(LineCollection(edges, colors="0.15", linewidths=0.6), autolim=False)
    return patches


def _numbers(axes: Axes, case: Case) -> None:
    """Each layer's number, near the right edge if the layer is there."""
    x = np.linspace(*axes.get_xlim(), 41)[1:-1]
    lines = [line(x) for line in interfaces(case)]
    for number, (top, bottom) in enumerate(pairwise(lines), 1):
        if (thick := np.flatnonzero(top - bottom > 0.5 * (top - bottom).max())).size:
            i = thick[-1]
            axes.text(x[i], (top[i] + bottom[i]) / 2, str(number), ha="center", va="center", bbox=_TAG)


def _floor(case: Case, x: tuple[float, float]) -> float:
    return float((ground_level(case, x) + fill_thickness(case, x)).min())


def _lines_in_the_ground(axes: Axes, case: Case) -> None:
    for grid in case.geogrids:
        x = np.linspace(*grid.x, 21)
        y = (
            0 * x + level_in_fill(case, float(x.mean()), grid.height)
            if grid.height
            else ground_level(case, x)
        )
        axes.plot(x, y, color="#B03A00", lw=1.6, ls=(0, (3, 1)), label="geogrid")
    for tie in case.ties:
        ends = [0.0, *(wall.x for wall in case.walls if wall.name in tie.walls)][-2:]
        axes.plot(ends, [-tie.depth] * 2, color="#B03A00", lw=1.2, label="tie")
    for pipe in case.pipes:
        x = np.linspace(np.min(pipe.x), np.max(pipe.x), 21)
        axis = float(ground_level(case, x).min()) - pipe.depth
        axes.plot(x[[0, -1]], [axis, axis], "o-", color="#5B3A9B", lw=2, ms=4, label="pipe")
        _tag(axes, pipe.name, float(x[-1]), axis)
    for zone in [zone for zone in case.zones if zone.soil == "none"]:
        floor = sloping_floor(case, zone) or zone_floor(zone.x, zone.depth, 0, zone_rims(case, zone))
        axes.fill(floor.x, floor.y, fc="white", ec="k", lw=0.6, alpha=0.7, hatch="//", label="dug out")


def _works(axes: Axes, case: Case, mesh: Drawing) -> None:
    left, right = axes.get_xlim()
    for drains in case.drains:
        start, end = drains.x or (left, right)
        x = np.linspace(start, end, 2 * int(np.clip((end - start) / drains.spacing, 2, 60)) + 1)[1::2]
        axes.vlines(x, -drains.depth, ground_level(case, x), colors=BLUE, lw=0.8, ls=":", label="drains")
    for wall in case.walls:
        axes.plot([wall.x] * 2, [float(ground_level(case, wall.x)), -wall.depth], "k-", lw=2.5, label="wall")
        _tag(axes, wall.name, wall.x, -wall.depth)
    for structure in case.structures:
        (start, end), floor = structure.x, _floor(case, structure.x)
        axes.add_patch(
            Rectangle((start, floor), end - start, structure.height, fc="#FBF6C8", ec="k", zorder=0.9)
        )
        middle = (start + end) / 2, floor + structure.height / 2
        axes.text(*middle, label(structure.name, 24), ha="center", va="center", clip_on=True)
    for pile in case.piles:
        head = float(ground_level(case, pile.x))
        axes.plot([pile.x] * 2, [head, head - pile.length], "-", color=GREEN, lw=2.5, label="pile")
        _tag(axes, pile.name, pile.x, head - 0.75 * pile.length)
    for ditch in case.ditches:
        _tag(axes, ditch.name, float(np.mean(ditch.x)), float(ground_level(case, ditch.x).max()))
    x, y = mesh.nodes.T
    for number, load in enumerate(case.loads, 1):
        start, end = np.clip(load.x or (left, right), left, right)
        level = y[(x >= start - 1e-6) & (x <= end + 1e-6)].max(initial=0) + number * _headroom(mesh) / 1.5
        arrows = np.linspace(start, end, max(3, int(30 * (end - start) / (right - left))))
        axes.plot(arrows, np.full(len(arrows), level), "v-", color="0.3", ms=4, lw=0.6, label="load")
        _tag(axes, load.name, start, level)


def _instruments(axes: Axes, result: RunData) -> None:
    case = result.case
    for line in result.summary.get("inclinometers", {}).values():
        ends = [float(interfaces(case)[i](line["x_m"])) for i in (0, -1)]
        axes.plot([line["x_m"]] * 2, ends, "-.", color=PINK, lw=1.2, label="inclinometer")
    probes = [("centre", 0.0, 0.0), *((probe.name, probe.x, probe.depth) for probe in case.probes)]
    tagged: list[tuple[float, float]] = []
    width = np.ptp(axes.get_xlim())
    for name, x, depth in probes + ([("toe", foot, 0.0)] if (foot := toe(case)) else []):
        y = float(ground_level(case, x)) - depth
        axes.plot(x, y, "o", color=ORANGE, mec="white", ms=5, clip_on=False, zorder=7, label="probe")
        tags_nearby = sum(
            abs(x - tag_x) < width / 5 and abs(y - tag_y) < width / 50 for tag_x, tag_y in tagged
        )
        _tag(axes, name, x, y, 1 + tags_nearby % 5)
        tagged.append((x, y))


def _headroom(mesh: Drawing) -> float:
    return 0.08 * float(np.ptp(mesh.nodes[:, 1]))


def section_figure(result: RunData) -> Figure:
    case, mesh = result.case, drawing(result)
    (left, bottom), (right, top) = mesh.nodes.min(axis=0), mesh.nodes.max(axis=0)
    roofs = [_floor(case, s.x) + s.height for s in case.structures]
    top = max([top + _headroom(mesh) * len(case.loads), *roofs]) + _headroom(mesh)
    column = is_column(case)
    close_up = (left, right) if column else window(result, left, right, reach=False)
    views = [(left, right)]
    if close_up[1] - close_up[0] < 0.75 * (right - left):
        views.insert(0, close_up)
    heights = [min(3.6, (WIDTH - 0.7) * (top - bottom) / (end - start)) for start, end in views]
    figure = new_figure(sum(heights) + 0.5 * len(views) + 0.55 + 0.04 * len(mesh.soils))
    panels = figure.subplots(len(views), squeeze=False, height_ratios=heights)[:, 0]
    for axes, view in zip(panels, views, strict=True):
        axes.set(xlim=view, ylim=(bottom, top), ylabel="y (m)", aspect="auto" if column else "equal")
        axes.grid(False)
        patches = _soils(axes, case, mesh)
        water_table(axes, case)
    if column:
        panels[0].set(box_aspect=1.6, xticks=[], xlabel="One element wide; not to scale")
    else:
        panels[-1].set_xlabel("x (m)")
    if len(views) > 1:
        panels[1].set_title("The whole model")
    _numbers(panels[0], case)
    _works(panels[0], case, mesh)
    _lines_in_the_ground(panels[0], case)
    _instruments(panels[0], result)
    lines = {text: line for line, text in zip(*panels[0].get_legend_handles_labels(), strict=True)}
    short = max(len(patch.get_label().encode()) for patch in patches) < 20  # type: ignore[attr-defined]
    figure.legend(handles=[*patches, *lines.values()], loc="outside lower center", ncols=5 if short else 3)
    return figure
