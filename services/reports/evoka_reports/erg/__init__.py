"""The electroretinogram's pages."""

from collections.abc import Sequence

from evoka_common.contracts.assessment import Hypothesis, RangeCheck
from evoka_common.contracts.erg import Features, Marker, Signals, TraceMeasurements
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Attachment, DeviceMarker, Recording
from evoka_common.contracts.result import StudyResult
from evoka_reports.document import Document
from evoka_reports.erg.layout import present, rows_of
from evoka_reports.erg.scalograms import draw_scalograms
from evoka_reports.erg.series import draw_series
from evoka_reports.erg.sweeps import draw_sweeps
from evoka_reports.erg.traces import HEIGHT, draw_row
from evoka_reports.style import MUTED, number
from evoka_wording.erg import capitalised, trace_title

TITLE = "Electroretinogram"


def draw(
    document: Document,
    study: StudyResult,
    recording: Recording,
    signals: Signals,
    features: Features,
    models: Models,
) -> list[Attachment]:
    rows = rows_of(recording, signals, features)
    shown = [one for row in rows for one in present(row)]
    measured = [one.measured for one in shown]
    checks = study.assessment.checks if study.assessment else []
    by_value = {(check.locator, check.measure): check for check in checks}
    document.heading("Traces, values and ranges", keep=HEIGHT)
    stimuli = [present(row)[0].measured.stimulus for row in rows]
    for row, stimulus in zip(rows, stimuli, strict=True):
        draw_row(document, row, by_value, repeated=stimuli.count(stimulus) > 1)
    _draw_key(document, measured, checks)
    _draw_corrections(document, measured)
    draw_series(document, features.measurements.series)
    draw_sweeps(document, shown, features.detection_curves)
    _draw_hypotheses(document, study.assessment.hypotheses if study.assessment else [], measured)
    draw_scalograms(document, shown)
    _draw_device_markers(document, measured)
    return []


def _draw_key(document: Document, traces: Sequence[TraceMeasurements], checks: Sequence[RangeCheck]) -> None:
    key = ["Positive is up, and each wave is measured from the one before it."]
    if any(trace.time_origin == "flash" for trace in traces):
        key.append("The dashed line is the stimulus.")
    if any(trace.device_points or trace.phnr for trace in traces):
        key.append("The level grey line is the baseline.")
    if any(trace.device_points for trace in traces):
        key.append("Rings are the device's markers, where they differ from Evoka's dots.")
    if any(trace.device_points and trace.time_origin != "flash" for trace in traces):
        key.append("With no flash marker, a ring shows the listed size at Evoka's time.")
    if any(trace.phnr for trace in traces):
        key.append("PhNR is the photopic negative response, measured down from the baseline.")
    if checks:
        key.append("▼ is below its range and ▲ above.")
    if any(check.measure.startswith("device_") for check in checks):
        key.append("Listed times are the device's own, from the flash.")
    document.paragraph(" ".join(key), 6.5, MUTED)
    # One source for all protocols differs only in its count of traces.
    sources: dict[str, list[str]] = {}
    protocols = {trace.locator: trace.protocol for trace in traces}
    for check in checks:
        source, _, count = (
            check.source.rpartition(" of ") if check.source.endswith(" traces") else (check.source, "", "")
        )
        sources.setdefault(source, []).append(f"{protocols[check.locator]} {count}".strip())
    for source, uses in sources.items():
        document.paragraph(f"Ranges from {source} ({', '.join(dict.fromkeys(uses))}).", 6.5, MUTED)


def _draw_corrections(document: Document, traces: Sequence[TraceMeasurements]) -> None:
    rows = [
        [
            capitalised(trace_title(trace, traces)),
            name + "*" * marker.corrected,
            _point(marker),
            _point(marker.automatic),
        ]
        for trace in traces
        for name, marker in trace.markers().items()
        if marker.corrected or marker.automatic
    ]
    if rows:
        document.heading("Markers corrected by the clinician (*)")
        document.table(["Trace", "Marker", "As reported", "As Evoka found it"], rows, [5, 1, 3, 3])


def _draw_hypotheses(
    document: Document, hypotheses: Sequence[Hypothesis], traces: Sequence[TraceMeasurements]
) -> None:
    if not hypotheses:
        return
    document.heading("Hypotheses from decision aids", keep=60)
    performance = "; ".join(dict.fromkeys(f"{one.rule}, {one.performance}" for one in hypotheses))
    document.paragraph(
        "These do not set the verdict, and their choice between cone and rod is untested. "
        f"In telling patients from healthy people: {performance}.",
        7,
        MUTED,
    )
    titles = {trace.locator: capitalised(trace_title(trace, traces)) for trace in traces}
    rows = [[titles[one.locator], one.rule, one.suggestion, "; ".join(one.reasons)] for one in hypotheses]
    document.table(["Trace", "Rule", "Suggests", "Because"], rows, [3, 2.3, 3, 5.5], 7)


def _draw_device_markers(document: Document, traces: Sequence[TraceMeasurements]) -> None:
    rows = [
        [
            capitalised(trace_title(trace, traces)),
            "; ".join(f"{m.name} {_point(m)}" for m in trace.device_markers),
        ]
        for trace in traces
        if trace.device_markers
    ]
    if rows:
        document.heading("Markers as the device lists them")
        document.table(["Trace", "Markers"], rows, [4, 6], 6.5)


def _point(marker: Marker | DeviceMarker | None) -> str:
    return (
        f"{number(marker.amplitude_uv, 1, 'µV')} at {number(marker.time_ms, 1, 'ms')}" if marker else "none"
    )
