"""A table's signals as continuous channels."""

from itertools import pairwise

import numpy as np

from evoka_common.contracts.recording import Channel, Gap
from evoka_common.series import PIECE
from evoka_ingest.intake.limits import MAX_EVENTS, check_limit
from evoka_ingest.intake.reading import Reading
from evoka_ingest.intake.samples import Stretch, make_channel, with_gaps
from evoka_ingest.spelling.electrodes import label_channels
from evoka_ingest.tables.signals import Signal, SignalTable
from evoka_wording import notice


def as_channels(reading: Reading, table: SignalTable) -> tuple[list[Channel], list[Gap]]:
    labels = label_channels(reading, [signal.name for signal in table.signals])
    channels = [
        make_channel(label, signal.timing.rate_hz, with_gaps(_stretches(signal)), signal.unit)
        for label, signal in zip(labels, table.signals, strict=True)
    ]
    pairs = list(zip(channels, table.signals, strict=True))
    pairs = [pair for pair in pairs if pair[0].kind == "eeg"] or pairs
    signals = [signal for _, signal in pairs]
    rate_hz, stretches = signals[0].timing.rate_hz, _stretches(signals[0])
    spans = [(one.position + len(one.samples), after.position) for one, after in pairwise(stretches)]
    holed = [c.name for c, signal in pairs if table.body.filled[signal.position] < len(signal.values)]
    if holed:
        reading.warn(notice("tables.missing-samples", channels=holed))
    if len(holed) == len(signals) and all(signal.timing == signals[0].timing for signal in signals):
        spans += _blank_rows(signals)
    return channels, [Gap(start_s=a / rate_hz, end_s=b / rate_hz) for a, b in _merged(spans)]


def _stretches(signal: Signal) -> list[Stretch]:
    stretches, free = [], 0
    for (first, start_s), (last, _) in pairwise([*signal.timing.runs, (len(signal.values), 0.0)]):
        stretches.append(
            Stretch(max(round(start_s * signal.timing.rate_hz), free), signal.values.cut(first, last))
        )
        free = stretches[-1].position + last - first
    return stretches


def _blank_rows(signals: list[Signal]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for parts in zip(*map(_stretches, signals), strict=True):
        for at in range(0, len(parts[0].samples), PIECE):
            blank = np.isnan(parts[0].samples[at : at + PIECE])
            for part in parts[1:]:
                if blank.any():
                    blank &= np.isnan(part.samples[at : at + PIECE])
            edges = parts[0].position + at + np.flatnonzero(np.diff(blank, prepend=False, append=False))
            spans += zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True)
            check_limit(len(spans), MAX_EVENTS, "gaps or more")
    return spans


def _merged(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for first, last in sorted(span for span in spans if span[1] > span[0]):
        if merged and first <= merged[-1][1]:
            first = merged.pop()[0]
        merged.append((first, last))
    return merged
