"""Vector plots on a report's page."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image
from reportlab.lib.colors import Color
from reportlab.lib.utils import ImageReader

from evoka_reports.document import Box, Document, clip
from evoka_reports.style import INK, MUTED, RED, RULE

Span = tuple[float, float]
# Paths are written in whole twentieths of a point, which is shorter and faster than decimals.
PATH_UNITS = 20
POINTS_PER_PT = 4


class Plot:
    """Maps data onto a box. Axis labels fall outside the box, so inset it first."""

    def __init__(self, document: Document, box: Box, x_span: Span, y_span: Span) -> None:
        self.document = document
        self.box = box
        self.x_span = _widened(x_span)
        self.y_span = _widened(y_span)

    def x(self, value: Any) -> Any:
        return self.box.x + (value - self.x_span[0]) * self.box.width / (self.x_span[1] - self.x_span[0])

    def y(self, value: Any) -> Any:
        return self.box.y + (value - self.y_span[0]) * self.box.height / (self.y_span[1] - self.y_span[0])

    def title(self, text: str) -> None:
        box = self.box
        self.document.label(box.x, box.y + box.height + 4, clip(text, box.width, 7.5, True), 7.5, bold=True)

    def axes(
        self, x_unit: str, y_unit: str, y_ticks: Sequence[tuple[float, str]] | None = None, grid: bool = True
    ) -> None:
        box, document, canvas = self.box, self.document, self.document.canvas
        x_ticks = ticks(self.x_span, box.width / 32)
        y_ticks = [(v, f"{v:g}") for v in ticks(self.y_span, box.height / 20)] if y_ticks is None else y_ticks
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.4)
        canvas.rect(box.x, box.y, box.width, box.height)
        if grid:
            canvas.lines(
                [(self.x(v), box.y, self.x(v), box.y + box.height) for v in x_ticks]
                + [(box.x, self.y(v), box.x + box.width, self.y(v)) for v, _ in y_ticks]
            )
        for value in x_ticks:
            document.label(self.x(value), box.y - 8, f"{value:g}", 6, MUTED, align=0.5)
        for value, text in y_ticks:
            document.label(box.x - 2, self.y(value) - 2, text, 6, MUTED, align=1)
        document.label(box.x + box.width, box.y - 15, x_unit, 6, MUTED, align=1)
        document.label(box.x - 2, box.y + box.height + 4, y_unit, 6, MUTED, align=1)

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: Color = INK, width: float = 0.8, dashed: bool = False
    ) -> None:
        """Draw a curve, clipped to the box and broken at NaN."""
        xs, ys = _thinned(np.asarray(x, float), np.asarray(y, float), int(self.box.width * POINTS_PER_PT))
        known = np.isfinite(xs) & np.isfinite(ys)
        starts = (known & ~np.r_[False, known[:-1]])[known]
        if len(starts):
            self.document.canvas.setStrokeColor(colour)
            dash = f"[{2 * PATH_UNITS}] 0 d " if dashed else ""
            self._path(xs[known], ys[known], starts, f"{width * PATH_UNITS:.0f} w 1 j {dash}", "S")

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: Color) -> None:
        """Fill between two curves."""
        xs, ys = np.r_[x, np.asarray(x)[::-1]], np.r_[low, np.asarray(high)[::-1]]
        self.document.canvas.setFillColor(colour)
        self._path(xs, ys, np.arange(len(xs)) == 0, "", "f")

    def marker(self, x: float, y: float, text: str = "", colour: Color = RED, below: bool = False) -> None:
        self.document.canvas.setFillColor(colour)
        self.document.canvas.circle(self.x(x), self.y(y), 1.7, stroke=0, fill=1)
        if text:
            self.document.label(self.x(x), self.y(y) + (-9 if below else 4), text, 7, colour, True, 0.5)

    def image(self, pixels: NDArray[np.uint8], photo: bool = True) -> None:
        """Fill the box with RGB pixels, shape (rows, columns, 3), the top row first."""
        picture = Image.fromarray(pixels)
        source: Image.Image | io.BytesIO = picture
        if photo:
            source = io.BytesIO()
            picture.save(source, "JPEG", quality=88)
        box = self.box
        self.document.canvas.drawImage(ImageReader(source), box.x, box.y, box.width, box.height)

    def _path(self, xs: NDArray[Any], ys: NDArray[Any], starts: NDArray[Any], setup: str, paint: str) -> None:
        points = np.clip(np.c_[self.x(xs), self.y(ys)] * PATH_UNITS, -1e6, 1e6).round().astype(int)
        template = "".join(np.where(starts, "%d %d m ", "%d %d l ").tolist())
        box, scale = self.box, 1 / PATH_UNITS
        self.document.canvas.addLiteral(
            f"q {box.x:.2f} {box.y:.2f} {box.width:.2f} {box.height:.2f} re W n {scale} 0 0 {scale} 0 0 cm "
            f"{setup}{template % tuple(points.ravel().tolist())}{paint} Q"
        )


def padded(values: ArrayLike, share: float = 0.15) -> Span:
    """Return the span of the finite values with a margin on each side."""
    finite = np.asarray(values, float)
    finite = finite[np.isfinite(finite)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    return low - share * (high - low), high + share * (high - low)


def ticks(span: Span, most: float) -> list[float]:
    """Return round values within the span, no more than about `most` of them."""
    low, high = sorted(span)
    rough = (high - low) / max(most, 2)
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _widened(span: Span) -> Span:
    return span if abs(span[1] - span[0]) > 1e-9 * max(1, abs(span[0])) else (span[0] - 1, span[0] + 1)


def _thinned(x: NDArray[Any], y: NDArray[Any], most: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Keep each stretch's extremes, so that no spike is lost where there are more points than ink."""
    size = 2 * len(x) // max(most, 2)
    if size <= 2:
        return x, y
    stretches = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
    kept = (
        np.sort(np.c_[stretches.argmin(1), stretches.argmax(1)]) + size * np.arange(len(stretches))[:, None]
    )
    return x[kept.ravel()], y[kept.ravel()]
