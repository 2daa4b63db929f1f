"""Slopes with published factors of safety, from the Rocscience manuals as njones61/xslope transcribes them."""

from collections.abc import Sequence
from typing import Any

from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.meshes.profiles import Profile

FOOT, PSF, PCF = 0.3048, 0.04788026, 0.15708746  # in m, kPa and kN/m³
Points = Sequence[tuple[float, float]]


def drained(cohesion: float, phi: float, unit_weight: float) -> dict[str, Any]:
    stiffness = {"soil": "mohr-coulomb", "E": 1e4, "nu": 0.3, "k": 1e-6}
    return stiffness | {"cohesion": cohesion, "phi": phi, "unit_weight": unit_weight}


def dry_slope(
    ground: Points, layers: Sequence[tuple[dict[str, Any], Points]], centre: float, unit: float = 1
) -> Case:
    """From published coordinates, with x = 0 at `centre`. Each layer comes with its bottom."""
    datum = float(Profile.through(ground)(centre))

    def moved(points: Points, up: int) -> list[list[float]]:
        return [[(x - centre) * unit, up * (y - datum) * unit] for x, y in points]

    depths = [0.0, *(unit * (datum - float(Profile.through(bottom)(centre))) for _, bottom in layers)]
    surface = moved(ground, 1)
    tables = [
        {"name": f"soil {n}", "thickness": depths[n + 1] - depths[n], "bottom": moved(bottom, -1), **soil}
        for n, (soil, bottom) in enumerate(layers)
    ]
    site = {"water_table": 100, "surface": surface, "x": [surface[0][0], surface[-1][0]]}
    return Case.model_validate(
        {"format": FORMAT, "ground": site, "layers": tables, "stages": [{"name": "stands", "days": 1}]}
    )


def flat(y: float) -> Points:
    return [(-100, y), (200, y)]


def _acads(layers: Sequence[tuple[dict[str, Any], Points]]) -> Case:
    return dry_slope([(0, 25), (30, 25), (50, 35), (90, 35)], layers, centre=50)


def james_bay() -> Case:
    ground = [(-17, 31), (40, 31), (58, 25), (114, 25), (132, 19), (168, 19)]
    soils = drained(0, 30, 20), drained(41, 0, 20), drained(34.5, 0, 18.8), drained(31.2, 0, 20.3)
    return dry_slope(ground, list(zip(soils, map(flat, (19, 15, 7, 0)), strict=True)), centre=40)


def duncan_and_wright(gain: float) -> Case:
    """Duncan and Wright's fill on clay whose su rises by `gain` psf for each foot of depth.

    The fill is an embankment and not a layer, since the clay's su is that from before it was placed.
    """
    clay = {
        "name": "clay",
        "thickness": 20 * FOOT,
        "soil": "clay",
        "pi": 30,
        "ocr": 1,
        "unit_weight": 100 * PCF,
    }
    return Case.model_validate(
        {
            "format": FORMAT,
            "ground": {"water_table": 100},
            "layers": [clay | {"su": [300 * PSF, (300 + 20 * gain) * PSF]}],
            "embankment": {"crest_width": 100 * FOOT, "slope": 2.5, "unit_weight": 125 * PCF, "cohesion": 0},
            "stages": [{"name": "fill", "days": 1, "fill": 20 * FOOT}],
        }
    )


def acads_1a() -> Case:
    return _acads([(drained(3, 19.6, 20), flat(20))])


def acads_1c() -> Case:
    layers = [
        (drained(0, 38, 19.5), [(30, 25), (50, 29), (54, 31), (90, 31)]),
        (drained(5.3, 23, 19.5), [(30, 25), (40, 27), (52, 24), (90, 24)]),
        (drained(7.2, 20, 19.5), flat(20)),
    ]
    return _acads(layers)


def tandjiria(strength: float | None = None) -> Case:
    """Tandjiria's sand fill, 6 m high on 3 m of clay, with a geogrid of this strength (kN/m) under it if given."""
    clay = {"name": "clay", "thickness": 3, **drained(20, 0, 19.4)}
    return Case.model_validate(
        {
            "format": FORMAT,
            "ground": {"water_table": 100},
            "layers": [clay],
            "embankment": {"crest_width": 20, "slope": 10 / 6, "unit_weight": 17, "phi": 37, "cohesion": 0},
            "geogrids": [{"name": "geogrid", "x": [0, 20], "EA": 1000, "strength": strength}]
            if strength
            else [],
            "stages": [{"name": "fill", "days": 1, "fill": 6}],
        }
    )
