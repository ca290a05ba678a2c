"""EDF, EDF+ and BDF."""

from collections.abc import Iterator

from fuzz.front_door import check
from tests.ingest import written


def seeds() -> Iterator[bytes]:
    signals = [written.EdfSignal(per_record=4), written.EdfSignal("ECG", "mV", 2)]
    yield written.edf(signals, patient="P1 F 02-MAR-2001 Simulated")
    yield written.edf(signals, width=3, count=-1)
    yield written.edf(signals, 3, starts=[0.5, 1.5, 7], notes=b"+1\x152.5\x14Photic 10 Hz\x14\0")


def run(data: bytes) -> None:
    check({"a.edf": data})
