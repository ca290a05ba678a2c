"""The files beside a Nihon Kohden recording: names (`.21E`), patient (`.PNT`) and events (`.LOG`)."""

import re
from datetime import datetime

from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Patient
from evoka_common.contracts.upload import InputFile
from evoka_ingest.intake.reading import Reading
from evoka_ingest.spelling.dates import parse_dates
from evoka_ingest.spelling.patients import sex_of
from evoka_ingest.spelling.text import decode, read_sections
from evoka_wording import notice

BLOCK_COUNT, BLOCK_LIST, ENTRY_BYTES = 0x91, 0x92, 20
LOG_ENTRY_BYTES = 45
SUB_LOGS_FROM = 22
"""Fractions of a second, and the rest of a long text, lie this many blocks further on."""
MAX_LOG_BYTES = 2**24
USUAL_NAMES = dict(
    enumerate(
        [
            "Fp1",
            "Fp2",
            "F3",
            "F4",
            "C3",
            "C4",
            "P3",
            "P4",
            "O1",
            "O2",
            "F7",
            "F8",
            "T3",
            "T4",
            "T5",
            "T6",
            "Fz",
            "Cz",
            "Pz",
            "E",
            "PG1",
            "PG2",
            "A1",
            "A2",
            "T1",
            "T2",
        ]
    )
)
USUAL_NAMES |= {code: f"DC{code - 41:02}" for code in range(42, 74)} | {76: "Mark1", 77: "Mark2"}


def clock_time(digits: str) -> datetime | None:
    try:
        return datetime.strptime(digits, "%y%m%d%H%M%S") if len(digits) == 12 else None
    except ValueError:
        return None


def _side_file(reading: Reading, suffix: str, if_missing: Notice) -> InputFile | None:
    file = reading.companion(f"{reading.name.stem}.{suffix}")
    if file is None:
        reading.warn(if_missing)
    return file


def read_names(reading: Reading) -> dict[int, str]:
    file = _side_file(reading, "21E", notice("nihon-kohden.missing-companion.names"))
    sections = read_sections(file.path, reading.options.encoding) if file else {}
    entries = sections.get("electrode", {}) | sections.get("reference", {})
    return USUAL_NAMES | {
        int(code): name for code, name in entries.items() if re.fullmatch("[0-9]{1,4}", code)
    }


def _text(reading: Reading, raw: bytes) -> str:
    found = decode(raw.partition(b"\0")[0], reading.options.encoding)
    if found.guessed:
        reading.warn(notice("spelling.encoding-guessed", encoding=found.encoding))
    return found.text.strip()


def read_patient(reading: Reading) -> Patient:
    file = _side_file(reading, "PNT", notice("nihon-kohden.missing-companion.patient"))
    raw = file.head(0x66A) if file else b""
    (born,) = parse_dates(reading, [_text(reading, raw[0x660:0x66A])])
    # The word is in the workstation's language: Male, Männl., Weibl., Female.
    sex = sex_of(raw[0x64A:0x64B].decode("latin-1"))
    return Patient(
        id=_text(reading, raw[0x604:0x60E]) or None,
        name=_text(reading, raw[0x62E:0x642]) or None,
        sex=sex,
        birth_date=born.date() if born else None,
    )


def read_log(reading: Reading) -> list[tuple[datetime, float, str]]:
    """Return each entry's clock time, the fraction of a second to add, and its text."""
    file = _side_file(reading, "LOG", notice("nihon-kohden.missing-companion.log"))
    raw = file.head(MAX_LOG_BYTES) if file else b""

    def entries(block: int) -> list[bytes]:
        listed_at = BLOCK_LIST + block * ENTRY_BYTES
        at = int.from_bytes(raw[listed_at : listed_at + 4], "little")
        count = raw[at + 18] if 0 < at < len(raw) - 18 else 0
        return [
            raw[at + 20 + n * LOG_ENTRY_BYTES : at + 20 + (n + 1) * LOG_ENTRY_BYTES] for n in range(count)
        ]

    found, untimed = [], notice("nihon-kohden.bad-annotation")
    blocks = raw[BLOCK_COUNT] if len(raw) > BLOCK_COUNT else 0
    for block in range(blocks):
        main = entries(block)
        extra = entries(block + SUB_LOGS_FROM) if blocks < SUB_LOGS_FROM else []
        for entry, more in zip(main, extra if len(extra) == len(main) else [b""] * len(main), strict=True):
            if at := clock_time(entry[27:39].decode("latin-1")):
                part_s = int(more[24:30]) / 1e6 if more[24:30].isdigit() else 0.0
                found.append((at, part_s, _text(reading, entry[:20] + more[:20])))
            else:
                reading.warn(untimed)
    return found
