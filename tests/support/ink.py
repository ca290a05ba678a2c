"""What a PDF draws, and where, as a PDF reader finds it."""

import ctypes
from dataclasses import dataclass

import pypdfium2
from pypdfium2 import raw

from evoka_reports.style import RULE

FEWEST_CURVE_POINTS = 25
GRID_COLOUR = tuple(round(255 * part) for part in RULE.rgb())


@dataclass(frozen=True)
class Mark:
    """A text, a path or an image, with its bounds in points from the page's lower left corner."""

    page: int
    left: float
    bottom: float
    right: float
    top: float
    text: str = ""
    points: int = 0
    fill: tuple | None = None
    stroke: tuple | None = None
    pixels: object = None

    @property
    def x(self):
        return (self.left + self.right) / 2

    @property
    def y(self):
        return (self.bottom + self.top) / 2

    @property
    def height(self):
        return self.top - self.bottom

    @property
    def is_curve(self):
        return self.points >= FEWEST_CURVE_POINTS and self.stroke not in (None, GRID_COLOUR)


def marks_of(pdf):
    """Return the marks in the order in which they were drawn."""
    document = pypdfium2.PdfDocument(pdf)
    try:
        return [mark for number, page in enumerate(document) for mark in _on_page(number, page)]
    finally:
        document.close()


def between(marks, first, last=None):
    """Return the marks after the text that starts with `first`, up to one that starts with `last`."""
    start = next(index for index, mark in enumerate(marks) if mark.text.startswith(first)) + 1
    rest = marks[start:]
    return rest[: next((i for i, mark in enumerate(rest) if last and mark.text.startswith(last)), None)]


def labelled(marks, text):
    return next(mark for mark in marks if mark.text == text)


def row_of(marks, text):
    """Return the texts to the right of a table's cell."""
    cell = labelled(marks, text)
    level = [mark for mark in marks if mark.page == cell.page and abs(mark.y - cell.y) < 3.5]
    return sorted((mark for mark in level if mark.text and mark.left > cell.right), key=lambda mark: mark.x)


def curves_under(marks, title):
    """Return the curves of the plot whose title starts above its left edge."""
    curves = [mark for mark in marks if mark.is_curve and mark.page == title.page]
    return [curve for curve in curves if abs(curve.left - title.left) < 15 and 0 < title.y - curve.y < 110]


def _on_page(number, page):
    text = page.get_textpage()
    for item in page.get_objects(textpage=text):
        where = (number, *item.get_bounds())
        if item.type == raw.FPDF_PAGEOBJ_TEXT:
            yield Mark(*where, text=item.extract().strip(), fill=_colour(raw.FPDFPageObj_GetFillColor, item))
        elif item.type == raw.FPDF_PAGEOBJ_IMAGE:
            yield Mark(*where, pixels=item.get_bitmap().to_numpy().copy())
        elif item.type == raw.FPDF_PAGEOBJ_PATH:
            filled, stroked = ctypes.c_int(), ctypes.c_int()
            raw.FPDFPath_GetDrawMode(item, filled, stroked)
            yield Mark(
                *where,
                points=raw.FPDFPath_CountSegments(item),
                fill=_colour(raw.FPDFPageObj_GetFillColor, item) if filled.value else None,
                stroke=_colour(raw.FPDFPageObj_GetStrokeColor, item) if stroked.value else None,
            )


def _colour(read, item):
    parts = [ctypes.c_uint() for _ in "rgba"]
    read(item, *parts)
    return tuple(part.value for part in parts[:3])
