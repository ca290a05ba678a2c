"""What the learned detectors of seizures, periodic discharges and rhythmic delta read, and their models."""

from typing import Self

import numpy as np
from pydantic import model_validator

from evoka_common.contracts.base import Contract
from evoka_common.contracts.trees import BoostedTrees

WINDOW_S, WINDOW_STEP_S = 4, 2
"""Window n starts n steps after the recording's first sample."""

WINDOW_BANDS_HZ = {
    "low_delta": 1.0, "high_delta": 2.5, "low_theta": 4.0, "high_theta": 6.0, "alpha": 8.0,
    "low_beta": 13.0, "high_beta": 20.0, "muscle": 28.0,
}  # fmt: skip
"""Where each band starts."""
WINDOW_FEATURES = (
    *WINDOW_BANDS_HZ,  # log10 of the band's power over that from 1 to 28 Hz
    # The spectrum's highest peak. Frequencies here and below are log2 of Hz.
    "peak_octave", "peak_share", "entropy", "harmonic",
    # The same in the spectrum weighted by frequency, where a fast rhythm can outweigh slow waves.
    "tilted_peak_octave", "tilted_peak_share", "tilted_entropy", "tilted_mean_octave",
    # Of the signal, its slope and its bend: log2 of the root mean square, the log of the kurtosis, the
    # skew's size, and the log of a quiet half second's power over a loud one's.
    "size", "kurtosis", "skew", "steadiness",
    "slope_size", "slope_kurtosis", "slope_skew", "slope_steadiness",
    "bend_kurtosis", "bend_skew", "bend_steadiness", "mobility", "complexity",
    # How well, and how fast, the signal repeats; then its slow waves and its bursts of steepness, over 8 s.
    "rhythmicity", "rhythm_octave", "slow_rhythmicity", "slow_rhythm_octave", "periodicity", "period_octave",
)  # fmt: skip
WINDOW = np.dtype([(name, "f2") for name in WINDOW_FEATURES])
"""All NaN where the window holds a gap or a flat stretch. Only the two sizes depend on the unit."""

SEIZURE_KIND, PERIODIC_KIND, DELTA_KIND = "seizure-detector", "periodic-detector", "rhythmic-delta-detector"
DETECTOR_KINDS = (SEIZURE_KIND, PERIODIC_KIND, DELTA_KIND)


class ScoreLimits(Contract):
    """The scores, in log odds, from which a stretch is doubtful and from which it is a finding."""

    doubtful: float
    certain: float

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.certain < self.doubtful:
            raise ValueError("the certain limit must not be under the doubtful one")
        return self


class Scorer(Contract):
    trees: BoostedTrees
    """They score one window of one channel."""
    head: ScoreLimits
    """For a bipolar montage."""
    lone: ScoreLimits
    """For channels that are too few for a montage, or of unknown place."""


class Detector(Contract):
    """The parameters of each of the three kinds of model. docs/eeg-seizures.md explains them."""

    sized: Scorer | None = None
    """For a recording in microvolts."""
    unsized: Scorer
    """It does not read the signal's size, and so serves in any unit."""
