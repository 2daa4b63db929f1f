"""What is read at every step, and what is left of those readings afterwards."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from peatfem.cases.analyses.findings import Columns, Summary
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats


@dataclass(frozen=True)
class Track:
    """One quantity along a line: on the profile days, and its extremes over every step."""

    profiles: Floats  # (day, point)
    high: Floats  # (point,)
    high_day: Floats
    low: Floats
    low_day: Floats

    @property
    def largest(self) -> tuple[Floats, Floats]:
        """At each point, the value that is largest in size, with its sign; and its day."""
        up = self.high >= -self.low
        return np.where(up, self.high, self.low), np.where(up, self.high_day, self.low_day)

    @property
    def peak(self) -> tuple[float, int, float]:
        """The largest size of all, the point that has it, and its day."""
        values, days = self.largest
        point = int(np.abs(values).argmax())
        return abs(float(values[point])), point, float(days[point])


@dataclass(frozen=True)
class GaugeReadings:
    """All that one gauge has read."""

    days: Floats  # of the profiles
    tracks: dict[str, Track]
    series: Columns  # `time_d` and the gauge's own, a row per step
    finished: bool  # whether the run reached its last day

    def peak(self, name: str) -> tuple[float, float]:
        """The largest size of a series, and its day."""
        sizes = np.nan_to_num(np.abs(self.series[name]))
        return float(sizes.max()), float(self.series["time_d"][sizes.argmax()])


class Gauge:
    """Reads profiles along one line, single figures, or both."""

    kind = ""  # names its tables, and its part of the summary
    name = ""  # among others of its kind
    axis: tuple[str, Floats] = ("", np.zeros(0))  # where the points of its profiles are
    quantities: tuple[str, ...] = ()  # each a profile
    figures: tuple[str, ...] = ()  # each one number

    def read(self, net: State, gross: State) -> list[Floats | float]:
        """The quantities, then the figures. `net` has the free field's movement taken off."""
        raise NotImplementedError

    def released_figures(self) -> tuple[str, ...]:
        """Those of a checkpoint that does not name its own."""
        return self.figures

    def installed(self, state: State) -> bool:
        """Its profiles count from the last step at which it was not."""
        return True

    def summary(self, readings: GaugeReadings) -> Summary:
        return {}

    def warnings(self, readings: GaugeReadings) -> Iterator[str]:
        return iter(())

    def tables(self, readings: GaugeReadings) -> dict[str, Columns]:
        """Its columns of each table. The gauges of one kind share tables."""
        label, places = self.axis
        found = {}
        if self.quantities:
            along = {label: np.tile(places, (len(readings.days), 1))}
            along |= {name: track.profiles for name, track in readings.tracks.items()}
            days = np.repeat(readings.days[:, None], len(places), axis=1)
            found[self.kind] = {"time_d": days, **self.named(along)}
            found[f"{self.kind}-worst"] = self.named({label: places, **_worst(readings.tracks)})
        if self.figures:
            own = self.named({name: readings.series[name] for name in self.figures})
            found[self.kind + "-history" * bool(self.quantities)] = {
                "time_d": readings.series["time_d"],
                **own,
            }
        return found

    def named(self, columns: Columns) -> Columns:
        return {f"{self.name}.{key}" if self.name else key: values for key, values in columns.items()}


def _worst(tracks: dict[str, Track]) -> Columns:
    table: Columns = {}
    for name, track in tracks.items():
        if name == "settlement_m":
            table |= {name: track.high, "settlement_day": track.high_day}
            table |= {"heave_m": -track.low, "heave_day": track.low_day}
        else:
            table[name], table[f"{name.partition('_')[0]}_day"] = track.largest
    return table
