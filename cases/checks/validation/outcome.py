"""What a problem with a known answer reports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from peatfem.cases.inputs.site.formats import MODEL_NAMES
from peatfem.cases.outputs.result import Result
from peatfem.fem.tensors import Floats

# A "property" is what any correct analysis shows. A "limit" is the least agreement that is accepted.
Basis = Literal["analytical", "published", "independent code", "own run", "property", "limit"]


@dataclass(frozen=True)
class Check:
    """One row of the table. With no tolerance it is reported, not judged."""

    quantity: str
    basis: Basis
    reference: float
    computed: float
    error: float
    tolerance: float | None


@dataclass(frozen=True)
class Curve:
    label: str
    x: ArrayLike
    y: ArrayLike
    style: str = "-"  # as matplotlib takes it


@dataclass(frozen=True)
class Plot:
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    log_x: bool = False
    log_y: bool = False
    downward: bool = False


@dataclass(frozen=True)
class Outcome:
    checks: Sequence[Check]
    plots: Sequence[Plot] = ()


def in_each_model(problem: Callable[[str], Outcome]) -> Outcome:
    """The problem in both models of soft soil, with the model's name before each quantity."""
    checks, plots = list[Check](), list[Plot]()
    for model, title in MODEL_NAMES.items():
        outcome = problem(model)
        checks += [replace(check, quantity=f"{title}: {check.quantity}") for check in outcome.checks]
        plots += outcome.plots
    return Outcome(checks, plots)


def worst(
    quantity: str,
    basis: Basis,
    reference: ArrayLike,
    computed: ArrayLike,
    tolerance: float | None,
    scale: float | None = None,
) -> Check:
    """The check of the value with the largest error, (computed − reference)/|reference|. NaN counts as the largest.

    If `scale` is given, it replaces |reference|.
    """
    expected, actual = (values.ravel() for values in np.broadcast_arrays(reference, computed))
    errors = (actual - expected) / (scale or np.abs(expected))
    i = int(np.abs(errors).argmax())
    return Check(quantity, basis, float(expected[i]), float(actual[i]), float(errors[i]), tolerance)


def own(quantity: str, computed: float) -> Check:
    """A figure with nothing to compare it with."""
    return Check(quantity, "own run", np.nan, float(computed), np.nan, None)


def on_days(result: Result, column: str, days: Sequence[float] | None = None) -> Floats:
    """A column of the history on these days, by default the case's output times. NaN past an early stop."""
    times, values = result.history["time_d"], result.history[column]
    return np.asarray(np.interp(days or result.case.output.times, times, values, right=np.nan))
