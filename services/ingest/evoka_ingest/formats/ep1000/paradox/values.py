"""A field's bytes as a value."""

import math
import struct
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from evoka_ingest.formats.ep1000.paradox.header import BLOB_KINDS, BLOB_POINTER_BYTES, Kind

DAY_MS = 86_400_000


@dataclass(frozen=True)
class Blob:
    """Where a memo or blob lies. `Table.read_blob` fetches it."""

    kind: Kind
    leader: bytes
    pointer: int
    length: int


@dataclass(frozen=True)
class Raw:
    """A value with no Python counterpart, such as a date before the year 1, as it is stored."""

    unit: str
    value: int | float | str


Value = str | int | float | bool | date | time | datetime | Blob | Raw | None


def parse_value(kind: Kind, cell: bytes, encoding: str) -> Value:
    if kind is Kind.TEXT:
        return cell.partition(b"\0")[0].decode(encoding, "replace") or None
    if kind in BLOB_KINDS:
        pointer, length, _ = struct.unpack("<IIH", cell[-BLOB_POINTER_BYTES:])
        return Blob(kind, cell[:-BLOB_POINTER_BYTES], pointer, length) if length else None
    if kind in (Kind.BCD, Kind.BYTES):
        return Raw("hex", cell.hex())
    if not any(cell):
        return None
    if kind in (Kind.MONEY, Kind.NUMBER, Kind.TIMESTAMP):
        plain = bytes([cell[0] ^ 0x80, *cell[1:]]) if cell[0] & 0x80 else bytes(b ^ 0xFF for b in cell)
        number: float = struct.unpack(">d", plain)[0]
        if not math.isfinite(number):
            return Raw("hex", cell.hex())
        return _timestamp(number) if kind is Kind.TIMESTAMP else number
    whole = int.from_bytes(cell) - (1 << (8 * len(cell) - 1))
    if kind is Kind.DATE:
        return date.fromordinal(whole) if 1 <= whole <= date.max.toordinal() else Raw("days", whole)
    if kind is Kind.TIME:
        return (
            (datetime.min + timedelta(milliseconds=whole)).time() if 0 <= whole < DAY_MS else Raw("ms", whole)
        )
    return bool(whole) if kind is Kind.LOGICAL else whole


def _timestamp(ms: float) -> datetime | Raw:
    try:
        return datetime.min + timedelta(milliseconds=round(ms) - DAY_MS)
    except OverflowError:
        return Raw("ms", ms)
