"""A picture file, through to its channels."""

import io

import numpy as np

from evoka_ingest.formats.scan.digitising import digitise
from evoka_ingest.formats.scan.picture import read_pages
from tests.support.paper import Paper

DPI = 100
# Larger pictures are lawful, and only slow.
MOST_PIXELS = 200_000


def seeds():
    waves = 3 * np.sin(np.arange(240) / np.array([[5], [8]]))
    page = Paper(dpi=DPI, spacing_mm=6, margin_mm=8, labels=False).draw(waves, 200).convert("L")
    for kind in ("PNG", "JPEG", "TIFF"):
        file = io.BytesIO()
        page.save(file, kind)
        yield file.getvalue()


def run(data):
    for page in read_pages(io.BytesIO(data)):
        if page.colours[..., 0].size <= MOST_PIXELS:
            assert not np.isinf(digitise(page, DPI).heights_mm).any()
