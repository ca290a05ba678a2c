"""A grid of text cells, whatever file it came from."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from evoka_common.errors import InputError
from evoka_ingest.spelling.text import printable
from evoka_wording import Phrase, phrase


class Row(NamedTuple):
    line: int
    """Its line in a text file or its row in a worksheet, from 1."""
    cells: list[str]
    """Without surrounding spaces."""

    def cell(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""


class Sheet:
    """A worksheet. Its rows are read anew on each pass, so a long one is never held whole."""

    def __init__(self, name: str | None, rows: Callable[[], Iterator[Row]]) -> None:
        self.name = name
        self.rows = rows
        """Yields the rows that are not blank."""
        self.delimiter: str | None = None

    def place(self, line: int, column: int | None = None) -> str:
        """Name a row or a cell for an error. Columns count from 0."""
        return f"sheet {self.name!r}, " + (
            f"row {line}" if column is None else f"cell {letters(column)}{line}"
        )

    def place_phrase(self, line: int) -> Phrase:
        """Name a row for a warning."""
        return phrase("tables.row", sheet=printable(self.name or ""), line=line)

    def not_a_number(self, row: Row, column: int) -> InputError:
        message = (
            f"{self.place(row.line, column)} holds {row.cell(column)[:40]!r}, which is no number; correct it."
        )
        return InputError("not-a-number", message)


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
