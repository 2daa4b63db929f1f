"""The lines that `peatfem run` prints about the neighbours."""

from collections.abc import Iterator
from functools import partial
from typing import Any


def _bending(summary: dict[str, Any], kind: str, name: str, unit: str) -> str:
    from peatfem.cases.outputs.results.wording import larger, spanned

    figure, beam = partial(spanned, summary, kind, name), larger(summary, kind, name, "max_moment_kNm")
    return (
        f"deflects {figure('max_deflection_m')} m; {figure('max_moment_kNm', form='.1f')} {unit} at "
        f"{beam['moment_depth_m']:.1f} m deep, on day {beam['days']['max_moment_kNm']:.5g}"
    )


def neighbour_rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from peatfem.cases.analyses.neighbours.control import CHECKS
    from peatfem.cases.analyses.neighbours.damage import CATEGORIES
    from peatfem.cases.outputs.results.wording import larger, spanned, tripped_checks, verdict_words

    surface = summary.get("surface", {})
    for side in [side for side in ("left", "right") if side in surface]:
        figure, moved = partial(spanned, summary, "surface", side), f"moves over {surface['threshold_m']:g} m"
        yield f"Reach, {side}", f"{figure('reach_m', form='.1f')} m past the toe, where the surface {moved}"
        if "ranges" in summary:
            yield "", f"past the toe it settles {figure('max_settlement_m')} m"
            yield "", f"and heaves {figure('max_heave_m')} m"
    for name, structure in summary.get("structures", {}).items():
        figure = partial(spanned, summary, "structures", name)
        worst = CATEGORIES[larger(summary, "structures", name, "damage_category")["damage_category"]]
        damage = f"damage category {figure('damage_category', form='.0f')} ({worst})"
        lines = [verdict_words(structure), damage, f"settles {figure('max_settlement_m')} m"]
        keys = ("tilt", "angular_distortion", "horizontal_strain")
        ratios = [f"{key.replace('_', ' ')} {figure(key, form='.4f')}" for key in keys]
        first, *rest = [*lines, *ratios] if "ranges" in summary else ["; ".join(lines), ", ".join(ratios)]
        yield f"Structure {name}", first
        yield from (("", line) for line in rest)
    for name in summary.get("walls", {}):
        yield f"Wall {name}", _bending(summary, "walls", name, "kN·m/m")
    for name, pile in summary.get("piles", {}).items():
        yield f"Pile {name} (one-way)", _bending(summary, "piles", name, "kN·m")
        if "drag_load_kN" in pile:
            figure = partial(spanned, summary, "piles", name)
            plane = f"neutral plane {figure('neutral_plane_m', form='.1f')} m deep"
            yield "", f"drag load {figure('drag_load_kN', form='.0f')} kN, {plane}"
    if "control" in summary:
        tripped = [CHECKS[name][0] for name in tripped_checks(summary)]
        yield "Control of filling", f"tripped: {', '.join(tripped)}" if tripped else "no check trips"
    if "settlement_m" in (residual := summary.get("residual", {})):
        where = "at {probe} after day {opening_day:g}".format(**larger(summary, "residual", "settlement_m"))
        sunk = spanned(summary, "residual", "settlement_m")
        yield "Residual settlement", f"{sunk} m {where}; {verdict_words(residual)}"
