"""Pools the scores of single channels into one for the head."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.boosting import Forest
from evoka_features.eeg_waves.window_rows import Grid, mean_around

# Fewer bipolar channels than this are no head, and each is judged alone.
LEAST_CHANNELS = 4
# The head's score is the mean of this share of its channels, each averaged over 12 s.
LEADING_SHARE, SMOOTHING_REACH = 1 / 6, 2
# The score of a window without a signal, and the least that a channel can have.
NOTHING = -9.0


def channel_scores(forest: Forest, rows: dict[str, Grid]) -> Grid:
    return np.where(np.isnan(rows["size"]), np.nan, forest.log_odds(rows))


def head_scores(scores: Grid, reach: int = SMOOTHING_REACH) -> NDArray[Any]:
    """One electrode lies in two bipolar channels, so a head is led by at least two."""
    leading = max(int(LEADING_SHARE * len(scores)), 2) if len(scores) >= LEAST_CHANNELS else 1
    return np.asarray(np.sort(np.fmax(mean_around(scores, reach), NOTHING), axis=0)[-leading:].mean(0))
