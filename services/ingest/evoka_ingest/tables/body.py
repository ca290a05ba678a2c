"""Reads a table's numbers to a temporary file, from which each column is a lazy series."""

import re
import tempfile
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from evoka_common.errors import InputError
from evoka_common.series import Series, SeriesFile
from evoka_ingest.intake.limits import MAX_MAGNITUDE, MAX_SAMPLES, check_limit
from evoka_ingest.intake.reading import IN_MEMORY_BYTES, Reading
from evoka_ingest.intake.samples import Records
from evoka_ingest.tables.delimited import NO_DELIMITER, SPACES, TextSheet
from evoka_ingest.tables.layout import Layout
from evoka_ingest.tables.numbers import Clock, Spelling, is_missing, is_number
from evoka_ingest.tables.sheet import Row, Sheet
from evoka_wording import notice

BATCH_CELLS = 2**16
MAX_FOOTER_ROWS = 20
SUMMARY = re.compile(r"(?:grand )?total|sum|mean|average|итого|summe|gesamt", re.IGNORECASE)


class Body:
    """The numbers of a layout's columns, by position in `layout.columns`. A blank cell is NaN."""

    def __init__(self, reading: Reading, sheet: Sheet, layout: Layout) -> None:
        self.sheet = sheet
        self.layout = layout
        self.rows = 0
        self.filled = np.zeros(len(layout.columns), np.int64)
        """How many numbers each column holds."""
        self.lengths = np.zeros(len(layout.columns), np.int64)
        """How many rows each column has, up to its last number."""
        self._file = SeriesFile(tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES))  # noqa: SIM115
        parser = _Parser(sheet, layout)
        self.clocks = parser.clocks
        for block in parser.blocks():
            self._append(block)
        parser.finish(reading)

    def _append(self, block: NDArray[np.float64]) -> None:
        present = ~np.isnan(block[:, :-1])
        self.filled += present.sum(axis=0)
        ends = self.rows + len(block) - present[::-1].argmax(axis=0)
        self.lengths = np.where(present.any(axis=0), ends, self.lengths)
        self.rows += len(block)
        check_limit(self.rows * len(self.filled), MAX_SAMPLES, "numbers or more")
        self._file.file.write(block.data)

    def column(self, position: int) -> Series:
        size = np.dtype(np.float64).itemsize
        records = Records(self._file, 0, size * (len(self.filled) + 1), self.rows)
        return records.series(size * position, 1, "float64")

    def place(self, row: int, position: int) -> str:
        # Each row is stored with its line number at its end.
        line = int(self.column(len(self.filled))[row : row + 1][0])
        return self.sheet.place(line, self.layout.columns[position].number)


