"""Raises a channel's rate a piece at a time, with no seam between the pieces."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.recording import Channel
from evoka_common.series import Series

LOBES = 16
KAISER_BETA = 8.0
"""With `LOBES`, this keeps the error under 0.1% up to 0.8 of the Nyquist frequency."""


def resampled(channel: Channel, rate_hz: float) -> Series:
    """Interpolate a waveform with a windowed sinc. Codes and slow readings are held from sample to sample."""
    source, ratio = channel.samples, channel.rate_hz / rate_hz
    if channel.rate_hz == rate_hz:
        return source

    def fetch(start: int, stop: int) -> NDArray[Any]:
        at = np.arange(start, stop) * ratio
        before = np.minimum(np.floor(at + 1e-9).astype(np.int64), len(source) - 1)
        first = max(int(before[0]) - LOBES, 0)
        known = source[first : int(before[-1]) + LOBES + 1].astype(np.float64)
        held = known[before - first]
        if channel.kind in ("trigger", "other"):
            return np.asarray(held)
        total, weights = np.zeros(len(at)), np.zeros(len(at))
        for shift in range(1 - LOBES, LOBES + 1):
            distance = at - before - shift
            window = np.i0(KAISER_BETA * np.sqrt(np.clip(1 - (distance / LOBES) ** 2, 0, None)))
            weight = np.sinc(distance) * window
            values = known[np.clip(before + shift - first, 0, len(known) - 1)]
            total += weight * np.where(np.isnan(values), held, values)
            weights += weight
        return np.where(np.isnan(held), np.nan, total / weights)

    return Series(round(len(source) / ratio), np.float64, fetch)
