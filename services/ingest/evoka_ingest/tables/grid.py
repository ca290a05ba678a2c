"""A sheet held whole, for device exports that lay several tables side by side."""

from bisect import bisect_left, bisect_right
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.errors import InputError
from evoka_common.series import Series
from evoka_ingest.intake.limits import MAX_MAGNITUDE, MAX_TRACE_SAMPLES, check_limit, checked_rate
from evoka_ingest.tables.numbers import parse_number
from evoka_ingest.tables.sheet import Row, Sheet
from evoka_ingest.tables.times import fit_times, plain_rate

END = 2**62


class Waveform(NamedTuple):
    rate_hz: float
    start_ms: float
    values: NDArray[np.float64]


class Grid:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.rows: list[Row] = []
        cells = 0
        for row in sheet.rows():
            self.rows.append(row)
            cells += len(row.cells)
            check_limit(cells, MAX_TRACE_SAMPLES, "cells or more", "export fewer traces")
        self._timings: dict[tuple[int, int, int], tuple[float, float]] = {}
        self._taken = 0

    def between(self, first_line: int, last_line: int = END) -> list[Row]:
        first = bisect_left(self.rows, first_line, key=lambda row: row.line)
        return self.rows[first : bisect_right(self.rows, last_line, key=lambda row: row.line)]

    def numbers(self, column: int, rows: list[Row]) -> NDArray[np.float64]:
        """Return a column's numbers, down to the last. Anything else above that is refused."""
        self._taken += len(rows)
        check_limit(self._taken, 2 * MAX_TRACE_SAMPLES, "samples or more", "export fewer traces")
        cells = [row.cells[column] if column < len(row.cells) else "" for row in rows]
        while cells and not cells[-1]:
            cells.pop()
        with suppress(ValueError):
            values = np.array(cells, np.float64)
            if (np.abs(values) < MAX_MAGNITUDE).all():
                return values
        parsed = [parse_number(cell) for cell in cells]
        if None in parsed:
            raise self.sheet.not_a_number(rows[parsed.index(None)], column)
        return np.array(parsed, np.float64)

    def waveform(self, time_column: int, column: int, first_line: int, last_line: int = END) -> Waveform:
        """Read a trace whose times are in milliseconds."""
        rows = self.between(first_line, last_line)
        values = self.numbers(column, rows)
        if len(values) < 2:
            place = self.sheet.place(first_line, column)
            raise InputError("trace-too-short", f"there is no trace from {place} down; export it again.")
        key = (time_column, first_line, len(values))
        if key not in self._timings:
            self._timings[key] = self._timing(time_column, rows[: len(values)])
        return Waveform(*self._timings[key], values)

    def _timing(self, column: int, rows: list[Row]) -> tuple[float, float]:
        def place(row: int) -> str:
            return self.sheet.place(rows[row].line, column)

        times = self.numbers(column, rows)
        if len(times) < len(rows):
            raise InputError("uneven-times", f"the time in {place(len(times))} is missing; export it again.")
        axis = fit_times(Series.of(times), place, "export it again")
        if len(axis.runs) > 1:
            raise InputError("uneven-times", f"the time jumps in {place(axis.runs[1][0])}; export it again.")
        return plain_rate(1 / checked_rate(1000 / axis.step), axis.precision), float(times[0])
