"""The test for a response on many channels at once.

Neighbouring electrodes share most of their background, so some weighted sum of them cancels it and keeps
the response. Hotelling's T² of a harmonic, against the covariance of the frequencies beside it, is the
signal-to-noise ratio of the best such sum. It is the same for any montage that holds the same signals.

In a few seconds, resting alpha and its harmonics are lines as a response's are. So T² is discounted by
how humped the spectrum is around the line.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from evoka_common.contracts.ssvep import FEWEST_CYCLES, SEARCH_SHARE
from evoka_dsp.ssvep.cleaning import Floats, Mask, clean
from evoka_dsp.ssvep.detection import (
    ALPHA_HZ,
    ALPHA_PROOF_S,
    HARMONICS,
    NEIGHBOURHOODS,
    TINY,
    TRIALS_PER_BIN,
    Integers,
    Phasors,
    bins_at,
    bins_of_trials,
    chance_in_search,
    reach_of,
    summit,
    testable_harmonics,
    trial_steps,
)

KEPT_TIME_SHARE = 0.75
"""A channel is left out if its artefacts would leave less than this of the cleanest channel's time."""
MOST_COMPONENTS = 12
BINS_PER_COMPONENT = 2
"""Each component that is tested costs power, and the covariance must be estimated from few bins."""
NO_RANK = 1e-8
"""A component with less than this share of the largest one's variance is a copy's rounding error."""
TESTS = 2
"""The measured pair is tested first, at the whole level. This test gets half, and so adds half at most."""
# The rest were set on resting EEG: docs/ssvep.md says on which.
SEARCH_FACTOR = 1.5
"""T² changes faster with frequency than one channel's power does, since its best sum changes too."""
CHANCE_HUMP = 2.0
"""The nearest bins often exceed the rest by this much on a flat spectrum."""
SUPPORTING_EVIDENCE = 5.0
"""The most, as −ln p, that a doubtful line counts for: too little to detect a response alone.

Doubtful are a line that alpha could make in a short stretch, and the last harmonic, since a line there
with none below it is more often the equipment's, such as aliased mains hum.
"""
FRONT_LEVEL, FRONT_SHARE = 0.05, 1 / 3
"""A line is at the front of the head too if it has this p-value there, and this share of the back's −ln p."""


@dataclass(frozen=True)
class Joint:
    frequency_hz: float
    p_values: Floats
    """For each trial frequency, allowing for the whole search."""
    rows: list[int]
    """The channels that were sound enough to use."""


@dataclass(frozen=True)
class Lines:
    """One harmonic at each trial frequency."""

    t_squared: Floats
    hump_of_sum: Floats
    """The near bins' power over that of all the neighbours, in the best sum of channels; at least 1."""
    hump: Floats
    """The same in the channels as recorded, against the median neighbour."""
    height: Floats
    """That hump with the line counted in, as very steady alpha makes it."""


def detect_together(
    samples: Floats, rate_hz: float, stimulus_hz: float, hz: float, search: bool
) -> Joint | None:
    """Test `samples`, shape (channels, samples), for a response at `hz` or, with `search`, near it.

    Return None if too little of them is sound, or if every harmonic falls on the mains.
    """
    rows, signal, usable, rate_hz = _sound_channels(samples, rate_hz, stimulus_hz)
    if len(rows) < 2 or usable.sum() / rate_hz * hz < FEWEST_CYCLES:
        return None
    size = fft.next_fast_len(len(usable), real=True)
    bin_hz = rate_hz / size
    numbers, reach = testable_harmonics(hz, rate_hz, bin_hz), reach_of(hz, bin_hz)
    if not numbers.size:
        return None
    neighbours = 2 * reach * usable.mean()
    signal = _components(signal * usable, int(np.clip(neighbours / BINS_PER_COMPONENT, 1, MOST_COMPONENTS)))
    offsets = np.arange(-reach, reach + 1)
    window = fft.fft(usable.astype(float), size)[offsets]
    trials = trial_steps(hz, bin_hz / TRIALS_PER_BIN)
    if search:
        bins = bins_of_trials(signal, size, numbers, trials, offsets)
    else:
        bins = bins_at(signal, size, numbers, hz / rate_hz, offsets)
    lines = [_weigh(bins[:, index].swapaxes(0, 1), window / window[reach]) for index in range(len(numbers))]
    # Alpha is no sinusoid: its harmonics lie under the response's, or under a stimulus twice as fast.
    alpha_humps = {number: lines[0].hump for number in numbers if _in_alpha(hz)}
    if _in_alpha(hz / 2):
        at_half = bins_at(signal, size, np.ones(1, int), hz / 2 / rate_hz, offsets)
        alpha_humps[1] = _hump(at_half[:, 0].swapaxes(0, 1), offsets)
    short = usable.sum() / rate_hz < ALPHA_PROOF_S
    evidence = np.zeros(bins.shape[2])
    for number, line in zip(numbers, lines, strict=True):
        in_alpha = _in_alpha(number * hz)
        own = _evidence(
            line, None if in_alpha else alpha_humps.get(number, np.ones(1)), len(signal), neighbours
        )
        doubtful = (number == HARMONICS) | (in_alpha and short) & (line.height > CHANCE_HUMP)
        evidence += np.where(doubtful, np.minimum(own, SUPPORTING_EVIDENCE), own)
    searched_bins = SEARCH_FACTOR * 2 * SEARCH_SHARE * hz / bin_hz if search else 0.0
    p_values = np.minimum(TESTS * chance_in_search(evidence, numbers, searched_bins), 1)
    if search:
        fit = np.sum([np.log1p(line.t_squared) for line in lines], axis=0)
        hz = bin_hz / TRIALS_PER_BIN * (trials[0] + summit(fit, int(evidence.argmax())))
    return Joint(hz, p_values, rows)


