"""Amplitude against flash strength."""

from collections.abc import Sequence

import numpy as np

from evoka_common.contracts.erg import StrengthSeries
from evoka_reports.document import Document
from evoka_reports.plot import Plot, padded
from evoka_reports.style import AMBER, BLUE
from evoka_wording.erg import capitalised

HEIGHT = 120.0


def draw_series(document: Document, series: Sequence[StrengthSeries]) -> None:
    if not series:
        return
    document.heading("Amplitude against flash strength", keep=HEIGHT)
    in_order = sorted(series, key=lambda one: (one.adaptation, one.eye != "right"))
    sizes = [size or 0 for one in series for size in (*one.a_amplitudes_uv, *one.b_amplitudes_uv)]
    for first in range(0, len(in_order), 2):
        for box, one in zip(document.block(HEIGHT).columns(2), in_order[first:], strict=False):
            decades = np.log10(one.strengths)
            plot = Plot(document, box.inset(24, 16, 4, 13), padded(decades, 0.05), (0, 1.2 * max(sizes)))
            plot.title(capitalised(f"{one.eye} eye, " * bool(one.eye) + f"{one.adaptation}-adapted"))
            plot.axes(f"log₁₀ of the flash in {one.unit}", "µV")
            for name, amplitudes, colour in (
                ("a", one.a_amplitudes_uv, AMBER),
                ("b", one.b_amplitudes_uv, BLUE),
            ):
                values = np.array(amplitudes, float)
                plot.line(decades, values, colour)
                known = np.flatnonzero(np.isfinite(values))
                for index in known:
                    plot.marker(decades[index], values[index], name if index == known[-1] else "", colour)
