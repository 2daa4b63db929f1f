"""What the stages add up to: fill and loads against time, and the kind of section."""

from dataclasses import dataclass
from decimal import Decimal

from peatfem.cases.inputs.schema.tables import CaseTables, origin

LEAST_GUESS = 0.1  # m, for a stage that fills to a level and must place something


@dataclass(frozen=True)
class Span:
    """One stage. Fill (m) and every load (kPa) go linearly from the first of a pair to the second."""

    name: str
    start: float
    end: float
    fill: tuple[float, float]
    loads: dict[str, tuple[float, float]]
    fills: dict[str, tuple[float, float]]  # heights of the other fills, m
    vacuum: tuple[float, float]
    unit_weight: float | None  # of the embankment's fill that this stage places, if it differs

    @property
    def ramps(self) -> list[tuple[float, float]]:
        return [self.fill, *self.loads.values(), *self.fills.values(), self.vacuum]


def timeline(case: CaseTables) -> tuple[Span, ...]:
    spans = []
    day = Decimal(0)  # so that stages of 0.1 and 0.7 days end on the day written as 0.8
    fill = vacuum = 0.0
    fills = {each.name: 0.0 for each in case.fills}
    loads = {load.name: 0.0 for load in case.loads}
    for stage in case.stages:
        end = day + Decimal(repr(stage.days))
        new_fill = fill if stage.fill is None else stage.fill
        if stage.level is not None:  # a first guess, until an analysis puts a fill in its place
            new_fill = max(stage.level, fill + LEAST_GUESS * bool(stage.unit_weight or not fill))
        new_loads = loads | stage.loads
        ramps = {name: (loads[name], new_loads[name]) for name in loads}
        new_fills, new_vacuum = fills | stage.fills, vacuum if stage.vacuum is None else stage.vacuum
        heights = {name: (fills[name], new_fills[name]) for name in fills}
        spans.append(
            Span(
                stage.name,
                float(day),
                float(end),
                (fill, new_fill),
                ramps,
                heights,
                (vacuum, new_vacuum),
                stage.unit_weight,
            )
        )
        day, fill, loads, fills, vacuum = end, new_fill, new_loads, new_fills, new_vacuum
    return tuple(spans)


def is_level(case: CaseTables) -> bool:
    """Whether the ground at day 0 is the same at every x."""
    shaped = case.ground.surface or case.ditches or any(layer.bottom for layer in case.layers)
    if mesh := origin(case).mesh:
        shaped = not mesh.is_level([layer.thickness for layer in case.layers])
    return not (shaped or any(structure.pressure for structure in case.structures))


def is_column(case: CaseTables) -> bool:
    """Whether nothing varies with x."""
    works = case.embankment or case.fills or case.walls or case.zones or case.structures
    wide = all(load.x is None for load in case.loads) and all(
        d.x in (None, case.ground.x) for d in case.drains
    )
    return is_level(case) and wide and not works and not case.mesh.file


def is_half(case: CaseTables) -> bool:
    """Whether the section is the right half of one that is symmetric about x = 0."""
    return case.ground.x is None or case.ground.x[0] == 0
