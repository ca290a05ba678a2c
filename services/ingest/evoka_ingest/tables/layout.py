"""Finds where a sheet's numbers begin, which columns hold them, and what stands above them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

from evoka_common.errors import InputError
from evoka_ingest.intake.limits import MAX_CHANNELS, check_limit
from evoka_ingest.spelling.electrodes import parse_label
from evoka_ingest.spelling.units import voltage_unit
from evoka_ingest.tables.headings import Heading, parse_heading
from evoka_ingest.tables.numbers import STAMP, is_missing, is_number
from evoka_ingest.tables.sheet import Row, Sheet

HEAD_ROWS = 2000
HEAD_CELLS = 200_000
NUMERIC_HEAD_ROWS = 60
NUMERIC_TITLE_ROWS = 3
FAILED_VALUE = re.compile(r"[+-]?inf(?:inity)?|n/?a|null|none|#[A-Z/0]+[!?]?|-+|\?+", re.IGNORECASE)
NUMBER, CLOCK, TEXT, BLANK = "nct "
"""A row's shape is a string with one of these for each cell."""


@dataclass(frozen=True)
class Column:
    number: int
    """From 0."""
    heading: Heading
    group: str
    """What stands above its heading, in a header of two rows."""
    is_clock: bool
    after_spacer: bool


@dataclass(frozen=True)
class Layout:
    titles: list[str]
    columns: list[Column]
    text_columns: dict[int, str]
    """The name, which may be blank, of each column that holds words."""
    sample: list[Row]
    """The first rows of numbers."""
    has_header: bool


def find_layout(sheet: Sheet) -> Layout | None:
    """Return None if the sheet holds no table of numbers."""
    rows, shapes = _head(sheet)
    numeric = _numeric_columns([shape for shape in shapes if _is_numeric(shape)])
    first = _first_data_row(rows, shapes, numeric) if numeric else None
    if first is None:
        return None
    body = [shape for shape in shapes[first:] if _is_numeric(shape)]
    numeric = _numeric_columns(body)
    if not numeric:
        return None
    check_limit(len(numeric), MAX_CHANNELS, "columns", "export fewer")
    top, headings, groups = _header(sheet, rows[:first], numeric, rows[first])
    worded = {number for shape in body for number, kind in enumerate(shape) if kind == TEXT} - set(numeric)
    named = {number for number, heading in headings.items() if any(heading)}
    for number in worded & named:
        _check_worded(
            sheet,
            headings[number],
            number,
            rows[first:],
            any(h.is_time for n, h in headings.items() if n in numeric),
        )
    # A column that starts out empty, and is not headed like a signal, is for occasional notes.
    worded |= {
        n for n in named - set(numeric) if not (headings[n].unit or parse_label(headings[n].name).electrode)
    }
    columns = [
        Column(
            number,
            headings.get(number, Heading("", "")),
            groups.get(number, ""),
            is_clock=sum(shape[number : number + 1] == CLOCK for shape in body)
            > sum(shape[number : number + 1] == NUMBER for shape in body),
            after_spacer=number - 1 not in {*numeric, *named},
        )
        for number in sorted({*numeric, *named} - worded)
    ]
    check_limit(len(columns), MAX_CHANNELS, "columns", "export fewer")
    text_columns = {n: headings.get(n, Heading("", "")).name for n in sorted(worded)}
    joint = ", " if sheet.delimiter == "," else " "
    titles = [joint.join(filter(None, row.cells)) for row in rows[:top]]
    return Layout(titles, columns, text_columns, rows[first:], top < first)


def _check_worded(sheet: Sheet, heading: Heading, number: int, rows: list[Row], has_time: bool) -> None:
    """A column of notes can be left out, but not one that is headed as a measurement."""
    if voltage_unit(heading.unit) or (heading.is_time and heading.unit and not has_time):
        row = next(row for row in rows if _kind(row.cell(number)) == TEXT)
        raise sheet.not_a_number(row, number)


def _head(sheet: Sheet) -> tuple[list[Row], list[str]]:
    rows, shapes, cells, run = [], [], 0, 0
    for row in sheet.rows():
        rows.append(row)
        shapes.append("".join(map(_kind, row.cells)))
        cells += len(row.cells)
        run = run + 1 if _is_numeric(shapes[-1]) and shapes[-1].lstrip()[:1] != TEXT else 0
        if run >= NUMERIC_HEAD_ROWS or len(rows) >= HEAD_ROWS or cells > HEAD_CELLS:
            break
    return rows, shapes


def _kind(cell: str) -> str:
    if is_missing(cell):
        return BLANK
    return NUMBER if is_number(cell) else CLOCK if STAMP.fullmatch(cell) else TEXT


def _values(shape: str) -> int:
    return shape.count(NUMBER) + shape.count(CLOCK)


def _is_numeric(shape: str) -> bool:
    return NUMBER in shape and _values(shape) >= shape.count(TEXT)


def _numeric_columns(shapes: Sequence[str]) -> list[int]:
    votes = Counter[int]()
    for shape, count in Counter(shapes).items():
        for number, kind in enumerate(shape):
            if kind != BLANK:
                votes[number] += -count if kind == TEXT else count
    return sorted(number for number, vote in votes.items() if vote > 0)


def _is_plainly_header(row: Row) -> bool:
    headings = [parse_heading(cell) for cell in row.cells[:8] if cell]
    known = any(h.is_time or h.is_index or h.unit or parse_label(h.name).electrode for h in headings)
    return known and not any(is_number(cell) or STAMP.fullmatch(cell) for cell in row.cells)


