"""The tables of what a run found."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import verdict
from peatfem.cases.analyses.neighbours.control import CHECKS, SHORTLY_AFTER
from peatfem.cases.analyses.neighbours.damage import CATEGORIES
from peatfem.cases.inputs import timeline
from peatfem.cases.outputs.results.countermeasures import datum_words, judged_items, uplifts
from peatfem.cases.outputs.results.data import RunData
from peatfem.cases.outputs.results.opinions import lookup
from peatfem.cases.outputs.results.wording import (
    SHORT_NAMES,
    in_words,
    larger,
    models_line,
    spanned,
    stability_words,
    tripped_checks,
    verdict_words,
)

from .page import Marked, Table, number

Row = list[str | Marked]
# Each key of a structure's summary, with its name, its format and the case's key that limits it.
_STRUCTURE = {
    "max_settlement_m": ("Settlement (m)", ".3f", "max_settlement"),
    "heave_m": ("Heave (m)", ".3f", ""),
    "differential_settlement_m": ("Differential settlement (m)", ".3f", "max_differential_settlement"),
    "tilt": ("Tilt", ".5f", "max_tilt"),
    "angular_distortion": ("Angular distortion", ".5f", "max_angular_distortion"),
    "horizontal_strain": ("Horizontal strain", ".5f", "max_horizontal_strain"),
    "damage_category": ("Damage category", ".0f", "max_damage_category"),
}


def _m(value: float) -> str:
    return f"{number(value, '.3f')} m"


def day(value: float) -> str:
    return number(value, ".0f" if value >= 100 else ".3g")


def _figure(result: RunData, *keys: str, form: str = ".3f", unit: str = "m") -> str:
    """Of the summary; a range where there is a second opinion."""
    return spanned(result.summary, *keys, form=form, unit=unit).replace("-", "−")


def _judged(found: dict[str, Any]) -> Marked:
    return replace(_verdict(found["verdict"]), text=verdict_words(found))


def _runs(result: RunData) -> list[RunData]:
    """Those that the ranges are of."""
    return (
        [result, result.second_opinion] if result.second_opinion and "ranges" in result.summary else [result]
    )


def _between(result: RunData, find: Callable[[RunData], float]) -> str:
    """A movement that the summary lacks, or its range."""
    return in_words({run.case.analysis.model: find(run) for run in _runs(result)}, unit="m").replace("-", "−")


def _verdict(word: str) -> Marked:
    return Marked(word, "good" if word == "within limits" else "bad" if word == "exceeded" else "open")


def _heave(result: RunData, name: str) -> tuple[float, float]:
    table = result.tables["structures"]
    most = table[f"{name}.heave_m"].argmax()
    return float(table[f"{name}.heave_m"][most]), float(table["time_d"][most])


def _most_heave(name: str, result: RunData) -> float:
    return _heave(result, name)[0]


def _since_loading(result: RunData) -> Row:
    """With no opening day, residual settlement is counted from the last change of load."""
    start = max((s.end for s in timeline(result.case) if any(a != b for a, b in s.ramps)), default=0.0)

    def since(run: RunData) -> float:
        days, settlement = run.history["time_d"], run.history["centre.settlement_m"]
        return float(settlement[-1] - settlement[days <= start][-1])

    if result.history["time_d"][-1] <= start:
        return ["Residual settlement", "–", "the run does not go on past the last change of load", ""]
    when = f"at centre, from the last change of load on day {day(start)}, as there is no limits.opening_day"
    return ["Residual settlement", _between(result, since), when, ""]


def _residual(result: RunData) -> Row:
    found, limit = result.summary.get("residual"), result.case.limits.residual_settlement
    if not found:
        return _since_loading(result)
    if "settlement_m" not in found:
        when = f"the run ended before the opening on day {found['opening_day']:g}"
        return ["Residual settlement", "–", when, _judged(found)]
    most = larger(result.summary, "residual", "settlement_m")
    when = f"at {most['probe']}, from day {most['opening_day']:g} to day {day(most['time_d'])}"
    when += f"; limit {limit:g} m" if limit else ""
    return ["Residual settlement", _figure(result, "residual", "settlement_m"), when, _judged(found)]


def _ground(result: RunData) -> Iterator[Row]:
    s = result.summary
    when = f"on day {day(s['time_d'])}" + (f", under {s['fill_m']:.2f} m of fill" if s["fill_m"] else "")
    when += f", since {datum_words(s)}" if "datum" in s else ""
    if s.get("free_field_settlement_m", 0) >= 0.0005:
        anyway = "would have come without the works" if "datum" in s else "is creep with nothing built"
        when += f"; {_figure(result, 'free_field_settlement_m')} of it {anyway}"
    yield ["Settlement at the centre", _figure(result, "settlement_m"), when, ""]
    if noto := s.get("noto"):
        formulas = [f"Noto {y}: {_m(noto[key])}" for y in (1990, 1991) if (key := f"noto{y}_m") in noto]
        beside = f"on day {day(noto['time_d'])}; {', '.join(formulas)}"
        yield ["Compression of the peat", _figure(result, "noto", "peat_compression_m"), beside, ""]
    if "stability" in s:
        factor, when, words = stability_words(s)
        limit = result.case.limits.factor_of_safety
        mark = Marked(words, "bad") if words.startswith("un") else _judged(s["stability"])
        yield ["Least factor of safety", factor, when + (f"; limit {limit:g}" if limit else ""), mark]
    for name, factor, where, words in uplifts(s):
        mark = Marked(
            words, "bad" if words.startswith(("un", "ex")) else "good" if "within" in words else "open"
        )
        yield [f"Factor against uplift, {name}", factor, where, mark]
    yield _residual(result)
    if (lateral := larger(s, "max_lateral", "movement_m"))["movement_m"] > 0:
        where = f"at x = {number(lateral['x_m'], '.1f')} m, {number(lateral['depth_m'], '.1f')} m deep"
        yield [
            "Largest lateral movement",
            _figure(result, "max_lateral", "movement_m"),
            f"{where}, on day {day(lateral['time_d'])}",
            "",
        ]
    yield [
        "Largest heave",
        _figure(result, "max_heave_m"),
        "of the original surface, above its level " + ("at the datum" if "datum" in s else "on day 0"),
        "",
    ]
    yield [
        "Largest excess pore pressure",
        _figure(result, "max_excess_kPa", form=".1f", unit="kPa"),
        "in the ground",
        "",
    ]
    for side in ("left", "right"):
        if side in s.get("surface", {}):
            moved = f"past the toe, the surface moves by over {s['surface']['threshold_m']:g} m"
            yield [f"Reach, {side}", _figure(result, "surface", side, "reach_m", form=".1f"), moved, ""]
    if "control" in s:
        tripped = ", ".join(CHECKS[name][0] for name in tripped_checks(s))
        mark = Marked("tripped", "bad") if tripped else _passed(result)
        yield ["Control of filling", "", tripped or "three empirical checks; no proof of stability", mark]


def _passed(result: RunData) -> Marked:
    return Marked("not tripped", "good") if result.status == "finished" else _verdict("incomplete")


def _neighbours(result: RunData) -> Iterator[Row]:
    summary = result.summary
    for name, found in summary.get("structures", {}).items():
        figure = partial(_figure, result, "structures", name)
        worst = CATEGORIES[larger(summary, "structures", name, "damage_category")["damage_category"]]
        text = (
            f"settles {figure('max_settlement_m')}, heaves {_between(result, partial(_most_heave, name))}; "
        )
        text += f"damage category {figure('damage_category', form='.0f', unit='')} ({worst})"
        if over := [_STRUCTURE[key][0].removesuffix(" (m)").lower() for key in found["exceeded"]]:
            text += f"; over the limit: {', '.join(over)}"
        yield [name, "structure", text, _judged(found)]
    for kind, unit in (("wall", "kN·m/m"), ("pile", "kN·m")):
        for name, found in summary.get(f"{kind}s", {}).items():
            figure, most = (
                partial(_figure, result, f"{kind}s", name),
                larger(summary, f"{kind}s", name, "max_moment_kNm"),
            )
            text = f"deflects {figure('max_deflection_m')}; moment {figure('max_moment_kNm', form='.1f', unit=unit)} "
            text += f"at {most['moment_depth_m']:.1f} m deep, on day {day(most['days']['max_moment_kNm'])}"
            if "drag_load_kN" in found:
                text += f"; drag load {figure('drag_load_kN', form='.0f', unit='kN')}, neutral plane "
                text += f"{figure('neutral_plane_m', form='.1f')} deep; settles {figure('settlement_m')}"
            limited = found.get("verdict", "no limits") != "no limits"
            mark = _judged(found) if limited else Marked("not judged", "open")
            yield [name, "pile, one-way" if kind == "pile" else kind, text, mark]
    for kind, name, text, found in judged_items(summary):
        yield [name, kind, text, _judged(found)]


def _about_models(result: RunData) -> str:
    if "second_opinion" not in result.summary:
        return ""
    models = f"Soil models: {models_line(result.summary)}."
    if "ranges" not in result.summary:
        return models
    return (
        f"{models} They share their parameters, and differ in how soil flows sideways. Neither is the safe side, "
        "so design for the whole range. A place and a day are those of the larger figure."
    )


def headlines(result: RunData) -> list[Table]:
    net = "The worst of all steps, net of the ground's own creep. A verdict covers only the limits that the case sets."
    if "datum" in result.summary:
        net = net.replace("the ground's own creep", "what the site's history would have gone on doing")
    head = ["Quantity", "Value", "Where and when", "Verdict"]
    return [
        Table("The ground", head, list(_ground(result)), [1], _about_models(result)),
        Table(
            "The neighbours and countermeasures" if any(judged_items(result.summary)) else "The neighbours",
            ["Name", "Kind", "At its worst", "Verdict"],
            list(_neighbours(result)),
            note=net,
        ),
    ]


def _heads(result: RunData, *names: str) -> list[str]:
    """These columns for each run; with a second opinion, each is headed by its model."""
    runs = _runs(result)
    return [
        f"{name}, {SHORT_NAMES[run.case.analysis.model]}" if len(runs) > 1 else name
        for run in runs
        for name in names
    ]


def structures(result: RunData) -> Iterator[Table]:
    for structure in result.case.structures:
        name, rows = structure.name, list[Row]()
        found = result.summary["structures"][name]
        finished = (
            result.status == result.summary.get("second_opinion", result.summary)["status"] == "finished"
        )
        for key, (title, form, limit_key) in _STRUCTURE.items():
            row: Row = [title]
            for run in _runs(result):
                own = run.summary["structures"][name]
                value, when = _heave(run, name) if key == "heave_m" else (own[key], own["days"][key])
                row += [number(value, form), day(when) if value else "–"]
            limit = getattr(structure, limit_key, None)
            mark = _verdict(verdict(True, key in found["exceeded"], finished))
            rows.append([*row, number(limit), "" if limit is None else mark])
        head = ["Quantity", *_heads(result, "Worst", "Day"), "Limit", "Verdict"]
        note = "The damage category describes cracks in brick walls. It says nothing of a rigid tilt or of crushing."
        yield Table(name, head, rows, range(1, len(head) - 1), note)


def past_the_toes(result: RunData) -> Table:
    rows: list[Row] = []
    for side in [side for side in ("left", "right") if side in result.summary.get("surface", {})]:
        for key, name in (("settlement", "Settlement"), ("heave", "Heave"), ("lateral", "Lateral movement")):
            rows.append([f"{name}, {side}"])
            for found in (run.summary["surface"][side] for run in _runs(result)):
                most = f"max_{key}_m"
                rows[-1] += [
                    number(found[most], ".3f"),
                    day(found["days"][most]),
                    number(found[f"{key}_reach_m"], ".1f"),
                ]
    head = [
        "Movement",
        *_heads(result, "Largest (m)", "Day", f"Reach of {result.case.limits.influence:g} m (m)"),
    ]
    note = "Net of the ground's own creep."
    return Table("The surface from the toe outwards", head, rows, range(1, len(head)), note)


def control(result: RunData) -> Table:
    units = {"matsuo_kawamura": "S over the failure line's", "tominaga_hashimoto": "Δδ/ΔS"}
    rows: list[Row] = []
    for name in result.summary.get("control", {}):
        checks = [run.summary["control"][name] for run in _runs(result)]
        worst = [text for each in checks for text in (number(each["worst"], ".3g"), day(each["time_d"]))]
        days = [each["tripped_d"] for each in checks if each["tripped"]]
        mark = Marked(f"tripped on day {day(min(days))}", "bad") if days else _passed(result)
        rows.append(
            [
                CHECKS[name][0],
                units.get(name, "growth of δ (m/day)"),
                *worst,
                number(min(each["limit"] for each in checks), ".2g"),
                mark,
            ]
        )
    head = ["Check", "Figure", *_heads(result, "Worst", "Day"), "Limit", "Verdict"]
    note = f"The checks are empirical, and are judged while load rises and for {SHORTLY_AFTER} days after."
    if rows and (
        line := larger(result.summary, "control", "matsuo_kawamura", "line_passed").get("line_passed")
    ):
        note += f" The path passes Matsuo and Kawamura's line for {line:g} of the failure load."
    return Table("Checks on filling", head, rows, range(2, len(head) - 1), note)


def factors(result: RunData) -> Table:
    stages = [lookup(run.summary, "stability", "stages") or {} for run in _runs(result)]
    rows = [[name, *(number(each.get(name), ".2f") for each in stages)] for name in stages[0]]
    return Table(
        "The least factor of safety in each stage", ["Stage", *_heads(result, "Factor")], rows, [1, 2]
    )


def output_times(result: RunData) -> Table:
    """The centreline on each day of `output.times` that the run reached."""
    table = result.centreline
    names = {
        "fill_m": "Fill (m)",
        "settlement_m": "Settlement (m)",
        "peat_compression_m": "Peat alone (m)",
        "noto1990_m": "Noto 1990 (m)",
        "noto1991_m": "Noto 1991 (m)",
    }
    keys = [key for key in names if key in table and table[key].any()]
    rows = [
        [number(time, "g"), *(number(table[key][on[-1]], ".3f") for key in keys)]
        for time in result.case.output.times
        if (on := np.flatnonzero(np.isclose(table["time_d"], time, rtol=1e-9, atol=0))).size
    ]
    head = ["Day", *map(names.get, keys, keys)]
    for second in _runs(result)[1:]:
        head.append(f"Settlement, {SHORT_NAMES[second.case.analysis.model]} (m)")
        for row, time in zip(rows, result.case.output.times, strict=True):
            last = np.searchsorted(second.centreline["time_d"], time * (1 + 1e-9), "right") - 1
            row.append(number(second.centreline["settlement_m"][last], ".3f"))
    return Table("The centreline on the days asked for", head, rows, range(len(head)))
