"""The first page: what a run found, for a reader who reads no further."""

from collections.abc import Iterator

from peatfem.cases.inputs import is_column, soils
from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.cases.inputs.site.staging import end_of_loading, since_datum
from peatfem.cases.outputs.results.data import RunData
from peatfem.cases.outputs.results.items import JudgedItem, items, uplifts
from peatfem.cases.outputs.results.opinions import lookup
from peatfem.cases.outputs.results.wording import (
    Verdict,
    deepest_place,
    larger,
    marked,
    runs_of,
    smaller,
    stability_words,
)

from .answers import runs
from .method import assumed
from .page import ReportTable, number

Row = list[str | Verdict]
MOST_ITEMS, MOST_NAMES = 5, 4
YEAR = 365.25  # days
_WORST_FIRST = {"bad": 0, "open": 1, "good": 2}


def _lasting(days: float) -> str:
    return f"{days / YEAR:.0f} years" if days >= 2 * YEAR else f"{days:.3g} days"


def _few(names: list[str]) -> str:
    more = len(names) - MOST_NAMES
    return ", ".join(names[:MOST_NAMES]) + f" and {more} more" * (more > 0)


def _span(result: RunData, *keys: str, form: str = ".2f", times: float = 1) -> str:
    """Of both soil models, without their names."""
    values = [times * lookup(run, *keys) for run in runs_of(result.summary, *keys)]
    return " to ".join(dict.fromkeys(number(value, form) for value in values))


def _length(result: RunData, *keys: str) -> str:
    if max(abs(lookup(run, *keys) or 0) for run in runs_of(result.summary, *keys)) < 0.2:
        return f"{_span(result, *keys, form='.0f', times=1000)} mm"
    return f"{_span(result, *keys)} m"


def job(result: RunData) -> str:
    case, start = result.case, since_datum(result.case)[0].start
    ground = _few(
        [f"{soil.bottom - soil.top:.3g} m of {soil.name}" for soil in soils(case) if soil.bottom > soil.top]
    )
    text = f"The ground at the centreline is, from the top, {ground}."
    placed = [
        result.summary["stages"].get(span.name, {}).get("volume_m3_per_m", 0) for span in since_datum(case)
    ]
    if (volume := sum(placed)) >= 1:
        text += f" The works leave {volume:.0f} m³ of fill on each metre of their length."
    if (loaded := end_of_loading(case) - start) > 0:
        text += f" They take {_lasting(loaded)}."
    text += f" The forecast covers {_lasting(max(result.summary['time_d'] - start, 0))} from their start."
    if len(runs(result)) > 1:
        text += " A range is that of two accepted models of soft soil; design for all of it."
    return text


def _ground(result: RunData) -> Iterator[Row]:
    s = result.summary
    if "stability" in s:
        factor, _, verdict = stability_words(s)
        least = " to ".join(word for word in factor.split() if word[0].isdigit())
        stage = smaller(s, "stability", "factor")["stage"]
        yield [
            "Does it stand?",
            f'The least factor of safety is {least}, in "{stage}". Under 1 the ground slips.',
            verdict,
        ]
    for name, _, _, verdict in uplifts(s):
        yield [f"Does water lift it ({name})?", "Its weight is set against the water's pressure.", verdict]
    sunk = f"{_length(result, 'settlement_m')} at the centre."
    if deepest_place(s):
        x = number(larger(s, "max_settlement", "settlement_m")["x_m"], ".1f")
        sunk = f"{_length(result, 'max_settlement', 'settlement_m')} at most, at x = {x} m, and {sunk}"
    yield ["How far does it sink?", sunk, ""]
    for key, since in (("residual", "opening_day"), ("since_loading", "from_d")):
        if "settlement_m" in (found := s.get(key, {})):
            question = f"And after {'opening' if key == 'residual' else 'the last load'}?"
            where = "" if is_column(result.case) else " at most under the road"
            answer = f"{_length(result, key, 'settlement_m')}{where}, after day {found[since]:.5g}."
            yield [question, answer, marked(found) if "verdict" in found else ""]
    for side in [side for side in ("left", "right") if side in s.get("surface", {})]:
        moves = [
            _length(result, "surface", side, f"max_{key}_m") for key in ("settlement", "heave", "lateral")
        ]
        answer = "It sinks {}, rises {} and moves {} sideways. ".format(*moves)
        answer += f"Movement over {1000 * s['surface']['threshold_m']:g} mm reaches "
        reach = _span(result, "surface", side, "reach_m", form=".0f")
        answer += f"{reach} m past the {s['surface'].get('edge', 'toe')}."
        yield [
            f"The ground to the {side}?" if "left" in s["surface"] else "The ground beside it?",
            answer,
            "",
        ]


