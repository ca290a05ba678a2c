"""The contracts of the EEG wave by wave."""

from collections import Counter
from typing import Any, Literal, get_args

import numpy as np
from pydantic import field_validator

from evoka_common.contracts.base import Array, Contract, LongArray, Measured
from evoka_common.contracts.eeg_background import LIMITS_KIND, BackgroundLimits, BackgroundMeasurements
from evoka_common.contracts.eeg_detectors import DETECTOR_KINDS, Detector
from evoka_common.contracts.eeg_shapes import (
    DISCHARGES_KIND,
    INTERVALS_KIND,
    Certainty,
    DischargeModel,
    WaveIntervals,
)
from evoka_common.contracts.eeg_stretches import MarkWords, Stretch, StretchKind
from evoka_common.contracts.eeg_trend import Trend
from evoka_common.contracts.eeg_waves_ranges import Grade, Ranges
from evoka_common.contracts.stages import BaseFeatures, BaseSignals
from evoka_common.scalp import Area

Band = Literal["delta", "theta", "alpha", "beta", "gamma"]
Artefact = Literal["edge", "flat", "clipped", "movement", "mains", "muscle", "eye"]
TransientKind = Literal[
    "spike",
    "sharp-wave",
    "spike-and-wave",
    "rhythmic-run",
    "seizure-like",
    "periodic-discharges",
    "rhythmic-delta",
]
EPISODE_KINDS: tuple[TransientKind, ...] = (
    "seizure-like",
    "periodic-discharges",
    "rhythmic-delta",
    "rhythmic-run",
)
"""The transients that last for seconds or more, the gravest first."""
Laterality = Literal["left", "right", "both"]
PatternKind = Literal[
    "spike-and-wave",
    "periodic-discharges",
    "pulse-like",
    "slow-rhythm",
    "fast-rhythm",
    "frontal-alpha",
    "burst-suppression",
    "suppression",
    "dropouts",
]
Criterion = Literal["pointed", "duration", "asymmetry", "slow-wave", "disturbed-background", "field"]

BANDS: tuple[Band, ...] = get_args(Band)
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
ENERGY_BANDS = ("delta", "theta", "alpha", "beta1", "beta2", "gamma")
# Stored tables hold places in the next three tuples, so they may only grow at the end.
KINDS = (*BANDS, "spike", "sharp-wave", "spike-and-wave", "peak", "helmet", "artefact")
GRADES = ("", *get_args(Grade))
ARTEFACTS: tuple[Any, ...] = ("", *get_args(Artefact))

MODEL_KINDS: dict[str, type[Contract]] = {
    "ranges": Ranges,
    "marks": MarkWords,
    LIMITS_KIND: BackgroundLimits,
    INTERVALS_KIND: WaveIntervals,
    **dict.fromkeys(DETECTOR_KINDS, Detector),
    DISCHARGES_KIND: DischargeModel,
}

RATE_HZ = 256
"""Every channel is resampled to this rate. A step is one sample at it."""

