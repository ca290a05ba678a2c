"""LKC RETeval."""

from collections.abc import Iterator

from fuzz.front_door import check
from tests.ingest import written


def seeds() -> Iterator[bytes]:
    yield written.reteval(written.noise(12))


def run(data: bytes) -> None:
    check({"a.csv": data})
