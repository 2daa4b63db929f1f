"""A neighbour's figures against its limits. A verdict says what it judged, and what is large and was not judged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from peatfem.cases.analyses.findings import Summary, verdict
from peatfem.cases.inputs.schema.base import Table
from peatfem.params.harm import Excessive

Limits = Mapping[str, float | None]  # by the summary's key


@dataclass(frozen=True)
class LimitedQuantity:
    words: str
    limit: str  # the case's key
    form: str = ".3f"
    unit: str = ""
    large: float = np.inf  # from which on it is shown, if it has no limit


# By the summary's key. Damage stands for the angular distortion and the strain that cause it.
QUANTITIES = {
    "max_settlement_m": LimitedQuantity("settlement", "max_settlement", unit="m", large=0.025),
    "max_heave_m": LimitedQuantity("heave", "max_heave", unit="m", large=0.01),
    "max_lateral_m": LimitedQuantity("sideways movement", "max_lateral", unit="m", large=0.01),
    "differential_settlement_m": LimitedQuantity(
        "differential settlement", "max_differential_settlement", unit="m"
    ),
    "tilt": LimitedQuantity("tilt", "max_tilt", ".4f", large=1 / 500),
    "angular_distortion": LimitedQuantity("angular distortion", "max_angular_distortion", ".4f"),
    "horizontal_strain": LimitedQuantity("horizontal strain", "max_horizontal_strain", ".4f"),
    "damage_category": LimitedQuantity("damage category", "max_damage_category", ".0f", large=2),
    "max_curvature_per_m": LimitedQuantity("curvature", "max_curvature", ".4f", "/m"),
    "max_deflection_m": LimitedQuantity("deflection", "max_deflection", unit="m", large=0.025),
    "max_moment_kNm": LimitedQuantity("bending moment", "max_moment", ".1f", "kN·m"),
    "max_force_kN_per_m": LimitedQuantity("force", "strength", ".1f", "kN/m"),
    "max_stress_kPa": LimitedQuantity("stress", "strength", ".1f", "kPa"),
}


def limits_of(table: Table) -> Limits:
    """Each that a structure, pipe, wall or pile could have."""
    return {key: getattr(table, each.limit) for key, each in QUANTITIES.items() if hasattr(table, each.limit)}


def judged(found: Summary, limits: Limits, finished: bool) -> Summary:
    """With the verdict on those of its keys that have a limit."""
    given = {key: limit for key, limit in limits.items() if limit is not None and key in found}
    exceeded = [key for key, limit in given.items() if found[key] > limit]
    large = [key for key in limits if key not in given and found.get(key, 0) >= QUANTITIES[key].large]
    outcome = verdict(bool(given), bool(exceeded), finished)
    return found | {"verdict": outcome, "judged": list(given), "exceeded": exceeded, "unjudged": large}


def listed(items: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def limit_warnings(
    name: str, found: Summary, limits: Limits, first_days: Mapping[str, float] | None = None
) -> Iterator[str]:
    """One for each limit that is exceeded; or with none, one for all that is large and has no limit."""
    for key in found["exceeded"]:
        when = f" by day {first_days[key]:.5g}" if first_days else ""
        reached = f"it reaches {found[key]:.3g} on day {found['days'][key]:.5g}"
        yield Excessive(f"{name}: {QUANTITIES[key].limit} = {limits[key]:g} is exceeded{when}: {reached}")
    if not found["exceeded"] and (large := {key: QUANTITIES[key] for key in found["unjudged"]}):
        figures = [f"{q.words} ({found[key]:{q.form}} {q.unit}".rstrip() + ")" for key, q in large.items()]
        keys = listed([each.limit for each in large.values()])
        yield Excessive(f"{name}: no limit is set on its {listed(figures, 'or')}; give {keys}")
