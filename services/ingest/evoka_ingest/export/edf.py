"""EDF+, with gaps as breaks between records. Each channel keeps its rate."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import groupby
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Channel, Event, Recording
from evoka_common.errors import InputError
from evoka_common.series import Series
from evoka_ingest.formats.edf.header import BLOCK, FIRST_YEAR, MONTHS, SIGNAL_FIELD_WIDTHS
from evoka_wording import notice, phrase

DIGITAL = (-32768, 32767)
LABEL_WIDTH = SIGNAL_FIELD_WIDTHS[0]
FIELD_WIDTH = 8
BATCH_SAMPLES = 2**20
RATE_ERROR = 1e-6
CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюя"
ROMANISED = "a b v g d e e zh z i i k l m n o p r s t u f kh ts ch sh shch ie y ' e iu ia".split()  # noqa: SIM905
LATIN = {
    ord(case(a)): case(b) for a, b in zip(CYRILLIC, ROMANISED, strict=True) for case in (str.lower, str.title)
}
PREFIXES = (("uV", 1.0), ("mV", 1e3), ("V", 1e6))


class Plan(NamedTuple):
    record_s: float
    per_record: list[int]
    records: list[int]
    """Which records of the whole timeline are written: those outside the gaps."""


class Calibration(NamedTuple):
    unit: str
    low: str
    high: str
    factor: float


def write_edf(recording: Recording, file: IO[bytes]) -> list[Notice]:
    channels, events = (
        (recording.channels, recording.events) if recording.channels else _from_traces(recording)
    )
    plan = _plan(channels, recording)
    notes = _annotations(plan, events, (recording.recorded_at or datetime.min).microsecond / 1e6)
    width = -(-max(map(len, notes)) // 2)
    calibrations = [_calibration(channel) for channel in channels]
    labels = _labels([channel.name for channel in channels])
    file.write(_header(recording, plan, labels, calibrations, width))
    padded = _write_records(file, channels, calibrations, plan, np.array(notes, f"S{2 * width}"))
    warnings = []
    if changed := [
        phrase("export.renaming", name=c.name, label=label)
        for c, label in zip(channels, labels, strict=True)
        if label != c.name
    ]:
        warnings.append(notice("export.renamed", changes=changed))
    if padded:
        warnings.append(notice("export.padded", count=padded))
    if recording.traces:
        warnings.append(notice("export.traces-as-channels"))
    return warnings


def _from_traces(recording: Recording) -> tuple[list[Channel], list[Event]]:
    traces = recording.traces
    channels = [Channel(name=t.locator, rate_hz=t.rate_hz, samples=Series.of(t.samples_uv)) for t in traces]
    flashes = sorted({-trace.start_ms / 1000 for trace in traces if trace.time_origin == "flash"})
    return channels, [Event(start_s=abs(at), text="Flash") for at in flashes]


def _field(value: float) -> str:
    """Spell a number in eight characters, as exactly as they allow."""
    spellings = (f"{value:.{digits}f}" for digits in range(FIELD_WIDTH - 2, -1, -1))
    text = next((text for text in spellings if len(text) <= FIELD_WIDTH), f"{value:.1e}")
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _plan(channels: Sequence[Channel], recording: Recording) -> Plan:
    """Choose a record of about a second that holds whole samples and, if it can, ends at each gap."""
    slowest = min(channel.rate_hz for channel in channels)
    length_s = max(len(channel.samples) / channel.rate_hz for channel in channels)
    edges = [length_s, *(edge for gap in recording.gaps[:100] for edge in (gap.start_s, gap.end_s))]
    options = []
    for count in range(1, math.ceil(slowest * min(length_s, 30)) + 1):
        record_s = float(_field(count / slowest))
        counts = [channel.rate_hz * record_s for channel in channels]
        if record_s and all(abs(round(n) / n - 1) < RATE_ERROR for n in counts):
            misfits = sum(abs(edge / record_s - round(edge / record_s)) * count > 0.01 for edge in edges)
            # Short records cost a time stamp each, and long ones more padding.
            options.append(
                (record_s > 10 or (count < 8 < slowest), misfits, abs(math.log(record_s)), record_s)
            )
    if not options:
        raise InputError(
            "unwritable-format", "no EDF record fits these sampling rates; write CSV, or pick --channels."
        )
    record_s = min(options)[-1]
    kept = np.ones(max(-(-len(c.samples) // round(c.rate_hz * record_s)) for c in channels), bool)
    for gap in recording.gaps:
        kept[math.ceil(gap.start_s / record_s - 1e-6) : math.floor(gap.end_s / record_s + 1e-6)] = False
    if not kept.any():
        raise InputError("no-signal", "the stretch lies wholly in a gap; change --start and --end.")
    return Plan(record_s, [round(c.rate_hz * record_s) for c in channels], np.flatnonzero(kept).tolist())


def _annotations(plan: Plan, events: Sequence[Event], offset_s: float) -> list[bytes]:
    """Return each record's annotations. Events are dealt out evenly, as the fullest sets every size."""

    def seconds(value: float, sign: str = "+") -> str:
        return f"{value:{sign}.7f}".rstrip("0").rstrip(".")

    notes = [f"{seconds(offset_s + record * plan.record_s)}\x14\x14\0" for record in plan.records]
    for number, event in enumerate(events):
        duration = f"\x15{seconds(event.duration_s, '')}" if event.duration_s else ""
        text = "".join(letter if letter.isprintable() else " " for letter in event.text)
        notes[number * len(notes) // len(events)] += (
            f"{seconds(offset_s + event.start_s)}{duration}\x14{text}\x14\0"
        )
    return [note.encode() for note in notes]


