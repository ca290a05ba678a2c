"""A head seen from above, nose up, with a value at each electrode and lines between pairs."""

from collections.abc import Mapping

from reportlab.lib.colors import Color, linearlyInterpolatedColor, white

from evoka_common.scalp import Point, position
from evoka_reports.document import Box, Document, clip
from evoka_reports.plot import Span
from evoka_reports.style import BLUE, INK, MUTED, RULE

OUTLINE = 1.25
CROWDED = 24
LEGEND_STEPS = 24


def draw_head_map(
    document: Document,
    box: Box,
    title: str,
    values: Mapping[str, float | None],
    links: Mapping[tuple[str, str], float] | None = None,
    span: Span | None = None,
    unit: str = "",
    colour: Color = BLUE,
) -> None:
    """Shade each electrode by its value, and draw each link as dark and thick as its own.

    Electrodes and links share the scale `span`, by default from 0 to the largest value. An electrode whose
    value is None is drawn as a dashed ring, and one with no known position is left out.
    """
    canvas = document.canvas
    links = links or {}
    known = [value for value in (*values.values(), *links.values()) if value is not None]
    low, high = span or (0.0, max(known, default=0.0))
    head = box.inset(bottom=14, top=11)
    scale = min(head.width, head.height) / (2 * OUTLINE + 0.3)
    centre = head.x + head.width / 2, head.y + head.height / 2
    places = {
        name: (centre[0] + scale * at[0], centre[1] + scale * at[1])
        for name in (*values, *(end for pair in links for end in pair))
        if (at := position(name))
    }

    def strength(value: float) -> float:
        return min(max((value - low) / (high - low), 0.0), 1.0) if high > low else 0.0

    document.label(centre[0], box.y + box.height - 7, clip(title, box.width, 7.5, True), 7.5, INK, True, 0.5)
    canvas.saveState()
    _draw_outline(document, centre, scale * OUTLINE)
    for (first, second), value in sorted(links.items(), key=lambda link: link[1]):
        if first in places and second in places:
            canvas.setStrokeColor(_shade(colour, 0.15 + 0.85 * strength(value)))
            canvas.setLineWidth(0.3 + 1.7 * strength(value))
            canvas.line(*places[first], *places[second])
    radius = scale * (0.11 if len(places) > CROWDED else 0.16 if links else 0.2)
    for name, (x, y) in places.items():
        level = values.get(name)
        shade = 0.0 if level is None else strength(level)
        canvas.setDash([1, 1] if level is None and not links else [])
        canvas.setLineWidth(0.4)
        canvas.setStrokeColor(MUTED)
        canvas.setFillColor(_shade(colour, shade))
        canvas.circle(x, y, radius, fill=1)
        size = min(radius * 0.85, 6.5)
        document.label(x, y - size / 3, name, size, white if shade > 0.6 else INK, align=0.5)
    if known:
        _draw_legend(
            document, Box(centre[0] - scale * 0.6, box.y + 5, scale * 1.2, 4), (low, high), unit, colour
        )
    canvas.restoreState()


def _shade(colour: Color, strength: float) -> Color:
    shade: Color = linearlyInterpolatedColor(white, colour, 0, 1, strength)
    return shade


def _draw_outline(document: Document, centre: Point, radius: float) -> None:
    canvas, (x, y) = document.canvas, centre
    canvas.setStrokeColor(MUTED)
    canvas.setLineWidth(0.7)
    canvas.circle(x, y, radius)
    for side, name in ((-1, "L"), (1, "R")):
        canvas.line(x + side * 0.12 * radius, y + 0.993 * radius, x, y + 1.11 * radius)
        document.label(x + side * 0.9 * radius, y + 0.8 * radius, name, 6, MUTED, align=0.5)


def _draw_legend(document: Document, bar: Box, span: Span, unit: str, colour: Color) -> None:
    canvas = document.canvas
    for step, cell in enumerate(bar.columns(LEGEND_STEPS, gap=0)):
        canvas.setFillColor(_shade(colour, step / (LEGEND_STEPS - 1)))
        canvas.rect(cell.x, cell.y, cell.width, cell.height, stroke=0, fill=1)
    canvas.setDash([])
    canvas.setStrokeColor(RULE)
    canvas.rect(bar.x, bar.y, bar.width, bar.height)
    document.label(bar.x - 2, bar.y, f"{span[0]:.3g}", 6, MUTED, align=1)
    document.label(bar.x + bar.width + 2, bar.y, f"{span[1]:.3g} {unit}".rstrip(), 6, MUTED)
