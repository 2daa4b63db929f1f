"""An acceleration history in gal, and the synthetic one."""

from dataclasses import dataclass

import numpy as np

from peatfem.meshes.mesh import Floats


@dataclass(frozen=True)
class Record:
    name: str
    dt: float  # s
    gal: Floats
    notes: tuple[str, ...] = ()

    @property
    def peak(self) -> float:
        return float(np.abs(self.gal).max())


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
