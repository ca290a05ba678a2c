"""The scalogram of a flash ERG, by the recipe that reproduces Zhdanov's (2023) tables."""

from functools import cache

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import fft

from evoka_common.contracts.erg import Scalogram
from evoka_common.contracts.recording import Trace

SAMPLES = 200
STEP_MS = 0.5
FLASH_AT_MS = 20.0
SCALES = 18.064 * 1.0218428 ** np.arange(-134, 250)
FREQUENCIES_HZ = 1200 / SCALES
WAVELET = "gaus8"
PRECISION = 10
# The 399 taps that reach from any sample to any other fit in one circular convolution of this length.
FFT_LENGTH = 2 * SAMPLES


def compute_scalogram(trace: Trace) -> Scalogram | None:
    """Return the scalogram of the 100 ms that an EP-1000 would store, or None for a shorter trace."""
    start_ms = -FLASH_AT_MS if trace.time_origin == "flash" else trace.start_ms
    grid_ms = start_ms + STEP_MS * np.arange(SAMPLES)
    times_ms = trace.times_ms
    if times_ms[-1] < grid_ms[-1] - STEP_MS / 2:
        return None
    brightness = np.abs(transform(np.interp(grid_ms, times_ms, trace.samples_uv)))
    brightness += 1
    np.log(brightness, out=brightness)
    return Scalogram(brightness=brightness, frequencies_hz=FREQUENCIES_HZ, step_ms=STEP_MS, start_ms=start_ms)


def transform(samples_uv: NDArray[np.float64]) -> NDArray[np.float32]:
    """Return `pywt.cwt` of 200 samples, shape (384 scales, 200)."""
    spectrum = fft.rfft(samples_uv, FFT_LENGTH).astype(np.complex64)
    circular: NDArray[np.float32] = fft.irfft(_kernel_spectra() * spectrum, FFT_LENGTH, overwrite_x=True)
    return circular[:, :SAMPLES]


@cache
def _kernel_spectra() -> NDArray[np.complex64]:
    impulse = np.zeros(FFT_LENGTH - 1)
    impulse[SAMPLES - 1] = 1
    taps, _ = pywt.cwt(impulse, SCALES, WAVELET, precision=PRECISION, method="fft")
    lag_zero_first = np.roll(np.pad(taps, ((0, 0), (0, 1))), 1 - SAMPLES, axis=1)
    spectra: NDArray[np.complex64] = fft.rfft(lag_zero_first).astype(np.complex64)
    return spectra
