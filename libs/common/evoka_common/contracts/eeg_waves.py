"""The contracts of the EEG wave by wave."""

from typing import Any, Literal, Self, get_args

import numpy as np
from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from evoka_common.contracts.base import Array, Contract, LongArray, Measured
from evoka_common.contracts.model import ModelRef, Models
from evoka_common.contracts.stages import BaseFeatures, BaseSignals
from evoka_common.errors import InputError

Band = Literal["delta", "theta", "alpha", "beta", "gamma"]
Grade = Literal["normal", "borderline", "abnormal"]
Artefact = Literal["edge", "flat", "clipped", "movement", "mains", "muscle", "eye"]
TransientKind = Literal["spike", "sharp-wave", "spike-and-wave", "rhythmic-run", "seizure-like"]
Criterion = Literal["pointed", "duration", "asymmetry", "slow-wave", "disturbed-background", "field"]

BANDS: tuple[Band, ...] = get_args(Band)
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
ENERGY_BANDS = ("delta", "theta", "alpha", "beta1", "beta2", "gamma")
# Stored tables hold places in the next three tuples, so they may only grow at the end.
KINDS = (*BANDS, "spike", "sharp-wave", "spike-and-wave", "peak", "helmet", "artefact")
GRADES = ("", *get_args(Grade))
ARTEFACTS: tuple[Any, ...] = ("", *get_args(Artefact))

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
    ]
)
NAMING = np.dtype([("kind", "u1"), ("grade", "u1"), ("artefact", "u1")])


class ChannelSignals(Contract):
    index: int
    """The channel's place in the recording."""
    waves: LongArray
    """A `WAVE` per wave, in order. Sizes here and below are in the channel's unit."""
    seconds: LongArray
    """A `SECOND` per second."""
    points: LongArray
    """A `POINT` per pointed deflection, of either polarity, that leaves the background at all."""


class Signals(BaseSignals):
    channels: list[ChannelSignals]
    heartbeats: LongArray | None = None
    """The steps at which an ECG channel peaks."""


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
    start_hz: Measured = None
    end_hz: Measured = None
    evolves_in: list[Literal["frequency", "size", "spread"]] = []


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


class Measurements(Contract):
    channels: list[ChannelMeasurements]
    transients: list[Transient] = []
    """In order of time. Of very many, the clearest; `transient_counts` counts them all."""
    transient_counts: dict[TransientKind, int] = {}
    dominant_rhythm: Rhythm | None = None
    start_s: float = 0.0
    duration_s: float = 0.0


class Features(BaseFeatures):
    measurements: Measurements
    namings: list[LongArray]
    """For each channel, a `NAMING` per wave."""
    timeline: Array
    """Shape (stretches, 6): the share of all channels' time in each band, and in artefact."""
    timeline_step_s: int
    calibrated: bool
    """Whether sizes are in microvolts, and plausible."""
    lowest_rate_hz: float
    ungraded: Literal["age", "sleep", "species"] | None = None
    """Why the ranges for the background do not apply."""


class Setting(Contract):
    """A site edits these by hand, so a misspelt name is an error."""

    model_config = ConfigDict(extra="forbid")


class Limits(Setting):
    normal: NonNegativeFloat
    borderline: NonNegativeFloat
    source: str

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.borderline < self.normal:
            raise ValueError("the borderline limit must not be under the normal one")
        return self

    def grade(self, value: float) -> Grade:
        return "normal" if value <= self.normal else "borderline" if value <= self.borderline else "abnormal"


class Paper(Setting):
    mm_per_s: PositiveFloat
    uv_per_mm: PositiveFloat


class Background(Setting):
    from_years: NonNegativeFloat
    to_years: PositiveFloat
    run_waves: int = Field(ge=1, le=20)
    rhythm_from_share: float = Field(ge=0, le=1)
    slow_energy_share: float = Field(ge=0, le=1)
    slow_from_uv: NonNegativeFloat
    high_slow_from_uv: NonNegativeFloat
    low_voltage_uv: NonNegativeFloat
    alpha_amplitude_uv: Limits
    beta_amplitude_uv: Limits
    slow_share: Limits
    high_slow_share: Limits
    asymmetry: Limits
    abnormal_from_channels: PositiveInt


class Evidence(Setting):
    """This many discharges in one region, each as prominent as this and meeting this many criteria."""

    discharges: PositiveInt
    criteria: int = Field(ge=1, le=6)
    prominence: PositiveFloat

    def is_met_by(self, criteria: int, prominence: float) -> bool:
        return criteria >= self.criteria and prominence >= self.prominence


class Shapes(Setting):
    spike_from_ms: PositiveFloat
    sharp_from_ms: PositiveFloat
    sharp_to_ms: PositiveFloat
    peak_prominence: PositiveFloat
    negative_prominence: PositiveFloat
    positive_prominence: PositiveFloat
    discharge_size_ratio: PositiveFloat
    discharge_from_uv: NonNegativeFloat
    abnormal_from: list[Evidence] = Field(min_length=1)
    helmet_from_uv: PositiveFloat
    helmet_top_share: float = Field(gt=0, le=1)


class Runs(Setting):
    from_s: int = Field(ge=3)
    rhythmicity: float = Field(gt=0, lt=1)
    size_ratio: float = Field(gt=1)
    frequency_change: float = Field(gt=1)
    size_change: float = Field(gt=1)


class Adequacy(Setting):
    """What a recording needs to be called normal."""

    clean_s: PositiveFloat
    clean_share: float = Field(ge=0, le=1)
    electrodes: PositiveInt
    rate_hz: PositiveFloat


class Ranges(Setting):
    """The parameters of a model of kind `ranges`. docs/eeg-waves.md explains each."""

    paper: Paper
    background: Background
    shapes: Shapes
    runs: Runs
    adequacy: Adequacy

    def covers(self, age_years: float | None) -> bool:
        age = ASSUMED_AGE_YEARS if age_years is None else age_years
        return self.background.from_years <= age < self.background.to_years


ASSUMED_AGE_YEARS = 30
MODEL_KINDS = {"ranges": Ranges}


def ranges_in_force(models: Models, age_years: float | None) -> tuple[Ranges, ModelRef]:
    """Return the first ranges that cover this age or, for their rules on transients, just the first."""
    found = []
    for model in models:
        if (model.analysis, model.kind) == ("eeg-waves", "ranges"):
            try:
                found.append((Ranges.model_validate(model.parameters), model.ref))
            except ValidationError as error:
                fault = error.errors()[0]
                place = ".".join(map(str, fault["loc"]))
                message = f"Model {model.name} is wrong at {place} ({fault['msg']}); correct and import it."
                raise InputError("bad-model", message) from None
    if not found:
        raise InputError("no-model", "No ranges for eeg-waves are in force; activate eeg-waves-ranges.")
    return next((each for each in found if each[0].covers(age_years)), found[0])
