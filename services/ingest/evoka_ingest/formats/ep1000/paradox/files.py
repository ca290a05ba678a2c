"""Tables in a folder of this machine, whose names come in any letter case."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.paradox.table import Table


def find_file(folder: Path, name: str) -> Path | None:
    if (folder / name).is_file():
        return folder / name
    return next(
        (p for p in sorted(folder.glob("*")) if p.name.casefold() == name.casefold() and p.is_file()), None
    )


@contextmanager
def open_table(
    path: Path, blobs: Path | None, encoding: str | None, name: str | None = None
) -> Iterator[Table]:
    """Open a table. If that fails, the error starts with `name`, where one is given."""
    prefix = f"{name}: " if name else ""
    with ExitStack() as files:
        try:
            opened = [files.enter_context(each.open("rb")) for each in (path, blobs) if each]
            table = Table(opened[0], opened[1] if blobs else None, encoding)
        except OSError as error:
            message = f"{prefix}cannot be opened ({error.strerror}); check the path."
            raise InputError("unreadable-path", message) from None
        except InputError as error:
            raise InputError(error.code, f"{prefix}{error.message}") from None
        yield table
