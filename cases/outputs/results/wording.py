"""A summary's figures and verdicts in words, from one soil model or two."""

from collections.abc import Mapping
from typing import Any

from peatfem.cases.analyses.findings import USUAL_FACTOR
from peatfem.cases.inputs.site.formats import MODEL_NAMES

from .opinions import lookup

SHORT_NAMES = {"sekiguchi-ohta": "SO", "soft-soil-creep": "SSC"}


def _runs(summary: Mapping[str, Any], *keys: str) -> list[Mapping[str, Any]]:
    """The summaries that make up a figure's range, from the least to the greatest."""
    runs = [summary, summary["second_opinion"]] if lookup(summary, "ranges", *keys) else [summary]
    return sorted(runs, key=lambda run: lookup(run, *keys))


def larger(summary: Mapping[str, Any], *keys: str) -> Any:
    """The table that holds a figure, of the run in which that is larger. It says where and when."""
    return lookup(_runs(summary, *keys)[-1], *keys[:-1])


def smaller(summary: Mapping[str, Any], *keys: str) -> Any:
    return lookup(_runs(summary, *keys)[0], *keys[:-1])


def in_words(by_model: Mapping[str, float], form: str = ".3f", unit: str = "") -> str:
    """One figure: "1.675 m", or from two models "1.342 (SSC) to 1.675 (SO) m"."""
    models = sorted(by_model, key=by_model.__getitem__)
    texts = [format(float(by_model[model]), form.replace(".", "z.")) for model in models]
    if len(set(texts)) > 1:
        texts = [f"{text} ({SHORT_NAMES[model]})" for text, model in zip(texts, models, strict=True)]
    return f"{' to '.join(dict.fromkeys(texts))} {unit}".rstrip()


def spanned(summary: Mapping[str, Any], *keys: str, form: str = ".3f", unit: str = "") -> str:
    """A figure of the summary, in words."""
    return in_words({run.get("model", ""): lookup(run, *keys) for run in _runs(summary, *keys)}, form, unit)


def verdict_words(judged: Mapping[str, Any]) -> str:
    """A verdict, and with a second opinion the model that gave it."""
    verdict, models = judged["verdict"], judged.get("verdict_by")
    if not models or verdict == "no limits":
        return str(verdict)
    return f"{verdict} in {'both models' if len(models) > 1 else MODEL_NAMES[models[0]]}"


def tripped_checks(summary: Mapping[str, Any]) -> list[str]:
    """The checks on filling that trip in either model."""
    runs = summary, summary.get("second_opinion", {})
    return [
        name for name in summary["control"] if any(lookup(run, "control", name, "tripped") for run in runs)
    ]


def models_line(summary: Mapping[str, Any]) -> str:
    """Which models ran, with the short names that ranges use."""
    first, second = (
        f"{MODEL_NAMES[run['model']]} ({SHORT_NAMES[run['model']]})"
        for run in (summary, summary["second_opinion"])
    )
    status = summary["second_opinion"]["status"].replace("_", " ")
    return f"{first} and {second}" if "ranges" in summary else f"{first} alone; {second}: {status}"


def stability_words(summary: Mapping[str, Any]) -> tuple[str, str, str]:
    """The least factor of safety, where and when that is, and its verdict."""
    found = smaller(summary, "stability", "factor")
    when = f'on day {found["time_d"]:.5g}, in stage "{found["stage"]}", sliding {found["side"]}'
    verdict = verdict_words(summary["stability"])
    if found["factor"] < 1:
        verdict = "unsafe: under 1"
    elif verdict == "no limits" and found["factor"] < USUAL_FACTOR:
        verdict = f"unsafe: under the usual {USUAL_FACTOR:g}"
    return spanned(summary, "stability", "factor", form=".2f"), when, verdict
