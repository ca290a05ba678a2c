"""Nihon Kohden's `.EEG`, with names in `.21E`, the patient in `.PNT` and events in `.LOG`.

The maker publishes no description. The offsets are those that the open readers agree on.
"""

import re
import struct
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from evoka_common.contracts.recording import Event, Recording
from evoka_common.errors import InputError
from evoka_common.series import SeriesFile
from evoka_ingest.formats.nihon_kohden.notes import (
    BLOCK_COUNT,
    ENTRY_BYTES,
    clock_time,
    read_log,
    read_names,
    read_patient,
)
from evoka_ingest.intake.limits import checked_rate
from evoka_ingest.intake.reading import Reading, open_samples
from evoka_ingest.intake.samples import Records, Stretch, gaps_between, make_channel, scaled, with_gaps
from evoka_ingest.spelling.electrodes import label_channels
from evoka_wording import notice

SIGNATURE = re.compile(rb"(?:EEG|QI|DAE)-\w{3,5} +V\d\d\.\d\d")
SIDE_FILES = (
    "21E",
    "PNT",
    "LOG",
    "CMT",
    "CN2",
    "CN3",
    "11D",
    "BFT",
    "EGF",
    "EVT",
    "PTN",
    "TRD",
    "VF2",
    "REG",
)
EXTENSION_POINTER = 0x3EE
FIRST_WAVEFORM = 0x17FE
WAVEFORM = struct.Struct("<B19x6sHI6xB")
"""A mark, the start as BCD, the rate, the length in tenths of a second, and the number of channels."""
CHANNEL_BYTES = 10
ZERO = 32768
EEG_STEP_UV = 3200 / ZERO
DC_STEP_UV = 12_002_900 / ZERO
DC_CODES = frozenset((*range(42, 74), 76, 77))


class Block(NamedTuple):
    started: datetime | None
    rate_hz: float
    codes: tuple[int, ...]
    records: Records


def recognises(reading: Reading) -> bool:
    # The side files begin with the same signature; only the signal file has a waveform block.
    head = reading.head
    if not SIGNATURE.match(head) or not (
        head[FIRST_WAVEFORM : FIRST_WAVEFORM + 5] == b"\x01TIME" or reading.name.suffix.upper() == ".EEG"
    ):
        return False
    for suffix in SIDE_FILES:
        reading.companion(f"{reading.name.stem}.{suffix}")
    return True


def read(reading: Reading) -> Iterator[Recording]:
    if reading.head.startswith(b"EEG-1200") and any(reading.head[EXTENSION_POINTER : EXTENSION_POINTER + 4]):
        message = "it is in the EEG-1200's extended layout, which Evoka does not read; export it as EDF."
        raise InputError("unsupported-format", message)
    blocks = _blocks(reading, open_samples(reading.file), reading.file.path.stat().st_size)
    names, patient, log = read_names(reading), read_patient(reading), read_log(reading)
    device = f"Nihon Kohden {reading.head[:9].decode().strip()}"
    # A change of rate or electrodes in mid-file begins another recording.
    for _, group in groupby(blocks, lambda block: (block.rate_hz, block.codes)):
        alike = list(group)
        first, positions = alike[0], _positions(reading, alike)
        labels = label_channels(reading, [names.get(code) or f"X{code - 25}" for code in first.codes])
        channels, stretches = [], []
        for number, (label, code) in enumerate(zip(labels, first.codes, strict=True)):
            step = DC_STEP_UV if code in DC_CODES else EEG_STEP_UV
            parts = (
                scaled(b.records.series(2 * number, 1, "<u2"), step, -ZERO * step, np.float32) for b in alike
            )
            stretches = [Stretch(*each) for each in zip(positions, parts, strict=True)]
            label = label._replace(kind="other") if code in DC_CODES and label.kind == "eeg" else label
            channels.append(
                make_channel(
                    label, first.rate_hz, with_gaps(stretches), "uV", (-ZERO * step, (ZERO - 1) * step)
                )
            )
        length_s = len(channels[0].samples) / first.rate_hz
        timed = [
            ((at - first.started).total_seconds() + part_s, text) for at, part_s, text in log if first.started
        ]
        yield Recording(
            source=reading.source("nihon-kohden", device),
            patient=patient,
            recorded_at=first.started,
            channels=channels,
            events=[Event(start_s=at, text=text) for at, text in sorted(timed) if 0 <= at <= length_s],
            gaps=gaps_between(stretches, first.rate_hz),
        )


def _blocks(reading: Reading, file: SeriesFile, size: int) -> list[Block]:
    def read_at(offset: int, count: int) -> bytes:
        if offset + count > size:
            raise InputError(
                "truncated-file", f"it ends at byte {size}, inside its table of contents; copy it again."
            )
        return file.read(offset, count)

    def addresses(count_at: int) -> list[int]:
        entries = read_at(count_at + 1, read_at(count_at, 1)[0] * ENTRY_BYTES)
        return [address for (address,) in struct.iter_unpack("<I16x", entries)]

    blocks: list[Block] = []
    free = 0
    for address in (address for control in addresses(BLOCK_COUNT) for address in addresses(control + 17)):
        if blocks and address + WAVEFORM.size > size:
            reading.warn(notice("nihon-kohden.truncated-file.blocks"))
            break
        mark, start, rate, tenths, count = WAVEFORM.unpack(read_at(address, WAVEFORM.size))
        if mark != 1 or not count or address < free:
            raise InputError("damaged-file", f"there is no waveform block at byte {address}; copy it again.")
        codes = tuple(read_at(address + WAVEFORM.size, count * CHANNEL_BYTES)[::CHANNEL_BYTES])
        rate_hz = checked_rate(rate & 0x3FFF)
        # After the channels, each moment has a word of marker bits.
        offset, width = address + WAVEFORM.size + count * CHANNEL_BYTES, 2 * (count + 1)
        stated = tenths * int(rate_hz) // 10
        held = min(stated, (size - offset) // width)
        if held < stated:
            reading.warn(notice("nihon-kohden.truncated-file", held=held, stated=stated))
        free = offset + held * width
        blocks += (
            [Block(clock_time(start.hex()), rate_hz, codes, Records(file, offset, width, held))]
            if held
            else []
        )
    if not blocks:
        raise InputError("no-signal", "it holds no samples; copy it again.")
    return blocks


def _positions(reading: Reading, blocks: list[Block]) -> list[int]:
    """Place each block in time. Its start is known to the second."""
    first, positions, joins = blocks[0], [0], []
    for before, block in pairwise(blocks):
        due = positions[-1] + before.records.count
        stamped = (
            (block.started - first.started).total_seconds() * first.rate_hz
            if block.started and first.started
            else 0
        )
        positions.append(max(round(stamped), due))
        joins += [due / first.rate_hz] if stamped <= due else []
    reading.warn_of_joins(joins)
    return positions
