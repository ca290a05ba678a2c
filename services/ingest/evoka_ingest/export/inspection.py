"""What a recording holds, in the form that `evoka inspect` prints."""

import math
from datetime import datetime

import numpy as np

from evoka_common.contracts.base import Contract, Measured, Notice
from evoka_common.contracts.names import ErgProtocol, Eye
from evoka_common.contracts.recording import Event, Gap, Patient, Recording, SourceFile
from evoka_common.series import Series


class SignalSummary(Contract):
    name: str
    """A channel's name, or a trace's locator."""
    rate_hz: float
    samples: int
    """Those that were recorded: a gap has none."""
    min_uv: Measured = None
    max_uv: Measured = None
    sd_uv: Measured = None
    unit: str | None = "uV"
    kind: str
    """A channel's kind, or `erg`."""
    electrode: str | None = None
    reference: str | None = None
    protocol: ErgProtocol | None = None
    eye: Eye | None = None
    sweeps: int | None = None


class Inspection(Contract):
    format: str
    device: str | None
    files: list[SourceFile]
    patient: Patient
    recorded_at: datetime | None
    warnings: list[Notice]
    gaps: list[Gap]
    events: list[Event]
    channels: list[SignalSummary]


def inspect_recording(recording: Recording) -> Inspection:
    traces = [
        SignalSummary(
            name=trace.locator,
            rate_hz=trace.rate_hz,
            samples=0,
            kind="erg",
            protocol=trace.protocol,
            eye=trace.eye,
            sweeps=None if trace.sweeps_uv is None else len(trace.sweeps_uv),
        )
        for trace in recording.traces
    ]
    channels = [
        SignalSummary(samples=0, **channel.model_dump(exclude={"samples", "clip_range"}))
        for channel in recording.channels
    ]
    series = [Series.of(trace.samples_uv) for trace in recording.traces] + [
        c.samples for c in recording.channels
    ]
    return Inspection(
        format=recording.source.format,
        device=recording.source.device,
        files=recording.source.files,
        patient=recording.patient,
        recorded_at=recording.recorded_at,
        warnings=recording.warnings,
        gaps=recording.gaps,
        events=recording.events,
        channels=[
            _measured(summary, samples) for summary, samples in zip(traces + channels, series, strict=True)
        ],
    )


def _measured(summary: SignalSummary, samples: Series) -> SignalSummary:
    count, mean, squares, low, high = 0, 0.0, 0.0, math.inf, -math.inf
    for piece in samples.pieces():
        values = piece[~np.isnan(piece)].astype(np.float64, copy=False)
        if len(values):
            # Pooled about each piece's own mean, so that a large offset costs no precision.
            shift, total = float(values.mean()) - mean, count + len(values)
            squares += float(values.var()) * len(values) + shift**2 * count * len(values) / total
            count, mean = total, mean + shift * len(values) / total
            low, high = min(low, float(values.min())), max(high, float(values.max()))
    sizes = (
        {"min_uv": low, "max_uv": high, "sd_uv": math.sqrt(squares / count)}
        if count and summary.unit == "uV"
        else {}
    )
    return summary.model_copy(update={"samples": count, **sizes})
