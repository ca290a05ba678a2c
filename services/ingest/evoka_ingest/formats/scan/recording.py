"""A digitised page as a recording, with a warning for everything that was assumed."""

from collections.abc import Iterator, Sequence

import numpy as np

from evoka_common.contracts.base import Notice
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Attachment, Gap, Recording
from evoka_common.series import Series
from evoka_ingest.formats.scan.channels import Followed
from evoka_ingest.formats.scan.digitising import digitise
from evoka_ingest.formats.scan.ink import PX_PER_MM
from evoka_ingest.formats.scan.overlay import draw_overlay
from evoka_ingest.formats.scan.picture import Page
from evoka_ingest.intake.limits import checked_rate
from evoka_ingest.intake.reading import Reading, listed
from evoka_ingest.intake.samples import make_channel
from evoka_ingest.spelling.electrodes import label_channels

# The customary settings of a clinical EEG machine.
USUAL_MM_PER_S = 30.0
USUAL_UV_PER_MM = 7.0
DOUBTFUL_CONFIDENCE = 0.85
DOUBTFUL_EXPLAINED = 0.8


def read_page(reading: Reading, page: Page, number: int) -> Recording:
    options = reading.options
    rate_hz = checked_rate(PX_PER_MM * (options.mm_per_s or USUAL_MM_PER_S))
    digitised = digitise(page, options.dpi, len(options.channel_names or []) or None)
    gain = (options.uv_per_mm or USUAL_UV_PER_MM) * (-1 if options.polarity == "negative-up" else 1)
    samples_uv = digitised.heights_mm * gain
    labels = label_channels(reading, [""] * len(samples_uv))
    names = [label.name for label in labels]
    edges = np.flatnonzero(np.diff(np.pad(np.isnan(samples_uv).all(axis=0), 1))).reshape(-1, 2) / rate_hz
    overlay = np.frombuffer(draw_overlay(digitised.page, digitised.followed, names), np.uint8)
    return Recording(
        source=reading.source("scan"),
        channels=[
            make_channel(label, rate_hz, Series.of(row))
            for label, row in zip(labels, samples_uv, strict=True)
        ],
        gaps=[Gap(start_s=start, end_s=end) for start, end in edges.tolist()],
        attachments=[Attachment(name="overlay.png", content=Series.of(overlay))],
        warnings=[
            *_quality(digitised.followed, names, rate_hz, number),
            *digitised.warnings,
            *_assumed(options),
        ],
    )


def _quality(followed: Followed, names: Sequence[str], rate_hz: float, page: int) -> Iterator[Notice]:
    each = ", ".join(f"{name} {share:.0%}" for name, share in zip(names, followed.confidence, strict=True))
    message = f"Digitised from page {page} of a scan; check the overlay picture. Confidence: {each}."
    yield Notice(code="scan-confidence", message=message)
    if doubtful := [
        n for n, share in zip(names, followed.confidence, strict=True) if share < DOUBTFUL_CONFIDENCE
    ]:
        message = f"The trace of {listed(doubtful)} is often tangled or broken, and may be misread."
        yield Notice(code="scan-doubtful", message=message)
    if followed.explained < DOUBTFUL_EXPLAINED:
        message = (
            f"{1 - followed.explained:.0%} of the page's marks belong to no channel; one may be missing."
        )
        yield Notice(code="scan-doubtful", message=message)
    missing_s = np.isnan(followed.rows).sum(axis=1) / rate_hz
    if gaps := [f"{name} {lost:.2f} s" for name, lost in zip(names, missing_s, strict=True) if lost]:
        yield Notice(code="scan-gaps", message=f"Unreadable, and left as gaps: {listed(gaps)}.")


def _assumed(options: Options) -> Iterator[Notice]:
    if options.mm_per_s is None:
        message = f"Every time and frequency rests on an assumed {USUAL_MM_PER_S:g} mm/s; give --mm-per-s."
        yield Notice(code="speed-assumed", message=message)
    if options.uv_per_mm is None:
        message = f"Every amplitude rests on an assumed {USUAL_UV_PER_MM:g} µV/mm; give --uv-per-mm."
        yield Notice(code="gain-assumed", message=message)
    if options.polarity is None:
        message = (
            "The traces were read as drawn, with up as positive. Clinical EEG is usually written negative "
            "up; for such paper give --polarity negative-up."
        )
        yield Notice(code="polarity-assumed", message=message)
