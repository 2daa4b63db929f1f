"""The equivalent-linear iteration, which makes each sublayer's stiffness and damping compatible with its strain."""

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
QUIET = (20, 80, 320)  # s of zeros after the record, tried in turn until the column comes to rest
AT_REST = 0.005  # the column is at rest once its motion is under this fraction of the peak
MAX_VALUES = 10_000_000  # sublayers × frequencies


@dataclass(frozen=True)
class Response:
    column: SoilColumn
    ratio: Floats  # G/G0 of each sublayer, as used in the last iteration
    damping: Floats  # and its damping ratio
    strain: Floats  # the peak shear strain at the middle of each sublayer
    acceleration: Floats  # the peak at each boundary, in gal
    displacement: Floats  # the peak at each boundary, relative to the base, in m
    motions: dict[str, Floats]  # gal: surface, base-outcrop and base-within
    gain: float  # the most that any frequency grows from the input to the base
    ringing: (
        float  # the surface's motion midway through the zeros after the record, as a fraction of its peak
    )
    iterations: int
    change: float  # in the last iteration; infinite if the strains ran away

    @property
    def converged(self) -> bool:
        return self.change <= TOLERANCE


def waves_in(
    column: SoilColumn, settings: Seismic, ratio: Floats, damping: Floats, step: float, count: int
) -> Waves:
    """The waves at `count` frequencies, `step` Hz apart, for this G/G0 (`ratio`) and damping, each (sublayer,)."""
    base_velocity = complex(complex_velocity(settings.base_vs or BASE_VS, settings.base_damping))
    base_impedance = None if settings.base == "rigid" else settings.base_unit_weight / GRAVITY * base_velocity
    velocity = complex_velocity(column.vs * np.sqrt(ratio), damping)
    return propagate(column.thickness, column.density, velocity, base_impedance, step, count)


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
        """Solve the linear problem for this G/G0 and damping, each (sublayer,).

        Returns the waves, the transfer function from the input to the base as an outcrop, and each sublayer's
        peak strain.
        """
        step = 1 / (self.length * self.record.dt)
        with np.errstate(all="ignore"):
            waves = waves_in(self.column, self.settings, ratio, damping, step, len(self.spectrum))
            to_base = 1 / (waves.within if self.settings.input == "within" else waves.outcrop)(self.level)
            base_spectrum = to_base * self.spectrum / 100
            return waves, to_base, np.array([self.peak(row * base_spectrum) for row in waves.strain])

    def iterate(self, strain: Floats) -> Response:
        """Iterate from these effective strains, (sublayer,), until G/G0 and the damping change by under TOLERANCE.

        Each iteration reads them from the soil's curves at the effective strain, `strain_ratio` × the peak strain.
        """
        # `compatible` and `used` are each a pair of G/G0 and damping.
        compatible, used, change, iterations = self.column.softened(strain), None, np.inf, 0
        while change > TOLERANCE and iterations < self.settings.max_iterations:
            strain = self.linear(*compatible)[2]
            if not strain.max() < RUNAWAY_STRAIN:
                change = np.inf
                break
            used, compatible = compatible, self.column.softened(self.settings.strain_ratio * strain)
            (ratio, damping), (new_ratio, new_damping) = used, compatible
            changes = np.abs(new_ratio / ratio - 1), np.abs(new_damping - damping) / np.maximum(damping, 0.01)
            change, iterations = float(np.max(changes)), iterations + 1
        if used is None:
            advice = "check the record's unit, vs and damping. In a deconvolution, lower max_frequency"
            raise Refusal(
                "seismic", None, f"the strains of the first iteration are over {RUNAWAY_STRAIN:.0%}; {advice}"
            )
        return self._response(*used, iterations, change)

    def _response(self, ratio: Floats, damping: Floats, iterations: int, change: float) -> Response:
        waves, to_base, strain = self.linear(ratio, damping)
        base_spectrum, levels = to_base * self.spectrum, range(len(self.column.levels))
        at_base, base_displacement = waves.within(-1), base_spectrum / (100 * waves.omega**2)
        surface, samples = self.history(waves.within(0) * base_spectrum), len(self.record.gal)
        middle, relative_motion = (samples + self.length) // 2, np.abs(surface) / np.abs(surface).max()
        end = max(samples, int(np.flatnonzero(relative_motion[:middle] > AT_REST).max(initial=0)) + 1)
        base_within = self.history(at_base * base_spectrum)
        motions = {
            "surface": surface,
            "base-outcrop": self.history(base_spectrum),
            "base-within": base_within,
        }
        return Response(
            self.column,
            ratio,
            damping,
            strain,
            np.array([self.peak(waves.within(level) * base_spectrum) for level in levels]),
            np.array([self.peak((waves.within(level) - at_base) * base_displacement) for level in levels]),
            {name: motion[:end] for name, motion in motions.items()},
            float(np.abs(to_base).max()),
            float(relative_motion[middle : middle + (self.length - samples) // 4].max()),
            iterations,
            change,
        )


def respond(column: SoilColumn, record: Record, settings: Seismic) -> Response:
    """The equivalent-linear response of the column to the record.

    The Fourier transform is periodic, so motion that outlasts the zeros after the record would wrap round to its
    start. More zeros are added until the column comes to rest.
    """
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
        advice = (
            f"{len(strain)} sublayers with {len(record.gal):,} samples need too much memory; "
            "give a larger thickness in m, or a shorter record"
        )
        raise Refusal("seismic.sublayer", settings.sublayer, advice)
    return response
