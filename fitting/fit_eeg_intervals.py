"""Fits the intervals of each wave's features to healthy people's waves. docs/eeg-shapes.md has the method."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import JsonValue

from evoka_common.contracts.eeg_shapes import INTERVALS_KIND, Interval, WaveFeature, WaveIntervals
from evoka_common.contracts.eeg_waves import BANDS, RATE_HZ, Band, Signals
from evoka_common.contracts.eeg_waves_ranges import Paper
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.recording import Recording
from evoka_common.scalp import OFF_SCALP
from evoka_common.wave_shapes import bands_of, find_breaks, wave_features
from evoka_dsp.eeg_waves import cut_channel
from evoka_features.eeg_waves.leads import find_leads
from fitting.shape_sets import CREDITS, healthy

Waves = NDArray[Any]

# Waves are measured as they were recorded. In ds004504 a signal common to all channels swamps them, and in
# eegmmidb they are several times the usual size. One recording of mumtaz has a hum in the theta band.
SOURCES, LEFT_OUT_LABEL = ("eegmat", "mumtaz", "wegner"), "healthy-hum"
PAPER = Paper(mm_per_s=30, uv_per_mm=7)
# As much is taken of each person, so that none weighs more.
TAKEN_S = 120
# The share of healthy waves beyond each end of an interval, and of the wider one.
TAIL, FAR_TAIL = 0.003, 0.0002


def fit(data: Path) -> list[StoredModel]:
    people = read_people(data)
    shares = [share_outside(waves, intervals) for waves, intervals in each_left_out(people)]
    card: dict[str, JsonValue] = {
        "validated": False,
        "warnings": [
            f"It was fitted to {len(people)} healthy people of 16 or over at rest, mostly against the ears. "
            "Sizes and angles differ under another reference, and so does the share of waves outside."
        ],
        "source": "docs/eeg-shapes.md gives the method",
        "fitted_to": {source: CREDITS[source] for source in SOURCES},
        "left_out": {
            "method": "The share of a person's waves that break an interval fitted without that person.",
            "median": round(float(np.median(shares)), 3),
            "most": round(max(shares), 3),
        },
    }
    parameters = fit_intervals(list(people.values())).model_dump(mode="json", exclude_none=True)
    name = "eeg-waves-intervals"
    return [
        StoredModel(name=name, kind=INTERVALS_KIND, analysis="eeg-waves", parameters=parameters, card=card)
    ]


def read_people(data: Path) -> dict[str, Waves]:
    chosen = [each for each in healthy(data, SOURCES) if each.label != LEFT_OUT_LABEL]
    return {each.person: clean_waves(each.read()) for each in chosen}


def clean_waves(recording: Recording) -> Waves:
    """Return the whole waves of the scalp's electrodes that are free of artefact."""
    channels = [
        cut_channel(each, PAPER, min(math.ceil(len(each.samples) / each.rate_hz), TAKEN_S), index=index)
        for index, each in enumerate(recording.channels)
        if each.kind == "eeg" and each.electrode not in (None, *OFF_SCALP)
    ]
    kept = []
    for lead in find_leads(recording, Signals(channels=channels))[0]:
        waves = lead.signals.waves[:]
        marks = lead.marks.take((waves["start"] + waves["steps"] // 2) // RATE_HZ, mode="clip")
        kept.append(waves[waves["whole"] & (marks == 0)])
    return np.concatenate(kept)


def each_left_out(people: Mapping[str, Waves]) -> list[tuple[Waves, WaveIntervals]]:
    return [
        (waves, fit_intervals([others for other, others in people.items() if other != person]))
        for person, waves in people.items()
    ]


def fit_intervals(people: Sequence[Waves]) -> WaveIntervals:
    waves = np.concatenate(people)
    features, bands = wave_features(waves, PAPER, True), bands_of(waves)
    return WaveIntervals(
        paper=PAPER,
        bands={
            band: {name: _interval(values[bands == place], name, band) for name, values in features.items()}
            for place, band in enumerate(BANDS)
        },
    )


def share_outside(waves: Waves, intervals: WaveIntervals) -> float:
    under, over, _ = find_breaks(wave_features(waves, PAPER, True), bands_of(waves), intervals)
    return float(((under | over) > 0).mean())


def _interval(values: NDArray[Any], name: WaveFeature, band: Band) -> Interval:
    """No wave is wrong for being small, smooth or blunt. A slow one can be too much like a sine."""
    tails = (FAR_TAIL, TAIL, 1 - TAIL, 1 - FAR_TAIL)
    far_low, low, high, far_high = (round(float(end), 2) for end in np.nanquantile(values, tails))
    open_below = name in ("height_uv", "vertices")
    open_above = name.endswith("_deg") or (name == "sinusoidality" and band not in ("delta", "theta"))
    return Interval(
        **({} if open_below else {"low": low, "far_low": far_low}),
        **({} if open_above else {"high": high, "far_high": far_high}),
    )
