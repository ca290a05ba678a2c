"""Cuts a piece into waves, each from one main minimum to the next."""

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import RATE_HZ
from evoka_dsp.eeg_waves.filters import (
    EDGES_HZ,
    TICKS_PER_S,
    TINY,
    Bands,
    Floats,
    Places,
    between_ticks,
    convolve,
    hann,
    shifted,
)
from evoka_dsp.eeg_waves.piece import Mask, Piece

# A swing under this share of the one beside it is a ripple (Ivanov 2018).
RIPPLE = 0.15
RIPPLE_PASSES = 4
# The first pass band takes in theta, alpha, beta and gamma where each has this share of the power below it.
# A reader follows the faster rhythm until the slower one is about three times its size.
OPENS_AT = (0.12, 0.12, 0.5, 1.0)
POWER_WINDOWS_S = (0.6, 0.4, 0.3, 0.3, 0.3)
# A boundary follows the widening pass band up to this harmonic of the waves beside it. Beyond that, the band
# holds only noise for them, unless it shows a trough that is deeper by a ripple or more.
HARMONICS, LEAST_FOLLOWED_HZ = 2.5, 8.0
LONGEST = round(2.5 * RATE_HZ)


def find_boundaries(piece: Piece, bands: Bands) -> tuple[Places, Mask]:
    """Return boundaries that tile the piece, and which of them are minima.

    The others are the edges of gaps and flat stretches, and whole seconds where no minimum is near.
    """
    dead = piece.gap | piece.flat
    minima, depth = _main_minima(_first_pass(bands))
    alive = ~dead[minima]
    minima = _follow(minima[alive], depth[alive], bands)
    forced = np.zeros(len(dead), bool)
    forced[1:] = (dead[1:] != dead[:-1]) | (piece.gap[1:] != piece.gap[:-1])
    forced[[0, -1]] = True
    cut = forced.copy()
    cut[minima[~dead[minima]]] = True
    boundaries, seconds = np.flatnonzero(cut), np.arange(RATE_HZ, len(dead) - 1, RATE_HZ)
    after = np.searchsorted(boundaries, seconds, "right")
    forced[seconds[boundaries[after] - boundaries[after - 1] > LONGEST]] = True
    boundaries = np.flatnonzero(cut | forced)
    return boundaries, ~forced[boundaries]


def _first_pass(bands: Bands) -> Floats:
    """Low-pass the signal just above whichever band dominates at each moment."""
    delta, theta, alpha, beta1, beta2, gamma = bands.power
    rows = zip((delta, theta, alpha, beta1 + beta2, gamma), POWER_WINDOWS_S, strict=True)
    powers = [convolve(row, hann(window_s, TICKS_PER_S)) for row, window_s in rows]
    below, weights = np.zeros_like(delta), []
    for slower, faster, window_s, share in zip(powers, powers[1:], POWER_WINDOWS_S, OPENS_AT, strict=False):
        # Only power on both sides counts, or a large slow wave would erase the small fast ones next to it.
        reach = round(window_s * TICKS_PER_S / 2)
        below = below + np.minimum(shifted(slower, -reach), shifted(slower, reach))
        weights.append(np.clip(faster / (share * below + TINY) - 0.5, 0, 1))
    opened = np.maximum.accumulate(weights[::-1])[::-1]
    passed: Floats = bands.low_passed[0].copy()
    parts = bands.parts
    for weight, part in zip(opened, (parts[1], parts[2], parts[3] + parts[4], parts[5]), strict=True):
        passed += between_ticks(weight) * part
    return passed


def _main_minima(signal: Floats) -> tuple[Places, Floats]:
    """Return the minima that are left once ripples are ironed out, and the lesser swing beside each."""
    rising = signal[1:] > signal[:-1]
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    for _ in range(RIPPLE_PASSES):
        swings = np.abs(np.diff(signal[turns]))
        before, swing, after = swings[:-2], swings[1:-1], swings[2:]
        small = (swing < before) & (swing <= after) & (swing < RIPPLE * np.maximum(before, after))
        ripples = np.flatnonzero(small) + 1
        turns = np.delete(turns, np.r_[ripples, ripples + 1])
    if len(turns) < 2:
        return turns[:0], signal[:0]
    swings = np.pad(np.abs(np.diff(signal[turns])), 1, "edge")
    is_minimum = rising[turns]
    return turns[is_minimum], np.minimum(swings[:-1], swings[1:])[is_minimum]


def _follow(minima: Places, depth: Floats, bands: Bands) -> Places:
    """Widen the pass band step by step, and let each boundary slide down to the minimum beside it."""
    if len(minima) < 2:
        return minima
    lengths = np.pad(np.diff(minima), 1, "edge")
    shorter = np.minimum(lengths[:-1], lengths[1:])
    frequency_hz: NDArray[np.float64] = RATE_HZ / shorter
    moved = minima
    for narrower_hz, edge_hz, signal in zip(EDGES_HZ, EDGES_HZ[1:], bands.low_passed[1:], strict=False):
        falling = np.r_[signal[1:] < signal[:-1], False]
        troughs = np.r_[0, np.flatnonzero(falling[:-1] & ~falling[1:]) + 1, len(signal) - 1]
        target = troughs[np.searchsorted(troughs[:-1], moved, "right") - 1 + falling[moved]]
        in_band = (edge_hz > 1.3 * frequency_hz) & (
            narrower_hz < np.maximum(HARMONICS * frequency_hz, LEAST_FOLLOWED_HZ)
        )
        deeper = (narrower_hz > frequency_hz) & (signal[moved] - signal[target] > RIPPLE * depth)
        # Under a third of a wave each way, so that boundaries cannot meet.
        moved = np.where((in_band | deeper) & (3 * np.abs(target - minima) < shorter), target, moved)
    return moved
