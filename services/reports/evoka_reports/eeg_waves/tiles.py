"""Each wave on a strip: a tile in the colour of its kind, and a dot on the trace where it begins."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from reportlab.lib.colors import Color, HexColor

from evoka_common.contracts.eeg_waves import KINDS, RATE_HZ
from evoka_common.named_waves import NamedWaves
from evoka_reports.document import Document, text_width
from evoka_reports.eeg_waves.kinds import Group, draw_legend, in_words
from evoka_reports.plot import PATH_UNITS, Plot
from evoka_reports.style import BLUE, BOLD, RED

COLOURS = {
    "delta": HexColor("#e0d9f4"),
    "theta": HexColor("#d0e6fa"),
    "alpha": HexColor("#d9f2e4"),
    "beta": HexColor("#faf2cd"),
    "gamma": HexColor("#f0e3d5"),
    "spike": HexColor("#ffa39b"),
    "sharp-wave": HexColor("#ffb5db"),
    "spike-and-wave": HexColor("#f58fa8"),
    "peak": HexColor("#ffcb8a"),
    "helmet": HexColor("#a3e4e9"),
    "artefact": HexColor("#e1e4e8"),
}
# These kinds are also lettered, so that they survive a fax.
LETTERS = {"spike": "S", "sharp-wave": "Sh", "spike-and-wave": "SW", "peak": "P", "helmet": "H"}
TILE_ROWS, SEAM_PT, DOT_PT, LETTER_SIZE = 0.7, 0.35, 0.9, 4.5
# With fewer points to a second, the dots would hide the trace.
DOTS_FROM_PT = 50
LEGEND_PT = 10


def draw_tiles(plot: Plot, level: float, found: NamedWaves, shift_s: float) -> None:
    """`level` is the row's middle, and `shift_s` the first sample's time on the plot's axis."""
    starts_s = _starts_s(found, shift_s)
    lefts, rights = (
        plot.x(np.clip(each, *plot.x_span)) for each in (starts_s, starts_s + found.waves["steps"] / RATE_HZ)
    )
    bottom, top = plot.y(level - TILE_ROWS / 2), plot.y(level + TILE_ROWS / 2)
    wide = rights - lefts > SEAM_PT
    kinds, lefts, widths = (
        found.namings["kind"][wide],
        lefts[wide] + SEAM_PT,
        (rights - lefts)[wide] - SEAM_PT,
    )
    for place in sorted(set(kinds.tolist())):
        own, colour = kinds == place, COLOURS.get(KINDS[place], COLOURS["artefact"])
        _fill(plot.document, colour, lefts[own], bottom, widths[own], top - bottom)


def draw_boundaries(
    plot: Plot, level: float, found: NamedWaves, shift_s: float, trace: tuple[NDArray[Any], NDArray[Any]]
) -> None:
    """Draw what goes over the trace, which is given as its times and its heights on the plot's axes."""
    starts_s, box = _starts_s(found, shift_s), plot.box
    if plot.x(1) - plot.x(0) >= DOTS_FROM_PT and len(trace[0]):
        x, y = plot.x(starts_s), plot.y(np.interp(starts_s, *trace))
        inside = (x >= box.x) & (y >= box.y) & (y <= box.y + box.height)
        _fill(plot.document, BLUE, x[inside] - DOT_PT / 2, y[inside] - DOT_PT / 2, DOT_PT, DOT_PT)
    free = box.x
    for x, kind in zip(plot.x(starts_s).tolist(), found.namings["kind"].tolist(), strict=True):
        if free <= x <= box.x + box.width - LETTER_SIZE and (letter := LETTERS.get(KINDS[kind])):
            plot.document.label(x, plot.y(level - 0.6), letter, LETTER_SIZE, RED, bold=True)
            free = x + text_width(letter, BOLD, LETTER_SIZE) + 1


def draw_kinds_legend(document: Document) -> None:
    box = document.block(LEGEND_PT - 2, gap=2)
    names = [in_words(kind) + (f" ({LETTERS[kind]})" if kind in LETTERS else "") for kind in COLOURS]
    draw_legend(document, box.x, box.y, [Group(*each) for each in zip(names, COLOURS.values(), strict=True)])


def _starts_s(found: NamedWaves, shift_s: float) -> NDArray[np.float64]:
    return np.asarray(found.waves["start"] / RATE_HZ + shift_s)


def _fill(document: Document, colour: Color, x: NDArray[Any], y: Any, width: Any, height: Any) -> None:
    """Fill many rectangles as one path: a strip has thousands."""
    if not len(x):
        return
    numbers = np.empty((4, len(x)))
    numbers[0], numbers[1], numbers[2], numbers[3] = x, y, width, height
    path = "%d %d %d %d re " * len(x) % tuple(np.rint(numbers.T * PATH_UNITS).astype(int).ravel().tolist())
    ink, scale = f"{colour.red:.3f} {colour.green:.3f} {colour.blue:.3f} rg", 1 / PATH_UNITS
    document.canvas.addLiteral(f"q {ink} {scale} 0 0 {scale} 0 0 cm {path}f Q")
