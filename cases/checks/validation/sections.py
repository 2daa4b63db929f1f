"""A seeded set of ordinary sections, each of which must get to an answer on the default settings."""

import numpy as np

from peatfem.cases import examples
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT

from .outcome import Outcome, own, worst
from .runs import run_all

COUNT, SEED = 60, 1
FILL_RATE = 0.03  # m a day
NEAR_ONE = 0.1  # how far from 1 the factor of safety of a section that collapses may be


def section(number: int, seed: int = SEED) -> Case:
    """Odd numbers stand on stiff clay, even ones on a firm base. One in five is waterlogged to the surface."""
    random = np.random.default_rng([seed, number])

    def draw(low: float, high: float, digits: int) -> float:
        return round(float(random.uniform(low, high)), digits)

    layers = [{"name": "peat", "soil": "peat", "thickness": draw(2, 8, 1), "wn": draw(200, 1000, -1)}]
    if number % 2:
        stiff_clay = {"name": "clay", "soil": "clay", "pi": 30, "wn": 40, "pop": 150}
        layers.append({**stiff_clay, "thickness": draw(3, 8, 1)})
    fill = draw(1, 2.5, 1)
    days = round(fill / FILL_RATE)
    water_table = draw(0, 1, 2) if number % 5 else 0
    embankment = {"crest_width": draw(6, 24, 0), "slope": draw(1.5, 3, 1), "unit_weight": draw(17, 20, 0)}
    stages = [{"name": "filling", "days": days, "fill": fill}, {"name": "service", "days": 7300 - days}]
    return Case.model_validate(
        {
            "format": FORMAT,
            "title": f"Section {number}",
            "ground": {"water_table": water_table, "base": "drained" if number % 3 else "impermeable"},
            "layers": layers,
            "embankment": embankment,
            "stages": stages,
        }
    )


def ordinary(model: str) -> Outcome:
    """Each finishes, or collapses with a factor of safety near 1."""
    summaries = [result.summary for result in run_all(map(section, range(COUNT)), model)]
    finished = [run for run in summaries if run["status"] == "finished"]
    collapsed = {number: run for number, run in enumerate(summaries) if run["status"] == "collapsed"}
    checks = [
        worst("sections that finish or collapse", "property", COUNT, len(finished) + len(collapsed), 0),
        own("sections that finish", len(finished)),
        own("least factor of safety of those", min(run["stability"]["factor"] for run in finished)),
    ]
    for number, summary in collapsed.items():
        factor = summary["stability"]["factor"]
        checks.append(worst(f"section {number} collapses, at a factor of", "property", 1, factor, NEAR_ONE))
    ratios = [run["inclinometers"]["toe"]["max_lateral_m"] / run["settlement_m"] for run in finished]
    for name, quantile in (("lowest", 0), ("median", 0.5), ("highest", 1)):
        checks.append(
            own(f"the toe's inclinometer over the settlement, {name}", np.quantile(np.abs(ratios), quantile))
        )
    for name, key in (("in a step", "most_iterations_in_a_step"), ("in a run", "iterations")):
        checks.append(own(f"most iterations {name}", max(run[key] for run in summaries)))
    return Outcome(checks)


def high_fill(model: str) -> Outcome:
    (result,) = run_all([Case.load(examples.path("high-fill"))], model)
    reached = worst("last day reached", "property", 7300, result.summary["time_d"], 0)
    return Outcome([reached, own("settlement (m)", result.summary["settlement_m"])])
