"""Waves as chains of complex steps, all of a piece's waves at once (Ivanov 2018).

A point is time + i·voltage on the paper's scale, in units of the time that one step takes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_dsp.eeg_waves.filters import TINY, Floats, Places
from evoka_dsp.eeg_waves.segmentation import RIPPLE

Chain = NDArray[np.complex64]

VERTEX_LIKENESS = 0.501
# The template rises and falls at 60°, so that a straight line's likeness to it is 0.5, just short.
TEMPLATE_STEP = np.complex64(np.exp(1j * np.pi / 3))
TEMPLATE_WIDTHS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
# Lengths are summed as whole numbers of this fraction of a step, since fractions would round by position.
LENGTH_UNITS = 1024


@dataclass(frozen=True)
class Contours:
    """Equalised waves end to end. Wave w has the steps from `first[w]` up to `first[w + 1]`."""

    first: Places
    wave: Places
    """Each step's wave."""
    times: Floats
    """Where each step begins, counted from its wave's start."""
    levels: Floats
    """The same for voltage, with one more value at the end."""
    steps: Chain


def chain(across: NDArray[Any], up: NDArray[Any]) -> Chain:
    joined = np.empty(len(up), np.complex64)
    joined.real, joined.imag = across, up
    return joined


def likeness(product: Chain, norms: Floats) -> Floats:
    """Return a Hermitian product's normalised modulus, or 0 where the match needs a turn of 45° or more.

    The modulus alone forgives any rotation, and would take a steep trough for a peak.
    """
    return np.asarray(np.abs(product) / (norms + TINY) * (product.real > np.abs(product.imag)), np.float32)


def equalise(levels: Floats, boundaries: Places) -> Contours:
    """Redraw each wave with as many steps as it has, evenly spaced along its line."""
    counts, first = np.diff(boundaries), boundaries[:-1]
    rises = np.diff(levels)
    lengths = np.floor(np.sqrt(1 + rises * rises) * LENGTH_UNITS)
    travelled = np.zeros(len(levels))
    np.cumsum(lengths, dtype=np.float64, out=travelled[1:])
    wave = np.repeat(np.arange(len(counts)), counts)
    start = np.repeat(first, counts)
    spacing = np.diff(travelled[boundaries]) / counts
    places = np.arange(len(wave), dtype=np.float64)
    targets = np.repeat(travelled[first], counts) + np.floor((places - start) * np.repeat(spacing, counts))
    # Much faster than a binary search, since the targets are in order.
    old = np.interp(targets, travelled[:-1], places).astype(np.int64)
    part = (targets - travelled[old]).astype(np.float32) / lengths[old]
    times = (old - start).astype(np.float32) + part
    equalised = np.r_[levels[old] + part * rises[old], levels[-1:]]
    across = np.diff(times, append=np.float32(0))
    across[boundaries[1:] - 1] += counts
    return Contours(boundaries, wave, times, equalised, chain(across, np.diff(equalised)))


def sinusoidality(contours: Contours, heights: Floats) -> Floats:
    """Return each wave's likeness to a sine of its own length and height that starts at its minimum."""
    first, steps = contours.first[:-1], contours.steps
    counts = np.diff(contours.first)
    turn = (2 * np.pi / counts).astype(np.float32)
    sine = np.repeat(heights / 2, counts) * (1 - np.cos(contours.times * np.repeat(turn, counts)))
    model = chain(steps.real, np.diff(sine, append=np.float32(0)))
    own, models = (np.add.reduceat(each.real**2 + each.imag**2, first) for each in (steps, model))
    return likeness(np.add.reduceat(steps * model.conj(), first), np.sqrt(own) * np.sqrt(models))


def describe_vertices(contours: Contours, bases: Floats) -> tuple[Places, Places, Floats, Floats]:
    """Return each wave's real vertices, ripples, and the angles at its highest and its sharpest vertex."""
    count = len(bases)
    found = _find_vertices(contours)
    places = _real_vertices(contours, found, bases)
    wave, level = contours.wave[places], contours.levels[places]
    angles = _angles(contours, places)
    main, sharpest, highest = (np.full(count, np.nan, np.float32) for _ in range(3))
    np.fmin.at(sharpest, wave, angles)
    np.fmax.at(highest, wave, level)
    on_top = level == highest[wave]
    main[wave[on_top]] = angles[on_top]
    real = np.bincount(wave, minlength=count)
    return real, np.bincount(contours.wave[found], minlength=count) - real, main, sharpest


def _real_vertices(contours: Contours, places: Places, bases: Floats) -> Places:
    """Drop the lower of two vertices while its status is low: its height over the minimum between them."""
    lows = np.minimum.reduceat(contours.levels, places)
    while True:
        wave, level = contours.wave[places], contours.levels[places]
        dip = np.minimum(level[:-1], level[1:]) - lows[:-1]
        status_low = dip < RIPPLE * (np.maximum(level[:-1], level[1:]) - bases[wave[1:]])
        pairs = np.flatnonzero(status_low & (wave[:-1] == wave[1:]))
        if not len(pairs):
            return places
        kept = np.delete(np.arange(len(places)), pairs + (level[pairs + 1] < level[pairs]))
        places, lows = places[kept], np.minimum.reduceat(lows, kept)


def _match(before: Chain, after: Chain, length: Floats) -> Floats:
    """Against two straight flanks, the product needs only the chords on either side of the vertex."""
    return likeness(before * TEMPLATE_STEP.conjugate() + after * TEMPLATE_STEP, length)


def _find_vertices(contours: Contours) -> Places:
    steps, wave = contours.steps, contours.wave
    sizes = np.abs(steps)
    match = _match(steps[:-1], steps[1:], sizes[:-1] + sizes[1:])
    match[wave[:-1] != wave[1:]] = 0
    padded = np.pad(match, 1)
    return np.flatnonzero((match > VERTEX_LIKENESS) & (match > padded[:-2]) & (match >= padded[2:])) + 1


def _angles(contours: Contours, places: Places) -> Floats:
    """Widen the template at each vertex while its likeness grows, and measure between the flanks."""
    times, levels, wave = contours.times, contours.levels, contours.wave[places]
    room = np.minimum(places - contours.first[wave], contours.first[wave + 1] - 1 - places)
    before, after = contours.steps[places - 1], contours.steps[places]
    best = _match(before, after, np.abs(before) + np.abs(after))
    growing = np.arange(len(places))
    for width in TEMPLATE_WIDTHS:
        growing = growing[room[growing] >= width]
        at = places[growing]
        left = chain(times[at] - times[at - width], levels[at] - levels[at - width])
        right = chain(times[at + width] - times[at], levels[at + width] - levels[at])
        match = _match(left, right, np.abs(left) + np.abs(right))
        better = match > best[growing]
        growing = growing[better]
        best[growing], before[growing], after[growing] = match[better], left[better], right[better]
    return np.asarray(180 - np.degrees(np.angle(before) - np.angle(after)), np.float32)