WAVE = np.dtype(
    [
        ("start", "i8"),  # in steps from the recording's first sample
        ("steps", "i2"),
        ("whole", "?"),  # runs from a minimum to a minimum
        ("min", "f4"),
        ("max", "f4"),
        ("height", "f4"),  # the mean of the two flanks
        ("base_width_ms", "f2"),
        ("zero_width_ms", "f2"),
        ("top_width_ms", "f2"),
        ("symmetry", "f2"),
        ("vertices", "u1"),
        ("ripples", "u1"),
        ("angle_deg", "f2"),
        ("sharpest_deg", "f2"),
        ("sinusoidality", "f2"),
        ("energy_share", "f2", len(ENERGY_BANDS)),
    ]
)
SECOND = np.dtype(
    [
        ("recorded", "f4"),  # this and the next two are shares of the second
        ("flat", "f4"),
        ("clipped", "f4"),
        ("range", "f4"),
        ("power", "f4", len(ENERGY_BANDS)),
        ("mains_power", "f4"),
        ("above_power", "f4"),  # above the analysed bands
        ("rhythmicity", "f4"),
        ("rhythm_hz", "f4"),
        ("rhythm_rms", "f4"),
    ]
)
POINT = np.dtype(
    [
        ("apex", "i8"),
        ("height", "f4"),  # signed
        ("prominence", "f4"),  # in standard deviations of the background
        ("size_ratio", "f4"),  # the lesser flank over the background's root mean square
        ("rise_ms", "f4"),
        ("fall_ms", "f4"),
        ("bluntness", "f4"),  # the width at 0.707 of the height over that at half of it
        ("recovery", "f4"),  # how much of its rise it falls again, up to 1
        ("background_ms", "f4"),  # how long the waves around it last
        ("slow_wave", "f4"),  # the slow wave after it over the slow background
        ("disturbance", "f4"),  # the activity after it over the background, in amplitude
        ("lead_in", "f4"),  # the signal's range just before it over its height
        ("muscle", "f4"),  # the fastest band around it over that band's background, in amplitude
        # Its contour, drawn as if the background measured `USUAL_RMS_UV`. Release 0.1.0 lacks these three.
        ("sinusoidality", "f4"),
        ("angle_deg", "f4"),
        ("vertices", "f4"),
    ]
)
USUAL_RMS_UV = 8.0
SITE_POINT = np.dtype(
    [
        *POINT.descr,
        # How far other electrodes swing the same way, as shares of its own swing.
        ("neighbour", "f4"),  # the most of those beside it
        ("twin", "f4"),  # the one in the same place on the other side
        ("rival", "f4"),  # the most of all, either way
    ]
)
LEVEL = np.dtype(
    [
        ("gap", "?", 2),  # this and the next two are for each half of the second
        ("flat", "?", 2),
        ("rms", "f4", 2),  # under 32 Hz
        ("alpha_rms", "f4"),
        ("slow_hz", "f2"),  # the strongest rhythm under the alpha band
        ("slow_rms", "f4"),
        ("fast_hz", "f2"),  # the strongest rhythm above it
        ("fast_rms", "f4"),
        ("fast_share", "f2"),  # that rhythm's share of the power above the alpha band
    ]
)
TURN_REACHES = (2, 4, 10, 24)
"""In steps. They suit spikes in quick succession, a spike, a sharp wave and a broad discharge."""
TURN = np.dtype(
    [
        ("apex", "i8"),
        ("reach", "u1"),
        ("height", "f4"),  # its distance from the line through the signal `reach` steps to either side
        ("prominence", "f4"),  # that height in standard deviations of the signal between the turns
        ("range", "f4"),  # the signal's range around it
        ("slow_wave", "f4"),  # the signal's range after it
    ]
)
NAMING = np.dtype([("kind", "u1"), ("grade", "u1"), ("artefact", "u1"), ("reasons", "u2")])
"""`reasons` has a bit for each of `eeg_shapes.REASONS`. The tables of release 0.1.0 lack it."""


class ChannelSignals(Contract):
    index: int
    """The channel's place in the recording."""
    waves: LongArray
    """A `WAVE` per wave, in order. Sizes here and below are in the channel's unit."""
    seconds: LongArray
    """A `SECOND` per second."""
    points: LongArray
    """A `POINT` per pointed deflection, of either polarity, that leaves the background at all."""


class Derivation(Contract):
    """A channel as it was recorded, or a bipolar one that is worked out from the recorded ones."""

    name: str
    electrode: str | None
    reference: str | None
    terms: list[tuple[int, int]]
    """Each channel's place in the recording, and the sign with which it is added."""
    recorded: bool = False


class Survey(Contract):
    derivation: Derivation
    levels: LongArray
    """A `LEVEL` per second."""
    turns: LongArray
    """A `TURN` per sharp turn that is among the largest of the seconds around it, in order."""
    spectra: LongArray
    """A `SPECTRUM` per second. Empty for a recorded channel, if there are bipolar ones."""
    windows: LongArray | None = None
    """An `eeg_detectors.WINDOW` per step, if the learned detectors watch this channel."""


class Site(Contract):
    """An electrode against the others on its side of the head."""

    electrode: str | None
    """None for what all electrodes have in common against the recorded reference."""
    points: LongArray
    """A `SITE_POINT` per pointed deflection, in order."""


class Signals(BaseSignals):
    channels: list[ChannelSignals]
    heartbeats: LongArray | None = None
    """The steps at which an ECG channel peaks."""
    surveys: list[Survey] | None = None
    """None if release 0.1.0 stored these signals."""
    stretches: list[Stretch] = []
    """Those that the marks name, and those without EEG, which are a gap in all of the above."""
    sites: list[Site] = []


class ChannelMeasurements(Contract):
    name: str
    wave_count: int
    time_share: dict[Band, Measured]
    """The share of the artefact-free time spent in each band's waves, from 0 to 1."""
    electrode: str | None = None
    reference: str | None = None
    on_scalp: bool = True
    """False for a lead from an ear or a mastoid, which is measured and not graded."""
    recorded_s: float = 0.0
    clean_s: float = 0.0
    artefact_s: dict[Artefact, float] = {}
    run_share: dict[Band, Measured] = {}
    """As `time_share`, counting only waves in runs."""
    amplitude_uv: dict[Band, Measured] = {}
    """The median wave in runs, from trough to peak."""
    frequency_hz: dict[Band, Measured] = {}
    median_amplitude_uv: Measured = None
    slow_share: Measured = None
    """The share of the artefact-free time in runs of delta and theta that are large enough to count."""
    high_slow_share: Measured = None
    """The same for those larger than the alpha rhythm."""


