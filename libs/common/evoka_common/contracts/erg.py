"""The electroretinogram's contracts."""

from typing import Literal

from evoka_common.contracts.base import Array, Contract, Measured
from evoka_common.contracts.names import ErgProtocol, Eye
from evoka_common.contracts.recording import DeviceMarker
from evoka_common.contracts.stages import BaseFeatures, BaseSignals

FLASH_PROTOCOLS = ("scotopic", "maximum", "photopic")


class Scalogram(Contract):
    brightness: Array
    """Shape (384 scales, 200 samples): ln(1 + |coefficient|), the highest frequency first."""
    frequencies_hz: Array
    step_ms: float
    start_ms: float
    """The first column's time on the trace's own axis."""


class TraceSignals(Contract):
    scalogram: Scalogram | None = None


class Signals(BaseSignals):
    traces: list[TraceSignals]


class Marker(Contract):
    amplitude_uv: float
    time_ms: float


class Segment(Contract):
    """One lobe of the scalogram. Its times count from the scalogram's first column."""

    number: int
    peak: float
    peak_hz: float
    peak_ms: float
    median: float
    mean: float
    low_hz: float
    high_hz: float
    start_ms: float
    end_ms: float
    low90_hz: float
    high90_hz: float
    start90_ms: float
    end90_ms: float


class TraceMeasurements(Contract):
    locator: str
    protocol: ErgProtocol
    eye: Eye | None
    time_origin: Literal["flash", "trace-start"]
    a: Marker | None = None
    b: Marker | None = None
    b_a_ratio: Measured = None
    flicker: None = None
    oscillatory: None = None
    pattern: None = None
    device_markers: list[DeviceMarker] = []
    segments: list[Segment] = []
    sweeps: None = None


class Measurements(Contract):
    traces: list[TraceMeasurements]


class Features(BaseFeatures):
    measurements: Measurements
    segment_maps: list[Array | None]
    """For each trace, the segment's number at each pixel of its scalogram, or 0."""


class Range(Contract):
    age_group: Literal["child", "adult"]
    protocol: ErgProtocol
    flicker_hz: float | None = None
    measure: str
    low: float
    centre: float
    high: float
    basis: str
    n: int | None = None


class Ranges(Contract):
    """The parameters of a model of kind `ranges`."""

    device: str
    adult_from_years: float
    abnormal_below_share: float
    """An amplitude under this share of its lower limit is abnormal, not just borderline."""
    ranges: list[Range]
