"""Bytes as numbers of the types that a Delphi program may write, and zlib streams among them."""

import re
import zlib

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.ep1000 import NumberType

Floats = NDArray[np.float64]

MAX_BLOB_BYTES = 1 << 24
CODES: dict[NumberType, str] = {
    "uint8": "u1", "int16": "<i2", "uint16": "<u2", "int32": "<i4", "uint32": "<u4",
    "float32": "<f4", "float64": "<f8", "int16be": ">i2", "uint16be": ">u2", "int32be": ">i4",
    "uint32be": ">u4", "float32be": ">f4", "float64be": ">f8",
}  # fmt: skip
SIZES: dict[NumberType, int] = {"real48": 6, "real80": 10, **{t: int(code[-1]) for t, code in CODES.items()}}
# Other bytes read as floats are mostly absurdly large, or as good as zero in any unit.
SMALLEST_FLOAT, LARGEST_FLOAT = 1e-24, 1e15
ZLIB_START = re.compile(rb"(?=\x78[\x01\x5e\x9c\xda])")
MAX_ZLIB_STARTS = 2000


class MisfitError(Exception):
    """The blob is not laid out as the rule says. The text tells how."""


def is_whole(number: NumberType) -> bool:
    return "int" in number


def read_numbers(data: bytes, number: NumberType, start: int, count: int, stride: int) -> Floats:
    """Return `count` numbers, `stride` bytes apart. A float that no instrument would write is NaN."""
    if start < 0 or count < 1 or start + (count - 1) * stride + SIZES[number] > len(data):
        raise MisfitError("the layout points outside the exam's data")

    def part(code: str, offset: int = 0) -> NDArray[np.int64]:
        return np.ndarray((count,), code, data, start + offset, (stride,))

    with np.errstate(all="ignore"):
        if number == "real48":  # An exponent biased by 129, 39 bits of fraction, the sign.
            exponent, top = part("u1").astype(np.int32), part("u1", 5)
            fraction = (part("<u4", 1) + (top & 0x7F) * 2.0**32) / 2.0**39
            values = np.ldexp(1 + fraction, exponent - 129) * np.where(top & 0x80, -1, 1) * (exponent > 0)
        elif number == "real80":  # 64 bits with their leading one, an exponent biased by 16383, the sign.
            top, digits = part("<u2", 8).astype(np.int32), part("<u8").astype(np.float64)
            values = np.ldexp(digits, (top & 0x7FFF) - 16383 - 63) * np.where(top & 0x8000, -1, 1)
        else:
            values = part(CODES[number]).astype(np.float64)
        if not is_whole(number):
            size = np.abs(values)
            values[~(size <= LARGEST_FLOAT)] = np.nan
            values[size < SMALLEST_FLOAT] = 0
    return np.asarray(values, np.float64)


def at_every_byte(data: bytes, number: NumberType) -> Floats:
    """Return the number that starts at each byte."""
    count = len(data) - SIZES[number] + 1
    return read_numbers(data, number, 0, count, 1) if count > 0 else np.empty(0)


def inflate(blob: bytes) -> bytes:
    """Replace each whole zlib stream by its content."""
    pieces: list[bytes] = []
    done, room = 0, MAX_BLOB_BYTES
    for _, match in zip(range(MAX_ZLIB_STARTS), ZLIB_START.finditer(blob), strict=False):
        if match.start() < done:
            continue
        stream = zlib.decompressobj()
        try:
            content = stream.decompress(memoryview(blob)[match.start() :], room + 1)
        except zlib.error:
            continue
        room -= len(content)
        if room < 0:
            raise MisfitError(f"its data unpacks to more than {MAX_BLOB_BYTES >> 20} MiB")
        if stream.eof:
            pieces += [blob[done : match.start()], content]
            done = len(blob) - len(stream.unused_data)
    return b"".join([*pieces, blob[done:]])
