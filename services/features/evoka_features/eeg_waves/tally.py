"""Sums over waves, of a fixed size however long the recording."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import ARTEFACTS, BANDS, ENERGY_BANDS

Sums = NDArray[np.float64]

# Heights are counted in bins 1.2% wide, over enough decades for any unit.
BINS_PER_DECADE, LOWEST_DECADE, BINS = 200, -9, 3800
SHAPE_FEATURES = (
    "sinusoidality",
    "angle_deg",
    "asymmetry",
    "top_share",
    "vertices",
    "ripples",
    "irregularity",
)


@dataclass
class Tally:
    """All but `artefact_steps` are over the waves that are free of artefact."""

    artefact_steps: Sums = field(default_factory=lambda: np.zeros(len(ARTEFACTS)))
    pointed: Sums = field(default_factory=lambda: np.zeros(len(BANDS)))
    waves: Sums = field(default_factory=lambda: np.zeros(len(BANDS)))
    run_waves: Sums = field(default_factory=lambda: np.zeros(len(BANDS)))
    heights: Sums = field(default_factory=lambda: np.zeros((len(BANDS), BINS)))
    """Steps, by band and height."""
    run_heights: Sums = field(default_factory=lambda: np.zeros((len(BANDS), BINS)))
    slow_heights: Sums = field(default_factory=lambda: np.zeros(BINS))
    energy_steps: Sums = field(default_factory=lambda: np.zeros(len(ENERGY_BANDS)))
    shapes: Sums = field(default_factory=lambda: np.zeros((len(SHAPE_FEATURES), len(BANDS))))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, each.name) + getattr(other, each.name) for each in fields(self)))

    @property
    def clean_steps(self) -> float:
        return float(self.artefact_steps[0])

    def share(self, steps: Any) -> Any:
        """Return a share of the clean time, or NaN if there is none."""
        return steps / (self.clean_steps or np.nan)


def height_bins(heights: NDArray[Any] | float) -> NDArray[np.int64]:
    decades = np.log10(np.maximum(heights, 10.0**LOWEST_DECADE)) - LOWEST_DECADE
    return np.asarray(np.minimum(decades * BINS_PER_DECADE, BINS - 1), np.int64)


def quantile(histogram: Sums, share: float = 0.5) -> float:
    """Return the height under which this share of the time is spent, or NaN for no time."""
    running = np.cumsum(histogram)
    place = np.searchsorted(running, share * running[-1])
    return float(10 ** ((place + 0.5) / BINS_PER_DECADE + LOWEST_DECADE)) if running[-1] else np.nan
