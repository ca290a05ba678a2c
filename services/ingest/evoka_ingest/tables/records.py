"""A table of anything, such as labels: a header, and rows of text below it."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from evoka_common.contracts.base import Notice
from evoka_common.contracts.options import Options
from evoka_common.contracts.upload import InputFile
from evoka_common.errors import InputError
from evoka_ingest.intake.archives import gunzipped
from evoka_ingest.intake.faults import as_input_error
from evoka_ingest.intake.limits import check_limit
from evoka_ingest.intake.reading import HEAD_BYTES, Reading
from evoka_ingest.tables.files import is_table, open_sheets
from evoka_ingest.tables.sheet import Row, Sheet

MAX_ROWS = 10**6
TITLE_ROWS = 100


@dataclass(frozen=True)
class Table:
    header: list[str]
    """As written, without surrounding spaces."""
    header_line: int
    rows: list[Row]
    """No blank ones. Each has at least the header's number of cells, and more only if they hold text."""
    warnings: list[Notice]


def read_records(file: Path | InputFile, expected: Collection[str], encoding: str | None) -> Table:
    file = InputFile(file.name, file) if isinstance(file, Path) else file
    try:
        plain = gunzipped(file)
        reading = Reading(plain, plain.head(HEAD_BYTES), Options(encoding=encoding), (), ())
        if not is_table(reading):
            raise InputError("unknown-format", "it is no table; save it as CSV or xlsx.")
        return _table(open_sheets(reading), {name.casefold() for name in expected}, reading.warnings)
    except BaseException as raised:
        error = as_input_error(raised)
        raise InputError(error.code, f"{file.name}: {error.message}") from None


def _table(sheets: Sequence[Sheet], expected: set[str], warnings: list[Notice]) -> Table:
    tops = [(sheet, list(islice(sheet.rows(), TITLE_ROWS))) for sheet in sheets]
    candidates = [(sheet, row) for sheet, rows in tops for row in rows]
    if not candidates:
        raise InputError("empty-file", "the table is empty; fill it in.")
    sheet, header = max(candidates, key=lambda each: len(expected & {c.casefold() for c in each[1].cells}))
    if not expected & {cell.casefold() for cell in header.cells}:
        # A title fills fewer cells than the rows below it do.
        sheet, top = next(each for each in tops if each[1])
        counts = [sum(map(bool, row.cells)) for row in top]
        header = next(
            row for row, n in zip(top, counts, strict=True) if n >= sorted(counts)[len(counts) // 2]
        )
    names = _fitted(header.cells, 0)
    rows = []
    for row in sheet.rows():
        if row.line > header.line:
            rows.append(Row(row.line, _fitted(row.cells, len(names))))
            check_limit(len(rows), MAX_ROWS, "rows or more")
    return Table(names, header.line, rows, warnings)


def _fitted(cells: list[str], width: int) -> list[str]:
    filled = max(number for number, cell in enumerate(cells, 1) if cell)
    # An accent may be stored as a letter of its own, which would make one name two.
    return [unicodedata.normalize("NFC", cell) for cell in cells[:filled]] + [""] * (width - filled)
