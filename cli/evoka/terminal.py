"""What the commands say to people."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column, Table
from rich.text import Text

if TYPE_CHECKING:
    from evoka_common.contracts.base import Notice

WRONG_USAGE = 2
REFUSED = 3
PIPED_WIDTH = 400

Item = TypeVar("Item")


def _plain(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def complain(message: str) -> None:
    print(f"evoka: {_plain(message)}", file=sys.stderr)


def sentence(notice: "Notice") -> str:
    """Word a finding, warning or error with the flags and commands that cure it."""
    from evoka_wording import in_terms_of

    return in_terms_of("terminal", notice)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    columns = (Column(name, overflow="fold") for name in header)
    table = Table(*columns, title=Text(_plain(title)) if title else None, box=None, title_justify="left")
    for row in rows:
        table.add_row(*(Text("–" if cell is None else _plain(str(cell))) for cell in row))
    Console(width=None if sys.stdout.isatty() else PIPED_WIDTH).print(table)


def with_progress(items: Iterable[Item], what: str, show: bool = True) -> Iterator[Item]:
    """Count items on standard error as they come, if that is a terminal."""
    with Progress(
        BarColumn(),
        TextColumn(f"{{task.completed}} {what}"),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        disable=not (show and sys.stderr.isatty()),
    ) as progress:
        task = progress.add_task(what, total=None)
        for item in items:
            yield item
            progress.advance(task)
