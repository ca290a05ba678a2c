"""EEGLAB, and the MATLAB file beneath it."""

from collections.abc import Iterator

from fuzz.front_door import check, joined, parted
from tests.ingest import written


def seeds() -> Iterator[bytes]:
    stored = written.noise((2, 10)).astype("<f4")
    yield written.eeglab(stored)
    yield written.eeglab(stored, compressed=True, nested=False)
    yield joined({"set": written.eeglab("rec.fdt", pnts=10.0), "fdt": stored.tobytes()})


def run(data: bytes) -> None:
    check(parted(data, "rec.set", "rec.fdt"))
