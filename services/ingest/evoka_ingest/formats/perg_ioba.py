"""The PERG-IOBA pattern ERGs: for each repeat, clock times and a trace per eye, in µV."""

import re
from collections.abc import Iterator

from evoka_common.contracts.recording import Recording
from evoka_common.errors import InputError
from evoka_ingest.intake.reading import Reading
from evoka_ingest.tables.erg import as_traces
from evoka_ingest.tables.files import open_text
from evoka_ingest.tables.signals import read_signals

HEADER = re.compile(r"^(?=.*\bTIME[_ ]1\b).*\b[RL]E[_ ]1\b", re.IGNORECASE | re.MULTILINE)


def recognises(reading: Reading) -> bool:
    return bool(HEADER.search((reading.text or "").replace("\r", "\n")))


def read(reading: Reading) -> Iterator[Recording]:
    table = read_signals(reading, open_text(reading), unit="uV")
    if table is None:
        raise InputError("no-signal", "there are no numbers below its headings; copy it again.")
    # The first sample is the pattern's reversal.
    known = {"protocol": "pattern", "time_origin": "flash", "start_ms": 0.0}
    traces = [trace.model_copy(update=known) for trace in as_traces(reading, table, table.signals)]
    yield Recording(source=reading.source("perg-ioba"), recorded_at=table.started, traces=traces)
