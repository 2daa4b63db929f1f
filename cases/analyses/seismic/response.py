"""The equivalent-linear iteration: each sublayer's stiffness and damping are made to fit its own strain."""

from dataclasses import dataclass

import numpy as np

from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.seismic import Seismic
from peatfem.cases.inputs.strong_motion.record import Record
from peatfem.meshes.mesh import Floats
from peatfem.params.relations import GRAVITY

from .column import SoilColumn
from .spectra import fast_length
from .waves import Complex, Waves, complex_velocity, propagate

BASE_VS = 300.0  # m/s
TOLERANCE = 0.001  # of the change in G and in damping from one iteration to the next
FIRST_STRAIN, RUNAWAY_STRAIN = 1e-4, 10.0
QUIET = (20, 80, 320)  # s of zeros after the record, tried in turn until the column comes to rest in them
AT_REST = 0.005  # of the peak
MAX_VALUES = 10_000_000  # sublayers × frequencies


@dataclass(frozen=True)
class Response:
    column: SoilColumn
    ratio: Floats  # G/G0 and damping of each sublayer, as used
    damping: Floats
    strain: Floats  # peaks: at the middle of each sublayer
    acceleration: Floats  # gal, at each boundary
    displacement: Floats  # m, relative to the base
    motions: dict[str, Floats]  # gal: surface, base-outcrop and base-within
    gain: float  # the most that any frequency grows from the input to the base
    ringing: float  # what is left of the surface's peak in the middle of the quiet
    iterations: int
    change: float  # in the last iteration; infinite if the strains ran away

    @property
    def converged(self) -> bool:
        return self.change <= TOLERANCE


def waves_in(
    column: SoilColumn, settings: Seismic, ratio: Floats, damping: Floats, step: float, count: int
) -> Waves:
    rock = complex(complex_velocity(settings.base_vs or BASE_VS, settings.base_damping))
    base = None if settings.base == "rigid" else settings.base_unit_weight / GRAVITY * rock
    velocity = complex_velocity(column.vs * np.sqrt(ratio), damping)
    return propagate(column.thickness, column.density, velocity, base, step, count)


class _Shaking:
    """One column under one record, with `length` samples in the Fourier transform."""

    def __init__(self, column: SoilColumn, record: Record, settings: Seismic, length: int) -> None:
        self.column, self.record, self.settings, self.length = column, record, settings, length
        kept = np.fft.rfftfreq(length, record.dt) <= (settings.max_frequency or np.inf)
        self.spectrum = np.fft.rfft(record.gal, length)[kept]
        depth = column.levels[-1] if settings.input_depth is None else settings.input_depth
        self.level = int(np.abs(column.levels - depth).argmin())

    def history(self, spectrum: Complex) -> Floats:
        return np.fft.irfft(spectrum, self.length)

    def peak(self, spectrum: Complex) -> float:
        return float(np.abs(self.history(spectrum)).max())

    def linear(self, ratio: Floats, damping: Floats) -> tuple[Waves, Complex, Floats]:
        """The waves, the base's outcrop motion for a unit input, and each sublayer's peak strain."""
        step = 1 / (self.length * self.record.dt)
        with np.errstate(all="ignore"):
            waves = waves_in(self.column, self.settings, ratio, damping, step, len(self.spectrum))
            to_base = 1 / (waves.within if self.settings.input == "within" else waves.outcrop)(self.level)
            base = to_base * self.spectrum / 100
            return waves, to_base, np.array([self.peak(row * base) for row in waves.strain])

    def iterate(self, strain: Floats) -> Response:
        """From these effective strains."""
        wanted, used, change, iterations = self.column.softened(strain), None, np.inf, 0
        while change > TOLERANCE and iterations < self.settings.max_iterations:
            strain = self.linear(*wanted)[2]
            if not strain.max() < RUNAWAY_STRAIN:
                change = np.inf
                break
            used, wanted = wanted, self.column.softened(self.settings.strain_ratio * strain)
            changes = np.abs(wanted[0] / used[0] - 1), np.abs(wanted[1] - used[1]) / np.maximum(used[1], 0.01)
            change, iterations = float(np.max(changes)), iterations + 1
        if used is None:
            mend = "check the record's unit, vs and damping; in a deconvolution, lower max_frequency"
            raise Refusal("seismic", None, f"the first strains are over {RUNAWAY_STRAIN:.0%}; {mend}")
        return self._response(*used, iterations, change)

    def _response(self, ratio: Floats, damping: Floats, iterations: int, change: float) -> Response:
        waves, to_base, strain = self.linear(ratio, damping)
        base, levels = to_base * self.spectrum, range(len(self.column.levels))
        at_base, to_metres = waves.within(-1), base / (100 * waves.omega**2)
        surface, samples = self.history(waves.within(0) * base), len(self.record.gal)
        middle, share = (samples + self.length) // 2, np.abs(surface) / np.abs(surface).max()
        end = max(samples, int(np.flatnonzero(share[:middle] > AT_REST).max(initial=0)) + 1)
        base_within = self.history(at_base * base)
        motions = {"surface": surface, "base-outcrop": self.history(base), "base-within": base_within}
        return Response(
            self.column,
            ratio,
            damping,
            strain,
            np.array([self.peak(waves.within(level) * base) for level in levels]),
            np.array([self.peak((waves.within(level) - at_base) * to_metres) for level in levels]),
            {name: motion[:end] for name, motion in motions.items()},
            float(np.abs(to_base).max()),
            float(share[middle : middle + (self.length - samples) // 4].max()),
            iterations,
            change,
        )


def respond(column: SoilColumn, record: Record, settings: Seismic) -> Response:
    """The transform is periodic, so motion that outlasts the quiet would come round to the record's start."""
    response, strain = None, np.full(len(column.vs), FIRST_STRAIN)
    for seconds in QUIET:
        length = fast_length(len(record.gal) + seconds / record.dt)
        if len(strain) * length / 2 > MAX_VALUES:
            break
        response = _Shaking(column, record, settings, length).iterate(strain)
        if response.ringing <= AT_REST or not response.converged:
            break
        strain = settings.strain_ratio * response.strain
    if response is None:
        mend = (
            f"{len(strain)} sublayers under {len(record.gal):,} samples are too many for the memory; "
            "give a larger thickness in m, or a shorter record"
        )
        raise Refusal("seismic.sublayer", settings.sublayer, mend)
    return response
