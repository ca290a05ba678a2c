"""Zero-phase filters of finite reach: a sample's value does not depend on where its piece begins."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import RATE_HZ

Floats = NDArray[np.float32]
Places = NDArray[np.int64]

# Each band's upper edge, and the length of the low-pass filter there.
EDGES_HZ = (4.0, 8.0, 13.0, 20.0, 32.0, 75.0)
LENGTHS_S = (0.6, 0.45, 0.35, 0.22, 0.14, 0.06)
DRIFT_HZ, DRIFT_LENGTH_S = 0.35, 4.0
MAINS_HZ, MAINS_LENGTH_S = (50.0, 60.0), 0.5
# What changes slowly is computed once per tick.
TICK = 8
TICKS_PER_S = RATE_HZ // TICK
# OpenCV rounds a row's last few samples differently unless they fill a vector register.
ROW_MULTIPLE = 64
BLOCK = 32
TINY = np.float32(1e-30)


@dataclass(frozen=True)
class Bands:
    low_passed: Floats
    """Shape (6, steps): free of drift and mains, up to each of `EDGES_HZ`."""
    parts: Floats
    """Shape (6, steps): the bands between those edges. They add up to `signal`."""
    energy: Floats
    """Shape (6, steps): their squares."""
    power: Floats
    """Shape (6, ticks): their mean squares."""
    mains: Floats
    above: Floats

    @property
    def signal(self) -> Floats:
        widest: Floats = self.low_passed[-1]
        return widest


def levelled(samples: Floats) -> tuple[Floats, Floats]:
    """Return the signal without drift and mains, and the mains."""
    drift = convolve(tick_means(samples), low_pass(DRIFT_HZ, DRIFT_LENGTH_S, TICKS_PER_S))
    level = samples - between_ticks(drift)
    (mains,) = _filter_seconds(level, _mains_bank())
    level -= mains
    return level, mains


def low_pass_from(samples: Floats, band: int) -> Floats:
    """Return `split_bands(samples).low_passed[band:]` alone, at a fraction of the cost."""
    return _filter_seconds(levelled(samples)[0], _low_pass_bank()[band:])


def split_bands(samples: Floats) -> Bands:
    """Split whole seconds at `RATE_HZ` into bands."""
    return split_level(*levelled(samples))


def split_level(level: Floats, mains: Floats) -> Bands:
    """The same for a signal that is already free of drift and mains."""
    low_passed = _filter_seconds(level, _low_pass_bank())
    parts = np.empty_like(low_passed)
    parts[0] = low_passed[0]
    np.subtract(low_passed[1:], low_passed[:-1], out=parts[1:])
    energy = parts * parts
    return Bands(low_passed, parts, energy, tick_means(energy), mains, level - low_passed[-1])


def _filter_seconds(values: Floats, bank: Sequence[Floats]) -> Floats:
    """Filter whole seconds by each banded matrix, which is several times faster than sliding a long kernel.

    Every second is a matrix product of the same shape, and so is rounded alike in any piece.
    """
    widest = max(map(len, bank))
    padded = np.pad(values, (widest - BLOCK) // 2, "edge")
    windows = sliding_window_view(padded, widest)[::BLOCK].copy().reshape(-1, RATE_HZ // BLOCK, widest)
    filtered = np.empty((len(bank), *windows.shape[:2], BLOCK), np.float32)
    for matrix, out in zip(bank, filtered, strict=True):
        unused = (widest - len(matrix)) // 2
        np.matmul(windows[:, :, unused : widest - unused], matrix, out=out)
    return filtered.reshape(len(bank), -1)


def _banded(kernel: Floats) -> Floats:
    return np.stack([np.pad(kernel, (shift, BLOCK - 1 - shift)) for shift in range(BLOCK)], axis=1)


@cache
def _low_pass_bank() -> list[Floats]:
    return [_banded(low_pass(*each)) for each in zip(EDGES_HZ, LENGTHS_S, strict=True)]


def convolve(values: Floats, kernel: Floats) -> Floats:
    """Filter along the last axis with a symmetric kernel, holding the end values beyond the ends."""
    rows, length = np.atleast_2d(values), values.shape[-1]
    if length % ROW_MULTIPLE:
        rows = np.concatenate([rows, rows[:, -1:].repeat(-length % ROW_MULTIPLE, 1)], axis=1)
    filtered = cv2.sepFilter2D(rows, -1, kernel, np.ones(1, np.float32), borderType=cv2.BORDER_REPLICATE)
    return np.asarray(filtered[:, :length], np.float32).reshape(values.shape)


@cache
def hann(length_s: float, rate_hz: float) -> Floats:
    """Return a bell of odd length that sums to 1."""
    bell = np.hanning(2 * round(length_s * rate_hz / 2) + 3)[1:-1]
    return np.asarray(bell / bell.sum(), np.float32)


@cache
def low_pass(edge_hz: float, length_s: float, rate_hz: float = RATE_HZ) -> Floats:
    bell = hann(length_s, rate_hz)
    kernel = bell * np.sinc(2 * edge_hz / rate_hz * (np.arange(len(bell)) - len(bell) // 2))
    return np.asarray(kernel / kernel.sum(), np.float32)


@cache
def _mains_bank() -> list[Floats]:
    bell = hann(MAINS_LENGTH_S, RATE_HZ)
    times = (np.arange(len(bell)) - len(bell) // 2) / RATE_HZ
    tones = np.cos(2 * np.pi * np.outer(MAINS_HZ, times))
    # Each tone is weighted so that the gain is exactly 1 at both frequencies.
    weights = np.linalg.solve((tones * bell) @ tones.T, np.ones(2))
    return [_banded(np.asarray(weights @ (tones * bell), np.float32))]


def tick_means(values: Floats, size: int = TICK) -> Floats:
    """Average the last axis in blocks whose size is a power of two."""
    for _ in range(size.bit_length() - 1):
        values = values[..., ::2] + values[..., 1::2]
    return values / np.float32(size)


def between_ticks(values: Floats) -> Floats:
    """Draw straight lines through a value per tick, and return a value per step."""
    slope = np.diff(values, append=values[-1:])
    steps = np.empty((len(values), TICK), np.float32)
    for step in range(TICK):
        steps[:, step] = values + slope * np.float32(step / TICK)
    return np.concatenate([np.full(TICK // 2, values[0]), steps.ravel()[: -TICK // 2]])


def highest(values: Floats, reach: int) -> Floats:
    return np.asarray(cv2.dilate(values[None], np.ones((1, 2 * reach + 1), np.uint8))[0], np.float32)


def shifted(values: Floats, by: int) -> Floats:
    """Return the values `by` places later along the last axis, holding the ends."""
    return values.take(np.arange(by, values.shape[-1] + by), axis=-1, mode="clip")
