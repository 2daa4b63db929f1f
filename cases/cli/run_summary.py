"""The lines that `peatfem run` prints at its end."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from peatfem.cases.analyses.neighbours.control import CHECKS
from peatfem.cases.analyses.neighbours.damage import CATEGORIES
from peatfem.cases.outputs.results.countermeasures import crests, datum_words, judged_items, uplifts
from peatfem.cases.outputs.results.wording import (
    larger,
    models_line,
    spanned,
    stability_words,
    tripped_checks,
    verdict_words,
)


def summary_lines(s: dict[str, Any]) -> Iterator[str]:
    yield f"{s['title'] or 'The case'}: {s['status']} on day {s['time_d']:.5g}"
    rows = {"Soil models": models_line(s)} if "second_opinion" in s else {}
    rows |= {"Movements count from": datum_words(s)} if "datum" in s else {}
    rows["Settlement at the centre"] = spanned(s, "settlement_m", unit="m")
    if noto := s.get("noto"):
        formulas = [
            f"Noto {year}: {noto[key]:.3f} m" for year in (1990, 1991) if (key := f"noto{year}_m") in noto
        ]
        rows[f"Peat alone, day {noto['time_d']:.5g}"] = (
            f"{spanned(s, 'noto', 'peat_compression_m', unit='m')} ({'; '.join(formulas)})"
        )
    if "stability" in s:
        rows["Least factor of safety"] = "{} {}; {}".format(*stability_words(s))
    for name, factor, where, verdict in uplifts(s):
        rows[f"Uplift, {name}"] = f"factor {factor} {where}; {verdict}"
    if s.get("free_field_settlement_m", 0) >= 0.0005:
        free = spanned(s, "free_field_settlement_m", unit="m")
        rows["Without the works" if "datum" in s else "Creep with no load"] = (
            f"{free}, in the centre's settlement but not the neighbours'"
        )
    if s["max_lateral"]["movement_m"] > 0:
        where = "at x = {x_m:.1f} m, {depth_m:.1f} m deep".format(**larger(s, "max_lateral", "movement_m"))
        rows["Largest lateral movement"] = f"{spanned(s, 'max_lateral', 'movement_m', unit='m')} {where}"
    rows["Largest excess pore pressure"] = spanned(s, "max_excess_kPa", form=".1f", unit="kPa")
    for name, stage in s["stages"].items():
        text = f"{stage['volume_m3_per_m']:+.1f} m³/m"
        if "fill_m" in stage:
            crest = spanned(s, "stages", name, "crest_level_m", form="+.3f", unit="m")
            text += f"; {stage['fill_m']:.3f} m thick, crest at {crest}"
        design = f" for {stage['design_level_m']:+g} m" if "design_level_m" in stage else ""
        rows[f'Fill in "{name}" '] = text + design
        rows |= {" " * (len(rows) + n): line for n, line in enumerate(crests(s, name))}
    rows["Work"] = f"{s['unknowns']} unknowns, {s['steps']} steps, {s['iterations']} iterations"
    *own, work = rows.items()
    yield from (
        f"  {name if name.strip() else '':<29} {value}" for name, value in (*own, *_neighbour_rows(s), work)
    )


def _bending(summary: dict[str, Any], kind: str, name: str, unit: str) -> str:
    figure, beam = partial(spanned, summary, kind, name), larger(summary, kind, name, "max_moment_kNm")
    judged = summary[kind][name]
    verdict = f"; {verdict_words(judged)}" if judged.get("verdict", "no limits") != "no limits" else ""
    return (
        f"deflects {figure('max_deflection_m')} m; {figure('max_moment_kNm', form='.1f')} {unit} at "
        f"{beam['moment_depth_m']:.1f} m deep, on day {beam['days']['max_moment_kNm']:.5g}{verdict}"
    )


def _neighbour_rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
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
    for kind, name, text, found in judged_items(summary):
        yield f"{kind.capitalize()} {name}", f"{text}; {verdict_words(found)}"
    if "control" in summary:
        tripped = [CHECKS[name][0] for name in tripped_checks(summary)]
        yield "Control of filling", f"tripped: {', '.join(tripped)}" if tripped else "no check trips"
    if "settlement_m" in (residual := summary.get("residual", {})):
        where = "at {probe} after day {opening_day:g}".format(**larger(summary, "residual", "settlement_m"))
        sunk = spanned(summary, "residual", "settlement_m")
        yield "Residual settlement", f"{sunk} m {where}; {verdict_words(residual)}"
