"""Lazy series over binary samples that lie interleaved in a file."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from evoka_common.contracts.recording import Channel, Gap
from evoka_common.errors import InputError
from evoka_common.series import Series, SeriesFile
from evoka_ingest.intake.limits import MAX_MAGNITUDE
from evoka_ingest.intake.reading import Reading
from evoka_ingest.spelling.electrodes import Label
from evoka_wording import notice

INT24 = "int24"
BLOCK_BYTES = 2**19
"""Small enough to stay in the processor's cache while one channel is picked out of it."""
SEEK_BYTES = 2**15
"""Skipping this much costs less than reading it."""


@dataclass(frozen=True)
class Records:
    """`count` records of `size` bytes each, from `offset` on."""

    file: SeriesFile
    offset: int
    size: int
    count: int

    def field(self, start: int, width: int, first: int, last: int) -> NDArray[np.uint8]:
        """Return `width` bytes from byte `start` of each record in a range; shape (records, width)."""
        found = np.empty((last - first, width), np.uint8)
        step = 1 if self.size - width > SEEK_BYTES else max(BLOCK_BYTES // self.size, 1)
        for at in range(first, last, step):
            count = min(step, last - at)
            block = self.file.read(self.offset + at * self.size + start, (count - 1) * self.size + width)
            # As one item per record, the copy is a tight loop even when a field is two bytes wide.
            items = np.ndarray(count, f"V{width}", block, strides=(self.size,))
            found[at - first : at - first + count].view(f"V{width}")[:, 0] = items
        return found

    def series(self, start: int, per_record: int, dtype: str) -> Series:
        """Return one channel's stored numbers, which begin at byte `start` of each record."""
        item = 3 if dtype == INT24 else np.dtype(dtype).itemsize

        def fetch(begin: int, end: int) -> NDArray[Any]:
            first, last = begin // per_record, -(-end // per_record)
            skip = begin - first * per_record
            if last - first == 1:
                raw = self.field(start + skip * item, (end - begin) * item, first, last).reshape(-1)
            else:
                raw = self.field(start, per_record * item, first, last).reshape(-1)
                raw = raw[skip * item : (skip + end - begin) * item]
            return _int24(raw) if dtype == INT24 else raw.view(dtype)

        return Series(self.count * per_record, np.int32 if dtype == INT24 else dtype, fetch)


class Stretch(NamedTuple):
    """Samples that follow each other without a gap, and where the first belongs."""

    position: int
    samples: Series


def scaled(stored: Series, gain: float, offset: float = 0.0, dtype: DTypeLike = np.float64) -> Series:
    """Return `stored * gain + offset`. A stored float that is no measurement becomes NaN."""

    def fetch(start: int, stop: int) -> NDArray[Any]:
        with np.errstate(all="ignore"):
            values = stored[start:stop].astype(np.float64)
            values *= gain
            if offset:
                values += offset
            if stored.dtype.kind == "f":
                values[np.abs(values) > MAX_MAGNITUDE] = np.nan
        return values

    return Series(len(stored), dtype, fetch)


def with_gaps(stretches: Sequence[Stretch]) -> Series:
    """Lay stretches out in time, with NaN between them."""
    if len(stretches) == 1 and stretches[0].position == 0:
        return stretches[0].samples
    positions = [stretch.position for stretch in stretches]
    dtype = stretches[0].samples.dtype

    def fetch(start: int, stop: int) -> NDArray[Any]:
        values = np.full(stop - start, np.nan, dtype)
        for number in range(max(bisect_right(positions, start) - 1, 0), bisect_right(positions, stop - 1)):
            position, samples = stretches[number]
            part = samples[max(start - position, 0) : stop - position]
            at = max(position - start, 0)
            values[at : at + len(part)] = part
        return values

    return Series(positions[-1] + len(stretches[-1].samples), dtype, fetch)


def split_at(samples: Series, starts: Sequence[tuple[int, int]]) -> list[Stretch]:
    """Part samples into stretches. Each start is a stretch's first sample in the file, and its place in
    time.
    """
    ends = [*(first for first, _ in starts[1:]), len(samples)]
    return [
        Stretch(position, samples.cut(first, end))
        for (first, position), end in zip(starts, ends, strict=True)
    ]


def gaps_between(stretches: Sequence[Stretch], rate_hz: float) -> list[Gap]:
    spans = ((one.position + len(one.samples), after.position) for one, after in pairwise(stretches))
    return [Gap(start_s=first / rate_hz, end_s=last / rate_hz) for first, last in spans if last > first]


def count_samples(reading: Reading, size: int, moment_bytes: int, stated: float | None) -> int:
    """Return how many samples per channel a bare data file holds, and warn if its header says otherwise."""
    held, spare = divmod(size, moment_bytes)
    if not held:
        raise InputError("truncated-file", "its data file holds no samples; copy that again.")
    if stated and held < stated:
        reading.warn(notice("reading.truncated-file", stated=stated, held=held))
    elif stated and held != stated:
        reading.warn(notice("reading.record-count", stated=stated, held=held))
    elif spare:
        reading.warn(notice("reading.truncated-file.inside-sample", count=spare))
    return held


def make_channel(
    label: Label,
    rate_hz: float,
    samples: Series,
    unit: str | None = "uV",
    clip_range: tuple[float, float] | None = None,
) -> Channel:
    # Whatever its label, a signal in degrees or per cent is no EEG.
    is_other = label.kind == "eeg" and unit not in ("uV", None) and not label.electrode
    return Channel(
        name=label.name,
        kind="other" if is_other else label.kind,
        electrode=label.electrode,
        reference=label.reference,
        rate_hz=rate_hz,
        samples=samples,
        unit=unit,
        clip_range=clip_range,
    )


def _int24(raw: NDArray[np.uint8]) -> NDArray[np.int32]:
    padded = np.zeros((len(raw) // 3, 4), np.uint8)
    padded[:, 1:] = raw.reshape(-1, 3)
    return np.asarray(padded.view("<i4")[:, 0] >> 8, np.int32)
