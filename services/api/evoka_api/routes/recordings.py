"""A study's recording, as stored, for a viewer. Montages, filters and gain are the viewer's to apply."""

import asyncio
import base64
import math
import struct
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query, Response
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from evoka_api.access import Anyone
from evoka_api.auditing import read_study
from evoka_api.context import WithBackend
from evoka_api.paging import Page
from evoka_api.reviewing import MARKERS
from evoka_api.stored import open_recording, open_stored
from evoka_common.contracts import erg, ssvep
from evoka_common.contracts.recording import Channel, Event, Gap
from evoka_common.errors import InputError, NotFoundError
from evoka_common.store.studies import StudyBlobs

router = APIRouter(prefix="/v1/studies/{study_id}", tags=["recordings"])

ACTION = "read-recording"
MOST_SAMPLES = 2**23
LONGEST_S = 10**8
# The top of the reports' colour scale, so that page and PDF look alike.
BRIGHTEST = 6.5


class Curve(BaseModel):
    locator: str
    rate_hz: float
    start_ms: float
    samples_uv: list[float | None]
    markers: list[str] = Field(description="Those that a review may correct, in the order of their waves.")
    has_scalogram: bool
    as_recorded: bool = Field(description="The arrays are gone, so rejected sweeps are in this average.")


class Picture(BaseModel):
    rows: int
    columns: int
    brightness: str = Field(description="Base64 of a byte per pixel, row by row from `high_hz` down.")
    segments: str | None = Field(description="Likewise, each pixel's segment number or 0.")
    low_hz: float
    high_hz: float
    start_ms: float
    step_ms: float


class ChannelOutline(BaseModel):
    name: str
    kind: str
    electrode: str | None
    reference: str | None
    rate_hz: float
    unit: str | None


class Layout(BaseModel):
    start_s: float = Field(description="Where the first sample lies in the file. All else counts from it.")
    duration_s: float
    channels: list[ChannelOutline]
    events: list[Event]
    gaps: list[Gap]


class Cycle(BaseModel):
    name: str
    mean: list[float | None] = Field(description="The mean cycle, at evenly spaced phases.")
    spectrum: list[float | None] = Field(description="The amplitude at 0, 1, 2… times `spectrum_step_hz`.")


class SteadyState(BaseModel):
    unit: str | None
    cycle_ms: float
    spectrum_step_hz: float
    channels: list[Cycle]


@router.get("/traces")
async def list_traces(study_id: str, caller: Anyone, backend: WithBackend) -> Page[Curve]:
    """An ERG's traces as they were measured, in the order of the result's."""
    row = await read_study(backend, caller, study_id, ACTION)
    traces = (await open_recording(backend, row)).traces if row.analysis == "erg" else []
    signals = await open_stored(backend, erg.Signals, StudyBlobs.of(row).signals) if traces else None
    curves = []
    for index, trace in enumerate(traces):
        processed = signals.traces[index] if signals else erg.TraceSignals()
        samples = trace.samples_uv if processed.average_uv is None else processed.average_uv
        curves.append(
            Curve(
                locator=trace.locator,
                rate_hz=trace.rate_hz,
                start_ms=trace.start_ms,
                samples_uv=_numbers(samples),
                markers=list(MARKERS.get(trace.protocol, ())),
                has_scalogram=processed.scalogram is not None,
                as_recorded=signals is None,
            )
        )
    return Page(items=curves)


