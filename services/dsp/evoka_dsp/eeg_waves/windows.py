"""Describes each window of a channel for the learned detectors: its spectrum, shape and repetition."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evoka_common.contracts.eeg_detectors import WINDOW, WINDOW_BANDS_HZ, WINDOW_S, WINDOW_STEP_S
from evoka_dsp.eeg_waves.filters import Floats, convolve, hann
from evoka_dsp.eeg_waves.piece import Mask

Named = Iterator[tuple[str, NDArray[Any]]]

RATE_HZ = 128
TINY = np.float32(1e-20)
# Amplifiers differ in how much they pass under 1 Hz, so a mean over this time is taken away.
SWAY_S = 1.0
# Every rate from 95 Hz keeps the spectrum up to here.
HIGHEST_HZ = 38
BIN_HZ = (np.arange(HIGHEST_HZ * WINDOW_S) / WINDOW_S).astype(np.float32)
BAND_BINS = [round(hz * WINDOW_S) for hz in WINDOW_BANDS_HZ.values()]
_RAMP = np.sin(np.linspace(0, np.pi / 2, RATE_HZ, endpoint=False)) ** 2
TAPER = np.r_[_RAMP, np.ones((WINDOW_S - 2) * RATE_HZ), _RAMP[::-1]].astype(np.float32)
# Slow patterns need a longer look than one window.
LONG_S = 8
# A rhythm also repeats at twice its period; the first lag that comes this near the best one is the period.
NEAR_BEST = 0.8


def measure_windows(smooth: Floats, dead: Mask, starts_s: range) -> NDArray[Any]:
    """Return a `WINDOW` from each of these seconds of a piece, which reaches 8 s past them on both sides.

    `smooth` is the signal under 32 Hz at `RATE_HZ`, and `dead` marks each half second that holds none.
    """
    live = np.repeat(~dead, RATE_HZ // 2).astype(np.float32)
    signal = (smooth - convolve(smooth, hann(SWAY_S, RATE_HZ))) * live
    slope = np.diff(signal, prepend=signal[:1])
    features = dict(_spectrum(_cut(signal, RATE_HZ, starts_s)))
    for prefix, values in (("", signal), ("slope_", slope), ("bend_", np.diff(slope, append=slope[-1:]))):
        features |= {prefix + name: each for name, each in _moments(values, starts_s)}
    features["mobility"] = features["slope_size"] - features["size"]
    features["complexity"] = features.pop("bend_size") - features["slope_size"] - features["mobility"]
    slow = convolve(signal, hann(0.06, RATE_HZ))
    steepness = np.sqrt(convolve(convolve(slope, hann(0.03, RATE_HZ)) ** 2, hann(0.12, RATE_HZ)))
    for names, values, rate_hz, span_s, periods_s in (
        (("rhythmicity", "rhythm_octave"), signal, 64, WINDOW_S, (0.04, 1.0)),
        (("slow_rhythmicity", "slow_rhythm_octave"), slow, 32, LONG_S, (0.25, 2.5)),
        (("periodicity", "period_octave"), steepness, 32, LONG_S, (0.15, 2.5)),
    ):
        cuts = [_cut(each[:: RATE_HZ // rate_hz], rate_hz, starts_s, span_s) for each in (values, live)]
        features |= zip(names, _repetition(cuts[0], cuts[1], rate_hz, periods_s), strict=True)
    windows, void = np.empty(len(starts_s), WINDOW), _cut(dead, 2, starts_s).any(1)
    for name, values in features.items():
        windows[name] = np.where(void, np.nan, values)
    return windows


def _cut(values: NDArray[Any], rate_hz: int, starts_s: range, span_s: int = WINDOW_S) -> NDArray[Any]:
    """Return a row of `span_s` around the middle of each window."""
    first = (starts_s.start - (span_s - WINDOW_S) // 2) * rate_hz
    return sliding_window_view(values, span_s * rate_hz)[first :: WINDOW_STEP_S * rate_hz][: len(starts_s)]


def _spectrum(windows: Floats) -> Named:
    spectrum = scipy.fft.rfft(windows * TAPER)[:, : len(BIN_HZ)]
    power = spectrum.real**2 + spectrum.imag**2
    bands = np.add.reduceat(power, BAND_BINS, axis=1)
    yield from zip(WINDOW_BANDS_HZ, np.log10(bands.T / (bands[:, :-1].sum(1) + TINY) + 1e-6), strict=True)
    power = power[:, : BAND_BINS[-1]]
    power[:, : BAND_BINS[0]] = 0
    hz, rows = BIN_HZ[: BAND_BINS[-1]], np.arange(len(power))
    for prefix, weighted in (("", power), ("tilted_", power * hz)):
        shares = weighted / (weighted.sum(1, keepdims=True) + TINY)
        near = shares + np.roll(shares, 1, 1) + np.roll(shares, -1, 1)
        peak = np.maximum(near.argmax(1), BAND_BINS[0])
        yield f"{prefix}peak_octave", np.log2(hz[peak])
        yield f"{prefix}peak_share", near[rows, peak]
        yield f"{prefix}entropy", -(shares * np.log(shares + TINY)).sum(1)
        if prefix:
            yield "tilted_mean_octave", (shares * np.log2(hz + 0.1)).sum(1)
        else:
            double = near[rows, np.minimum(2 * peak, len(hz) - 2)]
            yield "harmonic", np.log10(double / (near[rows, peak] + TINY) + 1e-6)


def _moments(values: Floats, starts_s: range) -> Named:
    def halves(each: NDArray[Any]) -> NDArray[Any]:
        return _cut(each.reshape(-1, RATE_HZ // 2).mean(1), 2, starts_s)

    squares = np.square(values, dtype=np.float64)
    powers = np.sort(halves(squares)) + 1e-40
    power = powers.mean(1)
    yield "size", np.log2(power) / 2
    yield "kurtosis", np.log(halves(squares * squares).mean(1) / power**2 + 1e-3)
    yield "skew", np.abs(halves(squares * values).mean(1) / power**1.5)
    yield "steadiness", np.log(powers[:, 1] / powers[:, -2])


def _repetition(
    windows: Floats, live: Floats, rate_hz: int, periods_s: tuple[float, float]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the autocorrelation's highest peak after it has swung negative, and log2 of its rate."""
    count = live.sum(1, keepdims=True) + 1
    centred = (windows - (windows * live).sum(1, keepdims=True) / count) * live
    spectrum = scipy.fft.rfft(centred, windows.shape[1] * 3 // 2)
    lags = np.arange(int(periods_s[1] * rate_hz) + 2, dtype=np.float32)
    repeats = scipy.fft.irfft(spectrum.real**2 + spectrum.imag**2)[:, : len(lags)]
    repeats /= repeats[:, :1] * np.maximum(1 - lags / count, 0.4) + TINY
    before, at, after = repeats[:, :-2], repeats[:, 1:-1], repeats[:, 2:]
    is_peak = (np.minimum.accumulate(before, axis=1) < 0) & (at > before) & (at >= after)
    peaks = np.where(is_peak & (lags[1:-1] >= int(periods_s[0] * rate_hz)), at, 0)
    best = peaks.max(1)
    lag = 1 + (peaks >= NEAR_BEST * best[:, None]).argmax(1)
    return best, np.log2(rate_hz / lag) * (best > 0)
