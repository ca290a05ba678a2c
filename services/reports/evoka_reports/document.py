"""A page flow on a ReportLab canvas. Text is drawn as it is and never parsed as markup."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

from reportlab.lib.colors import Color
from reportlab.lib.pagesizes import A4
from reportlab.pdfbase.pdfmetrics import getFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from evoka_reports.style import BOLD, INK, MUTED, RED, REGULAR, RULE, load_fonts

MARGIN = 42.0
WIDTH = A4[0] - 2 * MARGIN
TOP = A4[1] - 54
BOTTOM = 52.0
LEADING = 1.35


@dataclass(frozen=True)
class Box:
    """A rectangle in points, from its lower left corner."""

    x: float
    y: float
    width: float
    height: float

    def columns(self, count: int, gap: float = 12) -> list["Box"]:
        width = (self.width - gap * (count - 1)) / count
        return [Box(self.x + i * (width + gap), self.y, width, self.height) for i in range(count)]

    def inset(self, left: float = 0, bottom: float = 0, right: float = 0, top: float = 0) -> "Box":
        return Box(self.x + left, self.y + bottom, self.width - left - right, self.height - bottom - top)


class Outlier(str):
    """A table cell to stress. It is set in bold as well as red, so that it survives a fax."""


class Document:
    def __init__(self, title: str, header: str = "", stamp: str = "", footer: str = "") -> None:
        load_fonts()
        self._buffer = io.BytesIO()
        self.canvas = Canvas(self._buffer, A4, pageCompression=1, invariant=1, initialFontName=REGULAR)  # type: ignore[arg-type]
        self.canvas.setTitle(title)
        self.canvas.setCreator("Evoka")
        self._margins = header, stamp, footer
        self._encoded: dict[tuple[str, str], list[tuple[str, str]]] = {}
        self.y = TOP

    def need(self, height: float) -> None:
        """Start a new page unless this much room is left."""
        if self.y - height < BOTTOM and self.y < TOP:
            self.new_page()

    def block(self, height: float, gap: float = 6) -> Box:
        """Reserve the page's width for a figure."""
        self.need(height)
        box = Box(MARGIN, self.y - height, WIDTH, height)
        self.y -= height + gap
        return box

    def label(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 7,
        colour: Color = INK,
        bold: bool = False,
        align: float = 0,
    ) -> None:
        """Draw one line; `align` is 0 for left, 0.5 for centred and 1 for right."""
        font = BOLD if bold else REGULAR
        x -= align and align * text_width(text, font, size)
        # The operators are written here because ReportLab's text objects took half of a report's time.
        if (runs := self._encoded.get((font, text))) is None:
            face, pdf = cast(TTFont, getFont(font)), self.canvas._doc  # type: ignore[attr-defined,unused-ignore]
            runs = self._encoded[font, text] = [
                (face.getSubsetInternalName(subset, pdf), glyphs.hex())
                for subset, glyphs in face.splitString(text, pdf)
            ]
        shown = "".join(f"{name} {size:g} Tf <{glyphs}> Tj " for name, glyphs in runs)
        ink = f"{colour.red:.3f} {colour.green:.3f} {colour.blue:.3f} rg"
        self.canvas.addLiteral(f"q {ink} BT {x:.2f} {y:.2f} Td {shown}ET Q")

    def heading(self, text: str, keep: float = 40) -> None:
        """Draw a heading, on the same page as the next `keep` points."""
        self.need(26 + keep)
        box = self.block(22, gap=4)
        self.label(box.x, box.y + 4, text, 10.5, bold=True)
        self.rule(box.y)

    def paragraph(
        self, text: str, size: float = 8.5, colour: Color = INK, bold: bool = False, bullet: str = ""
    ) -> None:
        indent = 11 if bullet else 0
        for index, line in enumerate(wrap(text, WIDTH - indent, size, bold)):
            box = self.block(size * LEADING, gap=0)
            if bullet and index == 0:
                self.label(box.x, box.y + 2, bullet, size, colour)
            self.label(box.x + indent, box.y + 2, line, size, colour, bold)
        self.y -= 2

    def table(
        self, header: Sequence[str], rows: Sequence[Sequence[str]], shares: Sequence[float], size: float = 7.5
    ) -> None:
        """Draw rows in columns whose widths are in the ratio of `shares`. The header repeats on each page."""
        widths = [WIDTH * share / sum(shares) for share in shares]
        for index, row in enumerate(rows):
            cells = _wrap_row(row, widths, size)
            height = size * LEADING * max(map(len, cells)) + 3
            if index == 0 or self.y - height < BOTTOM:
                self.need(height + 3 * size * LEADING)
                self._row(header, _wrap_row(header, widths, size), widths, size, MUTED)
            self._row(row, cells, widths, size, INK)
        self.y -= 6

    def rule(self, y: float) -> None:
        self.canvas.setStrokeColor(RULE)
        self.canvas.setLineWidth(0.5)
        self.canvas.line(MARGIN, y, MARGIN + WIDTH, y)

    def new_page(self) -> None:
        header, stamp, footer = self._margins
        self.label(MARGIN, TOP + 16, clip(header, WIDTH - 130, 7.5), 7.5, MUTED)
        self.label(MARGIN + WIDTH, TOP + 16, stamp, 9, RED, bold=True, align=1)
        self.label(MARGIN, BOTTOM - 20, footer, 7, MUTED)
        self.label(MARGIN + WIDTH, BOTTOM - 20, f"Page {self.canvas.getPageNumber()}", 7, MUTED, align=1)
        self.canvas.showPage()
        self.y = TOP

    def finish(self) -> bytes:
        self.new_page()
        self.canvas.save()
        return self._buffer.getvalue()

    def _row(
        self, row: Sequence[str], cells: list[list[str]], widths: list[float], size: float, colour: Color
    ) -> None:
        box = self.block(size * LEADING * max(map(len, cells)) + 3, gap=0)
        x = box.x
        for cell, lines, width in zip(row, cells, widths, strict=True):
            stressed = isinstance(cell, Outlier)
            for index, line in enumerate(lines):
                y = box.y + box.height - size - 1 - index * size * LEADING
                self.label(x, y, line, size, RED if stressed else colour, stressed)
            x += width
        self.rule(box.y)


@lru_cache(maxsize=8192)
def text_width(text: str, font: str, size: float) -> float:
    return stringWidth(text, font, size)


def wrap(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Break text into lines, inside a word only where the word alone is too wide."""
    font = BOLD if bold else REGULAR
    lines = []
    for given in text.splitlines() or [""]:
        line, used = "", 0.0
        for word in given.split():
            needed = text_width(word, font, size)
            if line and used + needed > width:
                lines.append(line.rstrip())
                line, used = "", 0.0
            while needed > width and len(word) > 1:
                cut = max(1, int(len(word) * width / needed * 0.9))
                lines.append(word[:cut])
                word = word[cut:]
                needed = text_width(word, font, size)
            line, used = f"{line}{word} ", used + needed + text_width(" ", font, size)
        lines.append(line.rstrip())
    return lines


def clip(text: str, width: float, size: float, bold: bool = False) -> str:
    """Shorten text to one line, with an ellipsis where something is left out."""
    first, *rest = wrap(text, width - size, size, bold)
    return f"{first}…" if rest else first


def _wrap_row(row: Sequence[str], widths: list[float], size: float) -> list[list[str]]:
    pairs = zip(row, widths, strict=True)
    return [wrap(cell, width - 4, size, isinstance(cell, Outlier)) for cell, width in pairs]
