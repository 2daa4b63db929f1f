"""The least, or the greatest, value of one key that meets the limits."""

import math
from collections.abc import Callable
from decimal import Decimal
from itertools import pairwise
from typing import Any

from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.outputs.studies.study_result import EXCEEDED, UNKNOWN, WITHIN

from .plan import Search

SCAN = 5  # values tried first, evenly over the range
MOST_STEPS = 10**6
Judge = Callable[[list[float]], list[str]]  # how each value ends: one of `study_result.KINDS`


def check(search: Search) -> None:
    if (search.least is None) == (search.greatest is None):
        raise Refusal("search", None, 'give one of least and greatest, as in least = "stages.rest.days"')
    if search.min >= search.max:
        raise Refusal("search.max", search.max, f"must be above min = {search.min:g}")
    if (search.max - search.min) / search.step > MOST_STEPS:
        raise Refusal("search.step", search.step, "must be at least a millionth of the range")


def find(search: Search, judge: Judge) -> dict[str, Any]:
    """Scan, then bisect between the first value that meets the limits and the one before it.

    Too much preload collapses the ground, so the values that serve may lie between two of the scan: one that
    exceeds a limit, and one that stops early. Such a gap is bisected too.
    """
    first, last = (search.min, search.max) if search.least else (search.max, search.min)
    steps = max(math.ceil(abs(last - first) / search.step - 1e-9), 1)
    stride = Decimal(repr(math.copysign(search.step, last - first)))
    verdicts: dict[int, str] = {}

    def value(index: int) -> float:
        return last if index == steps else float(Decimal(repr(first)) + index * stride)

    def attempt(*indices: int) -> None:
        verdicts.update(zip(indices, judge([value(index) for index in indices]), strict=True))

    def open_bracket() -> tuple[int, int] | None:
        for low, high in pairwise(sorted(verdicts)):
            if verdicts[low] == WITHIN:
                break
            may_hold_answer = verdicts[high] == WITHIN or (
                verdicts[low] == EXCEEDED and verdicts[high] != EXCEEDED
            )
            if may_hold_answer and high - low > 1:
                return low, high
        return None

    attempt(*sorted({round(steps * part / (SCAN - 1)) for part in range(SCAN)}))
    while bracket := open_bracket():
        attempt(sum(bracket) // 2)

    best = min((index for index in verdicts if verdicts[index] == WITHIN), default=None)
    word = "least" if search.least else "greatest"
    if best is None:
        message = (
            f"none of the {len(verdicts)} values of {search.key} "
            f"tried from {first:g} to {last:g} meets the limits"
        )
    elif best == 0:
        message = f"{search.key} = {first:g} meets the limits already, at the end of the range"
        message += f"; the {word} value may lie beyond it"
    else:
        message = f"the {word} {search.key} that meets the limits is {value(best):.10g}; "
        message += f"{value(best - 1):.10g} "
        message += "gave no answer, and might meet them too" if verdicts[best - 1] == UNKNOWN else "does not"
    if best is not None and (
        failing_beyond := [n for n in sorted(verdicts) if n > best and verdicts[n] != WITHIN]
    ):
        message += f". Going further is not safe: {value(failing_beyond[0]):.10g} does not meet them"
    return {
        "key": search.key,
        "value": None if best is None else value(best),
        "message": message,
        "trials": [{"value": value(index), "verdict": verdicts[index]} for index in sorted(verdicts)],
    }
