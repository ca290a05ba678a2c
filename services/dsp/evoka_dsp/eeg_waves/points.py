"""Finds pointed deflections of either polarity, and measures each against the background around it.

The search is a matched filter: each band counts by how much a pointed wave puts into it and by how quiet it
is nearby. So a strong alpha rhythm neither hides a spike nor passes for one.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import POINT, RATE_HZ, USUAL_RMS_UV
from evoka_dsp.eeg_waves.contour import describe_vertices, equalise, sinusoidality
from evoka_dsp.eeg_waves.filters import (
    TICK,
    TICKS_PER_S,
    TINY,
    Bands,
    Floats,
    Places,
    highest,
    split_bands,
    tick_means,
)
from evoka_dsp.eeg_waves.piece import Piece
from evoka_dsp.eeg_waves.shapes import STEP_MS, TOP_LEVEL

# The base widths of the triangles that are sought, in steps: 31 ms to 188 ms.
TEMPLATES = np.array([8, 16, 28, 48])
LEAST_PROMINENCE = 4.0
APART, APEX_REACH = 10, 3
BACKGROUND_REACH_S = 7
# Without discharges, the median is seldom more than this many times that quantile.
QUIET_RATIO, QUIET_QUANTILE = 3, 0.25
# No band is trusted to be quieter than this share of the whole: a filter may have emptied it.
BAND_FLOOR = 0.008
FLANK = 40
CLEARANCE = RATE_HZ // 2
# In ticks from the apex.
BESIDE = np.arange(4, 9)
AROUND = np.r_[-14:-2, 3:15]
# In steps from the apex.
LEAD_IN = np.arange(round(0.12 * RATE_HZ), round(0.7 * RATE_HZ))
# In waves from the apex.
NEIGHBOURS = np.r_[-9:-1, 2:10]
AFTER_FALL_MS, AFTERMATH = 30, np.arange(round(0.4 * RATE_HZ))
# Less than this share of the point's height may be the filters' own undershoot.
SLOW_WAVE_SHARE = 0.2
# Steps for each µV at 30 mm/s and 7 µV/mm. The discharge model was fitted on that scale, whatever the site's.
PAPER_SCALE = RATE_HZ / (30 * 7)


def find_points(piece: Piece, bands: Bands, boundaries: Places) -> NDArray[Any]:
    """Return a `POINT` for each deflection that is clear of gaps, flat stretches and clipping."""
    spoilt = piece.gap | piece.flat | piece.clipped
    background = _background(bands, spoilt)
    places, template, sign = _search(bands, background)
    bad = np.r_[-1, np.flatnonzero(spoilt), len(spoilt)]
    clear = np.searchsorted(bad, places - CLEARANCE) == np.searchsorted(bad, places + CLEARANCE)
    places, template, sign = places[clear], template[clear], sign[clear]
    near = places[:, None] + np.arange(-APEX_REACH, APEX_REACH + 1)
    apex = places - APEX_REACH + (bands.signal[near] * sign[:, None]).argmax(1)
    usual = background[places // RATE_HZ]

    points = np.zeros(len(apex), POINT)
    points["apex"] = apex
    height = _measure_flanks(points, bands.signal, sign, TEMPLATES[template])
    points["height"] = sign * height
    points["size_ratio"] = height / np.sqrt(usual.sum(1))
    points["prominence"] = sign * _prominence(bands, places, _template_bands()[template], usual)
    lengths = np.diff(boundaries).take(np.searchsorted(boundaries, apex)[:, None] + NEIGHBOURS, mode="clip")
    points["background_ms"] = np.median(lengths, axis=1) * STEP_MS
    after = (
        apex[:, None] + ((points["fall_ms"][:, None] + AFTER_FALL_MS) / STEP_MS).astype(np.int64) + AFTERMATH
    )
    slow = np.abs(bands.low_passed[1].take(after, mode="clip")).max(1)
    points["slow_wave"] = slow * (slow >= SLOW_WAVE_SHARE * height) / np.sqrt(usual[:, :2].sum(1))
    points["disturbance"] = np.sqrt((bands.signal.take(after, mode="clip") ** 2).mean(1) / usual.sum(1))
    lead_in = bands.signal.take(apex[:, None] - LEAD_IN, mode="clip")
    points["lead_in"] = np.ptp(lead_in, axis=1) / (height + TINY)
    fastest = bands.power[-1].take(apex[:, None] // TICK + AROUND, mode="clip").mean(1)
    points["muscle"] = np.sqrt(fastest / usual[:, -1])
    kept = (points["prominence"] >= LEAST_PROMINENCE) & (height > 0)
    return _with_contours(points[kept], bands.signal)


def find_beats(bands: Bands) -> Places:
    """Return an ECG's QRS complexes: nothing else in it is large between 13 Hz and 32 Hz."""
    size = np.abs(bands.parts[3] + bands.parts[4])
    return np.flatnonzero((size == highest(size, RATE_HZ // 4)) & (size > highest(size, RATE_HZ) / 2))


@cache
def _template_bands() -> Floats:
    """Shape (templates, bands): each band's value at the apex of a triangle of height 1."""
    distance = np.abs(np.arange(-4 * RATE_HZ, 4 * RATE_HZ))
    triangles = np.maximum(1 - 2 * distance / TEMPLATES[:, None], 0).astype(np.float32)
    return np.stack([split_bands(triangle).parts[:, 4 * RATE_HZ] for triangle in triangles])


def _background(bands: Bands, spoilt: NDArray[np.bool_]) -> Floats:
    """Shape (seconds, bands): the usual power around each second.

    That is the median, unless discharges are so frequent that only the quieter moments are free of them.
    """
    quarters = tick_means(bands.power, TICKS_PER_S // 4)
    quarters[:, spoilt.reshape(quarters.shape[1], -1).any(1)] = np.inf
    usual = np.minimum(
        _running_quantile(tick_means(quarters, 2), 2, 0.5),
        QUIET_RATIO * _running_quantile(quarters, 4, QUIET_QUANTILE),
    )
    usual = np.where(np.isfinite(usual), usual, np.float32(1e20))
    return np.asarray(usual + BAND_FLOOR * usual.sum(1, keepdims=True) + TINY, np.float32)


def _running_quantile(blocks: Floats, per_s: int, share: float) -> Floats:
    """Infinite blocks do not count."""
    reach = BACKGROUND_REACH_S * per_s
    padded = np.pad(blocks, ((0, 0), (reach, reach)), constant_values=np.inf)
    ranked = np.sort(sliding_window_view(padded, 2 * reach + per_s, axis=1)[:, ::per_s])
    return ranked[:, np.arange(ranked.shape[1]), (share * np.isfinite(ranked[0]).sum(1)).astype(int)].T


def _weights(templates: Floats, background: Floats) -> Floats:
    weights = templates / background
    return np.asarray(weights / np.sqrt((weights * templates).sum(-1, keepdims=True)), np.float32)


def _search(bands: Bands, background: Floats) -> tuple[Places, Places, Floats]:
    """Return where the filter's output peaks, which template fits best there, and the polarity."""
    parts = bands.parts.reshape(len(bands.parts), -1, RATE_HZ).transpose(1, 0, 2)
    scores = _weights(_template_bands(), background[:, None]) @ parts
    best = np.abs(scores).max(1).ravel()
    places = np.flatnonzero((best >= LEAST_PROMINENCE) & (best == highest(best, APART)))
    found = scores[places // RATE_HZ, :, places % RATE_HZ]
    template = np.abs(found).argmax(1)
    return places, template, np.sign(found[np.arange(len(places)), template])


def _prominence(bands: Bands, places: Places, templates: Floats, usual: Floats) -> Floats:
    """Score again against the quarter second on each side, so that a burst's own waves do not stand out."""
    ticks = places[:, None] // TICK
    before, after = (
        bands.power.take(ticks + side * BESIDE, axis=1, mode="clip").mean(2).T for side in (-1, 1)
    )
    beside = np.minimum(before, after)
    # Muscle on even one side discounts the fastest band. The two slowest are spread by the point itself.
    beside[:, -1] = np.maximum(before, after)[:, -1]
    beside[:, :2] = 0
    weights = _weights(templates, np.maximum(usual, beside))
    return np.asarray((weights * bands.parts[:, places].T).sum(1), np.float32)


def _with_contours(points: NDArray[Any], signal: Floats) -> NDArray[Any]:
    """Measure each point from foot to foot as a wave is measured, with its apex turned upwards."""
    if not len(points):
        return points
    rise, fall = (np.ceil(points[flank] / STEP_MS).astype(np.int64) + 1 for flank in ("rise_ms", "fall_ms"))
    lengths = rise + fall + 1
    firsts = np.cumsum(lengths) - lengths
    places = np.arange(lengths.sum()) + np.repeat(points["apex"] - rise - firsts, lengths)
    heights = points["size_ratio"] * np.float32(USUAL_RMS_UV * PAPER_SCALE)
    levels = (signal[places] - np.repeat(signal[points["apex"]], lengths)) * np.repeat(
        heights / points["height"], lengths
    )
    # The step that joins one point to the next is a wave of its own, and is dropped.
    boundaries = np.c_[firsts, firsts + lengths - 1].ravel()
    contours = equalise(levels, boundaries)
    points["sinusoidality"] = sinusoidality(contours, np.repeat(heights, 2)[:-1])[::2]
    vertices, _, angles, _ = describe_vertices(contours, np.minimum.reduceat(levels, boundaries[:-1]))
    points["vertices"], points["angle_deg"] = vertices[::2], angles[::2]
    return points


def _measure_flanks(points: NDArray[Any], signal: Floats, sign: Floats, widths: Places) -> Floats:
    """Fill in the flanks' times and return the lesser flank's height.

    A flank's foot is lost in the background, so it is timed at half height, and that time is doubled.
    """
    offsets, rows = np.arange(FLANK + 1), np.arange(len(points))
    apex = points["apex"][:, None]
    drops = [(signal[apex] - signal[apex + side * offsets]) * sign[:, None] for side in (-1, 1)]
    within = offsets <= 0.75 * widths[:, None] + 2
    leading, trailing = (np.where(within, drop, 0).max(1) for drop in drops)
    height: Floats = np.minimum(leading, trailing)
    points["recovery"] = height / (leading + TINY)

    def time_to_drop(drop: Floats, share: float) -> Floats:
        level = share * height
        past = np.maximum((drop >= level[:, None]).argmax(1), 1)
        above, below = drop[rows, past - 1], drop[rows, past]
        part = np.clip(level - above, 0, np.abs(below - above)) / (np.abs(below - above) + TINY)
        return np.asarray((past - 1 + part) * STEP_MS, np.float32)

    rise, fall = (time_to_drop(drop, 0.5) for drop in drops)
    points["rise_ms"], points["fall_ms"] = 2 * rise, 2 * fall
    points["bluntness"] = sum(time_to_drop(drop, 1 - TOP_LEVEL) for drop in drops) / (rise + fall + TINY)
    return height
