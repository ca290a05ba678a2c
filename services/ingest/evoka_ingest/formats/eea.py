"""Moscow State University's `.eea`: a number per line, sixteen channels one after another."""

import re
from collections.abc import Iterator

from evoka_common.contracts.recording import Recording
from evoka_common.errors import InputError
from evoka_ingest.intake.limits import checked_rate
from evoka_ingest.intake.reading import Reading
from evoka_ingest.intake.samples import make_channel, scaled
from evoka_ingest.spelling.electrodes import label_channels
from evoka_ingest.spelling.units import MICROVOLTS, assumed_unit
from evoka_ingest.tables.body import Body
from evoka_ingest.tables.files import open_text
from evoka_ingest.tables.layout import find_layout
from evoka_wording import notice

CHANNELS = ("F7", "F3", "F4", "F8", "T3", "C3", "Cz", "C4", "T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2")
RATE_HZ = 128
SAMPLES = 60 * RATE_HZ
LINES = len(CHANNELS) * SAMPLES
ONE_COLUMN = re.compile(r"(?:[ \t]*[-+]?\d[\d.]*[ \t]*\r?\n){20}")


def recognises(reading: Reading) -> bool:
    """Nothing inside marks the format, but a column of just this length with no rate is hardly anything
    else.
    """
    if reading.text is None:
        return False
    if _is_named(reading):
        return bool(reading.text.strip())
    if reading.options.rate or not ONE_COLUMN.match(reading.text):
        return False
    path = reading.file.path
    return 2 * LINES <= path.stat().st_size < 32 * LINES and len(path.read_bytes().split()) == LINES


def read(reading: Reading) -> Iterator[Recording]:
    sheet = open_text(reading)
    layout = find_layout(sheet)
    if layout is None or len(layout.columns) != 1 or layout.columns[0].is_clock:
        raise InputError(
            "unknown-format", "an .eea file has one number on each line, from line 1; export it again."
        )
    body = Body(reading, sheet, layout)
    count, spare = divmod(body.rows, len(CHANNELS))
    # A file cut short would put every channel but the first in the wrong place.
    if spare or count % RATE_HZ or body.filled[0] < body.rows:
        message = (
            f"it has {body.filled[0]:,} numbers, where 16 channels of a minute have {LINES:,}; copy it again."
        )
        raise InputError("truncated-file", message)
    if count != SAMPLES:
        reading.warn(notice("reading.unusual-length", count=count, usual=SAMPLES))
    if not _is_named(reading):
        reading.warn(notice("reading.format-assumed", channels=len(CHANNELS), rate_hz=RATE_HZ))
    values = body.column(0)
    values = scaled(values, MICROVOLTS[reading.options.unit or assumed_unit(reading, [values])])
    rate_hz = checked_rate(reading.options.rate or RATE_HZ)
    channels = [
        make_channel(label, rate_hz, values.cut(number * count, (number + 1) * count))
        for number, label in enumerate(label_channels(reading, CHANNELS))
    ]
    yield Recording(source=reading.source("eea"), channels=channels)


def _is_named(reading: Reading) -> bool:
    return reading.name.suffix.casefold() == ".eea"
