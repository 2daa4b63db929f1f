"""The methods of slices: published problems, the search's own convergence, and the height at which a run collapses."""

import math
from typing import Any

import numpy as np

from peatfem.cases import examples
from peatfem.cases.analyses.coupled.problem import Problem, problem
from peatfem.cases.analyses.coupled.run import Run
from peatfem.cases.analyses.coupled.watcher import ConvergedStep, Watcher
from peatfem.cases.analyses.stability.factors import METHODS, critical_slips
from peatfem.cases.analyses.stability.section import columns_of
from peatfem.cases.analyses.stability.snapshot import Snapshot
from peatfem.cases.analyses.stability.strength import Strength
from peatfem.cases.analyses.stability.undrained import day_zero, without_consolidation
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.cases.outputs.result import Result
from peatfem.fem.march import ends_segment
from peatfem.fem.slip.search import SLICES
from peatfem.fem.slip.surfaces import BISHOP, SPENCER_ON_CIRCLE, Circle, factor, workspace

from .outcome import Check, Outcome, worst
from .prandtl import STRENGTH, footing
from .published_slopes import (
    FOOT,
    PCF,
    PSF,
    acads_1a,
    acads_1c,
    drained,
    dry_slope,
    duncan_and_wright,
    flat,
    james_bay,
)
from .runs import run_all


def built_at_once(case: Case) -> tuple[Problem, Snapshot]:
    """The end of its last stage, as `peatfem stability` takes it."""
    task = problem(case, balanced=False)
    *_, (_, snapshot) = without_consolidation(task)
    return task, snapshot


def _searched(name: str, case: Case, published: dict[str, float], tolerance: float = 0.03) -> list[Check]:
    slips = critical_slips(*built_at_once(case))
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
    soil = drained(600 * PSF, 20, 120 * PCF)
    task = problem(
        dry_slope([(0, 60), (60, 60), (140, 20), (180, 20)], [(soil, flat(0))], 60, FOOT), balanced=False
    )
    columns = columns_of(task, day_zero(task))
    in_feet = Circle(
        entry_x=60 - math.sqrt(80**2 - 30**2), exit_x=60 + math.sqrt(80**2 - 70**2), level=10 - 60
    )
    circle = FOOT * np.array(in_feet)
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
    slips = critical_slips(*built_at_once(footing()))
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
    checks = [
        *_searched("ACADS 1a", acads_1a(), {"bishop": 0.987, "spencer_circle": 1.0}),
        *_searched("ACADS 1c", acads_1c(), {"bishop": 1.405, "spencer_circle": 1.375}),
        *_searched("James Bay", james_bay(), {"spencer_circle": 1.45, "spencer": 1.17}),
    ]
    for gain, by_spencer, by_bishop in (
        (0, 0.75, 0.761),
        (5, 0.90, 0.909),
        (10, 1.03, 1.045),
        (15, 1.13, 1.154),
    ):
        name = f"Duncan and Wright, {gain} psf/ft"
        checks += _searched(
            name, duncan_and_wright(gain), {"bishop": by_bishop, "spencer_circle": by_spencer}
        )
    return Outcome(checks + _fredlund_and_krahn() + _strip())


def converged() -> Outcome:
    """The example at the end of each lift and stage, with twice the slices, columns, grid and starts."""
    task = problem(Case.load(examples.path("embankment")))
    strength, least_factors = Strength(task), []

    class Twice(Watcher):
        def see(self, step: ConvergedStep) -> None:
            if step.evidence and ends_segment(step.state, task.load_path):
                snapshot = Snapshot.of(task, step.state, strength.su(step.state))
                searches = (critical_slips(task, snapshot, density) for density in (1, 2))
                least_factors.append([min(slip.factor for slip in slips.values()) for slips in searches])

    Run(task, [strength, Twice()]).to_the_end()
    default, doubled = np.transpose(least_factors)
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
            "format": FORMAT,
            "ground": {"water_table": 0.3},
            "layers": [{"name": "soft", "thickness": 5, "k": 1e-10, **layer}],
            "embankment": {"crest_width": 20, "slope": 2, "unit_weight": 18},
            "stages": [{"name": "fill", "days": 10, "fill": height}],
        }
    )


def _fill_at_a_factor_of_one(result: Result) -> float:
    """The fill (m) at which the run's least factor F first falls to 1. 1/F is interpolated between two rows."""
    table = result.tables["stability"]
    return float(np.interp(1, np.maximum.accumulate(np.nan_to_num(1 / table["factor"])), table["fill_m"]))


def collapse() -> Outcome:
    """A run that collapses should give a factor of safety of 1, under the fill that it collapses under."""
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
        fill_at_collapse = result.summary["fill_m"] if result.status == "collapsed" else math.nan
        least_factor = result.summary["stability"]["factor"] if result.status == "collapsed" else math.nan
        checks.append(worst(f"least factor, {name}", "own run", 1, least_factor, 0.1))
        if least_factor < 1:
            fill_at_one = _fill_at_a_factor_of_one(result)
            checks.append(
                worst(f"fill at a factor of 1, {name} (m)", "own run", fill_at_collapse, fill_at_one, 0.1)
            )
    return Outcome(checks)
