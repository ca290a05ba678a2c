"""Excel's xlsx, a row at a time.

Workbook libraries lay a sheet out as a full grid, so one stray cell at XFD1048576 asks for 17 billion.
This reads only the cells that are there.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache, partial
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

from evoka_common.errors import InputError
from evoka_ingest.intake import limits
from evoka_ingest.intake.archives import unpacked_allowance, unpacking
from evoka_ingest.tables.sheet import Row, Sheet, letters

MAX_ELEMENTS = 10**6
"""In one row, or in a part that is held whole."""
DATE_FORMATS = frozenset(str(number) for number in (*range(14, 23), 45, 46, 47))
LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|General', re.IGNORECASE)
PLAIN_ROW = re.compile(r'r="([0-9]{1,9})"')
PLAIN_CELL = re.compile(
    r'<c r="([A-Z]{1,3})[0-9]+"(?: s="([0-9]+)")?(?: t="([a-z]+)")?>'
    r"(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>([!-%'-;=-~]*)</v></c>"
)
StoredCell = tuple[str, str, str, str]
"""The column's letters, the style, the type and the value, as written."""
CHUNK = 2**16
EPOCHS = {False: datetime(1899, 12, 30), True: datetime(1904, 1, 1)}


class _Book:
    def __init__(self, path: Path) -> None:
        self.path = path
        with unpacking(), zipfile.ZipFile(path) as archive:
            self.parts = set(archive.namelist())
            size = sum(info.file_size for info in archive.infolist())
        limits.check_limit(size, unpacked_allowance(path.stat().st_size), "bytes when unpacked")
        self.strings = [_rich_text(item) for item in self.elements("xl/sharedStrings.xml", "si")]
        self.date_styles = self._date_styles()
        properties = [element.get("date1904") for element in self.elements("xl/workbook.xml", "workbookPr")]
        self.epoch = EPOCHS[any(value in ("1", "true") for value in properties)]

    def elements(self, part: str, tag: str) -> Iterator[Element]:
        """Yield a part's elements of one name. Each is emptied when the next is asked for."""
        if part not in self.parts:
            return
        held, suffix = 0, f"}}{tag}"
        with unpacking(), zipfile.ZipFile(self.path) as archive:
            try:
                with archive.open(part) as file:
                    for _, element in iterparse(file):
                        held += 1
                        if element.tag.endswith(suffix):
                            yield element
                            element.clear()
                            held = 0
                        elif held > MAX_ELEMENTS:
                            raise _damaged(part)
            except (ParseError, LookupError, RuntimeError):
                raise _damaged(part) from None

    def _date_styles(self) -> set[str]:
        formats = set(DATE_FORMATS)
        for element in self.elements("xl/styles.xml", "numFmt"):
            if re.search("[dmyhs]", LITERALS.sub("", element.get("formatCode", "")), re.IGNORECASE):
                formats.add(element.get("numFmtId", ""))
        return {
            str(number)
            for styles in self.elements("xl/styles.xml", "cellXfs")
            for number, style in enumerate(styles)
            if style.get("numFmtId") in formats
        }

    def rows(self, part: str) -> Iterator[Row]:
        total = 0
        try:
            for line, stored in self._stored_rows(part):
                cells = self._cells(stored)
                total += len(cells)
                limits.check_limit(total, limits.MAX_WORKBOOK_CELLS, "cells in a sheet", "save it as CSV")
                if cells:
                    yield Row(line, cells)
        except (ValueError, IndexError):
            raise _damaged(part) from None

    def _stored_rows(self, part: str) -> Iterator[tuple[int, list[StoredCell]]]:
        """Match rows with a pattern while they are written as Excel writes them, which is four times
        faster.
        """
        done = 0
        for found in self._plain_rows(part):
            if found is None:
                break
            done += 1
            yield found
        else:
            return
        line = 0
        for number, row in enumerate(self.elements(part, "row")):
            line = int(row.get("r", line + 1))
            if number >= done:
                yield line, list(_parsed_cells(row))

    def _plain_rows(self, part: str) -> Iterator[tuple[int, list[StoredCell]] | None]:
        """Yield None at the first thing that needs a real parser."""
        carried = ""
        with unpacking(), zipfile.ZipFile(self.path) as archive, archive.open(part) as file:
            while chunk := file.read(CHUNK):
                *rows, carried = (carried + chunk.decode("latin-1")).split("</row>")
                for text in rows:
                    *empty, last = text.split("<row ")[1:] or [""]
                    line, cells = PLAIN_ROW.match(last), PLAIN_CELL.findall(last)
                    is_plain = len(cells) == text.count("<v") and "<is" not in text and "<!" not in text
                    if not (line and is_plain):
                        yield None
                        return
                    yield from [(0, [])] * len(empty)
                    yield int(line[1]), cells
                if len(carried) > MAX_ELEMENTS:
                    break
        if not re.fullmatch(r"(?:<row [^<>]*/>)*</sheetData>.*</worksheet>\s*", carried, re.DOTALL):
            yield None

    def _cells(self, stored: list[StoredCell]) -> list[str]:
        cells: list[str] = []
        for column, style, kind, text in stored:
            if kind == "s":
                text = self.strings[int(text)]
            elif kind == "b":
                text = "TRUE" if text == "1" else "FALSE"
            elif style in self.date_styles and kind in ("", "n") and text:
                text = self._date(float(text))
            if text:
                skipped = _column(column) - len(cells)
                if skipped < 0:
                    raise ValueError("cells out of order")
                if skipped:
                    cells += [""] * skipped
                cells.append(text)
        return cells

    def _date(self, days: float) -> str:
        try:
            moment = self.epoch + timedelta(days=days)
        except OverflowError:
            return "#DATE"
        return str(moment.time() if 0 <= days < 1 else moment.date() if days.is_integer() else moment)


def read_xlsx(path: Path) -> list[Sheet]:
    book = _Book(path)
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in book.elements("xl/_rels/workbook.xml.rels", "Relationship")
    }
    sheets = []
    for sheet in book.elements("xl/workbook.xml", "sheet"):
        part = targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), ""))
        if part is None or part not in book.parts:
            raise _damaged("xl/workbook.xml")
        sheets.append(Sheet(sheet.get("name", ""), partial(book.rows, part)))
    return sheets


def _damaged(part: str) -> InputError:
    return InputError("damaged-file", f"the workbook is damaged in {part}; save it again.")


def _parsed_cells(row: Element) -> Iterator[StoredCell]:
    value_tag, column = row.tag.removesuffix("row") + "v", -1
    for cell in row:
        reference = cell.get("r")
        column = _column(reference.rstrip("0123456789")) if reference else column + 1
        if len(cell):
            kind = cell.get("t", "")
            text = _rich_text(cell[-1]) if kind == "inlineStr" else (cell.findtext(value_tag) or "").strip()
            yield letters(column), cell.get("s", ""), kind, text


def _rich_text(item: Element) -> str:
    """Join the runs of a string, without the phonetic guides that some carry."""
    runs = (part for part in item if not part.tag.endswith("}rPh"))
    return "".join(text.text or "" for run in runs for text in run.iter() if text.tag.endswith("}t")).strip()


@cache
def _column(name: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", name):
        raise ValueError("no column's name")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(name))) - 1
