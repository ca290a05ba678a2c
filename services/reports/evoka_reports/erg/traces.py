"""A row of the report: one stimulus's traces on one scale, and their values beside the ranges."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.erg import PHNR_MEASURES, DevicePoint, TraceMeasurements
from evoka_reports.document import Box, Document, clip
from evoka_reports.erg.layout import Pair, Shown, present
from evoka_reports.plot import Plot, Span, padded, ticks
from evoka_reports.style import AMBER, BLUE, INK, MUTED, RED, number
from evoka_wording.erg import capitalised, measure_name, measure_unit, place, stimulus_title

HEIGHT = 104.0
PLOT_WIDTH = 146.0
LINE = 9.0
SIZE = 6.8
# The right edges of the value columns, from the left edge of the table.
COLUMNS = (98.0, 132.0, 158.0, 215.0)
ARROWS = {"below": "▼", "above": "▲"}
# A flat trace must not be blown up until its noise looks like a response.
LEAST_SPAN_UV = {"pattern": 5.0, "flicker": 10.0, "oscillatory": 10.0}
LEAST_FLASH_SPAN_UV = 20.0
OSCILLATORY_MS = (-20.0, 120.0)
MEASURES = {
    "flash": ("a_amplitude_uv", "a_time_ms", "b_amplitude_uv", "b_time_ms", "b_a_ratio"),
    "flicker": ("flicker_amplitude_uv", "flicker_time_ms", "flicker_fundamental_uv", "flicker_phase_deg"),
    "pattern": (
        "n35_time_ms",
        "p50_amplitude_uv",
        "p50_time_ms",
        "n95_amplitude_uv",
        "n95_time_ms",
        "n95_p50_ratio",
    ),
    "oscillatory": (
        *(f"op{n}_{value}" for n in (1, 2, 3, 4) for value in ("amplitude_uv", "time_ms")),
        "op_sum_uv",
    ),
    "other": (),
}
Checks = Mapping[tuple[str, str], RangeCheck]
"""By locator and measure."""


def draw_row(document: Document, pair: Pair, checks: Checks, repeated: bool) -> None:
    """`repeated` says that another row has the same stimulus."""
    shown = present(pair)
    measures = _measures(shown, checks)
    box = document.block(max(HEIGHT, 26 + LINE * len(measures)), gap=3)
    first, top = shown[0].trace, box.y + box.height
    title = capitalised(stimulus_title(shown[0].measured))
    details = (
        " and ".join(place(one.measured) for one in shown) if repeated and first.eye else None,
        first.adaptation and f"{first.adaptation}-adapted",
        f"background {first.background_cd_m2:g} cd/m²" if first.background_cd_m2 else None,
        f"electrode {first.electrode or 'not stated'}",
        None if first.description in (None, first.locator) else f"“{first.description}”",
    )
    document.label(box.x, top - 8, title, 8, bold=True)
    document.label(
        box.x + box.width, top - 8, clip(", ".join(filter(None, details)), 290, 6.5), 6.5, MUTED, align=1
    )
    x_span = (min(one.trace.start_ms for one in shown), max(one.trace.times_ms[-1] for one in shown))
    if first.protocol == "oscillatory" and any(one.measured.oscillatory for one in shown):
        x_span = (max(x_span[0], OSCILLATORY_MS[0]), min(x_span[1], OSCILLATORY_MS[1]))
    width = PLOT_WIDTH * (1 if first.eye or len(shown) > 1 else 2)
    low, high = padded(np.concatenate([one.samples_uv for one in shown]), 0.24)
    spare = max(LEAST_SPAN_UV.get(first.protocol, LEAST_FLASH_SPAN_UV) - (high - low), 0) / 2
    for index, one in enumerate(pair):
        area = Box(box.x + index * width, box.y, width, box.height).inset(22, 16, 5, 22)
        if one:
            _draw_trace(document, area, one, x_span, (low - spare, high + spare))
        elif first.eye:
            document.label(area.x, area.y + area.height / 2, "Other eye not in this file", SIZE, MUTED)
    if measures:
        _draw_values(document, box.inset(2 * PLOT_WIDTH + 4, 0, 0, 12), pair, measures, checks)


def _draw_trace(document: Document, box: Box, one: Shown, x_span: Span, y_span: Span) -> None:
    plot, measured, times = Plot(document, box, x_span, y_span), one.measured, one.trace.times_ms
    marked = measured.time_origin == "flash"
    name = f"{measured.eye} eye" if measured.eye else place(measured)
    document.label(box.x + 2, box.y + box.height + 4, clip(capitalised(name), box.width, SIZE), SIZE)
    y_ticks = [(value, f"{value:g}") for value in ticks(y_span, 6)]
    plot.axes("ms" if marked else "ms from the trace's start", "µV", y_ticks)
    if marked:
        plot.line([0, 0], y_span, MUTED, 0.5, dashed=True)
    if measured.baseline_uv is not None and (measured.device_points or measured.phnr):
        plot.line(x_span, [measured.baseline_uv] * 2, MUTED, 0.4)
    plot.line(times, one.samples_uv, BLUE)
    for point in measured.device_points:
        _draw_ring(document, plot, point, y_span)
    for text, time_ms, below in _points(measured, times[0], times[-1]):
        plot.marker(time_ms, float(np.interp(time_ms, times, one.samples_uv)), text, INK, below)
    state = {"absent": "no measurable response", "unmeasured": "not measured"}.get(measured.response)
    if note := ", ".join(filter(None, [state, *measured.faults])):
        colour = RED if measured.response == "absent" else AMBER
        document.label(box.x + box.width - 2, box.y + 3, clip(note, box.width, 6, True), 6, colour, True, 1)


def _draw_ring(document: Document, plot: Plot, point: DevicePoint, y_span: Span) -> None:
    """Draw a marker of the device's. Its name stands to the side, clear of Evoka's own."""
    x, y = plot.x(point.time_ms), plot.y(float(np.clip(point.level_uv, *y_span)))
    document.canvas.setStrokeColor(AMBER)
    document.canvas.setLineWidth(0.8)
    document.canvas.circle(x, y, 3, stroke=1, fill=0)
    document.label(x + 4.5, y - 2, point.name, 6, AMBER)


def _points(
    measured: TraceMeasurements, first_ms: float, last_ms: float
) -> Iterator[tuple[str, float, bool]]:
    """Yield each marker's label and time, and whether it is a trough."""
    for name, marker in measured.markers().items():
        yield name + "*" * marker.corrected, marker.time_ms, name in ("a", "N35", "N95")
    if measured.phnr and measured.phnr.time_ms is not None:
        yield "PhNR", measured.phnr.time_ms, True
    if measured.protocol == "oscillatory" and measured.oscillatory:
        for count, peak in enumerate(measured.oscillatory.peaks, 1):
            yield str(count), peak.time_ms, False
    if flicker := measured.flicker:
        # The first cycle is left out of the measurement, so a later one is marked where there is one.
        period = 1000 / flicker.stimulus_hz
        for name, time_ms in (("trough", flicker.trough_ms), ("peak", flicker.time_ms)):
            later = (time_ms + turns * period for turns in ((1, 0, -1) if flicker.cycles > 1 else (0, 1, -1)))
            if (drawn := next((time for time in later if first_ms <= time <= last_ms), None)) is not None:
                yield name, drawn, name == "trough"


