"""EDF+ annotations, and the time stamp that each record carries among them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from evoka_common.contracts.recording import Event
from evoka_ingest.formats.edf.header import Header
from evoka_ingest.intake.limits import MAX_EVENTS, check_limit
from evoka_ingest.intake.reading import Reading
from evoka_ingest.intake.samples import Records
from evoka_ingest.spelling.text import decode
from evoka_wording import notice

SECONDS = rb"\d{1,12}(?:\.\d*)?"
STAMP = re.compile(rb"([+-]%b)\x14(?:[\x14\x00]|$)" % SECONDS)
LIST = re.compile(rb"([+-]%b)(?:\x15(%b)?)?\x14(.*)" % (SECONDS, SECONDS), re.DOTALL)
RUN_ON = re.compile(rb"\x14\x14(?=[+-]\d[\d.]*[\x14\x15])")
BATCH_BYTES = 2**20


class Run(NamedTuple):
    """Records that follow each other without a break."""

    first_record: int
    start_s: float


class Timeline(NamedTuple):
    runs: list[Run]
    events: list[Event]
    offset_s: float
    """From the header's start time to the first sample, from which the runs and events count."""


def has_stamp(header: Header, records: Records, record: int) -> bool:
    signal = next(signal for signal in header.signals if signal.is_annotations)
    width = min(signal.per_record * header.sample_bytes, 64)
    return width > 0 and bool(STAMP.match(records.field(signal.start, width, record, record + 1).tobytes()))


def read_timeline(reading: Reading, header: Header, records: Records) -> Timeline:
    # Stamps are rounded, so a break is a jump of more than a sample of the fastest signal.
    fastest = max(signal.per_record for signal in header.signals if not signal.is_annotations)
    tolerance_s = 0.75 * header.record_s / fastest
    runs: list[Run] = []
    notes: list[tuple[float, float | None, bytes]] = []
    unstamped = early = unreadable = 0
    for record, is_first, raw in _annotation_fields(header, records):
        stamp = STAMP.match(raw) if is_first else None
        if stamp:
            start_s = float(stamp[1])
            if not runs:
                runs.append(Run(0, start_s - record * header.record_s))
            late_s = start_s - runs[-1].start_s - (record - runs[-1].first_record) * header.record_s
            if late_s > max(tolerance_s, _last_digit(stamp[1]) if header.variant != "+D" else 0):
                runs.append(Run(record, start_s))
                check_limit(len(runs), MAX_EVENTS, "breaks")
            early += late_s < -max(tolerance_s, _last_digit(stamp[1]))
            if stamp.end() >= len(raw):
                continue
        else:
            unstamped += is_first
        # Some writers leave out the zero byte that ends the record's own stamp.
        for part in filter(None, RUN_ON.sub(b"\x14\x14\0", raw, 1).split(b"\0")):
            if found := LIST.match(part):
                duration_s = float(found[2]) if found[2] else None
                notes += [(float(found[1]), duration_s, text) for text in found[3].split(b"\x14") if text]
            else:
                unreadable += 1
        check_limit(len(notes), MAX_EVENTS, "annotations")
    if unreadable:
        reading.warn(notice("edf.bad-annotation", count=unreadable))
    if early:
        reading.warn(notice("edf.bad-record-times", count=early))
    if header.variant == "+D" and (unstamped or not runs):
        reading.warn(notice("edf.bad-record-times.unstamped"))
    offset_s = runs[0].start_s if runs else 0.0
    runs = [Run(run.first_record, run.start_s - offset_s) for run in runs] or [Run(0, 0.0)]
    return Timeline(runs, _events(reading, notes, offset_s), offset_s)


def _last_digit(stamp: bytes) -> float:
    """What rounding may have done to a stamp that has decimals."""
    decimals = len(stamp.partition(b".")[2])
    return 10.0**-decimals if decimals > 1 else 0.0


def _annotation_fields(header: Header, records: Records) -> Iterator[tuple[int, bool, bytes]]:
    """Yield each record's number, whether the field is its first, and the field without its padding."""
    signals = [signal for signal in header.signals if signal.is_annotations and signal.per_record]
    for signal in signals:
        width = signal.per_record * header.sample_bytes
        batch = max(BATCH_BYTES // width, 1)
        for first in range(0, records.count, batch):
            fields = records.field(signal.start, width, first, min(first + batch, records.count))
            for record, raw in enumerate(fields.view(f"S{width}")[:, 0].tolist(), first):
                yield record, signal is signals[0], raw


def _events(reading: Reading, notes: list[tuple[float, float | None, bytes]], offset_s: float) -> list[Event]:
    # One code page for all: a short annotation alone says too little.
    foreign = [text for _, _, text in notes if decode(text, "latin-1").encoding != "utf-8"]
    page = decode(b" ".join(foreign), reading.options.encoding).encoding
    if foreign:
        reading.warn(notice("edf.annotation-encoding", encoding=page))
    events = [
        Event(
            start_s=round(start_s - offset_s, 9), duration_s=duration_s, text=decode(text, page).text.strip()
        )
        for start_s, duration_s, text in notes
    ]
    return sorted(events, key=lambda event: event.start_s)
