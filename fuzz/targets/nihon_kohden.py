"""Nihon Kohden's signal file and its side files."""

from collections.abc import Iterator

from fuzz.front_door import check, joined, parted
from tests.ingest import written


def seeds() -> Iterator[bytes]:
    signal = written.nihon_kohden(
        [(start, written.noise((10, 2))) for start in ("210304102030", "210304102035")]
    )
    log = (
        (bytes(0x91) + b"\x01\x00\x03").ljust(0x312, b"\0")
        + b"\x01-"
        + b"Eyes open".ljust(26)
        + b"(210304102031)"
    )
    patient = bytes(0x604) + b"P1".ljust(0x5C, b"\0") + b"2001/03/02"
    yield joined({"EEG": signal, "21E": b"[ELECTRODE]\n0000=Fp2\n", "LOG": log, "PNT": patient})


def run(data: bytes) -> None:
    check(parted(data, "a.EEG", "a.21E", "a.LOG", "a.PNT"))
