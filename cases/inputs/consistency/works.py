"""Refusals of zones that are dug or mixed, of reinforcement, and of filling to a drawn profile."""

import numpy as np

from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.schema.tables import CaseTables, Zone
from peatfem.cases.inputs.site.geometry import (
    apex,
    bodies,
    dug_in,
    fill_thickness,
    ground_level,
    is_as_built,
    sloping_floor,
)
from peatfem.cases.inputs.site.staging import fills_over, is_half

from .layout import AGREE, within_extent

_EXCAVATION_KEYS = {"name", "x", "depth", "stage", "soil", "slope"}


def check_works(case: CaseTables) -> None:
    for zone in case.zones:
        _zone_keys(case, zone)
        _zone_shape(case, zone)
        _covered_ditch(case, zone)
    _geogrids(case)
    _ties(case)


def _zone_keys(case: CaseTables, zone: Zone) -> None:
    key, stages = f"zones.{zone.name}", [stage.name for stage in case.stages]
    if zone.soil == "none":
        for name, value in zone.model_dump(exclude_none=True, exclude=_EXCAVATION_KEYS).items():
            raise Refusal(
                f"{key}.{name}",
                value,
                'a zone of soil = "none" is dug out in its stage and left open; remove it',
            )
    if zone.dug is not None and zone.dug not in stages[: stages.index(zone.stage)]:
        raise Refusal(
            f"{key}.dug", zone.dug, f'must name a stage before "{zone.stage}", in which it is replaced'
        )
    if zone.area_ratio and zone.dug:
        raise Refusal(
            f"{key}.dug", zone.dug, "columns by area_ratio stand in the soil, so it cannot be dug; remove one"
        )
    if zone.area_ratio and not zone.strength:
        raise Refusal(f"{key}.strength", None, "missing; columns need it (their unconfined strength, in kPa)")


def _zone_shape(case: CaseTables, zone: Zone) -> None:
    key = f"zones.{zone.name}"
    if floor := sloping_floor(case, zone):
        if case.mesh.file:
            raise Refusal(f"{key}.slope", zone.slope, "needs the built-in mesh; remove it, or mesh.file")
        if np.diff(floor.x).min() < 0:
            raise Refusal(f"{key}.slope", zone.slope, "makes its sides meet above its floor; widen x")
    if (dig_stage := dug_in(zone)) and zone.depth[0]:
        stages = [stage.name for stage in case.stages]
        dug = [other for other in case.zones if dug_in(other) in stages[: stages.index(dig_stage) + 1]]
        if not any(
            abs(other.depth[1] - zone.depth[0]) < 1e-9 and other.x[0] <= zone.x[0] and other.x[1] >= zone.x[1]
            for other in dug
        ):
            problem = (
                "is dug out under ground that stays; start it at depth 0, or under a zone that is dug by then"
            )
            raise Refusal(f"{key}.depth", zone.depth, problem)


def _covered_ditch(case: CaseTables, zone: Zone) -> None:
    over = next(iter(fills_over(case, zone).values()), [])
    x = np.linspace(zone.x[0] + AGREE, zone.x[1] - AGREE, 101)
    if over and not np.any([(x >= body.left) & (x <= body.right) for body in over], axis=0).all():
        problem = (
            f"covers only a part of zones.{zone.name}, which is dug out. Draw the fill across all of it, "
            "or give the ditch under [[ditches]]"
        )
        raise Refusal(over[0].key, None, problem)


def _geogrids(case: CaseTables) -> None:
    for grid in case.geogrids:
        key, inner = f"geogrids.{grid.name}", np.linspace(*grid.x, 21)[1:-1]
        for x in grid.x:
            within_extent(f"{key}.x", grid.x, x, case)
        if grid.height and (fill_thickness(case, inner) < grid.height - AGREE).any():
            raise Refusal(
                f"{key}.height", grid.height, "is above the fill somewhere along x; lower or shorten it"
            )
        if grid.strength > grid.EA:
            raise Refusal(
                f"{key}.EA", grid.EA, "is below its strength, so it would double in length; both are in kN/m"
            )


def _ties(case: CaseTables) -> None:
    walls = {wall.name: wall for wall in case.walls}
    for tie in case.ties:
        key = f"ties.{tie.name}"
        for name in tie.walls:
            if name not in walls:
                raise Refusal(
                    f"{key}.walls", name, f"no [[walls]] has this name; {suggestion(name, list(walls))}"
                )
            if not -float(ground_level(case, walls[name].x)) - AGREE <= tie.depth <= walls[name].depth:
                raise Refusal(
                    f"{key}.depth", tie.depth, f"is not on walls.{name}; depth is measured from y = 0"
                )
        if len(set(tie.walls)) < len(tie.walls) or (len(tie.walls) == 1 and not is_half(case)):
            problem = "needs two walls; in a symmetric half, one is tied to its mirror image"
            raise Refusal(f"{key}.walls", tie.walls, problem)


def check_drawn(case: CaseTables) -> None:
    """Refuse levels that do not fit the drawn outlines. This runs before anything else uses those outlines."""
    fill, names = case.embankment, [other_fill.name for other_fill in case.fills]
    drawn = [
        stage for stage in case.stages if stage.levels or (fill and fill.height and stage.level is not None)
    ]
    if fill and fill.as_built and not fill.height:
        raise Refusal("embankment.as_built", True, "needs the drawn profile; give embankment.height")
    if (drawn or is_as_built(case)) and not case.analysis.large_strain:
        problem = "filling to a drawn level follows the ground as it sinks, so it needs large strain"
        raise Refusal("analysis.large_strain", False, problem)
    topped_up: set[str] = set()
    for stage in case.stages:
        key = f"stages.{stage.name}"
        for name, level in stage.levels.items():
            if name not in names:
                raise Refusal(
                    f"{key}.levels.{name}", level, f"no [[fills]] has this name; {suggestion(name, names)}"
                )
            body = next(body for body in bodies(case) if body.name == name)
            if not body.foot < level <= body.foot + body.height + AGREE:
                problem = (
                    f"must be above y = {body.foot:g} and at most {body.foot + body.height:g}, as it is drawn"
                )
                raise Refusal(f"{key}.levels.{name}", level, problem)
        topped_up |= stage.levels.keys()
        for name in topped_up & stage.fills.keys():
            problem = "it has been filled to a level, so its thickness is not known; give it in levels"
            raise Refusal(f"{key}.fills.{name}", stage.fills[name], problem)
    if not (fill and fill.height):
        return
    highest, levelled = apex(fill), False
    for stage in case.stages:
        key, value = ("fill", stage.fill) if stage.level is None else ("level", stage.level)
        if value is not None and value >= highest and not (key == "fill" and is_as_built(case)):
            raise Refusal(
                f"stages.{stage.name}.{key}",
                value,
                f"the drawn slopes meet at {highest:.3g} m; give a lower {key}",
            )
        if levelled and stage.fill is not None:
            problem = "the embankment has been filled to a level, so its thickness is not known; give a level"
            raise Refusal(f"stages.{stage.name}.fill", stage.fill, problem)
        if stage.level == 0:
            raise Refusal(f"stages.{stage.name}.level", 0, "with embankment.height a level must be above 0")
        levelled |= stage.level is not None
