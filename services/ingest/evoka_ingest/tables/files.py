"""Opens a file as sheets."""

import json
import re
import subprocess
import sys
from functools import partial
from itertools import islice
from pathlib import Path

from evoka_common.errors import InputError
from evoka_ingest.intake.archives import ZIP, member_names
from evoka_ingest.intake.limits import MAX_WORKBOOK_CELLS, check_limit
from evoka_ingest.intake.reading import Reading
from evoka_ingest.tables.delimited import TextSheet
from evoka_ingest.tables.sheet import Row, Sheet
from evoka_ingest.tables.xlsx import read_xlsx
from evoka_wording import notice

COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
MAX_XLS_BYTES = 2**28
XLS_TIMEOUT_S = 600


def is_workbook(reading: Reading) -> bool:
    if reading.head.startswith(ZIP):
        parts = set(member_names(reading.file))
        return (
            bool({"xl/workbook.xml", "xl/workbook.bin"} & parts)
            or b"opendocument.spreadsheet" in reading.head
        )
    return reading.head.startswith(COMPOUND_FILE) and reading.name.suffix.casefold() not in (".doc", ".ppt")


def is_table(reading: Reading) -> bool:
    return is_workbook(reading) or reading.text is not None


def open_sheets(reading: Reading) -> list[Sheet]:
    """Return a workbook's sheets, or a text file as one sheet."""
    if not is_workbook(reading):
        return [open_text(reading)]
    if reading.workbook is None:
        is_xlsx = reading.head.startswith(ZIP) and "xl/workbook.xml" in member_names(reading.file)
        reading.workbook = (read_xlsx if is_xlsx else _read_apart)(reading.file.path)
    return reading.workbook


def sheet_starting_with(reading: Reading, key: str) -> Sheet | None:
    """Return the sheet that has `key`, in lower case, as the first cell of one of its first rows."""
    if is_workbook(reading):
        sheets = open_sheets(reading)
        return next(
            (s for s in sheets if any(r.cell(0).casefold() == key for r in islice(s.rows(), 8))), None
        )
    found = re.search(rf'(?:^|[\r\n]) *"?{key}"? *([\t;,])', reading.text or "", re.IGNORECASE)
    sheet = open_text(reading, found[1]) if found else None
    return sheet if sheet and any(row.cell(0).casefold() == key for row in islice(sheet.rows(), 8)) else None


def open_text(reading: Reading, delimiter: str | None = None) -> TextSheet:
    sheet = TextSheet(reading.file.path, reading.options.encoding, delimiter)
    if sheet.encoding_guessed:
        reading.warn(notice("spelling.encoding-guessed", encoding=sheet.encoding))
    return sheet


def _read_apart(path: Path) -> list[Sheet]:
    check_limit(path.stat().st_size, MAX_XLS_BYTES, "bytes", "save it as xlsx or CSV")
    command = [sys.executable, "-P", str(Path(__file__).with_name("xls_process.py")), str(path.absolute())]
    try:
        output = subprocess.run(command, capture_output=True, check=True, timeout=XLS_TIMEOUT_S).stdout
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        # If the storage is at fault, and not the content, this raises its error.
        path.read_bytes()
        message = "the workbook is damaged, protected by a password or too large; save it again as xlsx."
        raise InputError("damaged-file", message) from None
    sheets, rows, cells = [], list[Row](), 0
    for line in output.splitlines():
        item = json.loads(line)
        if isinstance(item, str):
            rows = []
            sheets.append(Sheet(item, partial(iter, rows)))
        else:
            rows.append(Row(*item))
            cells += len(rows[-1].cells)
            check_limit(cells, MAX_WORKBOOK_CELLS, "cells", "save it as CSV")
    return sheets
