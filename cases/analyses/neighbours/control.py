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
from peatfem.params.harm import Excessive, Note

from .gauge import Gauge, GaugeReadings
from .places import OUTWARDS, released_toes

FLOOR = 0.02  # m of outward movement at the toe, below which Tominaga and Hashimoto's ratio is not judged
CREEPING = 1e-4  # m a day; nor is it judged at a slower toe
INCREMENT = 0.01  # m of settlement: the least that it is taken over
FIRST_SETTLEMENT, RISE = 0.05, 0.5  # its first value is that over this many m, and it may rise by this much
TURNED_UP = 0.05  # a ratio this far above its least value has stopped falling
SHORTLY_AFTER = 14  # days after the load last rose, for which the checks go on
CHART_ENDS = 3.0  # m of settlement
# Each check's name, its limit, and what passing that means.
CHECKS = {
    "matsuo_kawamura": ("Matsuo–Kawamura", 1.0, "settlement reaches {:.2f} times that on the failure line"),
    "tominaga_hashimoto": ("Tominaga–Hashimoto", 0.7, "the toe moves up to {:.2f} m per metre of settlement"),
    "kurihara_m_per_d": ("Kurihara", 0.02, "the toe moves up to {:.3f} m in a day"),
}
# By share of the failure load: a, b and c of S = a exp(b x² + c x), and the x beyond which the line is level.
LOAD_LINES = {0.8: (2.94, 4.52, -6.37, 0.7), 0.9: (2.80, 0.40, -2.49, 1.2), 1.0: (5.93, 1.28, -3.41, 1.4)}


def load_line(share: float, ratio: Floats) -> Floats:
    """Matsuo and Kawamura's settlement at this share of the failure load, where δ/S is `ratio`."""
    a, b, c, last = LOAD_LINES[share]
    x = np.clip(ratio, 0, last)
    return np.asarray(a * np.exp(b * x**2 + c * x))


def matsuo_kawamura(settlement: Floats, toe: Floats, share: float = 1.0) -> Floats:
    """The settlement, over that on a line of the chart."""
    sunk = np.maximum(settlement, 0)
    return np.asarray(sunk / load_line(share, toe / np.maximum(sunk, 1e-12)))


def tominaga_hashimoto(settlement: Floats, toe: Floats) -> tuple[Floats, float]:
    """The toe's movement for each metre of settlement, lately, or NaN where it is not judged; and its limit.

    A first load on undrained ground starts the ratio high, however safe it is. Only a rise shows failure coming.
    So it is not judged until it has fallen under its limit, or has turned up.
    """
    step = np.diff(settlement, prepend=settlement[0])
    sunk, moved = np.cumsum(step * (step > 0)), np.cumsum(np.diff(toe, prepend=toe[0]) * (step > 0))
    ratio = (moved - np.interp(sunk - INCREMENT, sunk, moved)) / INCREMENT
    first = np.interp(FIRST_SETTLEMENT, sunk, moved, right=np.inf) / FIRST_SETTLEMENT
    limit = min(CHECKS["tominaga_hashimoto"][1], max(float(first), 0) + RISE)
    ratio = np.where((step > 0) & (sunk >= INCREMENT), ratio, np.nan)
    start_is_over = np.logical_or.accumulate(
        (ratio < limit) | (ratio > np.fmin.accumulate(ratio) + TURNED_UP)
    )
    return np.where(start_is_over & (toe >= FLOOR), ratio, np.nan), limit


def kurihara(days: Floats, toe: Floats) -> Floats:
    """The toe's movement in the day up to each row. So an instant stage counts as one day's."""
    return np.asarray(toe - np.interp(days - 1, days, toe))


@dataclass(frozen=True)
class Filling:
    """A stage that adds load to one bank: to fills that touch each other."""

    span: Span
    plates: list[int]
    toes: dict[str, float]
    since: float  # the day on which the bank was first loaded, and its instruments were set


def fillings(case: Case) -> Iterator[Filling]:
    fills, begun, works = bodies(case), set[str](), [span.name for span in since_datum(case)]
    first_days: dict[int, float] = {}
    for span in timeline(case):
        rising = {body.name for body in fills if np.diff(heights(span, body)) > 0}
        rising |= {
            body.name for body in fills if body.name in span.levels and np.diff(heights(span, body)) == 0
        }
        begun |= rising
        if span.name not in works:
            continue
        loaded = [load for load in case.loads if np.diff(span.loads[load.name]) > 0]
        for bank in joined([body for body in fills if body.name in begun]):
            if any(body.name in rising for body in bank.fills) or any(map(bank.carries, loaded)):
                plates = [n for n, body in enumerate(fills) if any(body is each for each in bank.fills)]
                since = min(first_days.setdefault(number, span.start) for number in plates)
                yield Filling(span, plates, feet(case, bank), since)


def _stake(side: str, x: float) -> str:
    return f"{side} stake at {x:.6f}"


def _since(day: float, days: Floats, values: Floats) -> Floats:
    """What an instrument that is set on that day reads. One that a checkpoint lacks is set when the run goes on."""
    read = np.isfinite(values) & (days >= day)
    return np.where(read, values - values[read.argmax()], 0.0)


