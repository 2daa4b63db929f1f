"""The entry point of all the hand methods."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from peatfem.cases.inputs import Case, CaseError, origin, timeline
from peatfem.cases.inputs.consistency.seismic import need_stages
from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.levels import TOLERANCE, design_levels, first_guess, with_fills
from peatfem.cases.inputs.site.geometry import bodies, is_as_built
from peatfem.params.messages import Message, caution

from .answer import HandResult, hand_result, messages_of
from .consolidation import consolidate
from .noto_stages import FORMULAS, noto

METHODS = (*FORMULAS, "oikawa", "kamiya", "terzaghi")
MOST_ROUNDS = 100


def by_hand(
    case: Case,
    method: str,
    times: ArrayLike | None = None,
    *,
    buoyancy: bool = False,
    laboratory: bool = False,
) -> HandResult:
    """Settlement at the centreline by "noto1990", "noto1991", "oikawa", "kamiya" or "terzaghi".

    `times` are days; by default `output.times`, or without those the end of each stage. With `buoyancy`,
    fill and crust lose weight as they sink below the water table. `laboratory` takes "noto1990" in its
    form for an oedometer specimen. A method that does not apply to the case raises `CaseError`.
    """
    if method not in METHODS:
        raise CaseError(f'method "{method}" is unknown; {suggestion(method, METHODS)}')
    if laboratory and method != "noto1990":
        raise CaseError(f'method "{method}" has no laboratory form; use noto1990')
    need_stages(case)
    if times is None:
        times = case.output.times or sorted({span.end for span in timeline(case)})

    def solve(case: Case, days: ArrayLike) -> HandResult:
        if method in FORMULAS:
            return noto(case, method, days, buoyancy, laboratory)
        return consolidate(case, method, days, buoyancy)

    if is_as_built(case) and not design_levels(case):
        case = with_fills(case, first_guess(case))
    case, thicknesses = _fill_to_levels(case, solve) if design_levels(case) else (case, [])
    result = solve(case, times)
    warnings = [*thicknesses, *_omission_warnings(case, method, result, buoyancy), *messages_of(result)]
    return hand_result(result.times, result.settlement, warnings, result.tables)


def _fill_to_levels(case: Case, solve: Callable[[Case, ArrayLike], HandResult]) -> tuple[Case, list[Message]]:
    """Replace each `level` by a fill whose thickness is that level plus the settlement at the stage's end.

    The settlement is the method's own, and depends on the fill, so the thickness is found by iteration. If the
    method has no answer by then, as when the stage removes fill, its last answer is used.
    """
    levels, spans, fills = design_levels(case), timeline(case), first_guess(case)
    stage_numbers = [number for number, span in enumerate(spans) if span.name in levels]
    for _ in range(MOST_ROUNDS):
        filled = with_fills(case, fills)
        settlement = solve(filled, [span.end for span in spans]).settlement
        required = np.fmax.accumulate(np.append(0, settlement))[1:][stage_numbers] + list(levels.values())
        required = np.maximum(required, TOLERANCE)
        if np.abs(required - fills).max() < TOLERANCE / 100:
            return filled, [
                caution("hand.fill_for_level", stage=name, fill=fill, level=level)
                for (name, level), fill, settled in zip(
                    levels.items(), fills, settlement[stage_numbers], strict=True
                )
                if np.isfinite(settled)
            ]
        worst, fills = list(levels)[np.abs(required - fills).argmax()], required
    advice = "this method finds no thickness that reaches it; give the stage a fill instead"
    raise Refusal(f"stages.{worst}.level", levels[worst], advice).in_file(origin(case).path)


def _omission_warnings(case: Case, method: str, result: HandResult, buoyancy: bool) -> Iterator[Message]:
    """Warn of what the case has but the method leaves out."""
    yield from origin(case).notes
    if method in FORMULAS and (other_layers := [layer.name for layer in case.layers if layer.soil != "peat"]):
        yield caution("hand.peat_only", layers=other_layers)
    if case.analysis.datum:
        yield caution("hand.datum")
    if method in ("oikawa", "kamiya"):
        yield caution("hand.no_creep", method=method)
    has_fill = any(body.thickness(0) for body in bodies(case))
    if has_fill and not buoyancy and (result.settlement > case.ground.water_table).any():
        yield caution("hand.no_buoyancy")
