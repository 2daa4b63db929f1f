"""An acceleration history in gal, its spectra, and the synthetic one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peatfem.meshes.mesh import Floats

PERIODS = np.geomspace(0.02, 10, 109)  # s
OSCILLATOR_DAMPING = 0.05


@dataclass(frozen=True)
class Record:
    name: str
    dt: float  # s
    gal: Floats
    notes: tuple[str, ...] = ()

    @property
    def peak(self) -> float:
        return float(np.abs(self.gal).max())


def fast_length(least: float) -> int:
    """An even length that the Fourier transform is quick on."""
    return min(odd << max(int(np.ceil(np.log2(least / odd))), 1) for odd in (1, 3, 5, 9, 15))


def response_spectrum(gal: Floats, dt: float, periods: Floats = PERIODS) -> Floats:
    """The peak absolute acceleration of oscillators of these periods, each seen at 20 points a cycle or more."""
    peaks, spectra = [], dict[int, NDArray[np.complex128]]()
    for period in periods:
        length = fast_length(len(gal) + 20 * period / dt)  # 20 cycles leave 0.2 % of the motion
        if length not in spectra:
            spectra[length] = np.fft.rfft(gal, length)
        ratio = np.fft.rfftfreq(length, dt) * period
        spring = 1 + 2j * OSCILLATOR_DAMPING * ratio
        finer = int(np.ceil(20 * dt / max(period, 2 * dt)))
        response = np.fft.irfft(spectra[length] * spring / (spring - ratio**2), length * finer)
        peaks.append(finer * np.abs(response).max())
    return np.array(peaks)


def synthetic() -> Record:
    """40 s of noise with a Kanai–Tajimi spectrum about 2.5 Hz, which rises, holds and decays. Always the same."""
    dt, count, peak = 0.01, 4000, 50.0
    frequency, time = np.fft.rfftfreq(count, dt), dt * np.arange(count)
    ground = 1 + 1.2j * frequency / 2.5
    shape = np.abs(ground / (ground - (frequency / 2.5) ** 2)) / np.sqrt(1 + (frequency / 12) ** 8)
    random = np.random.RandomState(1968)  # a stream that numpy has frozen
    phase = random.uniform(0, 2 * np.pi, len(frequency))
    envelope = np.minimum((time / 3) ** 2, 1) * np.exp(-0.2 * np.maximum(time - 12, 0))
    noise = envelope * np.fft.irfft(shape * np.exp(1j * phase), count)
    gal = np.fft.irfft(np.fft.rfft(noise) * frequency**4 / (frequency**4 + 0.3**4), count)  # no drift
    note = "the record is synthetic: it serves to try a case, and is no design motion"
    return Record("synthetic", dt, gal * peak / np.abs(gal).max(), (note,))
