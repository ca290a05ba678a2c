"""The parts of an xlsx workbook. They are zipped here, since a mutated zip would only fail its checksum."""

from collections.abc import Iterator

from fuzz.front_door import check, joined, parted
from tests.ingest import written


def seeds() -> Iterator[bytes]:
    numbers = "".join(
        f'<row r="{n}"><c r="A{n}"><v>{n}</v></c><c r="B{n}" s="0"><f>1+1</f><v>{n % 5}.5</v></c></row>'
        for n in range(3, 15)
    )
    time = '<row r="2"><c r="A2" t="s"><v>0</v></c><c r="B2" t="s"><v>1</v></c>'
    time += '<c r="C2" s="1"><v>9</v></c></row>'
    for first in ("", '<row><c t="inlineStr"><is><t>Type</t></is></c><c t="b"><v>1</v></c></row>'):
        yield joined(written.workbook_parts(first + time + numbers))


def run(data: bytes) -> None:
    check({"a.xlsx": written.zipped(parted(data, *written.workbook_parts("")), 0)})