class _Parser:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._sheet = sheet
        self._first_line = layout.sample[0].line
        self._numbers = [column.number for column in layout.columns]
        self._known = {*self._numbers, *layout.text_columns}
        self.clocks = {column.number: Clock() for column in layout.columns if column.is_clock}
        self._spelling = Spelling()
        self._spelling.learn(cell for row in layout.sample for cell in row.cells)
        self._footer: list[Row] = []
        # Only columns that hold numbers count: an event column's empty cell is often left off.
        self._full = self._cells = 1 + max(
            (n for n in self._numbers if any(row.cell(n) for row in layout.sample)), default=0
        )
        self._shortened: Row | None = None
        self._settled = False

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        """Yield arrays of shape (rows, columns + 1)."""
        for block in self._blocks():
            if len(block):
                yield block

    def _blocks(self) -> Iterator[NDArray[np.float64]]:
        sheet = self._sheet
        if not isinstance(sheet, TextSheet):
            rows = (row for row in sheet.rows() if row.line >= self._first_line)
            while batch := list(islice(rows, BATCH_CELLS // len(self._numbers) + 1)):
                yield self._by_cell(batch)
            return
        for first, lines in sheet.chunks():
            skipped = max(self._first_line - first, 0)
            if lines := lines[skipped:]:
                block = self._at_once(sheet, first + skipped, lines)
                yield self._by_cell(list(sheet.split(first + skipped, lines))) if block is None else block

    def _at_once(self, sheet: TextSheet, first: int, lines: list[str]) -> NDArray[np.float64] | None:
        """Parse a batch with NumPy, which is ten times faster, if nothing in it needs a closer look."""
        width = len(self._numbers)
        text = "\n".join(lines)
        if self._numbers[-1] != width - 1 or self._footer or self._cells < self._full or self.clocks:
            return None
        marks = [mark for mark in ".," if mark != sheet.delimiter and mark in text]
        if any(mark not in self._spelling.decimal_marks for mark in marks) or not text.isascii():
            return None
        if "," in marks:
            lines = text.replace(",", ".").split("\n")
        delimiter = None if sheet.delimiter in (SPACES, NO_DELIMITER) else sheet.delimiter
        block = np.empty((len(lines), width + 1))
        try:
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2) if text.strip() else block
        except ValueError:
            return None
        if (
            values.shape != (len(lines), width)
            or not -MAX_MAGNITUDE < values.min() <= values.max() < MAX_MAGNITUDE
        ):
            return None
        block[:, :-1] = values
        block[:, -1] = np.arange(first, first + len(lines))
        return block

    def _by_cell(self, rows: list[Row]) -> NDArray[np.float64]:
        self._learn(rows)
        values = [parsed for row in rows if (parsed := self._row(row)) is not None]
        return np.array(values, np.float64).reshape(-1, len(self._numbers) + 1)

    def _learn(self, rows: list[Row]) -> None:
        spelling = self._spelling
        spelling.learn(row.cell(number) for row in rows for number in self._numbers)
        if not spelling.decimal_marks and not spelling.assumed_grouping:
            for number in self._numbers:
                marks = ".," if self._sheet.delimiter == ";" else ","
                spelling.suspect_grouping([row.cell(number) for row in rows], marks)

    def _row(self, row: Row) -> list[float] | None:
        values, unread = [], None
        for number in self._numbers:
            cell = row.cell(number)
            value = (
                self.clocks[number].seconds(cell) if number in self.clocks else self._spelling.number(cell)
            )
            if value is None and unread is None and not is_missing(cell):
                unread = number
            values.append(np.nan if value is None else value)
        if unread is not None:
            if row.cells[0].startswith("# "):
                return None
            if self._is_footer(row):
                self._footer.append(row)
                return None
        if self._footer:
            row = self._footer[0]
            unread = next(number for number in self._numbers if not is_missing(row.cell(number)))
        if unread is not None:
            raise self._sheet.not_a_number(row, unread)
        self._check_cells(row)
        return [*values, row.line]

    def _is_footer(self, row: Row) -> bool:
        if len(self._footer) >= MAX_FOOTER_ROWS:
            return False
        first = next(filter(None, row.cells))
        if SUMMARY.fullmatch(first.rstrip(":")):
            return True
        # A row that fills every column, or begins like a number, is a row of data gone wrong.
        filled = sum(map(bool, row.cells))
        is_prose = (filled < self._full or " " in first or self._sheet.delimiter == SPACES) and not is_number(
            first
        )
        return (
            is_prose
            and bool(re.match(r"[^\d+.,−-]|[-*=]{2}", first))
            and sum(map(is_number, row.cells)) < max(self._full / 2, 2)
        )

    def _check_cells(self, row: Row) -> None:
        """A cell too many or too few shifts the rest into the wrong columns."""
        if len(row.cells) > len(self._known) or self._numbers[-1] >= len(self._known):
            for number, cell in enumerate(row.cells):
                if number not in self._known and is_number(cell):
                    message = (
                        f"{self._sheet.place(row.line, number)} holds a number outside the table's columns;"
                        " correct it."
                    )
                    raise InputError("bad-row", message)
        if self._sheet.delimiter:
            cells = min(len(row.cells), self._full)
            if cells > self._cells and self._shortened:
                raise self._short_row(self._shortened, "correct it")
            self._shortened = row if cells < self._cells else self._shortened
            self._settled = cells == self._cells
            self._cells = cells

    def _short_row(self, row: Row, cure: str) -> InputError:
        message = f"{self._sheet.place(row.line)} has only {len(row.cells)} of {self._full} cells; {cure}."
        return InputError("bad-row", message)

    def finish(self, reading: Reading) -> None:
        if self._shortened and (not self._settled or self._sheet.delimiter == SPACES):
            raise self._short_row(self._shortened, "if the file was cut short, copy it again")
        if mark := self._spelling.assumed_grouping:
            reading.warn(notice("tables.thousands-assumed", mark=mark))
        if footer := [row for row in self._footer if " ".join(row.cells).strip().upper() != "END OF FILE"]:
            reading.warn(notice("tables.rows-ignored", place=self._sheet.place_phrase(footer[0].line)))
