"""Recognises an amplifier at the end of its range."""

import numpy as np
from numpy.typing import NDArray

PLATEAU_MS = 2.0
# A coarsely rounded peak is flat too, but the trace creeps up to it.
APPROACH_STEPS = 15
APPROACH_SHARE = 0.01


def is_clipped(samples: NDArray[np.float64], rate_hz: float) -> bool:
    """Say whether the trace runs into its highest or lowest value and stays there."""
    length = max(3, round(PLATEAU_MS * rate_hz / 1000))
    span = np.ptp(samples)
    for extreme in (samples.min(), samples.max()):
        at = np.flatnonzero(samples == extreme)
        if len(at) < length or not span:
            continue
        starts = at[: 1 - length][at[length - 1 :] - at[: 1 - length] == length - 1]
        approach = np.abs(samples[np.maximum(starts - length, 0)] - extreme)
        if (approach > max(APPROACH_STEPS * np.diff(np.unique(samples)).min(), APPROACH_SHARE * span)).any():
            return True
    return False
