"""Settlement that is still to come on the opening day."""

import numpy as np

from peatfem.cases.analyses.coupled.log import Log
from peatfem.cases.analyses.coupled.watcher import Watcher
from peatfem.cases.analyses.findings import Columns, Findings, Summary, verdict
from peatfem.cases.inputs.schema.neighbours import Limits
from peatfem.fem.state import State

_SETTLEMENT = ".settlement_m"


def residual(history: Columns, limits: Limits, finished: bool) -> tuple[Summary, list[str]]:
    """The most that any probe sinks after that day, creep of the free field and all; and warnings.

    A load that goes on in an instant on the opening day counts as after it.
    """
    days, opening, limit = history["time_d"], limits.opening_day, limits.residual_settlement
    if opening is None:
        return {}, []
    if not (after := np.flatnonzero(days >= opening * (1 - 1e-11))).size:
        return {"residual": {"opening_day": opening, "verdict": "incomplete"}}, []
    pair = slice(max(after[0] - 1, 0), after[0] + 1)
    sunk = {
        name.removesuffix(_SETTLEMENT): values[after] - np.interp(opening, days[pair], values[pair])
        for name, values in history.items()
        if name.endswith(_SETTLEMENT)
    }
    probe = max(sunk, key=lambda name: sunk[name].max())
    most, day = float(sunk[probe].max()), float(days[after[sunk[probe].argmax()]])
    exceeded = limit is not None and most > limit
    found = {"opening_day": opening, "settlement_m": most, "probe": probe, "time_d": day}
    warning = f"residual_settlement = {limit} is exceeded: {probe} sinks {most:.3f} m after day {opening:g}"
    return {"residual": found | {"verdict": verdict(limit is not None, exceeded, finished)}}, [
        warning
    ] * exceeded


class Residual(Watcher):
    def __init__(self, log: Log, limits: Limits) -> None:
        self._log, self._limits = log, limits

    def findings(self, state: State, finished: bool) -> Findings:
        return Findings({}, *residual(self._log.history(), self._limits, finished))