class FillingControl(Gauge):
    """Like instruments on site, it reads movements with the free field's creep in them."""

    kind = "control"

    def __init__(self, problem: Problem, sides: Iterable[str]) -> None:
        case, model, plates = problem.case, problem.model, [plate(body) for body in bodies(problem.case)]
        self._sides, self._fillings = list(sides), list(fillings(case))
        self._toes = list({(side, f.toes[side]): None for f in self._fillings for side in self._sides})
        self._plates, self._stakes = Points(model, plates, 0), Points(model, [x for _, x in self._toes], 0)
        plate_names = [f"plate {n}" for n in range(len(plates))]
        self.figures = (*plate_names, *(_stake(*toe) for toe in self._toes))
        self._released = (*plate_names, *(_stake(*toe) for toe in released_toes(case, model).items()))

    def released_figures(self) -> tuple[str, ...]:
        return self._released

    def read(self, net: State, gross: State) -> list[Floats | float]:
        outwards = self._stakes.read(gross)[:, 1] * [OUTWARDS[side] for side, _ in self._toes]
        return [*self._plates.read(gross)[:, 0], *outwards]

    def _of_one(self, filling: Filling, side: str, series: Columns) -> Columns:
        days = series["time_d"]
        plates = np.array([_since(filling.since, days, series[f"plate {n}"]) for n in filling.plates])
        toe = _since(filling.since, days, series[_stake(side, filling.toes[side])])
        sunk, rate = plates.max(axis=0), kurihara(days, toe)
        fastest = np.diff(plates, prepend=0).max(axis=0).cumsum()  # beside an old road, the new fill's plate
        ratio, limit = tominaga_hashimoto(fastest, toe)
        return {
            "settlement_m": sunk,
            "toe_m": toe,
            "matsuo_kawamura": np.where(sunk <= CHART_ENDS, matsuo_kawamura(sunk, toe), np.nan),
            "tominaga_hashimoto": np.where(rate >= CREEPING, ratio, np.nan),
            "kurihara_m_per_d": rate,
            "tominaga_hashimoto_limit": np.full(len(days), limit),
        }

    def _table(self, readings: GaugeReadings) -> Columns:
        """Each row has the bank that was loaded last; of two that are being judged, the one whose toe moves faster."""
        days = readings.series["time_d"]
        table: Columns = {"time_d": days, "settlement_m": np.zeros(len(days))}
        for side in self._sides:
            own: Columns = {}
            judged = np.zeros(len(days), bool)
            for filling in self._fillings:
                found, span = self._of_one(filling, side, readings.series), filling.span
                begun = days > span.start if span.end > span.start else days >= span.start
                within, own = begun & (days <= span.end + SHORTLY_AFTER), own or found
                faster = found["kurihara_m_per_d"] >= own["kurihara_m_per_d"]
                own = {
                    key: np.where(begun & (~judged | (within & faster)), found[key], own[key]) for key in own
                }
                judged |= within
            table["settlement_m"] = np.maximum(table["settlement_m"], own.pop("settlement_m"))
            table |= {
                f"{side}.{key}": v if key == "toe_m" else np.where(judged, v, np.nan)
                for key, v in own.items()
            }
        return table

    def tables(self, readings: GaugeReadings) -> dict[str, Columns]:
        return {self.kind: self._table(readings)}

    def summary(self, readings: GaugeReadings) -> Summary:
        table, found = self._table(readings), {}
        days, sunk = table["time_d"], table["settlement_m"]
        for name, (_, usual, _) in CHECKS.items():
            values = np.nan_to_num([table[f"{side}.{name}"] for side in self._sides])
            limits = np.nan_to_num(
                [table.get(f"{side}.{name}_limit", usual + 0 * days) for side in self._sides], nan=usual
            )
            worst, over = values.max(axis=0), (values >= limits).any(axis=0)
            row = over.argmax() if over.any() else worst.argmax()
            found[name] = {"worst": float(worst.max()) + 0.0, "time_d": float(days[worst.argmax()])}
            found[name] |= {"limit": float(limits[:, row].min()), "tripped": bool(over.any())}
            if over.any():
                found[name]["tripped_d"] = float(days[row])
        passed = [
            share
            for share, side in product(LOAD_LINES, self._sides)
            if (matsuo_kawamura(sunk, table[f"{side}.toe_m"], share) >= 1)[
                np.isfinite(table[f"{side}.matsuo_kawamura"])
            ].any()
        ]
        found["matsuo_kawamura"]["line_passed"] = max(passed, default=0.0)
        if (beyond := np.isfinite(table[f"{self._sides[0]}.kurihara_m_per_d"]) & (sunk > CHART_ENDS)).any():
            found["matsuo_kawamura"]["beyond_chart_d"] = float(days[beyond.argmax()])
        return found

    def _when(self, day: float) -> str:
        spans = [each.span for each in self._fillings if each.span.start < day or each.span.end == day]
        stage = spans[-1] if spans else self._fillings[0].span
        return f'by day {day:.5g}, {"in" if day <= stage.end else "just after"} stage "{stage.name}"'

    def warnings(self, readings: GaugeReadings) -> Iterator[str]:
        for name, found in self.summary(readings).items():
            title, _, meaning = CHECKS[name]
            if found["tripped"]:
                yield Excessive(
                    f"the {title} check on filling trips {self._when(found['tripped_d'])}: "
                    f"{meaning.format(found['worst'])}, against a limit of {found['limit']:.2g}. "
                    "A site that is watched by it would add no more load then; "
                    "the factor of safety says whether it must"
                )
            if "beyond_chart_d" in found:
                yield Note(
                    f"from day {found['beyond_chart_d']:.5g} the settlement is beyond the {CHART_ENDS:g} m that "
                    f"the {title} chart covers, so that check says nothing from then on"
                )
