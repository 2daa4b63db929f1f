"""Control of filling: three checks on what a settlement plate and a stake at the toe would read.

docs/explanation/neighbours.md says how sure each limit is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from peatfem.cases.analyses.coupled.probes import Points
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.findings import Columns, Summary
from peatfem.cases.inputs import Case, Span, timeline
from peatfem.cases.inputs.site.banks import feet, joined, plate
from peatfem.cases.inputs.site.geometry import bodies
from peatfem.cases.inputs.site.staging import heights, since_datum
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.messages import Message, excessive, note, phrase

from .gauge import Gauge, GaugeReadings
from .places import OUTWARDS, released_toes

LEAST_TOE_MOVEMENT = 0.02  # m: Tominaga and Hashimoto's ratio is not judged if the toe has moved less
LEAST_TOE_RATE = 1e-4  # m a day: the ratio is not judged if the toe moves more slowly
INCREMENT = 0.01  # m: the least increment of settlement over which the ratio is taken
FIRST_SETTLEMENT = 0.05  # m: the ratio's first value is taken over this much settlement
RISE = 0.5  # the ratio may rise by this much above its first value
TURNED_UP = 0.05  # a ratio this far above its least value has stopped falling
SHORTLY_AFTER = 14  # days after the load last rose, for which the checks go on
CHART_ENDS = 3.0  # m of settlement
# Each check's name and its limit, by its key in the summary.
CHECKS = {
    "matsuo_kawamura": ("Matsuo–Kawamura", 1.0),
    "tominaga_hashimoto": ("Tominaga–Hashimoto", 0.7),
    "kurihara_m_per_d": ("Kurihara", 0.02),
}
# By fraction of the failure load: a, b and c of S = a exp(b x² + c x), and the x beyond which S is constant.
LOAD_LINES = {0.8: (2.94, 4.52, -6.37, 0.7), 0.9: (2.80, 0.40, -2.49, 1.2), 1.0: (5.93, 1.28, -3.41, 1.4)}


def load_line(share: float, ratio: Floats) -> Floats:
    """The settlement S in m on Matsuo and Kawamura's line (recalled) for this `share` of the failure load.

    S = a exp(b x² + c x)        x = δ/S is `ratio`, where δ is the outward movement of the toe
    """
    a, b, c, largest_x = LOAD_LINES[share]
    x = np.clip(ratio, 0, largest_x)
    return np.asarray(a * np.exp(b * x**2 + c * x))


def matsuo_kawamura(settlement: Floats, toe: Floats, share: float = 1.0) -> Floats:
    """The settlement S divided by that on a line of the chart at the same δ/S. `toe` is δ. Both are (step,), in m."""
    S = np.maximum(settlement, 0)
    return np.asarray(S / load_line(share, toe / np.maximum(S, 1e-12)))


def tominaga_hashimoto(settlement: Floats, toe: Floats) -> tuple[Floats, float]:
    """Tominaga and Hashimoto's ratio Δδ/ΔS at each step, and its limit. The ratio is NaN where it is not judged.

    S is `settlement` and δ is `toe`, the outward movement of the toe. Both are (step,), in m. Only steps in which
    S increases count. The limit is the lower of 0.7 and the first ratio plus 0.5.

    A first load on undrained ground gives a high ratio at the start, however safe it is. Only a rise shows that
    failure is near. So the ratio is not judged until it has fallen under its limit, or has begun to rise.
    """
    increment = np.diff(settlement, prepend=settlement[0])
    S = np.cumsum(increment * (increment > 0))
    delta = np.cumsum(np.diff(toe, prepend=toe[0]) * (increment > 0))
    ratio = (delta - np.interp(S - INCREMENT, S, delta)) / INCREMENT
    first_ratio = np.interp(FIRST_SETTLEMENT, S, delta, right=np.inf) / FIRST_SETTLEMENT
    limit = min(CHECKS["tominaga_hashimoto"][1], max(float(first_ratio), 0) + RISE)
    ratio = np.where((increment > 0) & (S >= INCREMENT), ratio, np.nan)
    start_is_over = np.logical_or.accumulate(
        (ratio < limit) | (ratio > np.fmin.accumulate(ratio) + TURNED_UP)
    )
    return np.where(start_is_over & (toe >= LEAST_TOE_MOVEMENT), ratio, np.nan), limit


def kurihara(days: Floats, toe: Floats) -> Floats:
    """Kurihara's rate, δ(t) − δ(t − 1 day), in m a day, (step,). An instant stage counts as one day's movement."""
    return np.asarray(toe - np.interp(days - 1, days, toe))


@dataclass(frozen=True)
class Filling:
    """A stage that adds load to one bank. A bank is a group of fills that touch one another."""

    span: Span
    plates: list[int]
    toes: dict[str, float]
    since: float  # the day on which the bank was first loaded, and its instruments were set


def fillings(case: Case) -> Iterator[Filling]:
    fills, begun, stages_since_datum = bodies(case), set[str](), [span.name for span in since_datum(case)]
    first_days: dict[int, float] = {}
    for span in timeline(case):
        rising = {body.name for body in fills if np.diff(heights(span, body)) > 0}
        rising |= {
            body.name for body in fills if body.name in span.levels and np.diff(heights(span, body)) == 0
        }
        begun |= rising
        if span.name not in stages_since_datum:
            continue
        rising_loads = [load for load in case.loads if np.diff(span.loads[load.name]) > 0]
        for bank in joined([body for body in fills if body.name in begun]):
            if any(body.name in rising for body in bank.fills) or any(map(bank.carries, rising_loads)):
                plates = [n for n, body in enumerate(fills) if any(body is fill for fill in bank.fills)]
                since = min(first_days.setdefault(number, span.start) for number in plates)
                yield Filling(span, plates, feet(case, bank), since)


def _stake_name(side: str, x: float) -> str:
    return f"{side} stake at {x:.6f}"


def _reading_since(day: float, days: Floats, values: Floats) -> Floats:
    """The readings of an instrument that is installed on `day`.

    An instrument that a checkpoint lacks is installed when the run resumes.
    """
    is_read = np.isfinite(values) & (days >= day)
    return np.where(is_read, values - values[is_read.argmax()], 0.0)


class FillingControl(Gauge):
    """Reads settlement plates and toe stakes. As on site, the readings include the creep of the free field."""

    kind = "control"

    def __init__(self, problem: Problem, sides: Iterable[str]) -> None:
        case, model, plates = problem.case, problem.model, [plate(body) for body in bodies(problem.case)]
        self._sides, self._fillings = list(sides), list(fillings(case))
        self._toes = list(
            {(side, filling.toes[side]): None for filling in self._fillings for side in self._sides}
        )
        self._plates, self._stakes = Points(model, plates, 0), Points(model, [x for _, x in self._toes], 0)
        plate_names = [f"plate {n}" for n in range(len(plates))]
        self.figures = (*plate_names, *(_stake_name(*toe) for toe in self._toes))
        self._released = (*plate_names, *(_stake_name(*toe) for toe in released_toes(case, model).items()))

    def released_figures(self) -> tuple[str, ...]:
        return self._released

    def read(self, net: State, gross: State) -> list[Floats | float]:
        outwards = self._stakes.read(gross)[:, 1] * [OUTWARDS[side] for side, _ in self._toes]
        return [*self._plates.read(gross)[:, 0], *outwards]

    def _checks_of_filling(self, filling: Filling, side: str, series: Columns) -> Columns:
        days = series["time_d"]
        plates = np.array([_reading_since(filling.since, days, series[f"plate {n}"]) for n in filling.plates])
        toe = _reading_since(filling.since, days, series[_stake_name(side, filling.toes[side])])
        settlement, rate = plates.max(axis=0), kurihara(days, toe)
        # Each increment is that of the plate that settles fastest. Beside an old road, that is the new fill's.
        fastest = np.diff(plates, prepend=0).max(axis=0).cumsum()
        ratio, limit = tominaga_hashimoto(fastest, toe)
        return {
            "settlement_m": settlement,
            "toe_m": toe,
            "matsuo_kawamura": np.where(settlement <= CHART_ENDS, matsuo_kawamura(settlement, toe), np.nan),
            "tominaga_hashimoto": np.where(rate >= LEAST_TOE_RATE, ratio, np.nan),
            "kurihara_m_per_d": rate,
            "tominaga_hashimoto_limit": np.full(len(days), limit),
        }

    def _table(self, readings: GaugeReadings) -> Columns:
        """The checks at each step, for the bank that was loaded last.

        If two banks are being judged at once, the row has the one whose toe moves faster.
        """
        days = readings.series["time_d"]
        table: Columns = {"time_d": days, "settlement_m": np.zeros(len(days))}
        for side in self._sides:
            columns: Columns = {}
            is_judged = np.zeros(len(days), bool)
            for filling in self._fillings:
                checks, span = self._checks_of_filling(filling, side, readings.series), filling.span
                begun = days > span.start if span.end > span.start else days >= span.start
                in_period, columns = begun & (days <= span.end + SHORTLY_AFTER), columns or checks
                faster = checks["kurihara_m_per_d"] >= columns["kurihara_m_per_d"]
                columns = {
                    key: np.where(begun & (~is_judged | (in_period & faster)), checks[key], columns[key])
                    for key in columns
                }
                is_judged |= in_period
            table["settlement_m"] = np.maximum(table["settlement_m"], columns.pop("settlement_m"))
            table |= {
                f"{side}.{key}": values if key == "toe_m" else np.where(is_judged, values, np.nan)
                for key, values in columns.items()
            }
        return table

    def tables(self, readings: GaugeReadings) -> dict[str, Columns]:
        return {self.kind: self._table(readings)}

    def summary(self, readings: GaugeReadings) -> Summary:
        table, results = self._table(readings), {}
        days, settlement = table["time_d"], table["settlement_m"]
        for name, (_, usual_limit) in CHECKS.items():
            values = np.nan_to_num([table[f"{side}.{name}"] for side in self._sides])
            limits = np.nan_to_num(
                [table.get(f"{side}.{name}_limit", usual_limit + 0 * days) for side in self._sides],
                nan=usual_limit,
            )
            worst, tripped = values.max(axis=0), (values >= limits).any(axis=0)
            row = tripped.argmax() if tripped.any() else worst.argmax()
            results[name] = {"worst": float(worst.max()) + 0.0, "time_d": float(days[worst.argmax()])}
            results[name] |= {"limit": float(limits[:, row].min()), "tripped": bool(tripped.any())}
            if tripped.any():
                results[name]["tripped_d"] = float(days[row])
        lines_passed = [
            share
            for share, side in product(LOAD_LINES, self._sides)
            if (matsuo_kawamura(settlement, table[f"{side}.toe_m"], share) >= 1)[
                np.isfinite(table[f"{side}.matsuo_kawamura"])
            ].any()
        ]
        results["matsuo_kawamura"]["line_passed"] = max(lines_passed, default=0.0)
        beyond = np.isfinite(table[f"{self._sides[0]}.kurihara_m_per_d"]) & (settlement > CHART_ENDS)
        if beyond.any():
            results["matsuo_kawamura"]["beyond_chart_d"] = float(days[beyond.argmax()])
        return results

    def _when(self, day: float) -> Message:
        spans = [
            filling.span for filling in self._fillings if filling.span.start < day or filling.span.end == day
        ]
        stage = spans[-1] if spans else self._fillings[0].span
        if day <= stage.end:
            return phrase("neighbours.in_stage", day=day, stage=stage.name)
        return phrase("neighbours.just_after_stage", day=day, stage=stage.name)

    def warnings(self, readings: GaugeReadings) -> Iterator[Message]:
        for name, result in self.summary(readings).items():
            title, worst = CHECKS[name][0], result["worst"]
            reading = {
                "matsuo_kawamura": phrase("neighbours.matsuo_kawamura", worst=worst),
                "tominaga_hashimoto": phrase("neighbours.tominaga_hashimoto", worst=worst),
                "kurihara_m_per_d": phrase("neighbours.kurihara", worst=worst),
            }[name]
            if result["tripped"]:
                when = self._when(result["tripped_d"])
                yield excessive(
                    "neighbours.control_tripped",
                    check=title,
                    when=when,
                    reading=reading,
                    limit=result["limit"],
                )
            if "beyond_chart_d" in result:
                yield note(
                    "neighbours.beyond_chart", day=result["beyond_chart_d"], most=CHART_ENDS, check=title
                )
