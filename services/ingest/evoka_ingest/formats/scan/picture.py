"""A picture file's pages, as darkness on evenly lit paper."""

import math
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from evoka_common.errors import InputError
from evoka_ingest.intake.limits import check_limit

Plane = NDArray[np.float32]

MAX_PIXELS = 80_000_000
"""A3 at 600 dpi has 70 million."""
MAX_SIDE = 30_000
MAX_PAGES = 500
MIN_SIDE = 100
KEPT_PIXELS = 20_000_000
# Cameras and screenshots write 72 or 96 whatever they show.
LEAST_CREDIBLE_DPI = 99
DECODER_ERRORS = (
    OSError,
    ValueError,
    SyntaxError,
    EOFError,
    TypeError,
    LookupError,
    ArithmeticError,
    struct.error,
)


@dataclass(frozen=True)
class Page:
    colours: NDArray[np.uint8]
    """Shape (rows, columns, 3)."""
    shrunk: float
    """Its pixels per pixel of the file."""
    dpi: float | None
    """Of the file, if it states a credible one."""


def read_pages(file: BinaryIO) -> Iterator[Page]:
    image = None
    for number in range(MAX_PAGES + 1):
        try:
            with warnings.catch_warnings(action="ignore"):
                image = image or Image.open(file, formats=("PNG", "JPEG", "TIFF"))
                pages = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
                check_limit(pages, MAX_PAGES, "pages")
                if number == pages:
                    return
                image.seek(number)
                page = _page(image)
        except Image.DecompressionBombError:
            message = f"it holds more than {MAX_PIXELS:,} pixels; scan it at 300 dpi."
            raise InputError("too-large", message) from None
        except DECODER_ERRORS:
            raise InputError(
                "damaged-file", f"page {number + 1} of the picture is damaged; scan it again."
            ) from None
        yield page


def _page(image: Image.Image) -> Page:
    check_limit(image.width * image.height, MAX_PIXELS, "pixels", "scan it at 300 dpi")
    check_limit(max(image.size), MAX_SIDE, "pixels along one side")
    if min(image.size) < MIN_SIDE:
        raise InputError(
            "not-a-scan",
            f"a picture of {image.width} × {image.height} pixels is too small; scan it at 300 dpi.",
        )
    across, down = (float(dpi) for dpi in image.info.get("dpi", (0, 0)))
    credible = all(LEAST_CREDIBLE_DPI <= dpi <= 10_000 for dpi in (across, down))
    if image.mode.startswith(("I", "F")):
        levels = np.nan_to_num(np.asarray(image, np.float32), posinf=0, neginf=0).clip(0)
        image = Image.fromarray((levels / (levels.max() or 1) * 255).astype(np.uint8))
    elif image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    image = image.convert("RGB")
    # Pixels that are not square, as a fax has, are made so.
    tall = across / down if credible else 1
    shrunk = min(
        math.sqrt(KEPT_PIXELS / (image.width * image.height * tall)), MAX_SIDE / (image.height * tall), 1
    )
    size = (max(round(image.width * shrunk), 1), max(round(image.height * shrunk * tall), 1))
    image = ImageOps.exif_transpose(image.resize(size, Image.Resampling.BICUBIC))
    if min(image.size) < MIN_SIDE:
        raise InputError("not-a-scan", "its resolution differs too much across and down; scan it at 300 dpi.")
    return Page(np.asarray(image), shrunk, across if credible else None)


def darkness(brightness: NDArray[np.uint8]) -> Plane:
    """Return 0 for bare paper and 1 for black, whatever the light. Large dark areas count as paper."""
    rows, columns = brightness.shape
    step = max(min(rows, columns) // 400, 1)
    softened = cv2.dilate(cv2.blur(brightness, (3, 3)), np.ones((step, step), np.uint8))
    small, square = softened[::step, ::step], np.ones((15, 15), np.uint8)
    paper = cv2.medianBlur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, square), 5)
    # Off the paper, as in the wedges that a skewed page leaves black. The frame keeps their tips.
    framed = cv2.morphologyEx(np.pad(small, 15), cv2.MORPH_CLOSE, square)[15:-15, 15:-15]
    off = cv2.dilate((framed < 0.3 * np.percentile(paper, 75)).astype(np.uint8), np.ones((5, 5), np.uint8))
    paper = cv2.resize(np.where(off, 1, np.maximum(paper, 1)).astype(np.float32), (columns, rows))
    dark = 1 - brightness.astype(np.float32) / paper
    dark[cv2.resize(off, (columns, rows), interpolation=cv2.INTER_NEAREST) > 0] = 0
    return np.asarray(dark.clip(0, 1), np.float32)