def shows_in_front(found: Joint, anterior: Floats, rate_hz: float, stimulus_hz: float) -> bool:
    """Say whether the line that was found is on the `anterior` channels too, as the equipment's lines are."""
    live = anterior[np.isfinite(anterior).any(axis=1)]
    if len(live) < 2:
        return False
    # A reference near the back of the head puts a true response into all of them alike.
    front = detect_together(live - live.mean(axis=0), rate_hz, stimulus_hz, found.frequency_hz, search=False)
    return bool(front and front.p_values[0] < min(FRONT_LEVEL, found.p_values.min() ** FRONT_SHARE))


def _sound_channels(
    samples: Floats, rate_hz: float, stimulus_hz: float
) -> tuple[list[int], Floats, Mask, float]:
    """Return the rows that are kept, their cleaned signals, where all are usable, and the new rate."""
    signals, masks, new_rate_hz = {}, {}, rate_hz
    for row, values in enumerate(samples):
        if np.fmax.reduce(values) > np.fmin.reduce(values):
            cleaned = clean(values[None], rate_hz, stimulus_hz)
            signals[row], new_rate_hz = cleaned.wide.values[0], cleaned.wide.rate_hz
            masks[row] = cleaned.usable_at(np.arange(len(signals[row])) / new_rate_hz)
    cleanest_first = sorted(masks, key=lambda row: -masks[row].sum())
    rows, usable = [], masks[cleanest_first[0]] if masks else np.zeros(0, bool)
    least = max(KEPT_TIME_SHARE * usable.sum(), 1)
    for row in cleanest_first:
        if (usable & masks[row]).sum() >= least:
            rows.append(row)
            usable = usable & masks[row]
    rows.sort()
    return rows, np.array([signals[row] for row in rows]), usable, new_rate_hz


def _components(signal: Floats, most: int) -> Floats:
    """Return the channels' leading principal components, which leave out whatever is a copy or a sum."""
    # At one size, a channel that is only loud noise takes one component and no more.
    signal = signal / signal.std(axis=1, keepdims=True)
    variances, directions = np.linalg.eigh(signal @ signal.T)
    kept = np.flatnonzero(variances > NO_RANK * variances[-1])[-most:]
    components: Floats = directions[:, kept].T @ signal
    return components


def _weigh(bins: Phasors, leakage: Phasors) -> Lines:
    """`bins` has shape (trials, components, offsets), with the line in the middle of the last axis.

    `leakage` is what a pure line puts into each offset because of the stretches left out.
    """
    reach = bins.shape[-1] // 2
    line = bins[..., reach]
    rest = np.delete(bins - line[..., None] * leakage, reach, axis=-1)
    distances = np.abs(np.delete(np.arange(-reach, reach + 1), reach))
    # The head conducts without delay, so the covariance is taken as real, which doubles its observations.
    parts = np.concatenate((rest.real, rest.imag), axis=-1)
    scatter = parts @ parts.swapaxes(1, 2)
    ridge = NO_RANK**1.5 * np.trace(scatter, axis1=1, axis2=2) + TINY
    scatter += ridge[:, None, None] * np.eye(line.shape[1])
    solved = np.linalg.solve(scatter, np.stack((line.real, line.imag), axis=-1))
    weights = solved[..., 0] - 1j * solved[..., 1]
    of_sum = np.abs((weights[:, None] @ rest)[:, 0]) ** 2 + TINY
    near_of_sum = np.max([of_sum[:, distances <= width].mean(axis=1) for width in NEIGHBOURHOODS], axis=0)
    return Lines(
        t_squared=(weights * line).sum(axis=1).real,
        hump_of_sum=near_of_sum / of_sum.mean(axis=1),
        hump=_hump(rest, distances),
        height=_hump(bins, np.arange(-reach, reach + 1)),
    )


def _hump(bins: Phasors, offsets: Integers) -> Floats:
    """Return the near bins' power over the median bin's, for shape (trials, components, offsets)."""
    power = (bins.real**2 + bins.imag**2).sum(axis=1) + TINY
    hump: Floats = power[:, np.abs(offsets) <= NEIGHBOURHOODS[0]].mean(axis=1) / np.median(power, axis=1)
    return np.maximum(hump, 1)


def _evidence(line: Lines, alpha_hump: Floats | None, components: int, neighbours: float) -> Floats:
    """Return −ln p for each trial. `alpha_hump` is that of the alpha whose harmonic the line could be.

    It is None for a line that lies in the alpha band itself.
    """
    if alpha_hump is None:
        discount = line.hump_of_sum * line.hump
    else:
        discount = np.maximum(line.hump_of_sum / CHANCE_HUMP, 1) * np.sqrt(alpha_hump)
    freedom = max(neighbours - (components - 1) / 2, 1)
    ratio = line.t_squared / discount * freedom / components
    evidence: Floats = -np.log(special.fdtrc(2 * components, 2 * freedom, ratio) + TINY)
    return evidence


def _in_alpha(hz: float) -> bool:
    return ALPHA_HZ[0] <= hz <= ALPHA_HZ[1]
