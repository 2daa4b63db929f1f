"""Seeded draws of a case's values: Latin hypercube or Sobol, correlated, or resampled from a laboratory table."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats import qmc

from peatfem.cases.inputs import CaseError
from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.lab.survey import read_survey
from peatfem.meshes.mesh import Floats
from peatfem.params.messages import Message, caution

from .plan import Distribution, Laboratory, Sample

Draws = dict[str, list[float | None]]  # by key. None removes the key from the case
FEW_SPECIMENS = 10


def draw(sample: Sample, folder: Path) -> tuple[Draws, list[Message]]:
    """The values of each key, and notes on them."""
    probabilities, notes = _correlated(sample, _uniform_sample(sample)), []
    draws: Draws = {
        key: _quantiles(f"sample.inputs.{key}", distribution, column).tolist()
        for (key, distribution), column in zip(sample.inputs.items(), probabilities.T, strict=False)
    }
    for table, column in zip(sample.laboratory, probabilities.T[len(sample.inputs) :], strict=True):
        pairs, remarks = _specimens(table, folder)
        notes += remarks
        for index, name in enumerate(("wn", "li")):
            if (key := f"layers.{table.layer}.{name}") in draws:
                raise Refusal("sample.laboratory", None, f"draws {key}, which is drawn already; keep one")
            draws[key] = [pairs[int(probability * len(pairs))][index] for probability in column]
    return draws, notes


def _uniform_sample(sample: Sample) -> Floats:
    """Cumulative probabilities from a Latin hypercube or a Sobol sequence, shape (draw, input)."""
    dimensions, size = len(sample.inputs) + len(sample.laboratory), sample.size
    if not dimensions:
        raise Refusal("sample", None, "draws nothing; add [sample.inputs] or [[sample.laboratory]]")
    if sample.design == "sobol" and size.bit_count() > 1:
        above = 2 ** size.bit_length()
        raise Refusal("sample.size", size, f"Sobol's points need a power of 2; use {above // 2} or {above}")
    engine = qmc.Sobol if sample.design == "sobol" else qmc.LatinHypercube
    return np.clip(engine(dimensions, seed=sample.seed).random(size), 1e-12, 1 - 1e-12)


def _correlated(sample: Sample, probabilities: Floats) -> Floats:
    """Reorder each column of `probabilities` (draw, input) to give the rank correlations, after Iman and Conover.

    Each Spearman's coefficient ρ becomes Pearson's r = 2 sin(π ρ / 6). The normal scores are multiplied by the
    Cholesky factor of the matrix of r. Each input keeps its own probabilities, in the order of those scores.
    """
    names, correlation = list(sample.inputs), np.eye(probabilities.shape[1])
    for pair in sample.correlations:
        where = "sample.correlations.keys"
        if len(pair.keys) != 2 or pair.keys[0] == pair.keys[1]:
            raise Refusal(where, pair.keys, "must be two different keys of [sample.inputs]")
        for key in pair.keys:
            if key not in names:
                raise Refusal(where, key, f"is not in [sample.inputs]; {suggestion(key, names)}")
        i, j = map(names.index, pair.keys)
        if correlation[i, j]:
            raise Refusal(where, pair.keys, "are correlated twice; keep one")
        correlation[i, j] = correlation[j, i] = 2 * math.sin(math.pi * pair.rank / 6)
    try:
        normal_scores = stats.norm.ppf(probabilities) @ np.linalg.cholesky(correlation).T
    except np.linalg.LinAlgError:
        problem = "contradict each other; weaken them, or add the missing pairs, which count as 0"
        raise Refusal("sample.correlations", None, problem) from None
    return np.take_along_axis(
        np.sort(probabilities, axis=0), normal_scores.argsort(axis=0).argsort(axis=0), axis=0
    )


def _quantiles(key: str, given: Distribution, probabilities: Floats) -> Floats:
    """The input's values at the cumulative `probabilities` p, shape (draw,), in the unit of its key.

    A normal or lognormal distribution F is truncated at min and max: x = F⁻¹(F(min) + (F(max) − F(min)) p).
    For a lognormal one, ln x has the variance σ² = ln(1 + (sd / mean)²), and the median is mean × exp(−σ² / 2).
    """
    kind, mean, sd = given.distribution, given.mean, given.sd
    needs = ("min", "max") if kind.endswith("uniform") else ("mean", "sd")
    for name in needs:
        if getattr(given, name) is None:
            raise Refusal(f"{key}.{name}", None, f"missing; {kind} needs {' and '.join(needs)}")
    if kind.endswith("uniform") and (mean, sd) != (None, None):
        raise Refusal(key, None, f"{kind} takes only min and max; remove mean and sd")
    if kind.startswith("log") and (value := getattr(given, needs[0])) <= 0:
        raise Refusal(f"{key}.{needs[0]}", value, f"must be above 0 for {kind}")
    low, high = -math.inf if given.min is None else given.min, math.inf if given.max is None else given.max
    if low >= high:
        raise Refusal(f"{key}.max", high, f"must be above min = {low:g}")
    if mean is None or sd is None:
        return (
            low + (high - low) * probabilities if kind == "uniform" else low * (high / low) ** probabilities
        )
    untruncated: Any = stats.norm(mean, sd)
    if kind == "lognormal":
        log_variance = math.log1p((sd / mean) ** 2)
        untruncated = stats.lognorm(math.sqrt(log_variance), scale=mean * math.exp(-log_variance / 2))
    cdf_low, cdf_high = untruncated.cdf([low, high])
    if cdf_high - cdf_low < 1e-6:
        problem = f"has almost no probability between min and max; check them against mean = {mean:g}"
        raise Refusal(key, None, problem)
    return np.asarray(untruncated.ppf(cdf_low + (cdf_high - cdf_low) * probabilities))


def _specimens(table: Laboratory, folder: Path) -> tuple[list[tuple[float, float | None]], list[Message]]:
    """The wn and li of each peat specimen, driest first, so that a uniform sample covers the table evenly."""
    where = "sample.laboratory"
    if table.depth is not None and (len(table.depth) != 2 or table.depth[0] >= table.depth[1]):
        raise Refusal(f"{where}.depth", table.depth, "must be [top, bottom], with the bottom deeper")
    try:
        survey = read_survey(folder / table.file, table.sheet, table.decimal)
    except CaseError as error:
        advice = str(error).replace("--sheet", "sheet").replace("--decimal", "decimal")
        raise Refusal(f"{where}.file", table.file, advice) from None
    boreholes = sorted({specimen.borehole for specimen in survey.samples} - {""})
    if table.borehole and table.borehole not in boreholes:
        advice = suggestion(table.borehole, boreholes) if boreholes else "it names none, so remove this key"
        raise Refusal(f"{where}.borehole", table.borehole, f"is not in {table.file}; {advice}")
    pairs = [
        (specimen.measured["wn"], specimen.measured.get("li"))
        for specimen in survey.samples
        if specimen.is_peat
        and table.borehole in (None, specimen.borehole)
        and (
            not table.depth
            or (specimen.depth is not None and table.depth[0] <= specimen.depth <= table.depth[1])
        )
    ]
    if not pairs:
        raise Refusal(f"{where}.file", table.file, "has no peat specimen there; check borehole and depth")
    if len(pairs) < FEW_SPECIMENS:
        drawn = caution("study.few_specimens", used=len(pairs), total=len(survey.samples), file=table.file)
    else:
        drawn = caution("study.specimens", used=len(pairs), total=len(survey.samples), file=table.file)
    return sorted(pairs, key=lambda pair: (pair[0], pair[1] or 0)), [*survey.notes, drawn.about(table.layer)]
