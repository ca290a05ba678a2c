"""The scalogram of a flash ERG, by the recipe that reproduces Zhdanov's (2023) tables."""

from functools import cache

import cv2
import numpy as np
import pywt
from numpy.typing import NDArray

from evoka_common.contracts.erg import USUAL_FLASH_MS, Scalogram
from evoka_common.contracts.recording import Trace
from evoka_dsp.erg.filters import band_pass

SAMPLES = 200
STEP_MS = 0.5
ANTI_ALIAS_HZ = 750.0
SCALES = 18.064 * 1.0218428 ** np.arange(-134, 250)
FREQUENCIES_HZ = 1200 / SCALES
WAVELET = "gaus8"
PRECISION = 10
# The 399 taps that reach from any sample to any other fit in one circular convolution of this length.
FFT_LENGTH = 2 * SAMPLES


def compute_scalogram(trace: Trace) -> Scalogram | None:
    """Return the scalogram of the 100 ms that an EP-1000 would store, or None for a shorter trace."""
    start_ms = -USUAL_FLASH_MS if trace.time_origin == "flash" else trace.start_ms
    samples = _as_an_ep1000_stores_it(trace, start_ms)
    if samples is None:
        return None
    brightness = np.abs(transform(samples))
    brightness += 1
    cv2.log(brightness, brightness)
    return Scalogram(brightness=brightness, frequencies_hz=FREQUENCIES_HZ, step_ms=STEP_MS, start_ms=start_ms)


def _as_an_ep1000_stores_it(trace: Trace, start_ms: float) -> NDArray[np.float64] | None:
    samples = np.asarray(trace.samples_uv, float)
    positions = (start_ms - trace.start_ms + STEP_MS * np.arange(SAMPLES)) * (trace.rate_hz / 1000)
    if positions[-1] > len(samples) - 0.5:
        return None
    if trace.time_origin == "flash":
        # The transform takes zeros outside the trace, so an amplifier's offset would light up both edges.
        before = round(-trace.start_ms * trace.rate_hz / 1000)
        samples = samples - samples[: max(before, 1)].mean()
    first = round(positions[0])
    if first >= 0 and abs(positions[0] - first) + abs(positions[-1] - first - SAMPLES + 1) < 1e-6:
        return samples[first : first + SAMPLES]
    from scipy.ndimage import map_coordinates

    if trace.rate_hz > 1000 / STEP_MS:
        samples = band_pass(samples, trace.rate_hz, 0, ANTI_ALIAS_HZ)
    resampled: NDArray[np.float64] = map_coordinates(samples, [positions], order=3, mode="nearest")
    resampled[positions < -0.5] = 0
    return resampled


def transform(samples_uv: NDArray[np.float64]) -> NDArray[np.float32]:
    """Return `pywt.cwt` of 200 samples, shape (384 scales, 200)."""
    product = (_kernel_spectra() * np.fft.rfft(samples_uv, FFT_LENGTH).astype(np.complex64)).view(np.float32)
    # OpenCV's inverse transform is twice as fast as SciPy's. It wants rows without their two zero parts.
    product[:, 1] = product[:, 0]
    packed = product[:, 1:-1]
    cv2.dft(packed, packed, cv2.DFT_ROWS | cv2.DFT_INVERSE | cv2.DFT_REAL_OUTPUT)
    return packed[:, :SAMPLES]


@cache
def _kernel_spectra() -> NDArray[np.complex64]:
    """Return the spectrum of each scale's response to an impulse, scaled for the inverse transform."""
    impulse = np.zeros(FFT_LENGTH - 1)
    impulse[SAMPLES - 1] = 1
    taps, _ = pywt.cwt(impulse, SCALES, WAVELET, precision=PRECISION, method="fft")
    lag_zero_first = np.roll(np.pad(taps, ((0, 0), (0, 1))), 1 - SAMPLES, axis=1)
    return (np.fft.rfft(lag_zero_first) / FFT_LENGTH).astype(np.complex64)
