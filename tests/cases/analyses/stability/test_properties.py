"""What must always hold of a factor of safety, on seeded sections with geogrids, walls, berms, ditches and water."""

import numpy as np
import pytest

from peatfem.cases.analyses.stability.factors import by_strength_reduction, critical_slips
from peatfem.cases.checks.validation.seeded_slopes import COUNT, seeded_section
from peatfem.cases.checks.validation.stability import built_at_once

WITH_EVERYTHING = [
    seed for seed in range(COUNT) if (case := seeded_section(seed)).geogrids and case.walls and case.waters
]


def by_slices(case):
    """Bishop's factor, and the least."""
    slips = critical_slips(*built_at_once(case))
    by_bishop = min(slip.factor for (_, method), slip in slips.items() if method == "bishop")
    return np.array([by_bishop, min(slip.factor for slip in slips.values())])


def by_reduction(case):
    return np.array([by_strength_reduction(*built_at_once(case)).factor])


def stronger(case):
    yield {"layers.peat.su": 1.03 * case.layers[0].su}
    yield {"layers.clay.su": 1.2 * case.layers[1].su}
    yield {"embankment.cohesion": 15}
    yield {"embankment.phi": 40}
    for geogrid in case.geogrids:
        yield {f"geogrids.{geogrid.name}.strength": 1.3 * geogrid.strength}
    for wall in case.walls:
        yield {f"walls.{wall.name}.max_moment": 1.5 * wall.max_moment}


def split(case):
    peat, *others = (layer.model_dump(exclude_none=True) for layer in case.layers)
    upper = round(0.4 * peat["thickness"], 2)
    halves = peat | {"name": "upper", "thickness": upper}, peat | {"thickness": peat["thickness"] - upper}
    return case.replace({"layers": [*halves, *others]})


CHECKS = [
    pytest.param(by_slices, seed, marks=() if seed == WITH_EVERYTHING[0] else pytest.mark.slow)
    for seed in range(COUNT)
] + [pytest.param(by_reduction, seed, marks=pytest.mark.slow) for seed in (0, 1, 2, *WITH_EVERYTHING)]


@pytest.mark.parametrize(("factors", "seed"), CHECKS)
def test_stronger_is_never_less_safe(factors, seed):
    case = seeded_section(seed)
    first = factors(case)
    for changes in stronger(case):
        assert (factors(case.replace(changes)) > 0.99 * first).all(), changes
    for works in [works for works in ("geogrids", "walls") if getattr(case, works)]:
        assert (first > 0.99 * factors(case.replace({works: []}))).all(), works


@pytest.mark.parametrize(("factors", "seed"), CHECKS)
def test_one_job_described_in_two_ways_has_one_answer(factors, seed):
    half = factors(seeded_section(seed))
    assert factors(split(seeded_section(seed))) == pytest.approx(half, rel=0.02)
    assert factors(seeded_section(seed, [1, -1])) == pytest.approx(half, rel=0.02)
    assert factors(seeded_section(seed, [-1])) == pytest.approx(factors(seeded_section(seed, [1])), rel=0.02)
