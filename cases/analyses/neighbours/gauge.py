"""The base class of the gauges, which are read at every step, and the record of their readings."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from peatfem.cases.analyses.findings import Columns, Summary
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats
from peatfem.params.messages import Message


@dataclass(frozen=True)
class Track:
    """One quantity along a line: its profiles on the days of the frames, and its extremes over all steps."""

    profiles: Floats  # (day, point)
    high: Floats  # (point,)
    high_day: Floats
    low: Floats
    low_day: Floats

    @property
    def largest(self) -> tuple[Floats, Floats]:
        """The value of largest magnitude at each point, with its sign, and the day of that value."""
        is_high = self.high >= -self.low
        return np.where(is_high, self.high, self.low), np.where(is_high, self.high_day, self.low_day)

    @property
    def peak(self) -> tuple[float, int, float]:
        """The largest magnitude along the line, the number of its point, and its day."""
        values, days = self.largest
        point = int(np.abs(values).argmax())
        return abs(float(values[point])), point, float(days[point])


@dataclass(frozen=True)
class GaugeReadings:
    """All that one gauge has read."""

    days: Floats  # of the profiles
    tracks: dict[str, Track]
    series: Columns  # `time_d` and the gauge's figures, with a row for each step
    finished: bool  # whether the run reached its last day

    def peak(self, name: str) -> tuple[float, float]:
        """The largest magnitude in a series, and its day."""
        magnitudes = np.nan_to_num(np.abs(self.series[name]))
        return float(magnitudes.max()), float(self.series["time_d"][magnitudes.argmax()])


class Gauge:
    """Reads profiles along one line, single figures, or both."""

    kind = ""  # names its tables, and its part of the summary
    name = ""  # tells it from other gauges of its kind
    axis: tuple[str, Floats] = ("", np.zeros(0))  # the coordinate along its profiles: its name and values
    quantities: tuple[str, ...] = ()  # the names of its profiles
    figures: tuple[str, ...] = ()  # the names of its single numbers

    def read(self, net: State, gross: State) -> list[Floats | float]:
        """The values of the `quantities`, and then of the `figures`.

        `gross` is the state as computed. `net` is that state with the free field's movement subtracted.
        """
        raise NotImplementedError

    def released_figures(self) -> tuple[str, ...]:
        """The figures that a checkpoint holds if it does not name its columns."""
        return self.figures

    def installed(self, state: State) -> bool:
        """Whether the gauge is in place. Its profiles are measured from the last step at which it was not."""
        return True

    def summary(self, readings: GaugeReadings) -> Summary:
        return {}

    def warnings(self, readings: GaugeReadings) -> Iterator[Message]:
        return iter(())

    def tables(self, readings: GaugeReadings) -> dict[str, Columns]:
        """This gauge's columns of each table. The gauges of one kind share their tables."""
        label, coordinates = self.axis
        tables = {}
        if self.quantities:
            profiles = {label: np.tile(coordinates, (len(readings.days), 1))}
            profiles |= {name: track.profiles for name, track in readings.tracks.items()}
            days = np.repeat(readings.days[:, None], len(coordinates), axis=1)
            tables[self.kind] = {"time_d": days, **self.named(profiles)}
            tables[f"{self.kind}-worst"] = self.named(
                {label: coordinates, **_extremes_table(readings.tracks)}
            )
        if self.figures:
            figures = self.named({name: readings.series[name] for name in self.figures})
            table_name = f"{self.kind}-history" if self.quantities else self.kind
            tables[table_name] = {"time_d": readings.series["time_d"], **figures}
        return tables

    def named(self, columns: Columns) -> Columns:
        return {f"{self.name}.{key}" if self.name else key: values for key, values in columns.items()}


def _extremes_table(tracks: dict[str, Track]) -> Columns:
    table: Columns = {}
    for name, track in tracks.items():
        if name == "settlement_m":
            table |= {name: track.high, "settlement_day": track.high_day}
            table |= {"heave_m": -track.low, "heave_day": track.low_day}
        else:
            table[name], table[f"{name.partition('_')[0]}_day"] = track.largest
    return table
