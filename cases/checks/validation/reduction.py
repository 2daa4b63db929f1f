"""Strength reduction: against closed forms, against published slopes, and against the slices."""

import math

import numpy as np

from peatfem.cases.analyses.stability.factors import AGREEMENT, by_strength_reduction, least_by_slices
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.processes import map_on_all_cores

from .outcome import Check, Curve, Outcome, Plot, own, worst
from .published_slopes import acads_1a, acads_1c, drained, duncan_and_wright, james_bay, tandjiria
from .seeded_slopes import COUNT, seeded_section
from .stability import built_at_once

# The cut behind a wall, in m, kPa, kN/m³, kN·m/m and kN/m.
HEIGHT, COHESION, UNIT_WEIGHT, MOMENT, TIE = 4.0, 2.0, 18.0, 200.0, 20.0


def reduced(case: Case) -> float:
    """The factor of safety by strength reduction at the end of the last stage; NaN if it has no answer.

    It is the factor that `peatfem stability --all-methods` gives.
    """
    mechanism = by_strength_reduction(*built_at_once(case))
    return math.nan if isinstance(mechanism, str) else mechanism.factor


def _strip() -> Case:
    """Under Prandtl's load of (2 + π) su."""
    return Case.model_validate(
        {
            "format": FORMAT,
            "layers": [{"name": "clay", "thickness": 4, **drained(10, 0, 16)}],
            "loads": [{"name": "strip", "x": [0, 1]}],
            "stages": [{"name": "load", "days": 1, "loads": {"strip": 10 * (2 + math.pi)}}],
        }
    )


def _cut_behind_a_wall(tied: bool) -> Case:
    """Very soft clay stands between two walls that are fixed in rock. It is dug away outside them."""
    rock = {"soil": "elastic", "E": 1e6, "nu": 0.3, "k": 1e-6, "unit_weight": 22}
    return Case.model_validate(
        {
            "format": FORMAT,
            "ground": {"water_table": 100, "x": [0, 16]},
            "layers": [
                {"name": "clay", "thickness": HEIGHT, **drained(COHESION, 0, UNIT_WEIGHT)},
                {"name": "rock", "thickness": 3, **rock},
            ],
            "walls": [{"name": "wall", "x": 10, "depth": HEIGHT + 2, "EI": 1e5, "max_moment": MOMENT}],
            "ties": [{"name": "tie", "walls": ["wall"], "EA": 1e5, "strength": TIE}] if tied else [],
            "zones": [{"name": "cut", "x": [10, 16], "depth": [0, HEIGHT], "soil": "none", "stage": "dig"}],
            "stages": [{"name": "dig", "days": 1}],
        }
    )


def _wall_factor(tie: float) -> float:
    """The factor of safety F of a wall that turns about a plastic hinge at the rock.

    Undrained clay presses on a rough wall with γz − (1 + π/2) c/F. Moments about the hinge give

        F γH³/6 = M + T H + (1 + π/2) c H²/2

    M is the wall's plastic moment (kN·m/m), and T is `tie`, the strength of the tie at its top (kN/m). The clay's
    tension near the top changes F by under 0.1 %.
    """
    return (MOMENT + tie * HEIGHT + (1 + math.pi / 2) * COHESION * HEIGHT**2 / 2) / (
        UNIT_WEIGHT * HEIGHT**3 / 6
    )


def closed_forms() -> Outcome:
    return Outcome(
        [
            worst("a strip under Prandtl's load", "analytical", 1.0, reduced(_strip()), 0.03),
            worst(
                "a wall that bends", "analytical", _wall_factor(0), reduced(_cut_behind_a_wall(False)), 0.03
            ),
            worst(
                "the same with a tie",
                "analytical",
                _wall_factor(TIE),
                reduced(_cut_behind_a_wall(True)),
                0.03,
            ),
        ]
    )


def published() -> Outcome:
    """The published factors are by slices. Tandjiria's geogrid carries 44 kN/m at a factor of 1.35."""
    slopes = {
        "ACADS 1a": (acads_1a(), 1.0),
        "ACADS 1c": (acads_1c(), 1.375),
        "James Bay": (james_bay(), 1.17),
    }
    for gain, factor in ((0, 0.75), (5, 0.90), (10, 1.03), (15, 1.13)):
        slopes[f"Duncan and Wright, {gain} psf/ft"] = duncan_and_wright(gain), factor
    slopes |= {"Tandjiria": (tandjiria(), 1.209), "Tandjiria, with a geogrid": (tandjiria(44 * 1.35), 1.35)}
    return Outcome(
        [worst(name, "published", factor, reduced(case), 0.05) for name, (case, factor) in slopes.items()]
    )


def _by_both(seed: int) -> tuple[float, float]:
    case = seeded_section(seed)
    return least_by_slices(*built_at_once(case)), reduced(case)


def against_the_slices() -> Outcome:
    """Both methods must agree on nine in ten of the seeded sections, as closely as a run requires."""
    by_slices, by_reduction = np.transpose(map_on_all_cores(_by_both, range(COUNT)))
    ratios = by_reduction / by_slices
    agree = np.maximum(ratios, 1 / ratios) <= 1 + AGREEMENT
    checks: list[Check] = [worst("sections that agree within 10 %", "limit", COUNT, agree.sum(), 0.1)]
    for name, statistic in (("least", np.min), ("median", np.median), ("greatest", np.max)):
        checks.append(own(f"strength reduction over the slices, {name}", float(statistic(ratios))))
    checks += [
        worst(f"section {n}, against the slices", "own run", by_slices[n], by_reduction[n], None)
        for n in np.flatnonzero(~agree)
    ]
    line = [0, 1.1 * by_slices.max()]
    curves = [Curve("sections", by_slices, by_reduction, "o"), Curve("equal", line, line, "k:")]
    return Outcome(checks, [Plot("Factor by slices", "Factor by strength reduction", curves)])
