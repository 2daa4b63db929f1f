"""Stages that give the crest's `level` in place of a thickness of fill."""

import numpy as np
from numpy.typing import NDArray

from .case import Case
from .errors import CaseError
from .site.staging import timeline

TOLERANCE = 0.01  # m


def design_levels(case: Case) -> dict[str, float]:
    return {stage.name: stage.level for stage in case.stages if stage.level is not None}


def is_drawn(case: Case) -> bool:
    """Whether the embankment has a drawn height. If so, a run reaches its levels by topping up, with no trials."""
    return bool(case.embankment and case.embankment.height)


def first_guess(case: Case) -> NDArray[np.float64]:
    """The thickness of fill in m at the end of each stage that gives a level, if nothing settled."""
    return np.array([span.fill[1] for span in timeline(case) if span.name in design_levels(case)])


def with_fills(case: Case, thicknesses: NDArray[np.float64]) -> Case:
    """The case with these thicknesses in place of its levels. A drawn outline keeps its crest and its toe."""
    fills = dict(zip(design_levels(case), thicknesses.tolist(), strict=True))
    stages, before = [], 0.0
    for stage in case.stages:
        if stage.name in fills:
            weight = stage.unit_weight if fills[stage.name] > before else None
            stage = stage.model_copy(update={"level": None, "fill": fills[stage.name], "unit_weight": weight})
        stages.append(stage)
        before = before if stage.fill is None else stage.fill
    changes: dict[str, object] = {"stages": stages}
    if (fill := case.embankment) and fill.height:
        thickest = max(stage.fill or 0 for stage in stages)
        changes |= {
            "embankment.height": None,
            "embankment.as_built": None,
            "embankment.slope": fill.slope * fill.height / thickest,
        }
    try:
        return case.replace(changes)
    except CaseError as error:
        tried = " and ".join(f"{fill:.2f} m of fill for stages.{name}.level" for name, fill in fills.items())
        raise CaseError(f"{error} (on trying {tried})") from None
