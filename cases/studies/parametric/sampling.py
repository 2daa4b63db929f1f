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

from .plan import Distribution, Laboratory, Sample

Draws = dict[str, list[float | None]]  # by key. None removes the key from the case
FEW_SPECIMENS = 10


def draw(sample: Sample, folder: Path) -> tuple[Draws, list[str]]:
    """The values of each key, and notes on them."""
    shares, notes = _correlated(sample, _even_shares(sample)), []
    draws: Draws = {
        key: _quantiles(f"sample.inputs.{key}", given, column).tolist()
        for (key, given), column in zip(sample.inputs.items(), shares.T, strict=False)
    }
    for table, column in zip(sample.laboratory, shares.T[len(sample.inputs) :], strict=True):
        pairs, remarks = _specimens(table, folder)
        notes += remarks
        for number, name in enumerate(("wn", "li")):
            if (key := f"layers.{table.layer}.{name}") in draws:
                raise Refusal("sample.laboratory", None, f"draws {key}, which is drawn already; keep one")
            draws[key] = [pairs[int(share * len(pairs))][number] for share in column]
    return draws, notes


def _even_shares(sample: Sample) -> Floats:
    """(draw, input), spread evenly between 0 and 1."""
    count, size = len(sample.inputs) + len(sample.laboratory), sample.size
    if not count:
        raise Refusal("sample", None, "draws nothing; add [sample.inputs] or [[sample.laboratory]]")
    if sample.design == "sobol" and size.bit_count() > 1:
        above = 2 ** size.bit_length()
        raise Refusal("sample.size", size, f"Sobol's points need a power of 2; use {above // 2} or {above}")
    engine = qmc.Sobol if sample.design == "sobol" else qmc.LatinHypercube
    return np.clip(engine(count, seed=sample.seed).random(size), 1e-12, 1 - 1e-12)


def _correlated(sample: Sample, shares: Floats) -> Floats:
    """Each input keeps its shares, in the order that a Gaussian copula gives them (after Iman and Conover)."""
    names, matrix = list(sample.inputs), np.eye(shares.shape[1])
    for pair in sample.correlations:
        where = "sample.correlations.keys"
        if len(pair.keys) != 2 or pair.keys[0] == pair.keys[1]:
            raise Refusal(where, pair.keys, "must be two different keys of [sample.inputs]")
        for key in pair.keys:
            if key not in names:
                raise Refusal(where, key, f"is not in [sample.inputs]; {suggestion(key, names)}")
        i, j = map(names.index, pair.keys)
        if matrix[i, j]:
            raise Refusal(where, pair.keys, "are correlated twice; keep one")
        matrix[i, j] = matrix[j, i] = 2 * math.sin(math.pi * pair.rank / 6)  # Pearson's, for that Spearman's
    try:
        scores = stats.norm.ppf(shares) @ np.linalg.cholesky(matrix).T
    except np.linalg.LinAlgError:
        mend = "cannot all hold at once; weaken them, or add the pairs that are left out and so count as 0"
        raise Refusal("sample.correlations", None, mend) from None
    return np.take_along_axis(np.sort(shares, axis=0), scores.argsort(axis=0).argsort(axis=0), axis=0)


def _quantiles(key: str, given: Distribution, shares: Floats) -> Floats:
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
        return low + (high - low) * shares if kind == "uniform" else low * (high / low) ** shares
    law: Any = stats.norm(mean, sd)
    if kind == "lognormal":
        spread = math.log1p((sd / mean) ** 2)
        law = stats.lognorm(math.sqrt(spread), scale=mean * math.exp(-spread / 2))
    first, last = law.cdf([low, high])
    if last - first < 1e-6:
        problem = f"has next to nothing between min and max; check them against mean = {mean:g}"
        raise Refusal(key, None, problem)
    return np.asarray(law.ppf(first + (last - first) * shares))


def _specimens(table: Laboratory, folder: Path) -> tuple[list[tuple[float, float | None]], list[str]]:
    """The wn and li of each peat specimen, driest first, so that even shares cover the table evenly."""
    where = "sample.laboratory"
    if table.depth is not None and (len(table.depth) != 2 or table.depth[0] >= table.depth[1]):
        raise Refusal(f"{where}.depth", table.depth, "must be [top, bottom], with the bottom deeper")
    try:
        survey = read_survey(folder / table.file, table.sheet, table.decimal)
    except CaseError as error:
        mend = str(error).replace("--sheet", "sheet").replace("--decimal", "decimal")
        raise Refusal(f"{where}.file", table.file, mend) from None
    holes = sorted({each.borehole for each in survey.samples} - {""})
    if table.borehole and table.borehole not in holes:
        mend = suggestion(table.borehole, holes) if holes else "it names none, so remove this key"
        raise Refusal(f"{where}.borehole", table.borehole, f"is not in {table.file}; {mend}")
    pairs = [
        (each.measured["wn"], each.measured.get("li"))
        for each in survey.samples
        if each.is_peat
        and table.borehole in (None, each.borehole)
        and (not table.depth or (each.depth is not None and table.depth[0] <= each.depth <= table.depth[1]))
    ]
    if not pairs:
        raise Refusal(f"{where}.file", table.file, "has no peat specimen there; check borehole and depth")
    note = f"{table.layer}: wn and li are drawn from {len(pairs)} of the {len(survey.samples)} specimens"
    note += f" in {table.file}"
    if len(pairs) < FEW_SPECIMENS:
        note += ". So few say little of the extremes"
    return sorted(pairs, key=lambda pair: (pair[0], pair[1] or 0)), [*survey.notes, note]