@router.get("/scalograms/{trace}")
async def read_scalogram(study_id: str, trace: int, caller: Anyone, backend: WithBackend) -> Picture:
    """The scalogram of an ERG's trace, counting from 0. Frequencies are evenly spaced in their logarithm."""
    row = await read_study(backend, caller, study_id, ACTION)
    keys = StudyBlobs.of(row)
    signals = await open_stored(backend, erg.Signals, keys.signals) if row.analysis == "erg" else None
    found = signals.traces[trace].scalogram if signals and 0 <= trace < len(signals.traces) else None
    if found is None:
        raise NotFoundError("no-scalogram", "No scalogram is stored for this trace.")
    features = await open_stored(backend, erg.Features, keys.features)
    segments = features.segment_maps[trace] if features else None
    return Picture(
        rows=found.brightness.shape[0],
        columns=found.brightness.shape[1],
        brightness=_base64(np.nan_to_num(found.brightness) * (255 / BRIGHTEST)),
        segments=None if segments is None else _base64(segments),
        low_hz=found.frequencies_hz[-1],
        high_hz=found.frequencies_hz[0],
        start_ms=found.start_ms,
        step_ms=found.step_ms,
    )


@router.get("/cycles")
async def read_cycles(study_id: str, caller: Anyone, backend: WithBackend) -> SteadyState:
    """An SSVEP's mean cycles and spectra."""
    row = await read_study(backend, caller, study_id, ACTION)
    keys = StudyBlobs.of(row)
    signals = await open_stored(backend, ssvep.Signals, keys.signals) if row.analysis == "ssvep" else None
    features = await open_stored(backend, ssvep.Features, keys.features) if signals else None
    if signals is None or features is None:
        raise NotFoundError("no-cycles", "No cycles are stored for this study; its report shows them.")
    channels = zip(signals.names, features.mean, signals.spectrum, strict=True)
    return SteadyState(
        unit="uV" if signals.unit_known else None,
        cycle_ms=1000 / signals.folded_hz,
        spectrum_step_hz=signals.spectrum_step_hz,
        channels=[
            Cycle(name=name, mean=_numbers(mean), spectrum=_numbers(at)) for name, mean, at in channels
        ],
    )


@router.get("/channels")
async def read_channels(study_id: str, caller: Anyone, backend: WithBackend) -> Layout:
    """What a continuous recording holds."""
    recording = await open_recording(backend, await read_study(backend, caller, study_id, ACTION))
    channels = recording.channels
    return Layout(
        start_s=recording.start_s,
        duration_s=max((len(channel.samples) / channel.rate_hz for channel in channels), default=0),
        channels=[ChannelOutline.model_validate(channel, from_attributes=True) for channel in channels],
        events=recording.events,
        gaps=recording.gaps,
    )


@router.get(
    "/samples", response_class=Response, responses={200: {"content": {"application/octet-stream": {}}}}
)
async def read_samples(
    study_id: str,
    caller: Anyone,
    backend: WithBackend,
    offset_s: Annotated[float, Query(ge=0, le=LONGEST_S)] = 0,
    duration_s: Annotated[float, Query(gt=0, le=LONGEST_S)] = 10,
) -> Response:
    """A stretch of every channel, little-endian.

    For each: its first sample's index and a count (uint32), then that many float32, NaN in a gap.
    """
    recording = await open_recording(backend, await read_study(backend, caller, study_id, ACTION))
    content = await asyncio.to_thread(_stretch, recording.channels, offset_s, offset_s + duration_s)
    return Response(content, media_type="application/octet-stream")


def _stretch(channels: list[Channel], from_s: float, to_s: float) -> bytes:
    spans = [
        [min(math.floor(second * channel.rate_hz), len(channel.samples)) for second in (from_s, to_s)]
        for channel in channels
    ]
    if sum(stop - first for first, stop in spans) > MOST_SAMPLES:
        raise InputError("bad-request", f"A stretch may hold {MOST_SAMPLES} samples; lower duration_s.")
    return b"".join(
        struct.pack("<II", first, stop - first) + channel.samples[first:stop].astype("<f4").tobytes()
        for channel, (first, stop) in zip(channels, spans, strict=True)
    )


def _numbers(values: NDArray[Any]) -> list[float | None]:
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in values.tolist()]


def _base64(levels: NDArray[Any]) -> str:
    return base64.b64encode(np.clip(levels, 0, 255).astype(np.uint8).tobytes()).decode()
