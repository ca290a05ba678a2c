"""Zips and gzip."""

import gzip
import zipfile
from collections.abc import Iterator

from fuzz.front_door import check
from tests.ingest import written


def seeds() -> Iterator[bytes]:
    content = written.edf([written.EdfSignal(per_record=4)])
    yield gzip.compress(content, mtime=0)
    for compression in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        yield written.zipped(
            {"é/a.edf": content, "../b.zip": written.zipped({"c.gz": gzip.compress(content, mtime=0)})},
            compression,
        )


def run(data: bytes) -> None:
    check({"a.zip": data})
