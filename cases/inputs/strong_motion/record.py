"""An acceleration history in gal, and the synthetic one."""

from dataclasses import dataclass

import numpy as np

from peatfem.meshes.mesh import Floats
from peatfem.params.messages import Message, caution


@dataclass(frozen=True)
class Record:
    name: str
    dt: float  # s
    gal: Floats
    notes: tuple[Message, ...] = ()

    @property
    def peak(self) -> float:
        return float(np.abs(self.gal).max())


def synthetic() -> Record:
    """40 s of noise with a Kanai–Tajimi spectrum, scaled to a peak of 50 gal. It is always the same.

    With r = f / 2.5 Hz and the ground's damping ζ = 0.6, the Fourier amplitude is |(1 + 2iζr) / (1 − r² +
    2iζr)|, with a low-pass filter at 12 Hz. The phases are random. The envelope rises as t² for 3 s, holds
    until 12 s, and then decays as exp(−0.2 (t − 12)). A high-pass filter at 0.3 Hz removes the drift.
    """
    dt, count, peak = 0.01, 4000, 50.0
    frequency, time = np.fft.rfftfreq(count, dt), dt * np.arange(count)
    ground = 1 + 1.2j * frequency / 2.5
    amplitude = np.abs(ground / (ground - (frequency / 2.5) ** 2)) / np.sqrt(1 + (frequency / 12) ** 8)
    random = np.random.RandomState(1968)  # a stream that numpy has frozen
    phase = random.uniform(0, 2 * np.pi, len(frequency))
    envelope = np.minimum((time / 3) ** 2, 1) * np.exp(-0.2 * np.maximum(time - 12, 0))
    noise = envelope * np.fft.irfft(amplitude * np.exp(1j * phase), count)
    gal = np.fft.irfft(np.fft.rfft(noise) * frequency**4 / (frequency**4 + 0.3**4), count)  # no drift
    return Record("synthetic", dt, gal * peak / np.abs(gal).max(), (caution("records.synthetic"),))
