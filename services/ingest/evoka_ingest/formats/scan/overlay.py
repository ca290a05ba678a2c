"""The straightened page with what was read drawn over it, to check by eye."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from evoka_ingest.formats.scan.channels import Followed
from evoka_ingest.formats.scan.ink import PX_PER_MM
from evoka_ingest.formats.scan.picture import Plane

GREYS = 12
# Neighbours differ for colour-blind readers too.
COLOURS = ((213, 60, 0), (0, 90, 220), (0, 140, 80), (190, 0, 170))
GAP_COLOUR = (255, 225, 60)


def draw_overlay(dark: Plane, followed: Followed, names: Sequence[str]) -> bytes:
    """Return a PNG: the page in grey, each channel in a colour, gaps as yellow bars."""
    image = Image.fromarray((dark.clip(0, 1) * (GREYS - 1) + 0.3).astype(np.uint8))
    greys = [(round(level),) * 3 for level in np.linspace(255, 110, GREYS)]
    image.putpalette([part for colour in (*greys, GAP_COLOUR, *COLOURS) for part in colour])
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(2.2 * PX_PER_MM)
    for number, (rows, name, confidence) in enumerate(
        zip(followed.rows, names, followed.confidence, strict=True)
    ):
        colour, baseline = GREYS + 1 + number % len(COLOURS), float(np.nanmedian(rows))
        missing = np.isnan(rows)
        for piece in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(missing)) + 1):
            columns = (piece + round(followed.first_column)).tolist()
            if missing[piece[0]]:
                draw.rectangle((columns[0], baseline - 4, columns[-1], baseline + 4), fill=GREYS)
            else:
                draw.line(list(zip(columns, rows[piece].round().tolist(), strict=True)), fill=colour, width=2)
        label = f"{name if name.isascii() else number + 1}: {confidence:.0%}"
        place = (4, baseline + 2 * PX_PER_MM)
        draw.rectangle(draw.textbbox(place, label, font), fill=0)
        draw.text(place, label, fill=colour, font=font)
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=3)
    return file.getvalue()
