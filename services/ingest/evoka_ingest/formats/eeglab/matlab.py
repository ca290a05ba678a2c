"""MATLAB's level 5 file (`-v6` and `-v7`), read on demand.

SciPy's reader loads every array whole and trusts the sizes that the file claims. This one does neither.
"""

import math
import struct
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evoka_common.errors import InputError
from evoka_common.series import SeriesFile
from evoka_ingest.intake.archives import CHUNK, unpacked_allowance, unpacking
from evoka_ingest.intake.limits import check_limit

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
CELL, STRUCT, OBJECT, CHAR, SPARSE = range(1, 6)
LAST_NUMERIC_CLASS = 15
NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
TEXT_WIDTHS = {4: 16, 17: 16, 18: 32}
MAX_TEXT_BYTES = 2**16
MAX_VARIABLES = 1000


class Element(NamedTuple):
    kind: int
    offset: int
    size: int
    end: int


@dataclass(frozen=True)
class _File:
    content: SeriesFile
    order: str

    def element(self, at: int, limit: int) -> Element:
        if at + 8 > limit:
            raise _damaged(at)
        kind, size = struct.unpack(f"{self.order}II", self.content.read(at, 8))
        # A value of up to four bytes shares its eight with a short tag.
        offset, kind, size, room = (
            (at + 4, kind & 0xFFFF, kind >> 16, 4) if kind >> 16 else (at + 8, kind, size, size)
        )
        if size > room or offset + size > limit:
            raise _damaged(at)
        return Element(
            kind, offset, size, offset + room + (0 if kind == COMPRESSED else -(offset + room - at) % 8)
        )

    def small(self, element: Element) -> bytes:
        return self.content.read(element.offset, min(element.size, MAX_TEXT_BYTES))

    def integers(self, element: Element) -> list[int]:
        raw = self.small(element)
        if not 4 <= len(raw) <= 256:
            raise _damaged(element.offset)
        return list(struct.unpack_from(f"{self.order}{len(raw) // 4}I", raw))


class Stored(NamedTuple):
    """Where a numeric array's values lie, in column order."""

    file: SeriesFile
    offset: int
    dtype: str


class Array:
    """One MATLAB value. Asked for what it is not, it answers None, or nothing."""

    def __init__(self, file: _File, element: Element) -> None:
        self._file, self._limit = file, element.offset + element.size
        self.kind, self.shape, self.name, self._body = 0, [0], "", element.offset
        if element.kind == MATRIX and element.size:
            flags = file.element(element.offset, self._limit)
            self.kind = file.integers(flags)[0] & 0xFF
            if self.kind <= LAST_NUMERIC_CLASS:
                shape = file.element(flags.end, self._limit)
                name = file.element(shape.end, self._limit)
                self.shape, self.name, self._body = (
                    file.integers(shape),
                    file.small(name).decode("latin-1"),
                    name.end,
                )

    def __len__(self) -> int:
        return min(math.prod(self.shape), 2**62)

    def stored(self) -> Stored | None:
        if not (SPARSE < self.kind <= LAST_NUMERIC_CLASS and len(self)):
            return None
        values = self._file.element(self._body, self._limit)
        if values.kind not in NUMBER_TYPES or values.size != len(self) * int(NUMBER_TYPES[values.kind][1]):
            raise _damaged(self._body)
        return Stored(self._file.content, values.offset, self._file.order + NUMBER_TYPES[values.kind])

    def number(self) -> float | None:
        stored = self.stored() if len(self) == 1 else None
        if stored is None:
            return None
        value = stored.file.series(stored.offset, 1, stored.dtype)[:1][0]
        return float(value) if np.isfinite(value) else None

    def text(self) -> str | None:
        if self.kind != CHAR or not len(self):
            return None
        letters = self._file.element(self._body, self._limit)
        width = TEXT_WIDTHS.get(letters.kind)
        encoding = f"utf-{width}-{'le' if self._file.order == '<' else 'be'}" if width else "utf-8"
        return self._file.small(letters).decode(encoding, "replace").replace("\0", " ").strip() or None

    def records(self, *wanted: str) -> Iterator[dict[str, "Array"]]:
        """Yield the wanted fields of each element of a structure."""
        if self.kind != STRUCT or not len(self):
            return
        length = self._file.element(self._body, self._limit)
        names = self._file.element(length.end, self._limit)
        step, raw = self._file.integers(length)[0] or 1, self._file.small(names)
        fields = [
            raw[at : at + step].partition(b"\0")[0].decode("latin-1") for at in range(0, len(raw), step)
        ]
        at = names.end
        for _ in range(len(self) if fields else 0):
            record = {}
            for field in fields:
                element = self._file.element(at, self._limit)
                if field in wanted:
                    record[field] = Array(self._file, element)
                at = element.end
            yield record


def read_variables(content: SeriesFile, size: int) -> dict[str, Array]:
    if size < HEADER_BYTES or content.read(HEADER_BYTES - 2, 2) not in (b"IM", b"MI"):
        raise _damaged(0)
    file = _File(content, "<" if content.read(HEADER_BYTES - 2, 2) == b"IM" else ">")
    inflated = _File(SeriesFile(tempfile.SpooledTemporaryFile(CHUNK)), file.order)  # noqa: SIM115
    arrays: list[Array] = []
    at = HEADER_BYTES
    while at < size:
        element = file.element(at, size)
        if element.kind == COMPRESSED:
            span = _inflate(content, element, inflated.content, unpacked_allowance(size))
            arrays.append(Array(inflated, inflated.element(*span)))
        else:
            arrays.append(Array(file, element))
        check_limit(len(arrays), MAX_VARIABLES, "variables or more", "save one dataset")
        at = element.end
    return {array.name: array for array in arrays}


def _inflate(source: SeriesFile, element: Element, target: SeriesFile, allowed: int) -> tuple[int, int]:
    """Append an element's content to `target`, and return where it lies there."""
    start = end = target.file.seek(0, 2)
    stream = zlib.decompressobj()
    with unpacking():
        for at in range(0, element.size, CHUNK):
            packed = source.read(element.offset + at, min(CHUNK, element.size - at))
            while packed and not stream.eof:
                end += target.file.write(stream.decompress(packed, CHUNK))
                packed = stream.unconsumed_tail
                check_limit(end, allowed, "bytes or more when unpacked", "save it with an .fdt file")
        end += target.file.write(stream.flush())
    return start, end


def _damaged(at: int) -> InputError:
    return InputError(
        "damaged-file", f"the MATLAB data is cut short or damaged near byte {at}; save it again."
    )
