"""The electroretinogram's pages."""

from evoka_common.contracts.erg import Features, Signals
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Attachment, Recording
from evoka_common.contracts.result import StudyResult
from evoka_reports.document import Document, Outlier
from evoka_reports.erg.figures import draw_scalogram, draw_trace
from evoka_reports.style import number

TITLE = "Electroretinogram"


def draw(
    document: Document,
    study: StudyResult,
    recording: Recording,
    signals: Signals,
    features: Features,
    models: Models,
) -> list[Attachment]:
    measured = features.measurements.traces
    document.heading("Traces", keep=120)
    for first in range(0, len(measured), 2):
        boxes = document.block(120).columns(2)
        for box, trace, values in zip(boxes, recording.traces[first:], measured[first:], strict=False):
            draw_trace(document, box, trace, values)
    if study.assessment and study.assessment.checks:
        document.heading("Values and their ranges")
        rows = []
        for check in study.assessment.checks:
            value = number(check.value)
            if check.position != "within":
                value = Outlier(f"{value} {'▼' if check.position == 'below' else '▲'}")
            limits = f"{number(check.low)} to {number(check.high)}"
            rows.append([check.locator, check.measure, value, limits, check.source])
        document.table(["Trace", "Measure", "Value", "Range", "Source"], rows, [4, 2, 1.3, 2, 5])
    pictured = [
        (processed.scalogram, segment_map, values)
        for processed, segment_map, values in zip(
            signals.traces, features.segment_maps, measured, strict=True
        )
        if processed.scalogram and segment_map is not None
    ]
    if pictured:
        document.heading("Scalograms", keep=130)
    for first in range(0, len(pictured), 2):
        for box, figure in zip(document.block(130).columns(2), pictured[first:], strict=False):
            draw_scalogram(document, box, *figure)
    return []
