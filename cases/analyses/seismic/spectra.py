"""The spectra of an acceleration history."""

import numpy as np
from numpy.typing import NDArray

from peatfem.meshes.mesh import Floats

PERIODS = np.geomspace(0.02, 10, 109)  # s
OSCILLATOR_DAMPING = 0.05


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
