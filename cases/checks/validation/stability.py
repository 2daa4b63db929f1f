"""Factors of safety: published problems, the search's own convergence, and the height at which a run collapses.

The published figures are those of the Rocscience verification manuals, as njones61/xslope transcribes them.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from peatfem.cases import examples
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.analyses.coupled.run import Run
from peatfem.cases.analyses.coupled.watcher import Step, Watcher
from peatfem.cases.analyses.stability.factors import METHODS, critical_slips, without_consolidation
from peatfem.cases.analyses.stability.section import columns_of
from peatfem.cases.analyses.stability.strength import Strength
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.fem.march import ends_leg
from peatfem.fem.slip.search import SLICES
from peatfem.fem.slip.surfaces import BISHOP, SPENCER_ON_CIRCLE, factor, workspace
from peatfem.fem.state import first_state
from peatfem.meshes.profiles import Profile

from .outcome import Check, Outcome, worst
from .prandtl import STRENGTH, footing
from .runs import run_all

FOOT, PSF, PCF = 0.3048, 0.04788026, 0.15708746  # in m, kPa and kN/m³
Points = Sequence[tuple[float, float]]


def _drained(cohesion: float, phi: float, unit_weight: float) -> dict[str, Any]:
    stiffness = {"soil": "mohr-coulomb", "E": 1e4, "nu": 0.3, "k": 1e-6}
    return stiffness | {"cohesion": cohesion, "phi": phi, "unit_weight": unit_weight}


def _dry_slope(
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
        {"format": 2, "ground": site, "layers": tables, "stages": [{"name": "stands", "days": 1}]}
    )


def _flat(y: float) -> Points:
    return [(-100, y), (200, y)]


def _acads(layers: Sequence[tuple[dict[str, Any], Points]]) -> Case:
    return _dry_slope([(0, 25), (30, 25), (50, 35), (90, 35)], layers, centre=50)


def _james_bay() -> Case:
    ground = [(-17, 31), (40, 31), (58, 25), (114, 25), (132, 19), (168, 19)]
    soils = _drained(0, 30, 20), _drained(41, 0, 20), _drained(34.5, 0, 18.8), _drained(31.2, 0, 20.3)
    return _dry_slope(ground, list(zip(soils, map(_flat, (19, 15, 7, 0)), strict=True)), centre=40)


def _duncan_and_wright(gain: float) -> Case:
    """Their fill is put on as fill, since the clay's su is that from before it."""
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
            "format": 2,
            "ground": {"water_table": 100},
            "layers": [clay | {"su": [300 * PSF, (300 + 20 * gain) * PSF]}],
            "embankment": {"crest_width": 100 * FOOT, "slope": 2.5, "unit_weight": 125 * PCF, "cohesion": 0},
            "stages": [{"name": "fill", "days": 1, "fill": 20 * FOOT}],
        }
    )


def _searched(name: str, case: Case, published: dict[str, float], tolerance: float = 0.03) -> list[Check]:
    *_, (_, slips) = without_consolidation(problem(case, balanced=False))
    return [
        worst(
            f"{name}, {METHODS[method]}",
            "published",
            value,
            min(slip.factor for (_, kind), slip in slips.items() if kind == method),
            0.05 if method == "spencer" else tolerance,
        )
        for method, value in published.items()
    ]


def _fredlund_and_krahn() -> list[Check]:
    """One given circle: centre (120, 90), radius 80 ft."""
    soil = _drained(600 * PSF, 20, 120 * PCF)
    task = problem(
        _dry_slope([(0, 60), (60, 60), (140, 20), (180, 20)], [(soil, _flat(0))], 60, FOOT), balanced=False
    )
    state = first_state(task.model)
    columns = columns_of(task, state, Strength(task).su(state))
    circle = FOOT * np.array([60 - math.sqrt(80**2 - 30**2), 60 + math.sqrt(80**2 - 70**2), 10 - 60])
    return [
        worst(
            f"Fredlund and Krahn, {name}",
            "published",
            value,
            factor(columns, method, circle, workspace(SLICES)),
            0.03,
        )
        for name, method, value in (("Bishop", BISHOP, 2.080), ("Spencer", SPENCER_ON_CIRCLE, 2.073))
    ]


