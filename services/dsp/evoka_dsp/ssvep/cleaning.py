"""Filters the channels in the Fourier domain, and finds the stretches that cannot be used."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from evoka_common.contracts.ssvep import USABLE_SHARE_OF_RATE
from evoka_dsp.ssvep.detection import MAINS_HZ, highest_needed_hz

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# The clinical EEG band. It is the same at every sampling rate, so that recordings compare.
LOW_HZ, HIGH_HZ = 1.0, 70.0
ROLL_OFF = 0.1
NOTCH_HZ = 0.5
MIRRORED_S = 1.0
# At this many samples to the fastest wave, cubic interpolation is good to 1%.
SAMPLES_PER_WAVE = 8
CELL_S = 0.25
ARTEFACT_RATIO = 5.0
"""A cell is an artefact if it peaks this many times higher than the channel's median cell."""


@dataclass(frozen=True)
class Sampled:
    values: Floats
    """Shape (channels, samples), from the start of the stretch."""
    rate_hz: float


@dataclass(frozen=True)
class Cleaned:
    band: Sampled
    """Band-limited, free of mains hum and finely sampled: to be cut into cycles."""
    wide: Sampled
    """Without drift but otherwise unshaped, so that a line can be held against its neighbours."""
    high_hz: float
    bad_cells: Mask

    def usable_at(self, times_s: Floats) -> Mask:
        cells = np.clip((times_s / CELL_S).astype(int), 0, len(self.bad_cells) - 1)
        usable: Mask = ~self.bad_cells[cells]
        return usable


def clean(samples: Floats, rate_hz: float, stimulus_hz: float) -> Cleaned:
    """`samples` has shape (channels, samples), with NaN in gaps but not throughout."""
    count = samples.shape[1]
    duration_s = count / rate_hz
    lost = ~(_cell_ranges(samples, rate_hz, duration_s) > 0).all(axis=0)
    bridged = np.array([_bridge(channel) for channel in samples])
    before = round(MIRRORED_S * rate_hz)
    size = fft.next_fast_len(count + 2 * before, real=True)
    mirrored = np.pad(bridged, ((0, 0), (before, size - count - before)), "reflect")
    spectrum = fft.rfft(np.roll(mirrored, -before, axis=1))
    hz = fft.rfftfreq(size, 1 / rate_hz)
    spectrum *= -np.expm1(-((hz / LOW_HZ) ** 2))

    def resampled(kept: NDArray[np.complex128], least_rate_hz: float) -> Sampled:
        length = fft.next_fast_len(round(size * least_rate_hz / rate_hz), real=True)
        new_rate_hz = rate_hz * length / size
        values = fft.irfft(kept, length)[:, : int(duration_s * new_rate_hz)] * (length / size)
        return Sampled(values, new_rate_hz)

    high_hz = min(max(HIGH_HZ, 2.1 * stimulus_hz), USABLE_SHARE_OF_RATE * rate_hz)
    gain = np.sin(np.pi / 2 * np.clip(1 - (hz / high_hz - 1) / ROLL_OFF, 0, 1)) ** 2
    for mains_hz in MAINS_HZ:
        if mains_hz < high_hz * (1 + ROLL_OFF) and abs(mains_hz - stimulus_hz) > 5 * NOTCH_HZ:
            gain *= np.sin(np.pi / 2 * np.clip(np.abs(hz - mains_hz) / NOTCH_HZ - 0.5, 0, 1)) ** 2
    band = resampled(spectrum * gain, SAMPLES_PER_WAVE * high_hz)
    wide = resampled(
        spectrum, min(rate_hz, highest_needed_hz(stimulus_hz, duration_s) / USABLE_SHARE_OF_RATE)
    )
    bad = lost.copy()
    if not lost.all():
        ranges = _cell_ranges(band.values, band.rate_hz, duration_s)
        bad |= (ranges > ARTEFACT_RATIO * np.median(ranges[:, ~lost], axis=1, keepdims=True)).any(axis=0)
    return Cleaned(band, wide, high_hz, np.convolve(bad, [1, 1, 1], "same") > 0)


def _cell_ranges(values: Floats, rate_hz: float, duration_s: float) -> Floats:
    """Return each cell's range, NaN where it holds a gap. The last cell takes in what is left over."""
    starts = (np.arange(int(duration_s / CELL_S)) * CELL_S * rate_hz).astype(int)
    return np.maximum.reduceat(values, starts, axis=1) - np.minimum.reduceat(values, starts, axis=1)


def _bridge(channel: Floats) -> Floats:
    known = np.isfinite(channel)
    if known.all():
        return channel
    return np.interp(np.arange(len(channel)), np.flatnonzero(known), channel[known])
