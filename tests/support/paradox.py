"""Writes Paradox 7 tables, for tests that need a database of their own."""

import struct
from datetime import date, datetime
from pathlib import Path

PATIENT_FIELDS = [
    ("PatNo", 22, 4), ("Name", 1, 41), ("FirstName", 1, 41), ("BirthDate", 2, 4), ("Sex", 1, 2),
    ("PatKey", 1, 41),
]  # fmt: skip
EXAM_FIELDS = [
    ("PatNo", 4, 4), ("CreationDate", 21, 8), ("CheckType", 1, 11), ("CheckVersion", 3, 2),
    ("Programm", 1, 41), ("Diagnosis", 12, 20), ("CheckData", 13, 10),
]  # fmt: skip
BLOCK = 2048


def table_bytes(fields, records, encoding="cp1252"):
    """Return the .DB and the .MB. The blocks are chained from the file's last to its first."""
    blobs = bytearray(4096)
    rows = [
        b"".join(_cell(r.get(name), kind, size, encoding, blobs) for name, kind, size in fields)
        for r in records
    ]
    size = sum(size for *_, size in fields)
    per_block = (BLOCK - 6) // size
    groups = [rows[at : at + per_block] for at in range(0, len(rows), per_block)]
    header = bytearray(0x78)
    struct.pack_into("<HHBBI", header, 0, size, BLOCK, 2, BLOCK // 1024, len(rows))
    struct.pack_into("<H", header, 0x0E, len(groups))
    struct.pack_into("<H", header, 0x21, len(fields))
    struct.pack_into("<H", header, 0x6A, 1252)
    header[0x39] = 12
    header += b"".join(bytes([kind, size]) for _, kind, size in fields) + bytes(4 * len(fields) + 4 + 261)
    header += b"".join(name.encode(encoding) + b"\0" for name, *_ in fields)
    blocks = [
        (struct.pack("<HHh", number, 0, (len(group) - 1) * size) + b"".join(group)).ljust(BLOCK, b"\0")
        for number, group in enumerate(reversed(groups))
    ]
    return bytes(header.ljust(BLOCK, b"\0")) + b"".join(blocks), bytes(blobs)


def _cell(value, kind, size, encoding, blobs):
    if value is None:
        return bytes(size)
    content = value.encode(encoding) if isinstance(value, str) else value
    if kind == 1:
        return content.ljust(size, b"\0")
    if kind in (12, 13):
        pointer = 0
        if len(content) > size - 10:
            pointer = len(blobs) | 255
            blocks = -(-(len(content) + 9) // 4096)
            blobs += (struct.pack("<BHIH", 2, blocks, len(content), 1) + content).ljust(blocks * 4096, b"\0")
        return content[: size - 10].ljust(size - 10, b"\0") + struct.pack("<IIH", pointer, len(content), 1)
    if isinstance(value, datetime):
        value = (value - datetime.min).total_seconds() * 1000 + 86_400_000
    if kind in (6, 21):
        bits = int.from_bytes(struct.pack(">d", value))
        return (bits ^ (2**64 - 1 if bits >> 63 else 1 << 63)).to_bytes(8)
    return ((value.toordinal() if isinstance(value, date) else value) + (1 << (8 * size - 1))).to_bytes(size)


def write_database(folder, patients, exams, encoding="cp1251"):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "PATIENTS.DB").write_bytes(table_bytes(PATIENT_FIELDS, patients, encoding)[0])
    for name, content in zip(
        ("Examins.DB", "Examins.MB"), table_bytes(EXAM_FIELDS, exams, encoding), strict=True
    ):
        (folder / name).write_bytes(content)
    return folder
