"""The synchrony that two unrelated envelopes would reach by chance."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

Floats = NDArray[np.float64]

LONGEST_LAG_S = 4.0
FEWEST_SAMPLES = 4.0


def effective_counts(envelopes: NDArray[np.float32], rate_hz: float, analysed_s: float) -> Floats:
    """Return how many independent samples each pair has, given envelopes of shape (electrodes, samples).

    This is Bartlett's formula: the duration over the integral of the product of two autocorrelations. For
    noise that fills its band it is 1.5 × duration × bandwidth; for a rhythm that comes in bursts, far less.
    """
    centred = envelopes - envelopes.mean(axis=1, keepdims=True, dtype=np.float64)
    lags = min(round(LONGEST_LAG_S * rate_hz), centred.shape[1] // 4)
    size = fft.next_fast_len(centred.shape[1] + lags, real=True)
    lagged = fft.irfft(np.abs(fft.rfft(centred, size)) ** 2, size)[:, : lags + 1]
    autocorrelation = lagged[:, 1:] / np.maximum(lagged[:, :1], np.finfo(float).tiny)
    memory_s = np.maximum(1 + 2 * autocorrelation @ autocorrelation.T, 1) / rate_hz
    counts: Floats = np.maximum(analysed_s / memory_s, FEWEST_SAMPLES)
    return counts


def critical_r(counts: Floats, level: float) -> Floats:
    """Return the r that chance exceeds with probability `level`."""
    t = special.stdtrit(counts - 2, 1 - level)
    critical: Floats = t / np.sqrt(counts - 2 + t**2)
    return critical
