"""A table's records, in the order of its chain of blocks, and their blobs."""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from evoka_common.contracts.base import Notice
from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.paradox.encoding import checked_encoding, declared_encoding, likely_encoding
from evoka_ingest.formats.ep1000.paradox.header import (
    BLOCK_HEAD_BYTES,
    MAX_HEADER_BYTES,
    Kind,
    damaged,
    parse_header,
)
from evoka_ingest.formats.ep1000.paradox.values import Blob, Value, parse_value
from evoka_wording import in_terms_of, notice

Record = dict[str, Value]

BLOB_BLOCK_BYTES = 4096
WHOLE_BLOCK, SHARED_BLOCK = 2, 3
WHOLE_BLOCK_INDEX = 255
SHARED_ENTRIES = 64
GRAPHIC_PREFIX_BYTES = 8
TEXT_SAMPLES = 2000


class Table:
    """An open table. Its errors name the record, and leave the file's name to the caller."""

    def __init__(self, file: BinaryIO, blobs: BinaryIO | None = None, encoding: str | None = None) -> None:
        self._file, self._blobs = file, blobs
        self.header = parse_header(_read_at(file, 0, MAX_HEADER_BYTES))
        if self.header.encrypted:
            raise InputError("encrypted-file", "the table has a password; save a copy without one.")
        self.declared_encoding = declared_encoding(self.header.code_page)
        self.encoding = (
            checked_encoding(encoding) if encoding else likely_encoding(self.declared_encoding, self.texts())
        )

    def records(self) -> Iterator[Record]:
        """Yield every record that is whole; raise at the first that is not."""
        columns = [(column.name.decode(self.encoding, "replace"), column) for column in self.header.columns]
        for row in self._rows():
            yield {
                name: parse_value(c.kind, row[c.offset : c.offset + c.size], self.encoding)
                for name, c in columns
            }

    def encoding_warning(self) -> Notice | None:
        """Say so if the text is not read in the code page that the header names."""
        if self.encoding == self.declared_encoding:
            return None
        return notice("tomey.encoding-guessed", declared=self.declared_encoding, encoding=self.encoding)

    def encoding_note(self) -> str | None:
        """Return that warning as the terminal shows it."""
        warning = self.encoding_warning()
        return in_terms_of("terminal", warning) if warning else None

    def texts(self) -> list[bytes]:
        """Return a sample of the text that is not plain ASCII, undecoded."""
        found = [column.name for column in self.header.columns]
        columns = [c for c in self.header.columns if c.kind in (Kind.TEXT, Kind.MEMO)]
        # Damage is reported when the records are read.
        with suppress(InputError):
            for row in self._rows():
                for column in columns:
                    cell = row[column.offset : column.offset + column.size]
                    if column.kind is Kind.MEMO:
                        cell = self._memo_start(cell)
                    if not (text := cell.partition(b"\0")[0]).isascii():
                        found.append(text)
                if len(found) > TEXT_SAMPLES:
                    break
        return found

    def read_blob(self, blob: Blob) -> bytes:
        content = self._fetch(blob) if blob.pointer else blob.leader[: blob.length]
        if len(content) != blob.length:
            raise damaged(f"only {len(content)} of its {blob.length} bytes are there")
        return content[GRAPHIC_PREFIX_BYTES:] if blob.kind is Kind.GRAPHIC else content

    def _memo_start(self, cell: bytes) -> bytes:
        memo = parse_value(Kind.MEMO, cell, "ascii")
        with suppress(InputError):
            if isinstance(memo, Blob):
                return self.read_blob(memo)[:256] if memo.length <= BLOB_BLOCK_BYTES else memo.leader
        return b""

    def _rows(self) -> Iterator[bytes]:
        header, size = self.header, self.header.record_bytes
        block, seen, count = header.first_block, set(), 0
        while block:
            if block in seen:
                raise damaged(f"the chain of blocks runs in a circle after record {count}")
            seen.add(block)
            start = header.header_bytes + (block - 1) * header.block_bytes
            content = _read_at(self._file, start, header.block_bytes)
            if len(content) < BLOCK_HEAD_BYTES:
                raise damaged(f"the file ends before record {count + 1} of {header.record_count}")
            following, _, last = struct.unpack_from("<HHh", content)
            if last >= 0 and (last % size or BLOCK_HEAD_BYTES + last + size > header.block_bytes):
                raise damaged(f"block {block}, which holds record {count + 1}, is damaged")
            for offset in range(BLOCK_HEAD_BYTES, BLOCK_HEAD_BYTES + last + 1, size):
                count += 1
                if offset + size > len(content):
                    raise damaged(f"the file ends in record {count} of {header.record_count}")
                yield content[offset : offset + size]
            block = following
        if count != header.record_count:
            raise damaged(f"the header counts {header.record_count} records and the blocks hold {count}")

    def _fetch(self, blob: Blob) -> bytes:
        if self._blobs is None:
            raise InputError("missing-file", "it lies in the table's .MB file; put that beside the table.")
        index, start = blob.pointer & 0xFF, blob.pointer & ~0xFF
        head = _read_at(self._blobs, start, 12 + 5 * SHARED_ENTRIES)
        whole = index == WHOLE_BLOCK_INDEX
        if len(head) < (9 if whole else 12 + 5 * SHARED_ENTRIES):
            raise damaged("the .MB file ends before it")
        # The .MB file repeats each length, which shows up a pointer into another copy of the database.
        if whole and head[0] == WHOLE_BLOCK and struct.unpack_from("<I", head, 3)[0] == blob.length:
            return _read_at(self._blobs, start + 9, blob.length)
        if index < SHARED_ENTRIES and head[0] == SHARED_BLOCK:
            place, paragraphs, _, remainder = struct.unpack_from("<BBHB", head, 12 + 5 * index)
            agrees = paragraphs == -(-blob.length // 16) and remainder % 16 == blob.length % 16
            if agrees and len(head) <= 16 * place <= BLOB_BLOCK_BYTES - blob.length:
                return _read_at(self._blobs, start + 16 * place, blob.length)
        raise damaged("the .MB file does not hold it where the table says")


def _read_at(file: BinaryIO, start: int, count: int) -> bytes:
    """Read up to `count` bytes, allocating no more than the file holds."""
    available = file.seek(0, os.SEEK_END) - start
    if available <= 0:
        return b""
    file.seek(start)
    return file.read(min(count, available))
