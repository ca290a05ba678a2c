"""Single sweeps: what was kept, the two decisions, and how sure the markers are."""

from collections.abc import Mapping, Sequence

import numpy as np

from evoka_common.contracts.erg import DetectionCurve, Flicker, Marker, Sweeps, SweepSignals
from evoka_reports.document import Box, Document
from evoka_reports.erg.layout import Shown
from evoka_reports.plot import Plot, padded
from evoka_reports.style import AMBER, BLUE, GREEN, INK, MUTED, RED, RULE
from evoka_wording.erg import capitalised, trace_title

HEIGHT = 112.0
MOST_PICTURED = 8
MOST_LINES = 12
CURVE_COLOURS = (AMBER, BLUE, GREEN)


def draw_sweeps(
    document: Document, shown: Sequence[Shown], curves: Mapping[str, list[DetectionCurve]]
) -> None:
    swept = [(one, one.measured.sweeps) for one in shown if one.measured.sweeps]
    if not swept:
        return
    everything = [one.measured for one in shown]
    document.heading("Single sweeps", keep=60)
    rows = [
        [
            capitalised(trace_title(one.measured, everything)),
            f"{sweeps.count - sweeps.rejected} of {sweeps.count}",
            *_decisions(sweeps),
            "\n".join(filter(None, (_interval(*pair) for pair in _markers(one)))) or "–",
        ]
        for one, sweeps in swept
    ]
    header = ["Trace", "Kept", "Is there a response?", "Is it like the reference?", "95% intervals"]
    document.table(header, rows, [3, 1.2, 3, 3, 4], 7)
    for one, sweeps in swept[:MOST_PICTURED]:
        left, right = document.block(HEIGHT).columns(2)
        if one.signals.sweeps and len(one.signals.sweeps.kept_uv):
            _draw_sweeps(
                document, left, one, one.signals.sweeps, capitalised(trace_title(one.measured, everything))
            )
        if sweeps.noise_uv and one.trace.locator in curves:
            _draw_curves(document, right, curves[one.trace.locator], sweeps.noise_uv)
    document.paragraph(
        "Left: some of the kept sweeps, their mean, and rejected ones in red. Right: the estimated chance "
        "of detecting this response at each false-alarm rate, filtered (solid) and raw (dashed); the upright "
        "line is this recording's noise.",
        7,
        MUTED,
    )


def _decisions(sweeps: Sweeps) -> tuple[str, str]:
    if sweeps.p_value is None:
        return "Too few sweeps to tell", "–"
    p_value = "p < 0.0001" if sweeps.p_value < 1e-4 else f"p = {sweeps.p_value:.2g}"
    answer = "Yes" if sweeps.detected else "Not shown"
    detected = f"{answer}, {p_value}\nat {sweeps.false_alarm_rate:.1%} false alarms"
    if sweeps.confidence is None:
        return detected, "No reference"
    return (
        detected,
        f"{'Yes' if sweeps.like_reference else 'No'}, confidence {sweeps.confidence:.0%}\n{sweeps.model}",
    )


def _markers(one: Shown) -> list[tuple[str, Marker | Flicker]]:
    return [
        *one.measured.markers().items(),
        *([("flicker", one.measured.flicker)] if one.measured.flicker else []),
    ]


def _interval(name: str, marker: Marker | Flicker) -> str | None:
    size, time = marker.amplitude_ci_uv, marker.time_ci_ms
    return (
        f"{name}: {size[0]:.1f} – {size[1]:.1f} µV, {time[0]:.1f} – {time[1]:.1f} ms"
        if size and time
        else None
    )


def _draw_sweeps(document: Document, box: Box, one: Shown, sweeps: SweepSignals, title: str) -> None:
    times, kept = one.trace.times_ms, sweeps.kept_uv
    plot = Plot(document, box.inset(24, 16, 4, 13), (times[0], times[-1]), padded(kept[:MOST_LINES], 0.1))
    plot.title(title)
    plot.axes("ms", "µV", grid=False)
    for sweep in kept[:MOST_LINES]:
        plot.line(times, sweep, RULE, 0.4)
    if one.trace.sweeps_uv is not None:
        for sweep in one.trace.sweeps_uv[sweeps.rejected[:MOST_LINES]]:
            plot.line(times, sweep - sweep[0], RED, 0.3)
    plot.line(times, kept.mean(axis=0), BLUE, 1)


def _draw_curves(document: Document, box: Box, curves: Sequence[DetectionCurve], noise_uv: float) -> None:
    decades = np.log10(curves[0].noise_uv)
    plot = Plot(document, box.inset(24, 16, 4, 13), (decades[0], decades[-1]), (-0.03, 1.03))
    plot.title("Chance of detection against noise")
    plot.axes("log₁₀ of one sweep's RMS noise in µV", "", [(0, "0"), (0.5, "0.5"), (1, "1")])
    plot.line([np.log10(noise_uv)] * 2, [0, 1], INK, 0.5)
    rates = sorted({curve.false_alarm_rate for curve in curves})
    for index, (rate, colour) in enumerate(zip(rates, CURVE_COLOURS, strict=False)):
        for curve in curves:
            if curve.false_alarm_rate == rate:
                plot.line(decades, curve.probability, colour, dashed=not curve.filtered)
        document.label(
            box.x + box.width - 7, box.y + box.height - 24 - 8 * index, f"{rate:.1%}", 6, colour, align=1
        )
