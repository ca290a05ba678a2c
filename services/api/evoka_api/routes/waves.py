"""An EEG's trend, and its waves as they were cut and named, for a viewer."""

import asyncio
import base64
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from evoka_api.access import Anyone
from evoka_api.auditing import read_study
from evoka_api.context import Backend, WithBackend
from evoka_api.routes.recordings import ACTION, LONGEST_S
from evoka_api.stored import open_recording, open_stored
from evoka_common.contracts.eeg_shapes import FeatureReading, WaveIntervals
from evoka_common.contracts.eeg_waves import ARTEFACTS, BANDS, GRADES, KINDS, RATE_HZ, Features, Signals
from evoka_common.contracts.eeg_waves_ranges import Paper
from evoka_common.errors import NotFoundError
from evoka_common.named_waves import WaveTable, wave_tables
from evoka_common.scalp import OFF_SCALP, Side
from evoka_common.store.studies import StudyBlobs
from evoka_common.store.tables.studies import StudyRow
from evoka_common.wave_shapes import bands_of, read_wave, reasons_in

router = APIRouter(prefix="/v1/studies/{study_id}", tags=["recordings"])

LONGEST_WINDOW_S = 60
# Release 0.1.0 held no wave against intervals, and kept no record of its paper. Only one feature needs that.
NO_INTERVALS, NEEDS_PAPER = WaveIntervals(paper=Paper(mm_per_s=30, uv_per_mm=7), bands={}), "chord_angle_deg"


class SideTrend(BaseModel):
    side: Side | None = Field(description="Null for a single row that is not of one side.")
    channels: list[str]
    levels: str = Field(
        description="Base64 of a byte per cell, row by row from `high_hz` down. "
        "0 is not recorded, and 1 to 255 is `low_db` to `high_db`."
    )


class WholeTrend(BaseModel):
    rows: list[SideTrend]
    frequencies: int
    columns: int
    step_s: int
    low_hz: float
    high_hz: float
    low_db: float
    high_db: float
    unit: str | None = Field(description="At 0 dB, a hertz holds this unit squared.")


class ChannelWaves(BaseModel):
    channel: int = Field(description="Its place in `/channels`.")
    first: int = Field(description="The first wave's number. The lists hold a value per wave.")
    start: list[int] = Field(description="In steps from the first sample.")
    steps: list[int]
    kind: list[int] = Field(description="A place in `kinds`.")
    grade: list[int] = Field(description="A place in `grades`.")


class WaveWindow(BaseModel):
    steps_per_s: int = RATE_HZ
    kinds: list[str] = list(KINDS)
    grades: list[str | None] = [grade or None for grade in GRADES]
    channels: list[ChannelWaves]


class Wave(BaseModel):
    offset_s: float = Field(description="From the first sample.")
    duration_ms: float
    kind: str
    band: str = Field(description="The band of its duration, whose intervals it is held against.")
    grade: str | None
    artefact: str | None
    reasons: list[str] = Field(description="Why it has a grade other than `normal`.")
    features: list[FeatureReading]
    intervals_unfit: Literal["artefact", "off-scalp", "age", "sleep", "species"] | None = Field(
        description="Why its features were not graded by these intervals. Null if they were."
    )


@router.get("/trend")
async def read_trend(study_id: str, caller: Anyone, backend: WithBackend) -> WholeTrend:
    """The spectrogram of a whole EEG, left and right."""
    features = await _open_features(backend, await read_study(backend, caller, study_id, ACTION))
    if features is None or features.trend is None:
        raise NotFoundError("no-trend", "No trend is stored for this study.")
    trend = features.trend
    frequencies, columns = trend.rows[0].levels.shape
    return WholeTrend(
        rows=[
            SideTrend(
                side=row.side, channels=row.channels, levels=base64.b64encode(row.levels.tobytes()).decode()
            )
            for row in trend.rows
        ],
        frequencies=frequencies,
        columns=columns,
        unit="uV" if features.calibrated else None,
        **trend.model_dump(exclude={"rows"}),
    )


@router.get("/waves")
async def list_waves(
    study_id: str,
    caller: Anyone,
    backend: WithBackend,
    offset_s: Annotated[float, Query(ge=0, le=LONGEST_S)] = 0,
    duration_s: Annotated[float, Query(gt=0, le=LONGEST_WINDOW_S)] = 10,
) -> WaveWindow:
    """The waves that reach into a stretch, in each recorded channel that was cut."""
    tables, _ = await _open_waves(backend, await read_study(backend, caller, study_id, ACTION))

    def listed(channel: int) -> ChannelWaves:
        first, waves, namings = tables[channel].between(offset_s, offset_s + duration_s)
        return ChannelWaves(
            channel=channel,
            first=first,
            **{name: waves[name].tolist() for name in ("start", "steps")},
            **{name: namings[name].tolist() for name in ("kind", "grade")},
        )

    return WaveWindow(channels=await asyncio.to_thread(lambda: [listed(channel) for channel in tables]))


@router.get("/waves/{channel}/{number}")
async def read_one_wave(
    study_id: str, channel: int, number: int, caller: Anyone, backend: WithBackend
) -> Wave:
    """One wave's features, beside the intervals of its band. Both numbers count from 0."""
    row = await read_study(backend, caller, study_id, ACTION)
    tables, features = await _open_waves(backend, row)
    if channel not in tables or not 0 <= number < len(tables[channel].waves):
        raise NotFoundError("no-wave", "This channel has no such wave.")
    wave, (naming,) = (table[number : number + 1] for table in tables[channel])
    recorded = (await open_recording(backend, row)).channels[channel]
    # Where only some channels have a unit, those are the ones that were given a size.
    sized = {each.name for each in features.measurements.channels if each.median_amplitude_uv is not None}
    calibrated = recorded.unit == "uV" and (features.calibrated or recorded.name in sized)
    readings = read_wave(wave, features.intervals or NO_INTERVALS, calibrated)
    off_scalp = recorded.electrode in OFF_SCALP
    return Wave(
        offset_s=wave["start"][0] / RATE_HZ,
        duration_ms=1000 * int(wave["steps"][0]) / RATE_HZ,
        kind=KINDS[naming["kind"]],
        band=BANDS[bands_of(wave)[0]],
        grade=GRADES[naming["grade"]] or None,
        artefact=ARTEFACTS[naming["artefact"]] or None,
        reasons=reasons_in(int(naming["reasons"])) if "reasons" in naming.dtype.names else [],
        features=[each for each in readings if features.intervals or each.feature != NEEDS_PAPER],
        intervals_unfit="artefact" if naming["artefact"] else "off-scalp" if off_scalp else features.ungraded,
    )


async def _open_features(backend: Backend, row: StudyRow) -> Features | None:
    key = StudyBlobs.of(row).features
    return await open_stored(backend, Features, key) if row.analysis == "eeg-waves" else None


async def _open_waves(backend: Backend, row: StudyRow) -> tuple[dict[int, WaveTable], Features]:
    features = await _open_features(backend, row)
    signals = await open_stored(backend, Signals, StudyBlobs.of(row).signals) if features else None
    if features is None or signals is None or not (tables := wave_tables(signals, features)):
        raise NotFoundError("no-waves", "No waves are stored for this study; retention removes them.")
    return tables, features
