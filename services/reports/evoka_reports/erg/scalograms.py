"""The scalograms with their segments, and the segments' values."""

from collections.abc import Sequence

import cv2
import numpy as np

from evoka_common.contracts.erg import SEGMENT_MEASURES, TraceMeasurements
from evoka_reports.document import Box, Document, clip
from evoka_reports.erg.layout import Shown
from evoka_reports.plot import Plot
from evoka_reports.style import AMBER, INK, MUTED, number
from evoka_wording.erg import capitalised, place, stimulus_title, trace_title

ACROSS = 4
HEIGHT = 122.0
# ln(1 + |coefficient|) of a 400 µV response. One scale for all, so that pictures compare.
BRIGHTEST = 7.0
MOST_TABLES = 4


def draw_scalograms(document: Document, shown: Sequence[Shown]) -> None:
    pictured = [one for one in shown if one.measured.segments]
    if not pictured:
        return
    document.heading("Scalograms and their segments", keep=HEIGHT + 30)
    document.paragraph(
        "Brighter is stronger. Segment 1 is the lobe at the a-wave and 2 the one at the b-wave; odd numbers "
        "lie before them and even ones after. Times count from 20 ms before the flash, or from the start "
        "of a trace that does not mark it.",
        7,
        MUTED,
    )
    for first in range(0, len(pictured), ACROSS):
        for box, one in zip(document.block(HEIGHT).columns(ACROSS, 6), pictured[first:], strict=False):
            _draw_scalogram(document, box, one)
    everything = [one.measured for one in shown]
    for one in [one for one in pictured if one.trace.protocol == "maximum"][:MOST_TABLES]:
        _draw_table(document, one.measured, everything)


def _draw_scalogram(document: Document, box: Box, one: Shown) -> None:
    scalogram, measured = one.signals.scalogram, one.measured
    if scalogram is None or one.segment_map is None:
        return
    # Every other scale is as much as the page can show.
    grey = cv2.convertScaleAbs(scalogram.brightness[::2], alpha=255 / BRIGHTEST)
    pixels = np.asarray(
        cv2.cvtColor(cv2.applyColorMap(grey, cv2.COLORMAP_VIRIDIS), cv2.COLOR_BGR2RGB), np.uint8
    )
    pixels[cv2.morphologyEx(one.segment_map[::2], cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8)) > 0] = 255
    decades = np.log10(scalogram.frequencies_hz)
    plot = Plot(document, box.inset(19, 16, 3, 20), (0, 100), (decades[-1], decades[0]))
    lines = capitalised(stimulus_title(measured)), f"{measured.eye} eye" if measured.eye else place(measured)
    document.label(box.x, box.y + box.height - 7, clip(lines[0], box.width + 8, 6.5), 6.5)
    document.label(plot.box.x + 2, box.y + box.height - 16, clip(lines[1], box.width - 19, 6.5), 6.5, MUTED)
    plot.image(pixels)
    plot.axes("ms", "Hz", [(power, f"{10**power}") for power in range(4)], grid=False)
    if missing := ", ".join(map(str, measured.missing_segments)):
        document.label(plot.box.x, box.y + 1, f"merged or missing: {missing}", 6, AMBER)
    for segment in (segment for segment in measured.segments if segment.number <= 4):
        x = plot.x(min(max(segment.peak_ms, 4), 96))
        document.label(x, plot.y(np.log10(segment.peak_hz)) - 2.5, str(segment.number), 7, INK, True, 0.5)


def _draw_table(document: Document, measured: TraceMeasurements, among: Sequence[TraceMeasurements]) -> None:
    document.need(90)
    document.paragraph(capitalised(trace_title(measured, among)), 7.5, bold=True)
    found = {segment.number: segment for segment in measured.segments}
    rows = [
        [
            str(count),
            *(
                number(getattr(found.get(count), name, None), 1 if "_" in name else 2)
                for name in SEGMENT_MEASURES
            ),
        ]
        for count in (1, 2, 3, 4)
    ]
    header = ["Segment", *(name.replace("_hz", " Hz").replace("_ms", " ms") for name in SEGMENT_MEASURES)]
    document.table(header, rows, [1] * len(header), 6.5)