def _strip() -> list[Check]:
    """A strip on uniform clay: Fellenius's circle, and Prandtl's exact load for any surface."""
    *_, (_, slips) = without_consolidation(problem(footing(), balanced=False))
    load = footing().stages[0].loads["strip"] / STRENGTH
    return [
        worst(
            "a strip's load over su, Bishop", "analytical", 5.52, load * slips["right", "bishop"].factor, 0.03
        ),
        worst(
            "a strip's load over su, Spencer",
            "analytical",
            2 + math.pi,
            load * slips["right", "spencer"].factor,
            None,
        ),
    ]


def published() -> Outcome:
    three = [
        (_drained(0, 38, 19.5), [(30, 25), (50, 29), (54, 31), (90, 31)]),
        (_drained(5.3, 23, 19.5), [(30, 25), (40, 27), (52, 24), (90, 24)]),
        (_drained(7.2, 20, 19.5), _flat(20)),
    ]
    checks = [
        *_searched(
            "ACADS 1a", _acads([(_drained(3, 19.6, 20), _flat(20))]), {"bishop": 0.987, "spencer_circle": 1.0}
        ),
        *_searched("ACADS 1c", _acads(three), {"bishop": 1.405, "spencer_circle": 1.375}),
        *_searched("James Bay", _james_bay(), {"spencer_circle": 1.45, "spencer": 1.17}),
    ]
    for gain, theirs, by_bishop in ((0, 0.75, 0.761), (5, 0.90, 0.909), (10, 1.03, 1.045), (15, 1.13, 1.154)):
        name = f"Duncan and Wright, {gain} psf/ft"
        checks += _searched(name, _duncan_and_wright(gain), {"bishop": by_bishop, "spencer_circle": theirs})
    return Outcome(checks + _fredlund_and_krahn() + _strip())


def converged() -> Outcome:
    """The example at the end of each lift and stage, with twice the slices, columns, grid and starts."""
    task = problem(Case.load(examples.path("embankment")))
    strength, found = Strength(task), []

    class Twice(Watcher):
        def see(self, step: Step) -> None:
            if step.evidence and ends_leg(step.state, task.route):
                searches = (critical_slips(task, step.state, strength.su(step.state), n) for n in (1, 2))
                found.append([min(slip.factor for slip in slips.values()) for slips in searches])

    Run(task, [strength, Twice()]).to_the_end()
    default, doubled = np.transpose(found)
    return Outcome(
        [
            worst("the least factor", "own run", default.min(), doubled.min(), 0.01),
            worst("the worst of all lifts and stages", "own run", default, doubled, None),
        ]
    )


def _overfilled(layer: dict[str, Any], height: float) -> Case:
    """Wide fill, raised past failure in ten days on ground that does not drain in that time."""
    return Case.model_validate(
        {
            "format": 2,
            "ground": {"water_table": 0.3},
            "layers": [{"name": "soft", "thickness": 5, "k": 1e-10, **layer}],
            "embankment": {"crest_width": 20, "slope": 2, "unit_weight": 18},
            "stages": [{"name": "fill", "days": 10, "fill": height}],
        }
    )


def _fill_at_a_factor_of_one(case: Case, method: str) -> float:
    """With no consolidation, between the ends of two lifts."""
    task = problem(case)
    found = list(without_consolidation(task, dict.fromkeys(range(len(task.route)), "")))[1:]
    fills = [task.fill_thickness(leg.end.presence) for leg in task.route]
    return float(
        np.interp(1, [1 / slips["right", method].factor for _, slips in found], fills, right=math.nan)
    )


def collapse() -> Outcome:
    """Against the fill under which the finite elements collapse. Only small strain has a limit load to judge by."""
    clay = _overfilled(
        {"soil": "mohr-coulomb", "E": 4000, "nu": 0.3, "phi": 0, "cohesion": 12, "unit_weight": 16}, 5
    )
    peat = _overfilled({"soil": "peat", "wn": 600, "li": 60, "pc": 20}, 3)
    runs = dict(
        zip(
            ("clay, small strain", "clay"),
            run_all([clay.replace({"analysis.large_strain": False}), clay]),
            strict=True,
        )
    )
    runs |= {f"peat in {title}": run_all([peat], model)[0] for model, title in MODEL_NAMES.items()}
    checks = []
    for name, result in runs.items():
        collapsed = result.summary["fill_m"] if result.status == "collapsed" else math.nan
        for method in ("bishop", "spencer"):
            judged = method == "bishop" and not result.case.analysis.large_strain
            found = _fill_at_a_factor_of_one(result.case, method)
            label = f"fill at a factor of 1 by {METHODS[method]}, {name} (m)"
            checks.append(worst(label, "own run", collapsed, found, 0.1 if judged else None))
    return Outcome(checks)
