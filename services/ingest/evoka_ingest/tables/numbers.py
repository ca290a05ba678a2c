"""Numbers and clock times as people spell them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from evoka_ingest.intake.limits import MAX_MAGNITUDE

FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
SIGNS_AND_SPACES = str.maketrans("−–\u00a0\u202f\u2009’", "--   '") | FULL_WIDTH
SPREADSHEET_WRAPPING = re.compile(r"""^'(.+)$|^="?([^"]+)"?$""")
PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
"""`1,234` is a little over one or a little over a thousand, and only the other cells can tell."""
STAMP = re.compile(
    r"(?:(\d{4})[-/](\d\d)[-/](\d\d)[ T]|\d\d?[./-]\d\d?[./-]\d{2,4} )?"
    r"(?:(\d{1,3}):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?:Z| ?[+-]\d\d:?\d\d)?",
    re.ASCII,
)
UNMARKED_FOR_GROUPING = 10
DAY_S = 86400


def _tidy(cell: str) -> str:
    cell = cell.translate(SIGNS_AND_SPACES)
    if wrapped := SPREADSHEET_WRAPPING.match(cell):
        cell = wrapped[1] or wrapped[2]
    if cell.startswith("(") and cell.endswith(")"):
        return f"-{cell[1:-1]}"
    return f"-{cell[:-1]}" if cell.endswith("-") else cell


def is_number(cell: str) -> bool:
    if PLAIN.fullmatch(cell):
        return not cell.endswith(",")
    tidy = _tidy(cell)
    return bool(PLAIN.fullmatch(tidy) or GROUPED.fullmatch(tidy))


def is_missing(cell: str) -> bool:
    return not cell or cell.casefold() == "nan"


class Spelling:
    """How one table writes its numbers, learned from its cells."""

    def __init__(self) -> None:
        self.decimal_marks: set[str] = set()
        """Marks seen where they can only be decimal."""
        self.assumed_grouping: str | None = None

    def learn(self, cells: Iterable[str]) -> None:
        for cell in cells:
            if ("." in cell and "." not in self.decimal_marks) or (
                "," in cell and "," not in self.decimal_marks
            ):
                tidy = _tidy(cell)
                mark = tidy[max(tidy.rfind("."), tidy.rfind(","), 0)]
                if mark in ".," and tidy.count(mark) == 1 and is_number(cell) and not EITHER.fullmatch(tidy):
                    self.decimal_marks.add(mark)

    def suspect_grouping(self, column: list[str], marks: str) -> None:
        """Where no cell settles it, `1,024` among many small whole numbers is a whole number too."""
        marked = {found[1] for cell in column if (found := EITHER.fullmatch(cell))} & set(marks)
        unmarked = {cell for cell in column if re.fullmatch(r"[+-]?\d{1,3}", cell)}
        if not self.decimal_marks and len(marked) == 1 and len(unmarked) >= UNMARKED_FOR_GROUPING:
            self.assumed_grouping = marked.pop()

    def groups_with(self, mark: str) -> bool:
        if mark in self.decimal_marks:
            return False
        return bool(self.decimal_marks) or mark == self.assumed_grouping

    def number(self, cell: str) -> float | None:
        """Return the cell's value, or None if it holds no number."""
        if not PLAIN.fullmatch(cell):
            cell = _tidy(cell)
        either = EITHER.fullmatch(cell)
        if (not either or self.groups_with(either[1])) and (grouped := GROUPED.fullmatch(cell)):
            cell = cell.replace(grouped[1], "")
        elif not PLAIN.fullmatch(cell):
            return None
        value = float(cell.replace(",", "."))
        return value if abs(value) < MAX_MAGNITUDE else None


def parse_number(cell: str) -> float | None:
    """Read one number by itself, taking a lone comma or point as the decimal mark."""
    return Spelling().number(cell.strip())


class Clock:
    """Turns one column's time stamps into seconds from the midnight before the first."""

    def __init__(self) -> None:
        self.started: datetime | None = None
        """The first stamp, if it has an ISO date."""
        self._last_s = 0.0
        self._days = 0

    def seconds(self, cell: str) -> float | None:
        found = STAMP.fullmatch(cell)
        if not found:
            return None
        seconds = int(found[4] or 0) * 3600 + int(found[5]) * 60 + float(found[6].replace(",", "."))
        if found[1]:
            try:
                day = date(int(found[1]), int(found[2]), int(found[3]))
                self.started = self.started or datetime(day.year, day.month, day.day) + timedelta(
                    seconds=seconds
                )
            except (ValueError, OverflowError):
                return None
            self._days = (day - self.started.date()).days
        elif seconds < self._last_s - DAY_S / 2:
            self._days += 1
        self._last_s = seconds
        return self._days * DAY_S + seconds
