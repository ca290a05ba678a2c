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
from evoka_ingest.intake.reading import Reading
from evoka_ingest.intake.samples import make_channel
from evoka_ingest.spelling.electrodes import label_channels
from evoka_wording import notice, phrase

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
    shares = dict(zip(names, followed.confidence, strict=True))
    each = [phrase("scan.channel-share", channel=name, share=share) for name, share in shares.items()]
    yield notice("scan.scan-confidence", page=page, shares=each)
    if doubtful := [name for name, share in shares.items() if share < DOUBTFUL_CONFIDENCE]:
        yield notice("scan.scan-doubtful", channels=doubtful)
    if followed.explained < DOUBTFUL_EXPLAINED:
        yield notice("scan.scan-doubtful.stray-marks", share=1 - followed.explained)
    missing_s = np.isnan(followed.rows).sum(axis=1) / rate_hz
    if gaps := [
        phrase("scan.channel-gap", channel=name, lost_s=lost)
        for name, lost in zip(names, missing_s, strict=True)
        if lost
    ]:
        yield notice("scan.scan-gaps", gaps=gaps)


def _assumed(options: Options) -> Iterator[Notice]:
    if options.mm_per_s is None:
        yield notice("scan.speed-assumed", mm_per_s=USUAL_MM_PER_S)
    if options.uv_per_mm is None:
        yield notice("scan.gain-assumed", uv_per_mm=USUAL_UV_PER_MM)
    if options.polarity is None:
        yield notice("scan.polarity-assumed")
