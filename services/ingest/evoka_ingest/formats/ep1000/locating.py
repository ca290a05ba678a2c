"""Follows a rule through a blob to the places of its traces."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from evoka_common.contracts.ep1000 import MAX_TRACES, Block, Count, Place, Rule, Step
from evoka_ingest.formats.ep1000.numbers import (
    CODES,
    SIZES,
    MisfitError,
    at_every_byte,
    is_whole,
    read_numbers,
)

MIN_SAMPLES = 16
MIN_SEARCHED_SAMPLES = 64
MAX_HEADER_BYTES = 8192
MAX_SEARCHED_PLACES = 500


class Span(NamedTuple):
    start: int
    samples: int
    frame: int

    def end(self, size: int) -> int:
        return self.start + (self.samples - 1) * self.frame + size


class Located(NamedTuple):
    spans: list[Span]
    anchors: list[int]
    """The position before the first trace's path, and after each of its steps."""


IsTrace = Callable[[Span], bool]


def read_place(data: bytes, place: Place, anchors: Sequence[int], shift: int = 0) -> float:
    if place.origin == "end":
        origin = len(data)
    elif place.origin == "trace":
        origin = anchors[-1]
    elif place.origin < len(anchors):
        origin = anchors[place.origin]
    else:
        raise MisfitError("the layout names a step that its path does not have")
    position = origin + place.offset + shift
    if place.type == "bytes-left":
        return len(data) - position
    size = SIZES[place.type]
    if is_whole(place.type) and 0 <= position <= len(data) - size:
        code = CODES[place.type]
        order = "big" if code[0] == ">" else "little"
        return int.from_bytes(data[position : position + size], order, signed="i" in code)  # type: ignore[arg-type]
    return float(read_numbers(data, place.type, position, 1, 1)[0])


class Locator:
    def __init__(self, data: bytes, rule: Rule, is_trace: IsTrace) -> None:
        self._data, self._rule, self._is_trace = data, rule, is_trace
        self._size = SIZES[rule.number]
        self._frame, self._lanes = rule.frame_bytes, rule.lanes
        self._channels: int | None = None

    def locate(self) -> Located:
        anchors, samples = self._follow(self._rule.first, 0, 0)
        spans = self._spans(anchors[-1], samples)
        while self._rule.next and len(spans) < (self._channels or MAX_TRACES):
            last = spans[-len(self._lanes)]
            try:
                origin = last.start + (0 if self._rule.next.from_start else last.samples * last.frame)
                after, count = self._follow(self._rule.next, origin, samples)
                more = self._spans(after[-1], count)
            except MisfitError:
                if self._channels:
                    raise
                break
            # With no count of channels, traces beyond the usual number must prove themselves.
            expected = self._channels or len(spans) < self._rule.usual_traces
            if more[0].start < last.end(self._size) or not (expected or self._is_trace(more[0])):
                break
            spans += more
        if self._channels and self._rule.next and len(spans) != self._channels:
            raise MisfitError(f"it counts {self._channels} channels and holds {len(spans)}")
        return Located(spans, anchors)

    def _spans(self, start: int, samples: int) -> list[Span]:
        spans = [Span(start + lane, samples, self._frame) for lane in self._lanes]
        if start < 0 or any(span.end(self._size) > len(self._data) for span in spans):
            raise MisfitError(f"a trace of {samples} samples would reach outside the exam's data")
        return spans

    def _follow(self, block: Block, origin: int, inherited: int) -> tuple[list[int], int]:
        anchors = [origin]
        for step in block.path:
            anchors.append(self._take(step, block, anchors, inherited))
        return anchors, self._count(block, anchors, inherited)

    def _take(self, step: Step, block: Block, anchors: list[int], inherited: int) -> int:
        position = anchors[-1] + step.skip
        if step.counted:
            length = read_place(self._data, Place(type=step.counted), [position])
            return position + SIZES[step.counted] + int(length) * step.unit
        if step.past:
            found = self._data.find(bytes.fromhex(step.past), max(position, 0))
            if found < 0:
                raise MisfitError(f"the bytes {step.past} are missing from its header")
            return found + len(step.past) // 2
        if step.from_end:
            return len(self._data) + step.skip - step.from_end * self._count(block, anchors, inherited)
        return self._search(max(position, 0), block, anchors) if step.search else position

    def _search(self, position: int, block: Block, anchors: list[int]) -> int:
        count = block.samples
        if not isinstance(count, Count) or count.at.origin != "trace" or count.at.type == "bytes-left":
            raise MisfitError("the layout searches without a count to search for")
        values = at_every_byte(self._data[position : position + MAX_HEADER_BYTES], count.at.type)
        samples = (values * count.times + count.plus) / count.per
        likely = (samples >= MIN_SEARCHED_SAMPLES) & (samples * self._frame <= MAX_TRACES * len(self._data))
        for start in (np.flatnonzero(likely) + position - count.at.offset)[:MAX_SEARCHED_PLACES].tolist():
            try:
                if self._is_trace(self._spans(start, self._count(block, [*anchors, start], 0))[0]):
                    return int(start)
            except MisfitError:
                continue
        raise MisfitError("no sample count is followed by a trace")

    def _count(self, block: Block, anchors: list[int], inherited: int) -> int:
        if self._rule.channels and block is self._rule.first:
            self._set_channels(read_place(self._data, self._rule.channels, anchors))
        count = block.samples
        if not isinstance(count, Count):
            return count or inherited
        per = count.per * ((self._channels or 1) if count.total else 1)
        samples = (read_place(self._data, count.at, anchors) * count.times + count.plus) / per
        if not (samples >= MIN_SAMPLES and samples.is_integer()):
            raise MisfitError(f"its sample count reads as {samples:g}")
        return int(samples)

    def _set_channels(self, channels: float) -> None:
        if not 1 <= channels <= MAX_TRACES:
            raise MisfitError(f"its channel count reads as {channels:g}")
        self._channels = int(channels)
        if len(self._rule.lanes) > 1:
            self._frame = self._channels * self._size
            self._lanes = list(range(0, self._frame, self._size))
