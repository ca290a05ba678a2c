"""Each second's power, rhythm and signs of artefact."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import RATE_HZ, SECOND
from evoka_dsp.eeg_waves.filters import TICKS_PER_S, TINY, Bands, Floats, convolve, hann, tick_means
from evoka_dsp.eeg_waves.piece import Piece

# Rhythm is sought from about 1.5 Hz to 20 Hz, which leaves out sway below and most muscle above.
RHYTHM_RATE_HZ = 64
RHYTHM_BAND = 3
SWAY_S = 0.7
WINDOW, LONGEST_LAG = 3 * RHYTHM_RATE_HZ, 48
# A rhythm also repeats at twice its period; the first lag that comes this near the best one is the period.
NEAR_BEST = 0.8


def measure_seconds(piece: Piece, bands: Bands) -> NDArray[Any]:
    seconds = np.zeros(len(piece.samples) // RATE_HZ, SECOND)
    for name, mask in (("recorded", ~piece.gap), ("flat", piece.flat), ("clipped", piece.clipped)):
        seconds[name] = np.count_nonzero(mask.reshape(-1, RATE_HZ), axis=1) / RATE_HZ
    seconds["range"] = np.ptp(bands.signal.reshape(-1, RATE_HZ), axis=1)
    seconds["power"] = tick_means(bands.power, TICKS_PER_S).T
    seconds["mains_power"] = tick_means(bands.mains**2, RATE_HZ)
    seconds["above_power"] = tick_means(bands.above**2, RATE_HZ)
    slow = bands.low_passed[RHYTHM_BAND, :: RATE_HZ // RHYTHM_RATE_HZ].copy()
    slow -= convolve(slow, hann(SWAY_S, RHYTHM_RATE_HZ))
    seconds["rhythm_rms"] = np.sqrt(tick_means(slow**2, RHYTHM_RATE_HZ))
    seconds["rhythmicity"], seconds["rhythm_hz"] = _rhythm(slow)
    return seconds


def _rhythm(signal: Floats) -> tuple[Floats, Floats]:
    """Return how well the three seconds around each second repeat, from 0 to 1, and at what frequency."""
    windows = sliding_window_view(np.pad(signal, RHYTHM_RATE_HZ), WINDOW)[::RHYTHM_RATE_HZ]
    spectrum = np.fft.rfft(windows, WINDOW + RHYTHM_RATE_HZ)
    repeats = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[:, : LONGEST_LAG + 2]
    repeats /= repeats[:, :1] * (1 - np.arange(LONGEST_LAG + 2) / WINDOW) + TINY
    before, at, after = repeats[:, :-2], repeats[:, 1:-1], repeats[:, 2:]
    swung = np.minimum.accumulate(before, axis=1) < 0
    peaks = np.where(swung & (at > before) & (at >= after), at, 0)
    best = peaks.max(1)
    chosen = np.arange(len(peaks)), (peaks >= NEAR_BEST * best[:, None]).argmax(1)
    bend = np.minimum(before[chosen] - 2 * at[chosen] + after[chosen], -1e-9)
    lag = chosen[1] + 1 + np.clip((before[chosen] - after[chosen]) / (2 * bend), -0.5, 0.5)
    return np.clip(best, 0, 1).astype(np.float32), (RHYTHM_RATE_HZ / lag * (best > 0)).astype(np.float32)
