"""Chooses the strips of the recording that the report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evoka_common.contracts.eeg_shapes import CERTAINTIES
from evoka_common.contracts.eeg_waves import EPISODE_KINDS, Features, Pattern, Signals, Transient
from evoka_common.contracts.recording import Channel, Recording
from evoka_common.named_waves import WaveTable, wave_tables
from evoka_common.scalp import region_of
from evoka_reports.document import Box, Document
from evoka_reports.eeg_waves.figures import Stress, draw_strip, strip_height
from evoka_reports.eeg_waves.kinds import in_words, side_of
from evoka_reports.eeg_waves.tiles import LEGEND_PT, draw_kinds_legend
from evoka_reports.style import AMBER

MOST_ROWS, MOST_RUN_STRIPS, MOST_PATTERN_STRIPS, MOST_DISCHARGE_STRIPS = 21, 3, 3, 6
BACKGROUND_S, RUN_LEAD_S, RUN_S, DISCHARGE_ROW_S = 6, 6, 18, 5
# A train's discharges are told apart on a short strip. Lulls need a long one.
PATTERN_S, LULLS = 9, ("burst-suppression", "dropouts")
SHOWN_FROM_SHARE = 0.75
# Evoka's working limit: for this long after a seizure, the EEG is not taken for the patient's usual one.
AFTER_SEIZURE_S = 300
# How much each of these counts against a time as an example of the background.
BUSY, AFTER_SEIZURE, IN_SEIZURE = 1, 2, 4
RECUT = (
    "The waves of {channels} are not drawn, and are not in waves.csv: they were removed with age, and this "
    "release cuts them differently from the one that measured them. No value in this report is affected."
)


def clearest(transients: Sequence[Transient]) -> list[Transient]:
    def rank(each: Transient) -> tuple[int, int, int, float]:
        gravity = EPISODE_KINDS.index(each.kind) if each.kind in EPISODE_KINDS else len(EPISODE_KINDS)
        certainty = CERTAINTIES.index(each.certainty) if each.certainty else 0
        return gravity, -certainty, -len(each.criteria), -(each.amplitude_uv or 0)

    return sorted(transients, key=rank)


@dataclass
class _Strips:
    document: Document
    channels: Sequence[Channel]
    tables: Mapping[str, WaveTable]
    start_s: float
    end_s: float
    legend_page: int = 0

    def block(self) -> Box:
        """Make room for a row of strips. The first on each page gets the legend."""
        document, height = self.document, strip_height(self.channels[:MOST_ROWS])
        document.need(height + LEGEND_PT * (self.legend_page != document.canvas.getPageNumber()))
        if self.tables and self.legend_page != document.canvas.getPageNumber():
            draw_kinds_legend(document)
            self.legend_page = document.canvas.getPageNumber()
        return document.block(height)

    def draw(self, box: Box, title: str, span_s: tuple[float, float], stress: Stress | None = None) -> None:
        """Of too many channels, show those with the finding, and then those with a 10-20 name."""
        places = {name: place for place, name in enumerate(stress.channels if stress else [])}
        ranked = sorted(
            self.channels, key=lambda each: (places.get(each.name, len(places)), not each.electrode)
        )
        kept = {each.name for each in ranked[:MOST_ROWS]}
        shown = [each for each in self.channels if each.name in kept]
        draw_strip(self.document, box, title, shown, span_s, self.start_s, stress, self.tables)

    def span(self, from_s: float, length_s: float) -> tuple[float, float]:
        from_s = max(min(from_s, self.end_s - length_s), self.start_s)
        return from_s, from_s + length_s


def draw_excerpts(document: Document, recording: Recording, signals: Signals, features: Features) -> None:
    measured = features.measurements
    channels = [recording.channels[each.index] for each in signals.channels]
    tables = {recording.channels[at].name: table for at, table in wave_tables(signals, features).items()}
    strips = _Strips(document, channels, tables, measured.start_s, measured.start_s + measured.duration_s)
    ranked = clearest(measured.transients)
    runs = _varied([each for each in ranked if each.kind in EPISODE_KINDS])
    for run in runs:
        name = "seizure-like run" if run.kind == "seizure-like" else in_words(run.kind)
        side = side_of(run).replace("onset unclear", "side unclear").removeprefix("onset ")
        title = ": ".join(filter(None, (f"Onset of the {name} at {run.start_s:.0f} s", side)))
        strips.draw(
            strips.block(), title, strips.span(run.start_s - RUN_LEAD_S, RUN_S), _onset(run, channels)
        )
    for pattern in _unshown(measured.patterns or [], runs):
        length_s: float = RUN_S if pattern.kind in LULLS else PATTERN_S
        title = f"{in_words(pattern.kind).capitalize()}, {pattern.start_s:.0f} to {pattern.end_s:.0f} s"
        names = [c.name for c in channels if c.name in pattern.channels or c.electrode in pattern.electrodes]
        span_s = strips.span(_middle_s(pattern, measured.transients) - length_s / 2, length_s)
        strips.draw(strips.block(), title, span_s, Stress(pattern.start_s, pattern.end_s, names, names))
    discharges = [each for each in ranked if each.kind not in EPISODE_KINDS][:MOST_DISCHARGE_STRIPS]
    for first in range(0, len(discharges), 3):
        row = discharges[first : first + 3]
        for box, each in zip(strips.block().columns(len(row), 2), row, strict=True):
            title, length_s = (
                f"{in_words(each.kind).capitalize()}, {len(each.criteria)} of 6",
                DISCHARGE_ROW_S / len(row),
            )
            span_s = each.start_s - 0.4 * length_s, each.start_s + 0.6 * length_s
            strips.draw(box, title, span_s, _stress(each))
    strips.draw(strips.block(), "Background", strips.span(_typical_start_s(features), BACKGROUND_S))
    if recut := [each.name for each in channels if each.name not in tables]:
        document.paragraph(RECUT.format(channels=", ".join(recut)), 7.5, AMBER)


def _stress(transient: Transient) -> Stress:
    return Stress(transient.start_s, transient.end_s, transient.channels, [transient.channel])


def _onset(run: Transient, channels: Sequence[Channel]) -> Stress:
    """A seizure may grow largest far from where it began, and its strip shows the beginning."""
    if run.kind != "seizure-like" or not (run.side or run.onset_side):
        return _stress(run)
    names = [
        each.name
        for each in channels
        if (region := region_of(each.electrode))
        and region.side == run.onset_side
        and run.onset_area in (None, region.area)
    ]
    return Stress(run.start_s, run.end_s, list(dict.fromkeys([*names, *run.channels])), names)


def _varied(runs: Sequence[Transient]) -> list[Transient]:
    """Choose the first few, and the first of each kind that they leave out."""
    firsts = {each.kind: each for each in reversed(runs)}
    return [each for at, each in enumerate(runs) if at < MOST_RUN_STRIPS or firsts[each.kind] is each]


def _unshown(patterns: Sequence[Pattern], runs: Sequence[Transient]) -> list[Pattern]:
    """Choose the longest pattern of each kind, unless most of it lies in a run that has a strip."""
    longest: dict[str, Pattern] = {}
    for each in sorted(patterns, key=lambda each: each.start_s - each.end_s):
        shared_s = (min(run.end_s, each.end_s) - max(run.start_s, each.start_s) for run in runs)
        if max(shared_s, default=0) < SHOWN_FROM_SHARE * (each.end_s - each.start_s):
            longest.setdefault(each.kind, each)
    return list(longest.values())[:MOST_PATTERN_STRIPS]


def _middle_s(pattern: Pattern, transients: Sequence[Transient]) -> float:
    """Return the middle of the pattern's longest part outside a seizure, which would hide it."""
    parts, from_s = [], pattern.start_s
    for each in sorted(transients, key=lambda each: each.start_s):
        if each.kind == "seizure-like" and each.start_s < pattern.end_s and each.end_s > from_s:
            parts.append((from_s, each.start_s))
            from_s = each.end_s
    start_s, end_s = max([*parts, (from_s, pattern.end_s)], key=lambda part: part[1] - part[0])
    return (start_s + end_s if end_s > start_s else pattern.start_s + pattern.end_s) / 2


def _typical_start_s(features: Features) -> float:
    """Choose a time at rest with the usual mix of bands, little artefact, and no transient near it."""
    measured, timeline, step_s = features.measurements, features.timeline, features.timeline_step_s
    unlike = abs(timeline - timeline.mean(0)).sum(1) + 2 * timeline[:, -1] + 4 * (timeline.sum(1) == 0)
    seizures = [each for each in measured.transients if each.kind == "seizure-like"]
    spans = [
        *((each.start_s, each.end_s, BUSY) for each in measured.transients),
        *((each.start_s, each.end_s, BUSY) for each in measured.stretches),
        *((each.end_s, each.end_s + AFTER_SEIZURE_S, AFTER_SEIZURE) for each in seizures),
        *((each.start_s, each.end_s, IN_SEIZURE) for each in seizures),
    ]
    against = np.zeros(len(unlike))
    for start_s, end_s, weight in spans:
        first, last = (int((at_s - measured.start_s) // step_s) for at_s in (start_s - BACKGROUND_S, end_s))
        own = slice(max(first, 0), last + 1)
        against[own] = np.maximum(against[own], weight)
    return measured.start_s + int((unlike + against).argmin()) * step_s
