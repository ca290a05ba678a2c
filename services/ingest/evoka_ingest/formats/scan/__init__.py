"""A scan of a recording on paper: PNG, JPEG or TIFF, a recording per page.

Each page is straightened and scaled, its ink is lifted off the grid, and each channel is followed.
"""

from collections.abc import Iterator

from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.errors import InputError
from evoka_ingest.intake.reading import Reading

SIGNATURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def recognises(reading: Reading) -> bool:
    return reading.head.startswith(SIGNATURES)


def read(reading: Reading) -> Iterator[Recording | Refusal]:
    from evoka_ingest.formats.scan.picture import read_pages
    from evoka_ingest.formats.scan.recording import read_page

    with reading.file.path.open("rb") as file:
        for number, page in enumerate(read_pages(file), 1):
            try:
                yield read_page(reading, page, number)
            except InputError as error:
                message = f"{reading.file.name}: page {number}: {error.message}"
                yield Refusal(error=Notice(code=error.code, message=message))
