"""The spectra of an acceleration history."""

import numpy as np
from numpy.typing import NDArray

from peatfem.meshes.mesh import Floats

PERIODS = np.geomspace(0.02, 10, 109)  # s
OSCILLATOR_DAMPING = 0.05


def fast_length(least: float) -> int:
    """An even length, of at least `least` samples, for which the Fourier transform is fast."""
    return min(odd << max(int(np.ceil(np.log2(least / odd))), 1) for odd in (1, 3, 5, 9, 15))


def response_spectrum(gal: Floats, dt: float, periods: Floats = PERIODS) -> Floats:
    """The peak absolute acceleration in gal of a damped oscillator of each period, (period,).

        H = (1 + 2ihr)/(1 + 2ihr − r²)        r = frequency × period; h = OSCILLATOR_DAMPING

    H multiplies the Fourier transform of `gal`, the ground's acceleration at intervals of `dt`. The periods and
    `dt` are in s. Each response is sampled at 20 points a cycle or more.
    """
    peaks, spectra = [], dict[int, NDArray[np.complex128]]()
    for period in periods:
        length = fast_length(len(gal) + 20 * period / dt)  # 20 cycles leave 0.2 % of the motion
        if length not in spectra:
            spectra[length] = np.fft.rfft(gal, length)
        frequency_ratio = np.fft.rfftfreq(length, dt) * period
        complex_stiffness = 1 + 2j * OSCILLATOR_DAMPING * frequency_ratio
        oversampling = int(np.ceil(20 * dt / max(period, 2 * dt)))
        response = np.fft.irfft(
            spectra[length] * complex_stiffness / (complex_stiffness - frequency_ratio**2),
            length * oversampling,
        )
        peaks.append(oversampling * np.abs(response).max())
    return np.array(peaks)
