"""A plain table: a column of time, then a column per trace."""

import csv
from collections.abc import Iterator

import numpy as np

from evoka_common.contracts.recording import Recording, Trace
from evoka_common.errors import InputError
from evoka_ingest.reading import Reading

FALLBACK = True


def recognises(reading: Reading) -> bool:
    return b"\0" not in reading.head


def read(reading: Reading) -> Iterator[Recording]:
    lines = reading.file.path.read_text("utf-8-sig", "replace").splitlines()
    header, *rows = csv.reader(lines)
    if len(header) < 2 or "ms" not in header[0] or len(rows) < 2:
        raise InputError("unknown-format", "line 1 must be `Time (ms)` and a name for each trace below it.")
    values = np.empty((len(rows), len(header)))
    for number, row in enumerate(rows):
        try:
            values[number] = [float(cell) for cell in row]
        except ValueError:
            message = f"line {number + 2} does not hold {len(header)} numbers; correct it."
            raise InputError("not-a-number", message) from None
    times = values[:, 0]
    traces = [
        Trace(
            locator=name.removesuffix("(uV)").strip(),
            protocol=reading.options.protocol or "other",
            rate_hz=1000 * (len(times) - 1) / (times[-1] - times[0]),
            samples_uv=values[:, column].copy(),
            time_origin="flash" if times[0] < 0 else "trace-start",
            start_ms=min(times[0], 0),
        )
        for column, name in enumerate(header[1:], 1)
    ]
    yield Recording(source=reading.source("table"), traces=traces)