def _measures(shown: Sequence[Shown], checks: Checks) -> list[str]:
    measures = list(MEASURES.get(shown[0].trace.protocol, MEASURES["flash"]))
    if any(one.measured.oscillatory for one in shown) and "op_sum_uv" not in measures:
        measures.append("op_sum_uv")
    if any(one.measured.phnr for one in shown):
        measures += PHNR_MEASURES
    locators = {one.trace.locator for one in shown}
    return list(dict.fromkeys([*measures, *(measure for locator, measure in checks if locator in locators)]))


def _draw_values(document: Document, box: Box, pair: Pair, measures: Sequence[str], checks: Checks) -> None:
    y, eyes = box.y + box.height - 6, present(pair)[0].trace.eye is not None
    names = [(one.trace.eye or place(one.measured).split()[-1][:6]) if one else "" for one in pair]
    if not eyes and not all(pair):
        names = ["value", ""]
    for x, text in zip(
        COLUMNS, (*map(capitalised, names), "R − L" if eyes and all(pair) else "", "Range"), strict=True
    ):
        document.label(box.x + x, y, text, SIZE, MUTED, align=1)
    values = [_values(one.measured) if one else {} for one in pair]
    for measure in measures:
        y -= LINE
        digits = 2 if measure.endswith("ratio") else 1
        document.label(box.x, y, _short_name(measure), SIZE)
        held = [checks.get((one.trace.locator, measure)) if one else None for one in pair]
        for x, one, found, check in zip(COLUMNS, pair, values, held, strict=False):
            if one:
                arrow = ARROWS.get(check.position, "") if check else ""
                text = arrow + number(found.get(measure), digits)
                document.label(box.x + x, y, text, SIZE, RED if arrow else INK, bool(arrow), 1)
        if eyes and all(measure in found for found in values) and not measure.endswith("_deg"):
            difference = round(values[0][measure] - values[1][measure], digits) + 0.0
            document.label(box.x + COLUMNS[2], y, number(difference, digits), SIZE, MUTED, align=1)
        check = held[0] or held[1]
        limits = f"{number(check.low)} – {number(check.high)}" if check else "–"
        limits = f"≥ {number(check.low)}" if check and check.high is None else limits
        document.label(box.x + COLUMNS[3], y, limits, SIZE, INK if check else MUTED, align=1)


def _values(measured: TraceMeasurements) -> dict[str, float]:
    listed = {f"device_{name}": value for name, value in measured.device_values().items()}
    return measured.values() | measured.intervals() | listed


def _short_name(measure: str) -> str:
    listed = measure.startswith("device_")
    name = (
        measure_name(measure.removeprefix("device_"))
        .replace(" amplitude", "")
        .replace("flicker time", "peak time")
    )
    name = f"listed {name.replace('-wave', '')}" if listed else name.replace("-wave time", " time")
    return ", ".join(filter(None, [name, measure_unit(measure)]))
