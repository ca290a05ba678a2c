"""Reads a stretch of a channel at the working rate, and marks what in it is no signal."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import RATE_HZ
from evoka_common.contracts.recording import Channel
from evoka_dsp.eeg_waves.filters import Floats, Places, convolve, low_pass

Mask = NDArray[np.bool_]

FLAT_S = 0.25
CLIPPED_S, CLIPPED_SAMPLES = 0.02, 3
# A sample within this share of the file's range from either end is at the rail.
RAIL = 1e-4
# Keeps squares within single precision.
LARGEST = 1e9
ALIAS_HZ, ALIAS_LENGTH_S = 105.0, 0.06
TAPS, PHASES, CACHED_STEPS = 8, 512, 4096


@dataclass(frozen=True)
class Piece:
    """Whole seconds at `RATE_HZ`. In a gap, `samples` holds the nearest recorded value."""

    samples: Floats
    gap: Mask
    flat: Mask
    clipped: Mask


def read_piece(channel: Channel, first_s: int, last_s: int) -> Piece:
    """Time before the first sample and after the last is a gap like any other."""
    rate = channel.rate_hz
    first, last = math.floor(first_s * rate) - TAPS, math.ceil(last_s * rate) + TAPS
    raw = np.full(last - first, np.nan, np.float32)
    stored = channel.samples[max(first, 0) : max(last, 0)]
    raw[max(-first, 0) :][: len(stored)] = np.where(np.abs(stored) < LARGEST, stored, np.nan)
    gap = np.isnan(raw)
    flat = _lasting(np.concatenate([[False], raw[1:] == raw[:-1]]), round(FLAT_S * rate))
    clipped = np.zeros(len(raw), bool)
    if channel.clip_range:
        low, high = channel.clip_range
        at_rail = (raw <= low + RAIL * (high - low)) | (raw >= high - RAIL * (high - low))
        clipped = _lasting(at_rail, max(CLIPPED_SAMPLES, round(CLIPPED_S * rate)))
    _fill(raw, gap)
    if rate == RATE_HZ:
        own = slice(TAPS, -TAPS)
        return Piece(raw[own], gap[own], flat[own], clipped[own])
    if rate > RATE_HZ:
        raw = convolve(raw, low_pass(ALIAS_HZ, ALIAS_LENGTH_S, rate))
    places = (np.arange(first_s * RATE_HZ, last_s * RATE_HZ) * (rate * PHASES / RATE_HZ)).astype(np.int64)
    before = places // PHASES - first
    samples = _interpolate(raw, before, places & (PHASES - 1))
    return Piece(samples, _resampled_gap(gap, before), flat.take(before), clipped.take(before))


def _interpolate(raw: Floats, before: Places, phases: Places) -> Floats:
    # Seen as one item, each window is fetched in a single move.
    windows: NDArray[np.void] = np.ndarray(
        len(raw) - TAPS + 1, f"V{TAPS * raw.itemsize}", raw, 0, raw.strides
    )
    samples = np.empty(len(before), np.float32)
    for first in range(0, len(before), CACHED_STEPS):
        part = slice(first, first + CACHED_STEPS)
        around = windows[before[part] - (TAPS // 2 - 1)].view(np.float32).reshape(-1, TAPS)
        np.einsum("ij,ij->i", around, _lanczos().take(phases[part], axis=0), out=samples[part])
    return samples


def _resampled_gap(gap: Mask, before: Places) -> Mask:
    """A gap shorter than a step must not slip between two steps."""
    resampled = gap.take(before)
    starts = np.flatnonzero(gap[1:] & ~gap[:-1]) + 1
    resampled[np.searchsorted(before, starts[starts <= before[-1]])] = True
    return resampled


def _stretches(mask: Mask) -> Places:
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _lasting(mask: Mask, least: int) -> Mask:
    """Keep the stretches of at least this many samples."""
    stretches, kept = _stretches(mask), np.zeros(len(mask), bool)
    for start, stop in stretches[stretches[:, 1] - stretches[:, 0] >= least].tolist():
        kept[start:stop] = True
    return kept


def _fill(raw: Floats, gap: Mask) -> None:
    for start, stop in _stretches(gap).tolist():
        middle = start if start == 0 else stop if stop == len(raw) else (start + stop) // 2
        raw[start:middle] = raw[start - 1]
        raw[middle:stop] = raw[stop] if stop < len(raw) else 0


@cache
def _lanczos() -> Floats:
    distance = np.arange(TAPS) - (TAPS // 2 - 1) - np.arange(PHASES)[:, None] / PHASES
    weights = np.sinc(distance) * np.sinc(distance / (TAPS // 2))
    return np.asarray(weights / weights.sum(1, keepdims=True), np.float32)
