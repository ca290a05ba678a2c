"""The electroretinogram's measurements."""

from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import (
    FLASH_PROTOCOLS,
    Features,
    Measurements,
    Segment,
    Signals,
    TraceMeasurements,
)
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_features.erg.flash import measure_flash_waves
from evoka_features.erg.rows import training_row
from evoka_features.erg.segments import find_segments

NO_FLASH_MARKER = Notice(
    code="no-flash-marker",
    message="The file does not say when the flash fell: times count from the start of the trace, "
    "and the a-wave is measured from the peak before it.",
)


def measure(study: StudyResult, recording: Recording, signals: Signals, models: Models) -> Features:
    traces, segment_maps = [], []
    for trace, processed in zip(recording.traces, signals.traces, strict=True):
        waves = measure_flash_waves(trace) if trace.protocol in FLASH_PROTOCOLS else None
        a, b = waves or (None, None)
        segments: list[Segment] = []
        segment_map = None
        if a and b and processed.scalogram:
            segments, segment_map = find_segments(processed.scalogram, a.time_ms, b.time_ms)
        segment_maps.append(segment_map)
        traces.append(
            TraceMeasurements(
                locator=trace.locator,
                protocol=trace.protocol,
                eye=trace.eye,
                time_origin=trace.time_origin,
                a=a,
                b=b,
                device_markers=trace.device_markers,
                segments=segments,
            )
        )
    unmarked = any(trace.time_origin == "trace-start" for trace in recording.traces)
    return Features(
        measurements=Measurements(traces=traces),
        segment_maps=segment_maps,
        samples=[training_row(study, t, m) for t, m in zip(recording.traces, traces, strict=True)],
        warnings=[NO_FLASH_MARKER] if unmarked else [],
    )
