"""What the instruments would read for one set of parameters, by the finite element model or by a hand method."""

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import PchipInterpolator

from peatfem.cases.analyses.hand import by_hand
from peatfem.cases.analyses.hand.answer import messages_of
from peatfem.cases.inputs import Case, CaseError, timeline
from peatfem.cases.inputs.levels import design_levels
from peatfem.cases.studies.parametric.methods import NO_VALUE_CODES
from peatfem.meshes.mesh import Floats
from peatfem.params.messages import Message

from .instruments import Point
from .parameters import Parameter

if TYPE_CHECKING:  # a hand method does not load the kernel
    from peatfem.fem.step import PredictorErrors

# Finite difference steps, relative to the value. A run's time steps and mesh jump as the parameters change.
# The small step is used if the perturbed run can keep the same time steps and mesh. The large one spans the jumps.
SMALL_STEP, LARGE_STEP = 0.02, 0.1
NEAR = 0.03  # the last derivatives are reused if no value has changed by more than this fraction
_MESH_KEYS = ("thickness", "crest_width", "slope", "berm_width", "berm_height", "depth", "x", "water_table")
_STAGE_KEYS = ("days", "fill")


class Failed(Exception):
    """A trial with no answer."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class TrialRun:
    values: Floats  # (day, point)
    warnings: Sequence[Message] = ()  # of a hand method
    steps: list[float] | None = None  # the days on which a run's steps ended


class ForwardModel:
    """The values at `points` on `days`, as a function of the parameters' shares.

    A trial must give values up to the day `needed`.
    """

    reads_residual = False  # if true, the values have the two further columns of `bare_run`

    def __init__(
        self,
        case: Case,
        parameters: Sequence[Parameter],
        days: Floats,
        needed: float,
        method: str,
        points: Sequence[Point],
        buoyancy: bool,
        watch: Callable[[], None],
    ) -> None:
        self.case, self.parameters, self.days, self.needed = case, parameters, days, needed
        self.method, self.points, self.buoyancy, self.watch = method, points, buoyancy, watch
        self.count = 0
        self.failures: Counter[str] = Counter()
        self.reasons: dict[str, str] = {}  # the last one of each status
        self._done: dict[tuple[bytes, bytes], TrialRun] = {}
        self._anchor: Floats | None = None  # the shares at which the derivatives were last taken
        # Warm starts are kept for the anchor's trial, and for the last trial that chose its own time steps.
        self._predictor_errors: dict[bytes, PredictorErrors] = {}
        self._given_up = False

    def case_at(self, shares: Floats) -> Case:
        pairs = zip(self.parameters, shares, strict=True)
        return self.case.replace({parameter.key: parameter.value(float(share)) for parameter, share in pairs})

    def trial(self, shares: Floats, like: Floats | None = None) -> TrialRun:
        """One run, cached. If `like` is given, the run takes the time steps of the trial at those shares.

        Raises `Failed` if there is no answer, or `CaseError` if the very first trial is refused.
        """
        key = shares.tobytes(), b"" if like is None else like.tobytes()
        if key not in self._done:
            self.count += 1
            self.watch()
            try:
                self._done[key] = self._answer(shares, like)
            except Failed as error:
                self.failures[error.status] += 1
                self.reasons[error.status] = str(error)
                raise
        return self._done[key]

    def derivatives(self, shares: Floats, central: bool = False) -> Floats:
        """The derivatives of the values by the shares, by finite differences, shape (day, point, parameter).

        The finite element kernel lets threads run at once, so each parameter has its own thread.
        """
        if self.method == "fe" and self._anchor is not None:
            relative_change = (shares - self._anchor) * [parameter.width for parameter in self.parameters]
            shares = self._anchor if np.abs(relative_change).max() <= NEAR else shares
        self.trial(shares)
        self._anchor = shares
        derivative, indices = partial(self._derivative, shares, central), range(len(self.parameters))
        if self.method != "fe":
            return np.stack(list(map(derivative, indices)), axis=-1)
        from peatfem.fem.cores import cores

        # There are more threads than cores, so that no core is idle while the last run finishes.
        with ThreadPoolExecutor(2 * cores() if cores() > 1 else 1) as pool:
            try:
                return np.stack(list(pool.map(derivative, indices)), axis=-1)
            except BaseException:  # Ctrl-C too
                self._given_up = True
                raise

    def _derivative(self, shares: Floats, central: bool, index: int) -> Floats:
        """(f(s + h) − f(s)) / h for one parameter, or the mean over +h and −h if `central`.

        If the trial on one side fails or is out of bounds, the other side is used alone.
        """
        base, parameter = self.trial(shares), self.parameters[index]
        same_steps = self.method == "fe" and self._keeps_steps(parameter.key)
        step_size = min(
            (SMALL_STEP if same_steps or self.method != "fe" else LARGE_STEP) / parameter.width, 0.5
        )
        quotients: list[Floats] = []
        last_error = Failed("not_converged", "")
        for step in (step_size, -step_size):
            if 0 <= shares[index] + step <= 1 and (central or not quotients):
                perturbed = shares + step * np.eye(len(shares))[index]
                try:
                    quotients.append(
                        (self.trial(perturbed, shares if same_steps else None).values - base.values) / step
                    )
                except Failed as error:
                    last_error = error
        if not quotients:
            raise Failed(
                last_error.status, f"the model gives no answer when {parameter.key} is changed: {last_error}"
            )
        return np.asarray(np.mean(quotients, axis=0))

    def _keeps_steps(self, key: str) -> bool:
        """Whether the mesh and the days on which lifts end are the same whatever this value is."""
        changes_steps = key.rpartition(".")[2] in (*_MESH_KEYS, *_STAGE_KEYS) or ".fills." in key
        return not (changes_steps or design_levels(self.case))

    def _answer(self, shares: Floats, like: Floats | None) -> TrialRun:
        try:
            case = self.case_at(shares)
            if timeline(case)[-1].end < self.needed:
                raise CaseError("the stages end before the last reading")
            return self._run(case, shares, like) if self.method == "fe" else self._by_hand(case)
        except CaseError as error:
            if self.count == 1 and not self.reads_residual:
                raise
            raise Failed("invalid", str(error)) from None

    def _by_hand(self, case: Case) -> TrialRun:
        result = by_hand(case, self.method, self.days, buoyancy=self.buoyancy)
        messages = messages_of(result)
        if np.isnan(result.settlement[self.days <= self.needed]).any():
            no_value = [message for message in messages if message.code in NO_VALUE_CODES]
            reasons = "; ".join(map(str, no_value or messages))
            raise CaseError(f"{self.method} has no answer for some readings: {reasons}")
        return TrialRun(np.tile(result.settlement[:, None], len(self.points)), messages)

    def _stop_if_given_up(self, *_: object) -> None:
        if self._given_up:
            raise CancelledError

    def _run(self, case: Case, shares: Floats, like: Floats | None) -> TrialRun:
        from peatfem.fem.step import WarmStart

        from .bare_run import bare_run

        warm_start = WarmStart({} if like is None else self._predictor_errors.get(like.tobytes(), {}), {})
        if like is not None:
            case = case.replace({"analysis.step_times": self.trial(like).steps})
        else:
            anchor_key = b"" if self._anchor is None else self._anchor.tobytes()
            self._predictor_errors = {
                anchor_key: self._predictor_errors.get(anchor_key, {}),
                shares.tobytes(): warm_start.from_this_run,
            }
        ending, times, values = bare_run(
            case, self.points, warm_start, self._stop_if_given_up, self.reads_residual
        )
        if ending.status != "finished":
            raise Failed(ending.status, ending.in_words)
        on_days = between_steps(times, values, [span.end for span in timeline(case)], self.days)
        return TrialRun(on_days, steps=sorted(set(times[times > 0])))

    def warnings(self, shares: Floats) -> Sequence[Message]:
        """The warnings at these shares. A trial checks neither stability nor the neighbours, so a full run is made."""
        if self.method != "fe":
            return self.trial(shares).warnings
        from peatfem.cases.outputs.results import data
        from peatfem.cases.runs.coupled import run_one_model

        result = run_one_model(self.case_at(shares).replace({"output.fields": False}))
        return data.messages_of(result)


def between_steps(times: Floats, values: Floats, stage_ends: Sequence[float], days: Floats) -> Floats:
    """Interpolate `values` (step, point) from `times` to `days`, by a monotone cubic within each stage.

    On the day of an instant stage, this gives the value before that stage.
    """
    interpolated = np.where(days[:, None] <= 0, values[0], np.nan)
    for start, end in pairwise(sorted({0.0, *stage_ends})):
        first, last = np.searchsorted(times, start, "right") - 1, np.searchsorted(times, end, "left")
        within = (days > start) & (days <= end)
        cubic = PchipInterpolator(times[first : last + 1], values[first : last + 1])
        interpolated[within] = cubic(days[within])
    return interpolated