def _item(result: RunData, item: JudgedItem) -> Row:
    """Its movements in plain units, or else its first figure."""
    found, words = result.summary[item.table][item.name], {"settlement": "sinks", "heave": "rises"}
    words |= {"lateral": "moves sideways", "deflection": "deflects"}
    moves = [
        f"{verb} {_length(result, item.table, item.name, f'max_{key}_m')}"
        for key, verb in words.items()
        if f"max_{key}_m" in found
    ]
    words_of_verdict, unjudged, _ = item.verdict.text.partition("; not judged")
    verdict = Verdict(
        words_of_verdict + "; a large movement has no limit" * bool(unjudged), item.verdict.mark
    )
    return [
        f"{item.name} ({item.kind.partition(' ')[0]})",
        f"It {', '.join(moves) or item.figures[0]}.",
        verdict,
    ]


def findings(result: RunData) -> ReportTable:
    judged = sorted(items(result.summary), key=lambda item: _WORST_FIRST[item.verdict.mark])
    rows = [*_ground(result), *(_item(result, item) for item in judged[:MOST_ITEMS])]
    more = len(judged) - MOST_ITEMS
    note = f"{more} more neighbours or works, none with a worse verdict, are under Answers." * (more > 0)
    return ReportTable("", ["Question", "Answer", "Verdict"], rows, note=note, widths=[24, 50])


def conclusion(result: RunData) -> Verdict:
    """It names what fails. It never calls a design safe: only that the limits that were set are met."""
    s = result.summary
    verdicts = [("stability", stability_words(s)[2])] if "stability" in s else []
    verdicts += [("uplift", verdict) for *_, verdict in uplifts(s)]
    verdicts += [("residual settlement", marked(s["residual"]))] if "residual" in s else []
    verdicts += [(item.name, item.verdict) for item in items(s)]
    failing, passing, undecided = (
        _few(list(dict.fromkeys(name for name, verdict in verdicts if verdict.mark == mark)))
        for mark in ("bad", "good", "open")
    )
    if result.status == "collapsed":
        return Verdict("Not acceptable as it is: it collapses in the analysis.", "bad")
    if lookup(s, "second_opinion", "status") == "collapsed":
        model = MODEL_NAMES[s["second_opinion"]["model"]]
        return Verdict(f"Not acceptable as it is: it collapses in the analysis with {model}.", "bad")
    if result.status != "finished":
        return Verdict(
            "No conclusion: the analysis did not finish." + f" It has failed on: {failing}." * bool(failing),
            "bad",
        )
    if failing:
        return Verdict(f"Not acceptable as it is. It fails on: {failing}.", "bad")
    if not passing:
        return Verdict(
            f"Not fully judged: {undecided}." if undecided else "Not judged: the case sets no limits.", "open"
        )
    if undecided:
        return Verdict(f"The limits are met on: {passing}. Not fully judged: {undecided}.", "open")
    return Verdict(f"The limits that the case sets are met, on: {passing}.", "good")


def reliance(result: RunData) -> str:
    text = "This is a forecast. The method's settlements have been checked against few field records"
    text += (
        "." if is_column(result.case) else ", and its sideways movements and factors of safety against none."
    )
    if guesses := assumed(result):
        text += f" It assumes, without a test, {'; '.join(guesses)}."
    text += " Measure the real movements as the works go up."
    count = len(result.warnings)
    return (
        text
        + f" {count} warning{'s need' if count > 1 else ' needs'} the engineer's decision: see Warnings."
        * bool(count)
    )