class Transient(Contract):
    """One event, however many channels show it. Times count from the start of the file."""

    channel: str
    """Where it is largest."""
    start_s: float
    end_s: float
    kind: TransientKind
    channels: list[str] = []
    """Every channel that shows it."""
    amplitude_uv: Measured = None
    polarity: Literal["negative", "positive"] | None = None
    prominence: Measured = None
    """How far a discharge leaves the background, in that background's standard deviations."""
    criteria: list[Criterion] = []
    """Which of the IFCN's six criteria a discharge meets."""
    certainty: Certainty | None = None
    """How seldom healthy people show a discharge as clear. None if release 0.1.0 found it."""
    start_hz: Measured = None
    end_hz: Measured = None
    evolves_in: list[Literal["frequency", "size", "spread"]] = []
    id: str | None = None
    """Unique within a study, and the same whenever it is measured again."""
    score: Measured = None
    """The log odds that its detector gave it."""
    derivations: list[str] = []
    """The bipolar channels that show an episode, the best first. They do not depend on the reference."""
    electrodes: list[str] = []
    """Those under them, or those that show a discharge, the largest first."""
    side: Laterality | None = None
    onset_side: Laterality | None = None
    """This and the next are of a run's first seconds, and None where that cannot be told."""
    onset_area: Area | None = None
    provoked_by: StretchKind | None = None


class Rhythm(Contract):
    """The rhythm that fills most of the time, at the back of the head if that was recorded."""

    band: Band
    frequency_hz: float
    amplitude_uv: Measured
    """The median wave, from trough to peak."""
    channels: list[str]
    time_share: Measured = None
    asymmetry: Measured = None
    """(right − left) / the larger of the two, in amplitude."""


class Pattern(Contract):
    """Something that lasts, and is found without a quiet background to compare it with."""

    kind: PatternKind
    start_s: float
    end_s: float
    channels: list[str]
    """The recorded and bipolar channels that show it best."""
    electrodes: list[str]
    frequency_hz: Measured = None
    amplitude_uv: Measured = None
    time_share: Measured = None
    """The share of its time in which the signal is suppressed or has dropped out."""


class SidePair(Contract):
    """A bipolar channel on the left against its twin on the right. Each is given by its two electrodes."""

    left: tuple[str, str]
    right: tuple[str, str]
    clean_s: float
    """The time in which both are free of artefact."""
    asymmetry: float
    """(right − left) / the larger of the two, in root mean square under 32 Hz."""
    alpha_asymmetry: float
    """The same in the alpha band."""


class Measurements(Contract):
    channels: list[ChannelMeasurements]
    transients: list[Transient] = []
    """In order of time. Of very many, the clearest; `transient_counts` counts them all."""
    transient_counts: dict[TransientKind, int] = {}
    wave_counts: dict[str, dict[Grade | Literal["ungraded"], int]] | None = None
    """The waves of all channels, by kind and then by grade. None if release 0.1.0 measured the recording."""
    dominant_rhythm: Rhythm | None = None
    start_s: float = 0.0
    duration_s: float = 0.0
    patterns: list[Pattern] | None = None
    """This and the next are None if release 0.1.0 measured the recording."""
    side_pairs: list[SidePair] | None = None
    stretches: list[Stretch] = []
    """The times that are not a waking rest, in order."""
    background: BackgroundMeasurements | None = None
    """None if the channels give no bipolar montage, or if release 0.1.0 measured them."""

    @field_validator("transients")
    @classmethod
    def _with_ids(cls, transients: list[Transient]) -> list[Transient]:
        """Name each transient by its kind and its millisecond, also those that release 0.1.0 stored."""
        seen: Counter[str] = Counter()
        named = []
        for each in transients:
            name = f"{each.kind}-{round(1000 * each.start_s)}"
            seen[name] += 1
            name += f"-{seen[name]}" if seen[name] > 1 else ""
            named.append(each if each.id else each.model_copy(update={"id": name}))
        return named


class Features(BaseFeatures):
    measurements: Measurements
    namings: list[LongArray]
    """For each channel, a `NAMING` per wave."""
    timeline: Array
    """Shape (stretches, 6): the share of all channels' time in each band, and in artefact."""
    timeline_step_s: int
    trend: Trend | None = None
    """This and the next are None if release 0.1.0 measured the recording."""
    intervals: WaveIntervals | None = None
    """Those that the waves were graded by."""
    calibrated: bool
    """Whether sizes are in microvolts, and plausible."""
    lowest_rate_hz: float
    ungraded: Literal["age", "sleep", "species"] | None = None
    """Why the ranges for the background do not apply."""
