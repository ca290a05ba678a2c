"""Diagnosys Espion."""

from collections.abc import Iterator

from fuzz.front_door import check
from tests.ingest import written


def seeds() -> Iterator[bytes]:
    yield written.Espion(written.noise((2, 12)), {"DOB": "12/30/1899", "Animal #": "1"}).write()


def run(data: bytes) -> None:
    check({"a.txt": data})
