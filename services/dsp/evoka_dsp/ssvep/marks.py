"""Stimulus marks: a pulse on a trigger channel, or an annotation, at every flash."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.recording import Recording
from evoka_common.contracts.ssvep import SEARCH_SHARE, SHORTEST_S

FEWEST_MARKS = 12
# In cycles: how far an interval may be from whole, the longest one, and the scatter about a steady beat.
SLACK, LONGEST_STEP, SCATTER = 0.3, 3, 0.15
SQUARE_DUTY = 0.4
"""A trigger that is on for more of the time than this has no resting level: its rises are the marks."""


@dataclass(frozen=True)
class Train:
    """The steady beat that fits a run of marks."""

    frequency_hz: float
    first_s: float
    end_s: float
    marks: int
    other_marks: int
    """Marks of the same source outside the run."""


def find_train(recording: Recording, stimulus_hz: float, until_s: float) -> Train | None:
    """Return the longest run of marks that beats steadily near the nominal frequency."""
    trains = (_fit(times[times < until_s], stimulus_hz) for times in _sources(recording, until_s))
    return max(filter(None, trains), key=lambda train: train.marks, default=None)


def _sources(recording: Recording, until_s: float) -> Iterator[NDArray[np.float64]]:
    for channel in recording.channels:
        if channel.kind != "trigger":
            continue
        levels = np.nan_to_num(channel.samples[: round(until_s * channel.rate_hz)].astype(float))
        if levels.size:
            # A pulse may go either way from the resting level.
            pulses = np.abs(levels - np.quantile(levels, 0.5, method="lower"))
            on = pulses > pulses.max() / 2
            if on.mean() > SQUARE_DUTY:
                on = levels > (levels.min() + levels.max()) / 2
            yield (np.flatnonzero(on[1:] & ~on[:-1]) + 1) / channel.rate_hz
    by_text = defaultdict(list)
    for event in recording.events:
        by_text[event.text].append(event.start_s)
    yield from (np.unique(times) for times in by_text.values())


def _fit(times: NDArray[np.float64], stimulus_hz: float) -> Train | None:
    if len(times) < FEWEST_MARKS:
        return None
    intervals = np.diff(times) * stimulus_hz
    steps = np.round(intervals)
    steady = (np.abs(intervals - steps) < SLACK) & (steps >= 1) & (steps <= LONGEST_STEP)
    run = max(np.split(np.arange(len(times)), np.flatnonzero(~steady) + 1), key=len)
    if len(run) < FEWEST_MARKS or np.median(steps[run[:-1]]) != 1:
        return None
    cycles = np.r_[0, np.cumsum(steps[run[:-1]])]
    period_s, first_s = np.polyfit(cycles, times[run], 1)
    scatter = np.std((times[run] - first_s) / period_s - cycles)
    length_s = (cycles[-1] + 1) * period_s
    if scatter > SCATTER or abs(1 / (period_s * stimulus_hz) - 1) > SEARCH_SHARE or length_s < SHORTEST_S:
        return None
    return Train(1 / period_s, first_s, first_s + length_s, len(run), len(times) - len(run))
