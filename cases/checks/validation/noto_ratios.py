"""What the comparisons with Noto's formulas share. The formulas are regressions, so these rows are not judged."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from peatfem.cases.outputs.result import Result
from peatfem.fem.tensors import Floats

from .outcome import Check, worst

FORMULAS = {"noto1990": "Noto 1990", "noto1991": "Noto 1991"}


def centreline(result: Result, column: str, days: Sequence[float]) -> Floats:
    """A column of the centreline table on these days. NaN past an early stop."""
    table = result.centreline
    return np.asarray(np.interp(days, table["time_d"], table[column], right=np.nan))


def ratio(result: Result, method: str, days: Sequence[float]) -> Floats:
    """The FE compression of the peat over the formula's."""
    return centreline(result, "peat_compression_m", days) / centreline(result, f"{method}_m", days)


def spread(label: str, ratios: ArrayLike) -> list[Check]:
    lowest, median, highest = np.quantile(np.asarray(ratios, float), (0, 0.5, 1))
    figures = {"lowest": lowest, "median": median, "highest": highest}
    return [worst(f"{label}, {name}", "published", 1, value, None) for name, value in figures.items()]


def beside(label: str, result: Result, day: float) -> list[Check]:
    """The compression of the peat on one day, beside each formula's."""
    computed = centreline(result, "peat_compression_m", [day])
    return [
        worst(f"{label}, {name} (m)", "published", centreline(result, f"{method}_m", [day]), computed, None)
        for method, name in FORMULAS.items()
    ]
