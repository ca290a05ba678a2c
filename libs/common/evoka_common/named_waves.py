"""Reads a few of a channel's stored waves with their names, however long the recording."""

from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import RATE_HZ, Features, Signals
from evoka_common.series import Series

BLOCK = 1024


class NamedWaves(NamedTuple):
    first: int
    """The first one's place among the channel's waves."""
    waves: NDArray[Any]
    """A `WAVE` each."""
    namings: NDArray[Any]
    """A `NAMING` each."""


class WaveTable(NamedTuple):
    waves: Series
    namings: Series

    def between(self, from_s: float, to_s: float) -> NamedWaves:
        """Return the waves that reach into this time, which counts from the first sample."""
        # The search reads one wave of each block, and then the blocks that it has found.
        marks = range(0, len(self.waves), BLOCK)

        def start(place: int) -> int:
            return int(self.waves[place : place + 1]["start"][0])

        low = max(bisect_right(marks, from_s * RATE_HZ, key=start) - 1, 0)
        near = self.waves[low * BLOCK : bisect_left(marks, to_s * RATE_HZ, low, key=start) * BLOCK]
        first = int(np.searchsorted(near["start"] + near["steps"], from_s * RATE_HZ, "right"))
        waves = near[first : np.searchsorted(near["start"], to_s * RATE_HZ)]
        first += low * BLOCK
        return NamedWaves(first, waves, self.namings[first : first + len(waves)])


def wave_tables(signals: Signals, features: Features) -> dict[int, WaveTable]:
    """Pair each channel's waves with their names, by the channel's place in the recording.

    After retention the waves are cut again, perhaps by a later release, while the names stay. A channel whose
    waves have then changed in number is left out, as its names would land on the wrong waves.
    """
    if len(signals.channels) != len(features.namings):
        return {}
    return {
        each.index: WaveTable(each.waves, namings)
        for each, namings in zip(signals.channels, features.namings, strict=True)
        if len(each.waves) == len(namings)
    }
