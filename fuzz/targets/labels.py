"""A table of text, such as labels."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from evoka_common.errors import InputError
from evoka_ingest import read_table
from evoka_ingest.intake.faults import UNEXPECTED


def seeds() -> Iterator[bytes]:
    yield b'A title\n\nfile,patient,label\n"a, b.csv",1,"two\nlines"\n'
    yield "sep=;\nFile;Label\nа.edf;норма\n".encode("cp1251")


def run(data: bytes) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "labels.csv")
        path.write_bytes(data)
        try:
            table = read_table(path, ["file", "label"])
        except InputError as error:
            assert error.code != UNEXPECTED, error.message
        else:
            assert all(len(row.cells) >= len(table.header) for row in table.rows)
