"""What every analysis gives: tables, a summary and warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from peatfem.cases.inputs.schema.neighbours import Limits
from peatfem.meshes.mesh import Floats
from peatfem.params.messages import Message, Severity

Columns = dict[str, Floats]
Summary = dict[str, Any]
USUAL_FACTOR = 1.2  # the factor of safety that is required if a case sets no limit
USUAL_UPLIFT = 1.1  # the same for uplift, where the factor is the weight divided by the water pressure


@dataclass(frozen=True)
class Findings:
    tables: dict[str, Columns] = field(default_factory=dict)  # each becomes a CSV file of that name
    summary: Summary = field(default_factory=dict)
    warnings: Sequence[Message] = ()


class Summarised:
    """The base of what the public functions return."""

    summary: Summary

    @property
    def status(self) -> str:
        """`finished`, or why not: `collapsed`, `not_converged` or `interrupted`."""
        return str(self.summary["status"])

    @property
    def warnings(self) -> list[str]:
        """Those that need a decision, the most severe first."""
        return list(self.summary.get("warnings", []))

    @property
    def notes(self) -> list[str]:
        """Caps and extrapolations that need none."""
        return list(self.summary.get("notes", []))


def required_factor(limits: Limits) -> float:
    """A factor of safety under this is unsafe: the case's limit, or the usual one if it sets none."""
    return limits.factor_of_safety or USUAL_FACTOR


def severity_of(factor: float, required: float) -> Severity | None:
    """How serious a factor of safety is, against a slip or against uplift. None if it is high enough."""
    if factor < 1:
        return Severity.FAILURE
    return Severity.UNSAFE if factor < required else None


def verdict(limited: bool, exceeded: bool, finished: bool) -> str:
    """A run that stopped early can fail a limit, but cannot pass one."""
    if not limited:
        return "no limits"
    return "exceeded" if exceeded else "within limits" if finished else "incomplete"


def next_time(times: Sequence[float], day: float) -> float:
    """The time to give a frame on `day`, after the frames at `times`.

    ParaView merges frames of equal time, so the frame of an instantaneous stage is dated a millionth later.
    """
    return day if not times or day > times[-1] else times[-1] + 1e-6 * max(day, 1.0)