def _calibration(channel: Channel) -> Calibration:
    """Spread the 16 bits over a little more than the channel's values, so that none reads as clipped."""
    pieces = (piece[~np.isnan(piece)] for piece in channel.samples.pieces())
    bounds = [float(bound) for piece in pieces if len(piece) for bound in (piece.min(), piece.max())] or [0.0]
    low, high = min(bounds), max(bounds)
    # A flat channel, and one that did clip, keep their meaning.
    margin = 0.0 if channel.clip_range and _reaches(low, high, channel.clip_range) else 0.02 * (high - low)
    low, high = (low - margin, high + margin) if high > low else (low - 1, low + 1)
    size = max(abs(low), abs(high))
    unit, factor = (_ascii(channel.unit or ""), 1.0)
    if channel.unit == "uV":
        unit, factor = next((prefix for prefix in PREFIXES if size / prefix[1] < 1e6), PREFIXES[-1])
    last_digit = max(size / factor * 10.0 ** (3 - FIELD_WIDTH), 10.0 ** (3 - FIELD_WIDTH)) * (
        1 if size / factor < 1e7 else 1e4
    )
    return Calibration(unit, _field(low / factor - last_digit), _field(high / factor + last_digit), factor)


def _reaches(low: float, high: float, clip_range: tuple[float, float]) -> bool:
    slack = (clip_range[1] - clip_range[0]) / (DIGITAL[1] - DIGITAL[0])
    return low <= clip_range[0] + slack or high >= clip_range[1] - slack


def _ascii(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.replace("µ", "u").replace("°", "deg").translate(LATIN))
    return "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))


def _labels(names: Sequence[str]) -> list[str]:
    """A name that is too long keeps its end, where a number or an eye usually stands."""
    labels: list[str] = []
    for number, name in enumerate(names, 1):
        label = re.sub(r"^step (\d+) channel (\d+) result (\d+)$", r"S\1 C\2 R\3", _ascii(name))
        label = label if len(label) <= LABEL_WIDTH else f"{label[:9]}~{label[-6:]}"
        labels.append(f"{label[:10]} #{number}" if label in labels else label)
    return labels


def _header(
    recording: Recording, plan: Plan, labels: list[str], calibrations: list[Calibration], width: int
) -> bytes:
    def subfield(text: str | None) -> str:
        return _ascii(text or "X").replace(" ", "_")

    def long_date(day: date | None) -> str:
        return f"{day.day:02}-{MONTHS[day.month - 1]}-{day.year:04}" if day else "X"

    patient, start = recording.patient, recording.recorded_at
    sex = (patient.sex or "x")[0].upper()
    short = start if start and FIRST_YEAR <= start.year < FIRST_YEAR + 100 else datetime(FIRST_YEAR, 1, 1)
    is_continuous = plan.records[-1] - plan.records[0] == len(plan.records) - 1
    fields = [
        ("0", 8),
        (f"{subfield(patient.id)} {sex} {long_date(patient.birth_date)} {subfield(patient.name)}", 80),
        (f"Startdate {long_date(start)} X X {subfield(recording.source.device)}", 80),
        (f"{short:%d.%m.%y}{start or short:%H.%M.%S}", 16),
        (str(BLOCK * (len(labels) + 2)), 8),
        ("EDF+C" if is_continuous else "EDF+D", 44),
        (str(len(plan.records)), 8),
        (_field(plan.record_s), 8),
        (str(len(labels) + 1), 4),
    ]
    signals = [
        (label, "", c.unit, c.low, c.high, *DIGITAL, "", count)
        for label, c, count in zip(labels, calibrations, plan.per_record, strict=True)
    ]
    signals.append(("EDF Annotations", "", "", "-1", "1", *DIGITAL, "", width))
    fields += [(str(signal[at]), size) for at, size in enumerate(SIGNAL_FIELD_WIDTHS) for signal in signals]
    return "".join(text[:size].ljust(size) for text, size in [*fields, ("", 32 * len(signals))]).encode()


def _write_records(
    file: IO[bytes],
    channels: Sequence[Channel],
    calibrations: list[Calibration],
    plan: Plan,
    notes: NDArray[np.bytes_],
) -> int:
    """Return how many samples had to be made up."""
    padded = done = 0
    for first, count in _batches(plan):
        parts = []
        for channel, calibration, size in zip(channels, calibrations, plan.per_record, strict=True):
            values = np.full(count * size, np.nan)
            piece = channel.samples[first * size : (first + count) * size]
            values[: len(piece)] = piece
            low, high = (
                float(calibration.low) * calibration.factor,
                float(calibration.high) * calibration.factor,
            )
            if (blank := np.isnan(values)).any():
                padded += int(blank.sum())
                last_known = np.maximum.accumulate(
                    np.where(blank, int(blank.argmin()), np.arange(len(values)))
                )
                values = np.nan_to_num(values[last_known], nan=(low + high) / 2)
            digital = np.rint((values - low) / (high - low) * (DIGITAL[1] - DIGITAL[0]) + DIGITAL[0])
            parts.append(digital.clip(*DIGITAL).astype("<i2").reshape(count, size))
        file.write(
            np.hstack(
                [*parts, notes[done : done + count].view("<i2").reshape(count, -1)], dtype="<i2"
            ).tobytes()
        )
        done += count
    return padded


def _batches(plan: Plan) -> Iterator[tuple[int, int]]:
    """Yield the first and the number of records that follow each other and fit in memory."""
    most = max(BATCH_SAMPLES // sum(plan.per_record), 1)
    for _, run in groupby(enumerate(plan.records), lambda each: (each[1] - each[0], each[0] // most)):
        records = [record for _, record in run]
        yield records[0], len(records)
