"""Tells a run that is only the equipment's steady tone, which a movement can make seem to evolve."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_detectors import WINDOW_STEP_S
from evoka_common.contracts.eeg_stretches import PROVOKED, Stretch, seconds_in
from evoka_common.contracts.eeg_waves_ranges import Runs
from evoka_features.eeg_waves.posterior import measure_posterior
from evoka_features.eeg_waves.sightings import MOST_WINDOWS, Sighting
from evoka_features.eeg_waves.views import View, montage_of

# Evoka's working limits. The tone goes on around the run, within so many windows and for at least so many.
WITHIN_HZ, AROUND, LEAST_AROUND = 0.5, 60, 15
# It is the strongest frequency in this share of the run's rhythmic windows, and of all those around it.
SHARE_WITHIN, SHARE_AROUND = 0.9, 0.5


def tone_hz(
    views: Sequence[View], stretches: Sequence[Stretch], slow_under_hz: float, origin_s: float
) -> float | None:
    """The background has its own value, which comes too late: it is measured once the seizures are known."""
    if not (montage := montage_of(views)):
        return None
    provoked = seconds_in(stretches, PROVOKED, len(montage[0].marks), origin_s)
    return measure_posterior(montage, ~provoked, slow_under_hz).line_hz


def is_the_tone(seen: Sighting, line_hz: float | None, rules: Runs) -> bool:
    """A rhythm at the tone's frequency is still a run if it is spiky, or far larger than usual."""
    first, last = seen.start_s // WINDOW_STEP_S, seen.end_s // WINDOW_STEP_S
    if line_hz is None or seen.spiky or last - first > MOST_WINDOWS:
        return False
    return all(_holds_only_the_tone(view, first, last, line_hz, rules) for view in seen.views)


def _holds_only_the_tone(view: View, first: int, last: int, line_hz: float, rules: Runs) -> bool:
    if (table := view.survey.windows) is None:
        return False
    own = table[first:last]
    own = own[own["rhythmicity"] >= rules.rhythmicity]
    around = np.concatenate([table[max(first - AROUND, 0) : first], table[last : last + AROUND]])
    around = around[~np.isnan(around["size"])]
    if 2 * len(own) < last - first or len(around) < LEAST_AROUND:
        return False
    return bool(
        _share_at(own, line_hz) >= SHARE_WITHIN
        and _share_at(around, line_hz) >= SHARE_AROUND
        and np.median(own["size"]) - np.median(around["size"]) < np.log2(rules.size_ratio)
    )


def _share_at(windows: NDArray[Any], hz: float) -> float:
    return float(np.mean(np.abs(2 ** windows["peak_octave"].astype(np.float64) - hz) <= WITHIN_HZ))
