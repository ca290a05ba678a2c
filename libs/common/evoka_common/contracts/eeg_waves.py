"""The contracts of the EEG wave by wave."""

from typing import Literal

from evoka_common.contracts.base import Contract, Measured

Band = Literal["delta", "theta", "alpha", "beta", "gamma"]
TransientKind = Literal["spike", "sharp-wave", "spike-and-wave", "seizure-like"]


class ChannelMeasurements(Contract):
    name: str
    wave_count: int
    time_share: dict[Band, Measured]
    """The share of the artefact-free time spent in each band's waves, from 0 to 1."""


class Transient(Contract):
    """One event, however many channels show it. Times count from the start of the file."""

    channel: str
    """Where it is largest."""
    start_s: float
    end_s: float
    kind: TransientKind


class Rhythm(Contract):
    """The rhythm that fills most of the time, at the back of the head if that was recorded."""

    band: Band
    frequency_hz: float
    amplitude_uv: Measured
    """The median wave, from trough to peak."""
    channels: list[str]


class Measurements(Contract):
    channels: list[ChannelMeasurements]
    transients: list[Transient] = []
    dominant_rhythm: Rhythm | None = None
