"""The steady-state response's figures."""

import numpy as np
from numpy.typing import NDArray
from reportlab.lib.colors import linearlyInterpolatedColor, white

from evoka_common.contracts.ssvep import PHASES, Features, Search, Signals
from evoka_reports.document import Box, Document
from evoka_reports.plot import Plot, Span, padded
from evoka_reports.style import AMBER, BLUE, INK, MUTED, RED

COLOURS = (BLUE, AMBER)
SPECTRUM_HARMONICS = 3.4


def _plot(document: Document, box: Box, title: str, x_span: Span, y_span: Span) -> Plot:
    plot = Plot(document, box.inset(26, 17, 0, 12), x_span, y_span)
    plot.title(title)
    return plot


def _unit(signals: Signals) -> str:
    return "µV" if signals.unit_known else "a.u."


def draw_mean_cycles(document: Document, box: Box, signals: Signals, features: Features) -> None:
    """Draw each channel's mean cycle within one standard deviation of the single cycles, on one scale."""
    closed = np.r_[0:PHASES, 0]
    times_ms = np.linspace(0, 1000 / signals.folded_hz, PHASES + 1)
    means = features.mean[:, closed]
    spreads = np.sqrt(np.diagonal(features.covariance)).reshape(-1, PHASES)[:, closed]
    span = padded([means - spreads, means + spreads], 0.05)
    origin = "ms from the flash" if signals.phase_origin == "stimulus" else "ms from the fundamental's trough"
    for index, (name, cell) in enumerate(zip(signals.names, box.columns(2), strict=False)):
        mean, spread, colour = means[index], spreads[index], COLOURS[index]
        plot = _plot(document, cell, f"{name}: mean cycle ± SD", (0, times_ms[-1]), span)
        plot.band(
            times_ms, mean - spread, mean + spread, linearlyInterpolatedColor(white, colour, 0, 1, 0.14)
        )
        plot.axes(origin, _unit(signals))
        plot.line(times_ms, mean, colour, 1.3)


def draw_spectrum(document: Document, box: Box, signals: Signals) -> None:
    hz = np.arange(signals.spectrum.shape[1]) * signals.spectrum_step_hz
    shown = (hz >= signals.band_hz[0]) & (hz <= SPECTRUM_HARMONICS * signals.folded_hz)
    hz, sizes = hz[shown], 2 * signals.spectrum[:, shown]
    top = 1.2 * float(sizes.max())
    plot = _plot(document, box, "Spectrum, peak to peak (▼ the harmonics tested)", (0, hz[-1]), (0, top))
    plot.axes("Hz", _unit(signals))
    for index, name in reversed(list(enumerate(signals.names))):
        plot.line(hz, sizes[index], COLOURS[index], 0.5)
        document.label(plot.x(hz[-1]) - 3, plot.y(top) - 22 - 8 * index, name, 6.5, COLOURS[index], align=1)
    for harmonic in signals.harmonics:
        place = plot.x(harmonic.number * signals.folded_hz), plot.y(top) - 8
        document.label(*place, "▼", 6, RED, align=0.5)


def draw_search(document: Document, box: Box, signals: Signals, search: Search) -> None:
    hz = search.frequencies_hz
    span = float(hz[0]), float(hz[-1])
    left, right = box.columns(2)
    plot = _plot(document, left, "Range of the mean cycle", span, (0, 1.2 * float(search.range_uv.max())))
    plot.axes("trial frequency, Hz", _unit(signals))
    plot.line(hz, search.range_uv, INK)
    if signals.detected:
        height = float(np.interp(signals.folded_hz, hz, search.range_uv))
        plot.marker(signals.folded_hz, height, f"{signals.folded_hz:.2f} Hz")
    evidence, needed = -np.log10(search.p_values), -np.log10(signals.level)
    top = 1.2 * max(float(evidence.max()), needed)
    plot = _plot(document, right, "Evidence, −log p (dashed: the level)", span, (0, top))
    plot.axes("trial frequency, Hz", "")
    plot.line(span, [needed, needed], RED, dashed=True)
    plot.line(hz, evidence, INK)


def draw_covariance(document: Document, box: Box, signals: Signals, features: Features) -> None:
    """Draw the covariance map and, beside it, the leading eigenvectors."""
    side = box.height - 22
    square = Box(box.x + 26, box.y + 10, side, side)
    size = len(features.covariance)
    plot = Plot(document, square, (0, size), (size, 0))
    largest = float(np.abs(features.covariance).max())
    plot.title(f"Covariance, ±{largest:.3g} {_unit(signals)}²")
    plot.image(_diverging(features.covariance / largest).repeat(3, axis=0).repeat(3, axis=1), photo=False)
    count = min(features.measurements.components, 4)
    rows = Plot(document, box.inset(side + 70, 10, 0, 12), (0, size - 1), (0.5 - count, 0.5))
    rows.title("Leading eigenvectors, with their shares of the variance")
    scale = 0.45 / float(np.abs(features.eigenvectors[:count]).max())
    for order, vector in enumerate(features.eigenvectors[:count]):
        share = features.eigenvalues[order] / features.eigenvalues.sum()
        document.label(rows.box.x - 3, rows.y(-order) - 2, f"{share:.0%}", 6.5, MUTED, align=1)
        rows.line([0, size - 1], [-order, -order], MUTED, 0.2)
        for index, part in enumerate(vector.reshape(-1, PHASES)):
            rows.line(index * PHASES + np.arange(PHASES), part * scale - order, COLOURS[index])
    for index, name in enumerate(signals.names):
        for each in (plot, rows):
            document.label(each.x((index + 0.5) * PHASES), box.y + 2, name, 6.5, COLOURS[index], align=0.5)


def _diverging(values: NDArray[np.float64]) -> NDArray[np.uint8]:
    """Return blue for +1, white for 0 and red for −1."""
    ends = np.where(values[..., None] > 0, BLUE.rgb(), RED.rgb())
    pixels: NDArray[np.uint8] = (255 * (1 - np.abs(values)[..., None] * (1 - ends))).astype(np.uint8)
    return pixels
