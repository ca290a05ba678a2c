"""CSV: a column `Time (s)`, then `NAME (uV)` for each channel or trace."""

import csv
import io
import math
from collections.abc import Iterator
from itertools import groupby
from typing import IO, NamedTuple

import numpy as np

from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Recording
from evoka_common.series import Series
from evoka_ingest.export.resampling import resampled
from evoka_wording import notice

BATCH_CELLS = 2**17
TIME_HEADING = "Time (s)"
FORMULA_STARTS = ("=", "+", "@", "-")


class Column(NamedTuple):
    heading: str
    rate_hz: float
    start_s: float
    values: Series


def write_csv(recording: Recording, file: IO[bytes]) -> list[Notice]:
    warnings = []
    if recording.channels:
        rate_hz = max(channel.rate_hz for channel in recording.channels)
        columns = [
            Column(_heading(c.name, c.unit), rate_hz, 0.0, resampled(c, rate_hz)) for c in recording.channels
        ]
        if slower := [channel.name for channel in recording.channels if channel.rate_hz != rate_hz]:
            warnings.append(notice("export.resampled", channels=slower, rate_hz=rate_hz))
        if recording.events:
            warnings.append(notice("export.events-dropped", count=len(recording.events)))
    else:
        columns = list(_trace_columns(recording))
    _write(_with_times(columns), file)
    return warnings


def _heading(name: str, unit: str | None) -> str:
    # A name from a file must not become a formula in a spreadsheet.
    return ("'" if name.startswith(FORMULA_STARTS) else "") + f"{name} ({unit or 'a.u.'})"


def _trace_columns(recording: Recording) -> Iterator[Column]:
    for trace in recording.traces:
        yield Column(
            _heading(trace.locator, "uV"), trace.rate_hz, trace.start_ms / 1000, Series.of(trace.samples_uv)
        )


def _with_times(columns: list[Column]) -> list[tuple[str, str, Series]]:
    """Put a time column first, and another before each trace whose times differ from its neighbour's."""
    found = []
    for (rate_hz, start_s), group in groupby(columns, lambda column: (column.rate_hz, column.start_s)):
        alike = list(group)
        found.append((TIME_HEADING, "%.9f", _times(max(len(c.values) for c in alike), rate_hz, start_s)))
        found += [(c.heading, "%.7g" if c.values.dtype == np.float32 else "%.10g", c.values) for c in alike]
    return found


def _times(length: int, rate_hz: float, start_s: float) -> Series:
    return Series(length, np.float64, lambda start, stop: start_s + np.arange(start, stop) / rate_hz)


def _write(columns: list[tuple[str, str, Series]], file: IO[bytes]) -> None:
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(heading for heading, _, _ in columns)
    file.write(header.getvalue().encode())
    line = ",".join(spelling for _, spelling, _ in columns) + "\n"
    length, step = max(len(values) for _, _, values in columns), math.ceil(BATCH_CELLS / len(columns))
    for start in range(0, length, step):
        block = np.full((min(step, length - start), len(columns)), np.nan)
        for number, (_, _, values) in enumerate(columns):
            piece = values[start : start + step]
            block[: len(piece), number] = piece
        file.write((line * len(block) % tuple(block.ravel().tolist())).replace("nan", "").encode())
