"""One trace, and one scalogram."""

import cv2
import numpy as np
from numpy.typing import NDArray
from reportlab.lib.colors import white

from evoka_common.contracts.erg import Scalogram, TraceMeasurements
from evoka_common.contracts.recording import Trace
from evoka_reports.document import Box, Document
from evoka_reports.plot import Plot, padded
from evoka_reports.style import BLUE, INK

BRIGHTEST = 6.5


def draw_trace(document: Document, box: Box, trace: Trace, values: TraceMeasurements) -> None:
    times = trace.times_ms
    plot = Plot(document, box.inset(24, 17, 0, 12), (times[0], times[-1]), padded(trace.samples_uv, 0.2))
    plot.title(trace.locator)
    plot.axes("ms", "µV")
    plot.line(times, trace.samples_uv, BLUE)
    for name, marker in (("a", values.a), ("b", values.b)):
        if marker:
            level = float(np.interp(marker.time_ms, times, trace.samples_uv))
            plot.marker(marker.time_ms, level, name, below=name == "a")


def draw_scalogram(
    document: Document,
    box: Box,
    scalogram: Scalogram,
    segment_map: NDArray[np.uint8],
    values: TraceMeasurements,
) -> None:
    grey = cv2.convertScaleAbs(scalogram.brightness, alpha=255 / BRIGHTEST)
    pixels = cv2.cvtColor(cv2.applyColorMap(grey, cv2.COLORMAP_VIRIDIS), cv2.COLOR_BGR2RGB).astype(np.uint8)
    pixels[cv2.morphologyEx(segment_map, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8)) > 0] = 255
    decades = np.log10(scalogram.frequencies_hz)
    plot = Plot(document, box.inset(24, 17, 0, 12), (0, 100), (decades[-1], decades[0]))
    plot.title(values.locator)
    plot.image(pixels)
    plot.axes("ms", "Hz", [(power, f"{10**power}") for power in range(4)], grid=False)
    for segment in values.segments:
        plot.marker(
            segment.peak_ms,
            np.log10(segment.peak_hz),
            str(segment.number),
            INK if segment.peak > 4 else white,
        )
