"""Finds the seconds that would fake synchrony: a blink or a movement lifts many envelopes at once."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.recording import Channel

# All ratios are to the range of the channel's median second, so they need no unit.
ARTEFACT_RATIO = 4.0
FLAT_RATIO = 0.02
CLIPPED_SHARE = 0.02
SECONDS_AT_ONCE = 600


@dataclass(frozen=True)
class Survey:
    """The recording, a cell of about a second at a time. The last cell takes in what is left over."""

    cell: int
    """Samples in a cell."""
    typical: NDArray[np.float64]
    """Shape (channels,): the range of the median cell."""
    bad: NDArray[np.bool_]
    """Shape (channels, cells)."""
    fingerprint: str

    def cells_of(self, start: int, stop: int) -> NDArray[np.intp]:
        return np.clip(np.arange(start, stop) // self.cell, 0, self.bad.shape[1] - 1)

    def only(self, kept: NDArray[np.bool_]) -> "Survey":
        return Survey(self.cell, self.typical[kept], self.bad[kept], self.fingerprint)


def survey(channels: Sequence[Channel], count: int) -> Survey:
    cell = round(channels[0].rate_hz)
    cells = count // cell
    ranges = np.empty((len(channels), cells), np.float32)
    digests = [hashlib.sha256() for _ in channels]
    # All channels of a stretch together, because files store them so.
    for first in range(0, cells, SECONDS_AT_ONCE):
        last = min(first + SECONDS_AT_ONCE, cells)
        for index, channel in enumerate(channels):
            values = channel.samples[first * cell : last * cell if last < cells else count].astype(np.float32)
            digests[index].update(values.tobytes())
            ranges[index, first:last] = _ranges(values, np.arange(last - first) * cell, channel.clip_range)
    typical = np.array([np.median(row[row > 0]) if (row > 0).any() else np.inf for row in ranges], np.float64)
    good = (ranges > FLAT_RATIO * typical[:, None]) & (ranges <= ARTEFACT_RATIO * typical[:, None])
    return Survey(cell, typical, ~good, hashlib.sha256(b"".join(d.digest() for d in digests)).hexdigest())


def _ranges(
    values: NDArray[np.float32], starts: NDArray[np.intp], clip_range: tuple[float, float] | None
) -> NDArray[np.float32]:
    """Return each cell's range, or NaN where it holds a gap or is clipped."""
    values[np.isinf(values)] = np.nan
    ranges: NDArray[np.float32] = np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)
    if clip_range:
        low, high = clip_range
        clipped = np.abs(values - (low + high) / 2) >= 0.4999 * (high - low)
        ranges[np.add.reduceat(clipped, starts) > CLIPPED_SHARE * np.diff(starts, append=len(values))] = (
            np.nan
        )
    return ranges
