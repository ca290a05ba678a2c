"""Proposes header fields: numbers of the taught exam that could be its counts."""

from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np

from evoka_common.contracts.ep1000 import Count, CountType, NumberType, Place
from evoka_ingest.formats.ep1000.locating import MAX_HEADER_BYTES
from evoka_ingest.formats.ep1000.numbers import SIZES, Floats, at_every_byte

MAX_CHANNELS = 8
MAX_CHUNK_HEAD_BYTES = 32
TRAILER_BYTES = 64
# Wider first: 201 in four bytes also reads as 201 in one, which a longer trace would overflow.
COUNT_TYPES: list[CountType] = sorted(get_args(CountType), key=lambda t: (t.endswith("be"), -SIZES[t]))


class HeaderFields:
    """The bytes between the start of a path and its trace, and where asked, those at the blob's end."""

    def __init__(self, data: bytes, anchors: Sequence[int], trailer: bool = False) -> None:
        self._data, self._anchors = data, anchors
        self._start = max(anchors[0], anchors[-1] - MAX_HEADER_BYTES, 0)
        self._trailer = trailer

    def numbers(self, number: NumberType) -> Floats:
        return at_every_byte(self._data[self._start : self._anchors[-1]], number)

    def places(self, number: NumberType, index: int) -> Iterator[Place]:
        """Yield the ways to name the place of `numbers(number)[index]`."""
        position = self._start + index
        before = [origin for origin, anchor in enumerate(self._anchors[:-1]) if anchor <= position]
        for origin in before[::-1]:
            yield Place(origin=origin, offset=position - self._anchors[origin], type=number)
        yield Place(origin="trace", offset=position - self._anchors[-1], type=number)
        # A step that reads a pointer overshoots, and the next one comes back.
        for origin, anchor in enumerate(self._anchors[:-1]):
            if anchor > position:
                yield Place(origin=origin, offset=position - anchor, type=number)

    def holding(self, value: float, types: Sequence[NumberType] = COUNT_TYPES) -> Iterator[Place]:
        for number in types:
            for index in np.flatnonzero(self.numbers(number) == value)[:8].tolist():
                yield from self.places(number, index)
            if self._trailer:
                tail = self._data[-TRAILER_BYTES:]
                for index in np.flatnonzero(at_every_byte(tail, number) == value)[:2].tolist():
                    yield Place(origin="end", offset=index - len(tail), type=number)

    def counts(self, samples: int, size: int, frame: int, rate_hz: float) -> Iterator[tuple[Count, float]]:
        """Yield what could give the trace's length, each with how far-fetched it is, in bits."""
        plain = [(1, 0, 1, 0.0), (1, 1, 1, 1.0)]
        if (per_ms := round(rate_hz / 1000)) > 1:
            plain += [(per_ms, 1, 1, 2.0), (per_ms, 0, 1, 2.0)]
        pers = sorted({unit * k for unit in (1, size, frame) for k in range(1, MAX_CHANNELS + 1)} - {1})
        for times, plus, per, cost in [*plain, *((1, 0, per, 1.5) for per in pers)]:
            types = [*COUNT_TYPES, "float32", "float64"] if per == 1 else COUNT_TYPES
            for at in self.holding((samples * per - plus) / times, types):  # type: ignore[arg-type]
                yield Count(at=at, times=times, plus=plus, per=per), cost + 2 * (at.type == "uint8")
        for per in range(frame, frame * MAX_CHANNELS + 1, frame):
            left = len(self._data) - self._anchors[-1] - samples * per
            if left >= 0:
                yield Count(at=Place(origin="trace", type="bytes-left"), plus=-left, per=per), 5.0
            # The length of a chunk, its own small header included.
            for number in ("uint32", "uint16"):
                extra = self.numbers(number) - samples * per
                for index in np.flatnonzero((extra > 0) & (extra <= MAX_CHUNK_HEAD_BYTES))[:2].tolist():
                    for at in self.places(number, index):
                        yield Count(at=at, plus=-int(extra[index]), per=per), 8.0
