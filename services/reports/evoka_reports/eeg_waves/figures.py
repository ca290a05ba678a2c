"""Strips of EEG, and the head maps."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from reportlab.lib.colors import HexColor

from evoka_common.contracts.eeg_waves import ChannelMeasurements, Features
from evoka_common.contracts.recording import Channel
from evoka_common.named_waves import WaveTable
from evoka_common.scalp import position
from evoka_reports.document import Box, Document, clip
from evoka_reports.eeg_waves.tiles import draw_boundaries, draw_tiles
from evoka_reports.head_map import draw_head_map
from evoka_reports.plot import Plot, Span
from evoka_reports.style import AMBER, BLUE, INK, MUTED, RED

ROW_PT, STRIP_FRAME_PT = 9.5, 36
HIGHLIGHT = HexColor("#fbe3e0")
BAR_FROM_S = 2


class Stress(NamedTuple):
    """What a strip points out."""

    start_s: float
    end_s: float
    channels: Sequence[str]
    """Those that show it, the clearest first."""
    in_red: Sequence[str]


def strip_height(channels: Sequence[Channel]) -> float:
    return ROW_PT * max(len(channels) + 2, 6) + STRIP_FRAME_PT


def draw_strip(
    document: Document,
    box: Box,
    title: str,
    channels: Sequence[Channel],
    span_s: Span,
    origin_s: float,
    marked: Stress | None,
    tables: Mapping[str, WaveTable],
) -> None:
    """Draw the channels as recorded, less their linear drift, with negative up as EEG is read.

    `tables` has the waves by the channel's name.
    """
    traces = [_excerpt(channel, span_s[0] - origin_s, span_s[1] - origin_s) for channel in channels]
    sizes = [float(np.nanmax(np.abs(values))) for _, values in traces if np.isfinite(values).any()]
    largest = max(sizes, default=0.0)
    spacing = _round_up(max(largest / 2, float(np.median(sizes)))) if largest else 1.0
    # Times count from a whole second near the strip, to keep the labels short a day into a recording.
    zero_s = math.floor(span_s[0])
    area = box.inset(32, 22, 4, 14)
    plot = Plot(document, area, (span_s[0] - zero_s, span_s[1] - zero_s), (-len(channels) - 0.5, 1.5))
    if marked:
        edges = np.array([marked.start_s, marked.end_s]) - zero_s
        # A wash over a whole run would dull its waves' colours, so that gets a bar above the rows.
        brief = marked.end_s - marked.start_s < BAR_FROM_S
        low, colour = (plot.y_span[0], HIGHLIGHT) if brief else (plot.y_span[1] - 0.3, RED)
        plot.band(edges, [low] * 2, [plot.y_span[1]] * 2, colour)
    plot.title(title)
    plot.axes(f"s after {zero_s} s", "", [])
    shift_s, own_s = origin_s - zero_s, (span_s[0] - origin_s, span_s[1] - origin_s)
    waves = {row: tables[c.name].between(*own_s) for row, c in enumerate(channels) if c.name in tables}
    # A large trace runs into the next rows, so every tile is laid first.
    for row, found in waves.items():
        draw_tiles(plot, -row, found, shift_s)
    for row, (channel, (times, values)) in enumerate(zip(channels, traces, strict=True)):
        main = marked is not None and channel.name in marked.in_red
        trace = times + shift_s, -row - values / spacing
        plot.line(*trace, RED if main else INK, 0.6 if main else 0.35)
        if row in waves:
            draw_boundaries(plot, -row, waves[row], shift_s, trace)
        name = clip(channel.name.removeprefix("EEG "), 38, 5.5, main)
        document.label(area.x - 2, plot.y(-row) - 2, name, 5.5, RED if main else MUTED, main, 1)
    unit = "µV" if all(channel.unit == "uV" for channel in channels) else "units"
    document.label(box.x + 8, area.y - 15, f"Rows {spacing:g} {unit} apart, negative up", 6, MUTED)


def draw_head_maps(document: Document, features: Features) -> None:
    channels = [
        each for each in features.measurements.channels if each.on_scalp and position(each.electrode or "")
    ]
    if not channels:
        return

    def by_electrode(
        value: Callable[[ChannelMeasurements], float | None], scale: float = 1
    ) -> dict[str, float | None]:
        found = {each.electrode or "": value(each) for each in reversed(channels)}
        return {name: None if each is None else scale * each for name, each in found.items()}

    counts = {each.name: 0.0 for each in features.measurements.channels}
    for transient in features.measurements.transients:
        counts[transient.channel] = counts.get(transient.channel, 0) + 1
    alpha, slow, size, events = document.block(128).columns(4, 4)
    draw_head_map(
        document,
        alpha,
        "Time in alpha",
        by_electrode(lambda c: c.time_share["alpha"], 100),
        span=(0, 100),
        unit="%",
    )
    draw_head_map(
        document,
        slow,
        "Time in slow runs",
        by_electrode(lambda c: c.slow_share, 100),
        span=(0, 50),
        unit="%",
        colour=AMBER,
    )
    draw_head_map(
        document, size, "Median wave", by_electrode(lambda c: c.median_amplitude_uv), unit="µV", colour=BLUE
    )
    most = max(*counts.values(), 1)
    draw_head_map(
        document,
        events,
        "Transients largest here",
        by_electrode(lambda c: counts[c.name]),
        span=(0, most),
        colour=RED,
    )


def _excerpt(
    channel: Channel, start_s: float, end_s: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    first = max(round(start_s * channel.rate_hz), 0)
    values = channel.samples[first : max(round(end_s * channel.rate_hz), 0)].astype(np.float64)
    times, known = (first + np.arange(len(values))) / channel.rate_hz, np.isfinite(values)
    if known.sum() < 2:
        return times, np.full(len(values), np.nan)
    centred = times - times[known].mean()
    slope = centred[known] @ values[known] / (centred[known] @ centred[known])
    return times, np.where(known, values - values[known].mean() - slope * centred, np.nan)


def _round_up(size: float) -> float:
    power = 10.0 ** math.floor(math.log10(size))
    return next(power * factor for factor in (1, 1.5, 2, 3, 5, 7, 10, 20) if power * factor >= size)
