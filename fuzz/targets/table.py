"""Tables of numbers as text: plain ones, single sweeps, PERG-IOBA and .eea."""

from collections.abc import Iterator

from fuzz.front_door import check
from tests.ingest import written


def seeds() -> Iterator[bytes]:
    values = written.noise(14)
    erg = "Time (ms),RE DA 3 sweep 1 (uV),RE DA 3 sweep 2 (mV)\n" + "".join(
        f"{n - 2},{v},{v / 8}\n" for n, v in enumerate(values)
    )
    eeg = "# age: 7\nRate: 8 Hz\nt;Fp1;ECG;Note\ns;µV;mV;\n" + "".join(
        f"{n + 3 * (n > 8)},5;{v},25;1.{abs(v) % 1000:03},5;a\n" for n, v in enumerate(values)
    )
    perg = "TIME_1,RE_1,LE_1\n" + "".join(f"2021-03-04 10:20:30.{n:03},{v},0\n" for n, v in enumerate(values))
    groups = ",A,,B\n,DA3,LA3,DA3\n" + "".join(f"{n * 1.5},{v},1,2\n" for n, v in enumerate(values))
    for text in (
        erg,
        eeg,
        perg,
        groups,
        erg.replace(",", "  "),
        "".join(f"{v}\n" for v in values) + "END OF FILE",
    ):
        yield text.encode()
    yield eeg.encode("utf-16")


def run(data: bytes) -> None:
    check({"a.eea" if data.startswith(b"9") else "a.csv": data}, rate=250 if len(data) % 2 else None)