def _first_data_row(rows: list[Row], shapes: list[str], numeric: list[int]) -> int | None:
    shapes = ["".join(shape[number : number + 1] or BLANK for number in numeric) for shape in shapes]
    counts = [_values(shape) for shape in shapes if _is_numeric(shape)]
    usual = median_low(counts) if counts else 1
    clean = [
        n
        for n, shape in enumerate(shapes)
        if TEXT not in shape and _values(shape) >= max(min(usual, 2), usual / 2)
    ]
    if not clean:
        return None
    first = clean[0]
    for number in range(first, clean[: NUMERIC_TITLE_ROWS + 1][-1]):
        if shapes[number].count(TEXT) >= usual and _is_plainly_header(rows[number]):
            first = next(later for later in clean if later > number)
    if _numbers_the_columns(rows[first : first + 2]) and (
        first == 0 or not _is_plainly_header(rows[first - 1])
    ):
        return first + 1
    # Rows between a header and the first clean row are faulty data, and must not pass for titles.
    above = first - 1
    while above >= 0 and _values(shapes[above]) and not parse_heading(rows[above].cell(numeric[0])).is_time:
        above -= 1
    if above >= 0 and shapes[above].count(TEXT) >= usual / 2 and _is_plainly_header(rows[above]):
        is_setting = shapes[above + 1][0] == TEXT and _is_setting(rows[above + 1])
        return first if is_setting else above + 1
    while first and _is_damaged_data(rows[first - 1], shapes[first - 1], usual):
        first -= 1
    return first


def _is_setting(row: Row) -> bool:
    return bool(re.search(r"rate|freq|age\b|[:=]", row.cell(0), re.IGNORECASE))


def _is_damaged_data(row: Row, shape: str, usual: int) -> bool:
    filled = shape.replace(BLANK, "")
    if len(filled) < max(usual, 1) or parse_heading(row.cell(0)).is_time:
        return False
    is_mostly_numbers = _values(shape) >= 2 * shape.count(TEXT) and not _is_setting(row)
    return filled[0] != TEXT or is_mostly_numbers or bool(FAILED_VALUE.fullmatch(row.cell(0)))


def _numbers_the_columns(rows: Sequence[Row]) -> bool:
    """A header of `0,1,2` or `1,2,3`, above numbers of another kind."""
    cells = [cell for cell in rows[0].cells if cell]
    counts = any(cells == [str(n + start) for n in range(len(cells))] for start in (0, 1))
    below = [cell for row in rows[1:] for cell in row.cells]
    return counts and (
        len(cells) > 3 or (len(cells) > 1 and sum("." in cell for cell in below) >= len(cells))
    )


def _header(
    sheet: Sheet, above: list[Row], numeric: list[int], first: Row
) -> tuple[int, dict[int, Heading], dict[int, str]]:
    """Return the header's first row, each column's heading, and what stands above each heading."""
    top = len(above)
    if not above or not _names_columns(above[-1], numeric):
        return top, {}, {}
    top -= 1
    cells = above[top].cells
    if sheet.delimiter and len(cells) <= numeric[-1]:
        if len(cells) == numeric[-1] and first.cell(0) == "1" and parse_heading(cells[0]).is_time:
            cells = ["index", *cells]  # R names the rows, and gives their column no heading.
        elif _is_plainly_header(above[top]):
            message = (
                f"{sheet.place(first.line)} has {numeric[-1] + 1} cells under {len(cells)} headings;"
                " give each column a heading, and do not use one mark for decimals and between cells."
            )
            raise InputError("bad-row", message)
        else:
            return top + 1, {}, {}
    headings = {number: parse_heading(cell) for number, cell in enumerate(cells) if cell.strip("-–[]() ")}
    only_units = all(heading.unit and not heading.name for heading in headings.values())
    if only_units and top and _names_columns(above[top - 1], numeric):
        top -= 1
        for number, cell in enumerate(above[top].cells):
            named = parse_heading(cell)
            headings[number] = Heading(named.name, named.unit or headings.get(number, named).unit)
    signals = [n for n in numeric if n in headings and not (headings[n].is_time or headings[n].is_index)]
    groups = _groups(above[top - 1], signals, numeric) if top and len(signals) > 1 else {}
    return top - bool(groups), headings, groups


def _names_columns(row: Row, numeric: list[int]) -> bool:
    cells = [row.cell(number) for number in numeric]
    filled = [cell for cell in cells if cell]
    if not filled or (filled == cells[:1] and len(cells) > 1) or len(filled) < len(cells) / 2:
        return False
    if _is_plainly_header(row) or parse_heading(cells[0]).is_time or not cells[0]:
        return not re.match(r"#.*:|.*:$", cells[0])
    if len(cells) == 1:
        return len(cells[0].split()) <= 3 and not re.search(r"[:=]|^#|\d{4}", cells[0])
    if all(cell.isdecimal() for cell in cells):
        return True
    return not re.search(r"[:=]", cells[0]) and not any(map(is_number, cells[1:]))


def _groups(row: Row, signals: list[int], numeric: list[int]) -> dict[int, str]:
    """Read an upper header row. A merged cell holds its text in the first of its columns only."""
    over = [number for number in signals if row.cell(number)]
    others = [row.cell(number) for number in range(len(row.cells)) if number not in signals]
    if len(over) < 2 or over[0] != signals[0] or any(c and not parse_heading(c).is_time for c in others):
        return {}
    if signals[0] == numeric[0] or any(is_number(row.cell(number)) for number in over):
        return {}
    return {number: row.cell(max(each for each in over if each <= number)) for number in signals}
