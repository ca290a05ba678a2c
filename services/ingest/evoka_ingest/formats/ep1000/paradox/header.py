"""A table's header: its geometry and its fields."""

import struct
from dataclasses import dataclass
from enum import IntEnum

from evoka_common.errors import InputError

BLOCK_HEAD_BYTES = 6
BLOB_POINTER_BYTES = 10
MAX_HEADER_BYTES = 0xFFFF
DATA_FILE_TYPES = (0, 2)
NOT_ENCRYPTED = (0, 0xFF00FF00)
PARADOX_4, PARADOX_7 = 5, 12


class Kind(IntEnum):
    TEXT = 1
    DATE = 2
    SHORT = 3
    LONG = 4
    MONEY = 5
    NUMBER = 6
    LOGICAL = 9
    MEMO = 12
    BLOB = 13
    FORMATTED_MEMO = 14
    OLE = 15
    GRAPHIC = 16
    TIME = 20
    TIMESTAMP = 21
    AUTOINCREMENT = 22
    BCD = 23
    BYTES = 24


BLOB_KINDS = (Kind.MEMO, Kind.BLOB, Kind.FORMATTED_MEMO, Kind.OLE, Kind.GRAPHIC)
FIXED_SIZES = {
    Kind.LOGICAL: 1,
    Kind.SHORT: 2,
    **dict.fromkeys((Kind.DATE, Kind.LONG, Kind.TIME, Kind.AUTOINCREMENT), 4),
    **dict.fromkeys((Kind.MONEY, Kind.NUMBER, Kind.TIMESTAMP), 8),
    Kind.BCD: 17,
}


@dataclass(frozen=True)
class Column:
    name: bytes
    kind: Kind
    offset: int
    size: int


@dataclass(frozen=True)
class Header:
    record_bytes: int
    header_bytes: int
    block_bytes: int
    record_count: int
    first_block: int
    code_page: int | None
    encrypted: bool
    columns: tuple[Column, ...]


def damaged(what: str) -> InputError:
    return InputError("damaged-file", f"{what}; copy the database again with its program closed.")


def parse_header(head: bytes) -> Header:
    """Read the header from a file's first bytes."""
    if len(head) < 0x78:
        raise damaged("the file is too short to be a Paradox table")
    record_bytes, header_bytes, file_type, block_kib, record_count = struct.unpack_from("<HHBBI", head)
    (first_block,) = struct.unpack_from("<H", head, 0x0E)
    (field_count,) = struct.unpack_from("<H", head, 0x21)
    version = head[0x39]
    if not (
        file_type in DATA_FILE_TYPES
        and 1 <= block_kib <= 32
        and 3 <= version <= 15
        and 1 <= field_count <= 255
    ):
        raise InputError("unknown-format", "this is not a Paradox table; name the .DB file.")
    modern = version >= PARADOX_4
    columns = _columns(head[:header_bytes], 0x78 if modern else 0x58, field_count, version)
    if sum(c.size for c in columns) != record_bytes or record_bytes > block_kib * 1024 - BLOCK_HEAD_BYTES:
        raise damaged(f"the header's fields do not make up its record size of {record_bytes} bytes")
    (password,) = struct.unpack_from("<I", head, 0x5C if modern else 0x25)
    code_page = struct.unpack_from("<H", head, 0x6A)[0] if modern else None
    encrypted = password not in NOT_ENCRYPTED
    return Header(
        record_bytes, header_bytes, block_kib * 1024, record_count, first_block, code_page, encrypted, columns
    )


def _columns(header: bytes, start: int, count: int, version: int) -> tuple[Column, ...]:
    # After the (type, size) pairs: a pointer for the table and one per field, then the table's name.
    names_at = start + 2 * count + 4 * (count + 1) + (261 if version >= PARADOX_7 else 79)
    *names, _ = header[names_at:].split(b"\0", count)
    if len(names) < count or not all(names) or len(set(names)) < count:
        raise damaged("the header's field names are cut short or damaged")
    columns, offset = [], 0
    for number, name in enumerate(names):
        code, size = header[start + 2 * number : start + 2 * number + 2]
        try:
            kind = Kind(code)
        except ValueError:
            raise damaged(f"field {number + 1} has the unknown type {code}") from None
        if kind is Kind.BCD:  # Its size byte holds the number of decimals.
            size = FIXED_SIZES[kind]
        if size != FIXED_SIZES.get(kind, size) or size < (BLOB_POINTER_BYTES if kind in BLOB_KINDS else 1):
            raise damaged(f"field {number + 1} has the impossible size {size}")
        columns.append(Column(name, kind, offset, size))
        offset += size
    return tuple(columns)
