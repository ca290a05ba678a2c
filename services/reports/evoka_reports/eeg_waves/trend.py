"""The whole recording on one time axis: what was found, each side's spectrogram, and the bands' shares."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from reportlab.lib.colors import HexColor, white

from evoka_common.contracts.eeg_stretches import Stretch
from evoka_common.contracts.eeg_trend import NOT_RECORDED, STRONGEST, Trend
from evoka_common.contracts.eeg_waves import BANDS, Features, Measurements, Pattern, Transient
from evoka_reports.document import Box, Document, text_width
from evoka_reports.eeg_waves.kinds import (
    DISCHARGE,
    GROUPS,
    OTHER_STATE,
    PATTERN,
    SEIZURE,
    Group,
    draw_legend,
    in_words,
)
from evoka_reports.plot import Plot, Span
from evoka_reports.style import MUTED, PANEL, REGULAR

Lane = list[tuple[Transient | Pattern | Stretch, Group]]

GUTTER_PT, LANE_PT, ROW_PT, SHARES_PT, GAP_PT = 46, 8, 42, 34, 3
MINUTES_FROM_S = 1200
# Both run from dark to light, so that the order survives a fax. The last band is artefact.
RAMP = np.array([(20, 16, 60), (48, 80, 140), (32, 150, 140), (130, 205, 85), (253, 240, 120)])
BAND_COLOURS = [HexColor(code) for code in ("#3b2f6b", "#2f74b5", "#6cc3a0", "#f0d77b", "#f9efd0", "#d5dae1")]
NO_SIGNAL = (213, 218, 225)
TICKS_HZ = (4, 8, 13, 20)


def draw_trend(document: Document, features: Features) -> None:
    measured, trend, lanes = features.measurements, features.trend, _lanes(features.measurements)
    rows = len(trend.rows) if trend else 0
    document.heading("The whole recording", keep=_height(len(lanes), rows))
    box = document.block(_height(len(lanes), rows), gap=12).inset(GUTTER_PT, right=4)
    span_s, top = (measured.start_s, measured.start_s + measured.duration_s), box.y + box.height

    def below(height: float) -> Box:
        nonlocal top
        top -= height + GAP_PT
        return Box(box.x, top, box.width, height)

    for name, lane in lanes.items():
        _draw_lane(Plot(document, below(LANE_PT), span_s, (0, 1)), name, lane)
    if trend:
        _draw_spectrograms(document, [below(ROW_PT) for _ in trend.rows], trend, measured.duration_s)
    _draw_shares(document, below(SHARES_PT), features, span_s)
    bands = [Group(*each) for each in zip((*BANDS, "artefact"), BAND_COLOURS, strict=True)]
    draw_legend(document, box.x, box.y + 10, bands)
    groups = dict.fromkeys(group for lane in lanes.values() for _, group in lane)
    draw_legend(document, box.x - GUTTER_PT * (len(groups) > 5), box.y, list(groups))
    if trend:
        _draw_scale(document, Box(box.x + 300, box.y + 9.5, 40, 6), trend, features.calibrated)


def _height(lanes: int, rows: int) -> float:
    return lanes * (LANE_PT + GAP_PT) + rows * (ROW_PT + GAP_PT) + SHARES_PT + 34


def _lanes(measured: Measurements) -> dict[str, Lane]:
    lanes: dict[str, Lane] = {
        "Transients": [(each, GROUPS.get(each.kind, DISCHARGE)) for each in measured.transients],
        "Patterns": [(each, PATTERN) for each in measured.patterns or []],
        "State": [(each, GROUPS.get(each.kind, OTHER_STATE)) for each in measured.stretches],
    }
    return {name: lane for name, lane in lanes.items() if lane}


def _draw_lane(plot: Plot, name: str, lane: Lane) -> None:
    box, document = plot.box, plot.document
    plot.band(plot.x_span, [0, 0], [1, 1], PANEL)
    document.label(box.x - GUTTER_PT, box.y + 2, name, 6, MUTED)
    least_s = (plot.x_span[1] - plot.x_span[0]) / box.width
    # Short ones come last, so that a long one hides none, and a seizure lies over all.
    for each, group in sorted(lane, key=lambda pair: (pair[1] == SEIZURE, pair[0].start_s - pair[0].end_s)):
        end_s = max(each.end_s, each.start_s + least_s * (2 if group == SEIZURE else 1))
        plot.band([each.start_s, end_s], [0, 0], [1, 1], group.colour)
        left, text = max(plot.x(each.start_s), box.x), in_words(each.kind)
        if left + text_width(text, REGULAR, 5.5) + 4 < min(plot.x(end_s), box.x + box.width):
            document.label(left + 2, box.y + 2, text, 5.5, white)


def _coloured(levels: NDArray[Any]) -> NDArray[np.uint8]:
    stops = np.linspace(1, STRONGEST, len(RAMP))
    palette = np.stack([np.interp(np.arange(STRONGEST + 1), stops, part) for part in RAMP.T], axis=1)
    palette[NOT_RECORDED] = NO_SIGNAL
    return np.asarray(palette.astype(np.uint8)[levels])


def _draw_spectrograms(document: Document, boxes: Sequence[Box], trend: Trend, duration_s: float) -> None:
    for box, row in zip(boxes, trend.rows, strict=True):
        # The last column may hold less time than the others, and a reader must not blur a few into a smear.
        columns = (np.arange(2 * box.width) + 0.5) * (duration_s / trend.step_s / (2 * box.width))
        plot = Plot(document, box, (0, 1), (trend.low_hz, trend.high_hz))
        plot.image(_coloured(row.levels.take(columns.astype(int), 1, mode="clip")), photo=False)
        document.label(
            box.x - GUTTER_PT, box.y + box.height / 2 - 2, (row.side or "all").title(), 7, bold=True
        )
        for hz in TICKS_HZ:
            text = f"{hz} Hz" if hz == TICKS_HZ[-1] else str(hz)
            document.label(box.x - 2, plot.y(hz) - 2, text, 5.5, MUTED, align=1)


def _draw_scale(document: Document, box: Box, trend: Trend, calibrated: bool) -> None:
    Plot(document, box, (0, 1), (0, 1)).image(_coloured(np.arange(1, STRONGEST + 1)[None]), photo=False)
    text = f"power, {trend.low_db:g} to {trend.high_db:g} dB{' (µV²/Hz)' if calibrated else ''}"
    document.label(box.x + box.width + 3, box.y + 0.5, text, 6, MUTED)


def _draw_shares(document: Document, box: Box, features: Features, span_s: Span) -> None:
    unit, per_unit = ("min", 60) if span_s[1] - span_s[0] > MINUTES_FROM_S else ("s", 1)
    plot = Plot(document, box, (span_s[0] / per_unit, span_s[1] / per_unit), (0, 1))
    edges = span_s[0] + np.arange(len(features.timeline) + 1) * features.timeline_step_s
    times = np.repeat(edges / per_unit, 2)[1:-1]
    tops = np.repeat(features.timeline.cumsum(1), 2, axis=0)
    for column in reversed(range(tops.shape[1])):
        plot.band(times, np.zeros(len(times)), tops[:, column], BAND_COLOURS[column])
    plot.axes(unit, "", [], grid=False)
    for line, text in enumerate(("Share of", "the time")):
        document.label(box.x - GUTTER_PT, box.y + box.height / 2 + 1 - 7 * line, text, 6, MUTED)
