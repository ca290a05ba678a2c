"""Each wave's features."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import RATE_HZ, WAVE
from evoka_common.contracts.eeg_waves_ranges import Paper
from evoka_dsp.eeg_waves.contour import describe_vertices, equalise, sinusoidality
from evoka_dsp.eeg_waves.filters import TINY, Bands, Floats, Places

STEP_MS = 1000 / RATE_HZ
TOP_LEVEL = 0.707
MOST_COUNTED = 255


def measure_waves(bands: Bands, boundaries: Places, paper: Paper) -> NDArray[Any]:
    """Return a `WAVE` between each boundary and the next. The caller says which are whole."""
    waves = np.zeros(len(boundaries) - 1, WAVE)
    waves["start"] = boundaries[:-1]
    span = slice(boundaries[0], boundaries[-1])
    signal = bands.signal[span.start : span.stop + 1]
    boundaries = boundaries - span.start
    first, steps = boundaries[:-1], np.diff(boundaries)
    lower, upper = np.minimum(signal[:-1], signal[1:]), np.maximum(signal[:-1], signal[1:])
    low, high = np.minimum.reduceat(lower, first), np.maximum.reduceat(upper, first)
    opening, closing = signal[first], signal[boundaries[1:]]
    height = high - (opening + closing) / 2
    waves["steps"], waves["min"], waves["max"], waves["height"] = steps, low, high, height

    swing = upper - lower + np.float32(1e-20)

    def time_above(levels: Floats) -> Floats:
        above = np.clip(upper - np.repeat(levels, steps), 0, swing) / swing
        return np.asarray(np.add.reduceat(above, first) * STEP_MS, np.float32)

    waves["base_width_ms"] = time_above(np.maximum(opening, closing))
    waves["zero_width_ms"] = time_above(np.zeros_like(low))
    waves["top_width_ms"] = time_above(low + TOP_LEVEL * (high - low))
    tops = np.flatnonzero(upper == np.repeat(high, steps))
    top = tops[np.searchsorted(tops, first)]
    waves["symmetry"] = (top + (signal[top + 1] > signal[top]) - first) / steps
    energy = np.add.reduceat(bands.energy[:, span], first, axis=1)
    waves["energy_share"] = (energy / (energy.sum(0) + TINY)).T

    scale = np.float32(RATE_HZ / (paper.mm_per_s * paper.uv_per_mm))
    contours = equalise(signal * scale, boundaries)
    waves["sinusoidality"] = sinusoidality(contours, height * scale)
    vertices, ripples, waves["angle_deg"], waves["sharpest_deg"] = describe_vertices(contours, low * scale)
    waves["vertices"], waves["ripples"] = np.minimum([vertices, ripples], MOST_COUNTED)
    return waves
