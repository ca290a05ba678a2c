"""Turns a detector's scores into stretches of windows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_detectors import WINDOW_STEP_S
from evoka_common.contracts.eeg_waves_ranges import Runs
from evoka_features.eeg_waves.runs import IDLING_HZ, background_size
from evoka_features.eeg_waves.scoring import channel_scores
from evoka_features.eeg_waves.sightings import FASTEST_RHYTHM_HZ
from evoka_features.eeg_waves.views import Mask
from evoka_features.eeg_waves.watch import Judge, Watch
from evoka_features.eeg_waves.window_rows import REACH

Span = tuple[int, int]
"""Its first window, and the one after its last."""

# Evoka's working limits. Stretches this many windows apart are one.
LONGEST_BREAK = 5
# A seizure starts small. It is followed outwards for up to so many windows, while its best channel is this
# many octaves above the quiet quarter of the windows beyond.
LONGEST_BUILD, BEYOND, ABOVE_QUIET = 10, 25, 0.8
# Blinks and sway repeat more slowly than these, on the forehead and elsewhere.
BLINKS_UNDER_HZ, SWAY_UNDER_HZ = 4.0, 1.5


def scored_spans(smoothed: NDArray[Any], judge: Judge) -> Iterator[tuple[Span, float]]:
    """Yield each stretch that reaches the doubtful limit, and its highest score."""
    for first, last in _groups(smoothed >= judge.limits.doubtful, LONGEST_BREAK):
        yield (first, last), float(smoothed[first:last].max())


def trimmed(watch: Watch, judge: Judge, single: NDArray[Any], span: Span) -> Span:
    """Set a run's ends by its rhythm. Scores cannot, since each hears of the windows around it."""
    first, last = span
    own = single[first:last]
    sure = first + np.flatnonzero(own >= min(judge.limits.certain, own.max()))
    opening, closing = min(int(sure[0]), first + REACH), max(int(sure[-1]), last - 1 - REACH)
    start = _followed(watch, judge, opening, -1) if first else 0
    return start, _followed(watch, judge, closing, 1) + 1 if last < watch.count else last


def _followed(watch: Watch, judge: Judge, at: int, step: int) -> int:
    odds = np.nan_to_num(channel_scores(judge.forest, watch.rows(at, at + 1))[:, 0], nan=-np.inf)
    first = max(at - BEYOND, 0)
    sizes = watch.windows(first, at + BEYOND + 1)["size"].astype(np.float32)
    outwards = sizes[:, at - first :: step]
    # Of the channels that are believed, the one that stands out most shows the rhythm longest.
    quiet = np.sort(outwards)[:, outwards.shape[1] // 4]
    above = np.nan_to_num(outwards - quiet[:, None])
    best = above[np.where(odds >= odds.max() - 1, above[:, 0], -np.inf).argmax()]
    return at + step * int(np.cumprod(best[1 : LONGEST_BUILD + 1] >= ABOVE_QUIET).sum())


def standing_out(watch: Watch, rules: Runs) -> list[Span]:
    """Find the long rhythms that are far larger than their channel's background, however they score."""
    marked = np.zeros(watch.count, bool)
    for table, pair in zip(watch.tables, watch.pairs, strict=True):
        size, rhythmicity, octave = (
            np.concatenate([block[name].astype(np.float32) for block in table.pieces(2**12)])
            for name in ("size", "rhythmicity", "rhythm_octave")
        )
        seconds, hz = np.repeat(2**size, WINDOW_STEP_S), 2**octave
        ratio = (seconds / background_size(seconds, ~np.isnan(seconds)))[::WINDOW_STEP_S]
        on_forehead = any((end or "").startswith(("Fp", "AF")) for end in pair)
        in_band = (hz >= (BLINKS_UNDER_HZ if on_forehead else SWAY_UNDER_HZ)) & (hz < FASTEST_RHYTHM_HZ)
        # The alpha and mu rhythms come and go with the eyes and with rest.
        in_band &= (hz < IDLING_HZ[0]) | (hz > IDLING_HZ[1])
        for first, last in _groups(
            in_band & (ratio >= rules.size_ratio) & (rhythmicity >= rules.rhythmicity), 0
        ):
            marked[first:last] |= (last - first - 1) * WINDOW_STEP_S >= rules.from_s
    return _groups(marked, LONGEST_BREAK)


def _groups(marked: Mask, longest_break: int) -> list[Span]:
    at = np.flatnonzero(marked)
    parts = np.split(at, np.flatnonzero(np.diff(at) > longest_break + 1) + 1)
    return [(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]
