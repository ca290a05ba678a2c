"""Holds the features of EEG waves against the intervals of healthy people's waves."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_shapes import (
    INTERVALS_KIND,
    REASONS,
    WAVE_FEATURES,
    FeatureReading,
    Interval,
    WaveFeature,
    WaveIntervals,
)
from evoka_common.contracts.eeg_waves import BANDS, RATE_HZ
from evoka_common.contracts.eeg_waves_ranges import Paper, parameters_of
from evoka_common.contracts.model import ModelRef, Models

Values = NDArray[np.float32]
Bits = NDArray[np.uint16]

BAND_EDGES_HZ = (4, 8, 13, 32)
TOP_LEVEL = 0.707
# These were measured on the paper's scale when the wave was cut.
ON_PAPER: tuple[WaveFeature, ...] = ("vertices", "angle_deg", "sinusoidality")
# These are ratios of times, and so the same in any unit.
UNITLESS: tuple[WaveFeature, ...] = ("top_share", "symmetry")


class Breaks(NamedTuple):
    """For each wave, a bit for each of `WAVE_FEATURES` that lies outside its interval."""

    under: Bits
    over: Bits
    far: Bits
    """Outside the wider interval, on either side."""


def intervals_in_force(models: Models, paper: Paper | None = None) -> tuple[WaveIntervals, ModelRef]:
    """`paper` is the scale that the waves were cut on. What was fitted on another scale is left out."""
    intervals, ref = parameters_of(models, INTERVALS_KIND, WaveIntervals)[0]
    if paper not in (None, intervals.paper):
        bands = {
            band: {name: each for name, each in own.items() if name not in ON_PAPER}
            for band, own in intervals.bands.items()
        }
        intervals = intervals.model_copy(update={"bands": bands})
    return intervals, ref


def read_wave(
    wave: np.void | NDArray[Any], intervals: WaveIntervals, calibrated: bool
) -> list[FeatureReading]:
    """Return each feature of one stored `WAVE` beside its interval, and whether it breaks it."""
    waves = np.asarray(wave).reshape(1)
    bands, features = bands_of(waves), wave_features(waves, intervals.paper, calibrated)
    under, over, far = (int(bits[0]) for bits in find_breaks(features, bands, intervals))
    own = intervals.bands.get(BANDS[bands[0]], {})
    readings = []
    for place, name in enumerate(WAVE_FEATURES):
        interval, broken = own.get(name, Interval()), bool((under | over) >> place & 1)
        readings.append(
            FeatureReading(
                feature=name,
                value=round(float(features[name][0]), 3),
                low=interval.low,
                high=interval.high,
                broken=broken,
                far=bool(far >> place & 1),
            )
        )
    return readings


def reasons_in(bits: int) -> list[str]:
    """Name the reasons that a `NAMING` holds."""
    return [name for place, name in enumerate(REASONS) if bits >> place & 1]


def bands_of(waves: NDArray[Any]) -> NDArray[np.uint8]:
    """Return the place in `BANDS` that each wave's duration gives it."""
    return np.asarray(np.digitize(RATE_HZ / waves["steps"], BAND_EDGES_HZ), np.uint8)


def wave_features(waves: NDArray[Any], paper: Paper, calibrated: bool) -> dict[WaveFeature, Values]:
    """Return each feature of each `WAVE`, and NaN where it is unknown."""
    top_ms, symmetry = (waves[name].astype(np.float32) for name in ("top_width_ms", "symmetry"))
    # The chords run from the vertex down to the top's two ends. The top is shared out as the whole wave is.
    across_mm = top_ms * np.float32(paper.mm_per_s / 1000)
    down_mm = (waves["max"] - waves["min"]) * np.float32((1 - TOP_LEVEL) / paper.uv_per_mm)
    chords = np.arctan2(symmetry * across_mm, down_mm) + np.arctan2((1 - symmetry) * across_mm, down_mm)
    features: dict[WaveFeature, Values] = {
        "height_uv": waves["height"].astype(np.float32),
        "top_share": top_ms * np.float32(RATE_HZ / 1000) / waves["steps"],
        "symmetry": symmetry,
        "vertices": waves["vertices"].astype(np.float32),
        "angle_deg": waves["angle_deg"].astype(np.float32),
        "chord_angle_deg": np.degrees(chords),
        "sinusoidality": waves["sinusoidality"].astype(np.float32),
    }
    unknown = np.full(len(waves), np.nan, np.float32)
    return {name: own if calibrated or name in UNITLESS else unknown for name, own in features.items()}


def find_breaks(
    features: Mapping[WaveFeature, Values], bands: NDArray[np.uint8], intervals: WaveIntervals
) -> Breaks:
    under, over, far = np.zeros((3, len(bands)), np.uint16)
    places = bands.astype(np.intp)
    for place, name in enumerate(WAVE_FEATURES):
        own = [intervals.bands.get(band, {}).get(name, Interval()) for band in BANDS]
        # None becomes NaN, which nothing is under or over.
        ends = np.array([(each.low, each.high, each.far_low, each.far_high) for each in own], np.float32)
        low, high, far_low, far_high = ends.T.take(places, axis=1)
        values, bit = features[name], np.uint16(1 << place)
        under |= (values < low) * bit
        over |= (values > high) * bit
        far |= ((values < far_low) | (values > far_high)) * bit
    return Breaks(under, over, far)
