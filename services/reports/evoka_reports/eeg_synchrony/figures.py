"""A band's synchrony as a matrix and on the head."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from evoka_reports.document import Box, Document
from evoka_reports.head_map import draw_head_map
from evoka_reports.plot import Plot
from evoka_reports.style import BLUE, INK, MUTED, RULE

ByPair = Mapping[str, float | None]

STRONGEST_LINKS = 24
CELL_PIXELS = 8


def draw_matrix(
    document: Document, box: Box, title: str, electrodes: Sequence[str], r: ByPair, thresholds: ByPair
) -> None:
    """Shade each pair from white at 0 to blue at 1. A dot marks a pair that is not significant."""
    count = len(electrodes)
    side = min(box.width - 16, box.height - 24)
    plot = Plot(document, Box(box.x + 16, box.y + 12, side, side), (0, count), (count, 0))
    plot.title(title)
    pixels = np.full((count, count, 3), RULE.rgb())
    chance = []
    for (row, first), (column, second) in combinations(enumerate(electrodes), 2):
        value, threshold = r.get(f"{first}-{second}"), thresholds.get(f"{first}-{second}")
        if value is not None:
            pixels[row, column] = pixels[column, row] = 1 - max(value, 0) * (1 - np.array(BLUE.rgb()))
            if threshold is not None and value <= threshold:
                chance += [(row, column), (column, row)]
    plot.image((255 * pixels).astype(np.uint8).repeat(CELL_PIXELS, 0).repeat(CELL_PIXELS, 1), photo=False)
    document.canvas.setFillColor(MUTED)
    for row, column in chance:
        document.canvas.rect(plot.x(column + 0.5) - 0.5, plot.y(row + 0.5) - 0.5, 1, 1, stroke=0, fill=1)
    for index, name in enumerate(electrodes):
        document.label(plot.box.x - 2, plot.y(index + 0.5) - 1.8, name, 5, INK, align=1)
        document.label(plot.x(index + 0.5), plot.box.y - 6, name, 4.6, INK, align=0.5)


def draw_links(
    document: Document, box: Box, title: str, electrodes: Sequence[str], r: ByPair, thresholds: ByPair
) -> None:
    """Draw the strongest of the significant pairs."""
    significant = {pair: value for pair, value in r.items() if value and value > (thresholds.get(pair) or 0)}
    strongest = sorted(significant, key=significant.__getitem__, reverse=True)[:STRONGEST_LINKS]
    links = {(pair.split("-")[0], pair.split("-")[1]): significant[pair] for pair in strongest}
    draw_head_map(document, box, title, dict.fromkeys(electrodes), links, (0, 1), "r")
