"""The electroretinogram's measurements."""

from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import Features, Measurements, Signals
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording, Trace
from evoka_common.contracts.result import StudyResult
from evoka_features.erg.comparisons import compare_eyes, strength_series
from evoka_features.erg.curve import Curve
from evoka_features.erg.detection import detection_curves
from evoka_features.erg.markers import can_place
from evoka_features.erg.notices import warn_of
from evoka_features.erg.rows import training_row
from evoka_features.erg.trace import measure_trace
from evoka_wording import notice


def measure(study: StudyResult, recording: Recording, signals: Signals, models: Models) -> Features:
    corrections, ignored = _corrections(study, recording.traces)
    traces, segment_maps, samples, curves = [], [], [], {}
    for trace, processed in zip(recording.traces, signals.traces, strict=True):
        measured, segment_map = measure_trace(trace, processed, corrections.get(trace.locator, {}))
        traces.append(measured)
        segment_maps.append(segment_map)
        if measured.response != "unmeasured":
            samples.append(training_row(study, trace, measured))
        if processed.sweeps and measured.sweeps and measured.sweeps.noise_uv:
            curves[trace.locator] = detection_curves(processed.sweeps, measured.sweeps.noise_uv)
    return Features(
        measurements=Measurements(traces=traces, eyes=compare_eyes(traces), series=strength_series(traces)),
        segment_maps=segment_maps,
        detection_curves=curves,
        samples=samples,
        warnings=[*ignored, *warn_of(traces)],
    )


def _corrections(study: StudyResult, traces: list[Trace]) -> tuple[dict[str, dict[str, float]], list[Notice]]:
    """Return the clinician's marker times by trace, and a warning for each trace whose cannot be used."""
    corrections: dict[str, dict[str, float]] = {}
    for correction in study.review.markers if study.review else []:
        corrections.setdefault(correction.locator, {})[correction.marker] = correction.time_ms
    usable = {
        trace.locator: times
        for trace in traces
        if (times := corrections.get(trace.locator)) and can_place(Curve.of(trace), trace.protocol, times)
    }
    return usable, [
        notice("erg-warnings.correction-ignored", locator=locator)
        for locator in corrections
        if locator not in usable
    ]
