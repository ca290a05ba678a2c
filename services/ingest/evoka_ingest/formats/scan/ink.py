"""Lifts the pen's ink off the grid, and clears specks and lettering away."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from evoka_ingest.formats.scan.picture import Plane

Mask = NDArray[np.bool_]

PX_PER_MM = 12
"""Every page is brought to this resolution, and sizes from here on are in its pixels."""
GRID_QUANTILE = 0.4
SPECK = 10
LETTER = 4 * PX_PER_MM
WORD = 25 * PX_PER_MM
MIN_CONTRAST = 0.08
HIDING_SHARE = 0.65
INK_SHARE = 0.5
FAINTEST_LINE = 0.6
HOLE_AREA = 12


@dataclass(frozen=True)
class Ink:
    density: Plane
    """0 on paper and grid, about 1 in the middle of the pen's line."""
    mask: Mask
    pen: float
    """The line's width."""
    lettering: int
    """Pixels of marks that are too large for specks and too short for traces."""
    ruled_share: float
    """Of the page, in rectangles of ink: a grid that could not be removed."""


def contrast_of(dark: Plane) -> float:
    """Say how well one colour shows the ink and hides the grid."""
    grid = np.maximum(np.median(dark[::8], axis=0), np.median(dark[:, ::8], axis=1)[:, None])
    return _pen_level(dark - grid) - 0.5 * float(np.percentile(grid[::7, ::7], 97))


def _pen_level(residue: Plane) -> float:
    """Most columns cross a trace, so the darkest pixel of a typical column is ink."""
    darkest = cv2.blur(residue, (2, 2)).max(axis=0)
    return float(np.percentile(darkest, 60))


def lift_ink(dark: Plane) -> Ink | None:
    """Return the ink of a straightened page, or None if nothing stands out from the paper."""
    upright, level_lines = _lines(dark), _lines(dark.T)
    grid = 1 - (1 - upright) * (1 - level_lines[:, None])
    if _pen_level(dark - grid) < MIN_CONTRAST:
        return None
    pen = _pen_level(np.where(dark - grid > MIN_CONTRAST, dark, 0))
    density = (
        ((dark - grid) / np.maximum(pen - grid, (1 - HIDING_SHARE) * pen)).clip(0, 1.5).astype(np.float32)
    )
    density = np.asarray(cv2.GaussianBlur(density, (0, 0), 0.7), np.float32)
    # Ink cannot be seen on a grid line as dark as itself; take it from both sides.
    for lines, kernel in ((upright[None], (1, 9)), (level_lines[:, None], (9, 1))):
        hidden = cv2.dilate((lines > HIDING_SHARE * pen).astype(np.uint8), np.ones((3, 3), np.uint8)) > 0
        if hidden.any():
            density = np.where(
                hidden, cv2.morphologyEx(density, cv2.MORPH_CLOSE, np.ones(kernel, np.uint8)), density
            )
    # A pen leaves less ink where it moves fast, so each line is cut at a share of its own darkness.
    level = _line_level(density)
    local = cv2.dilate(density, np.ones((7, 7), np.uint8)).clip(FAINTEST_LINE * level, level)
    density = density / local
    mask = density > INK_SHARE
    holes, cells = _enclosed(mask)
    # No pen goes straight down half of the page: that is a frame, a fold or the paper's edge.
    tall = np.ones((max(len(mask) // 2, 50 * PX_PER_MM) | 1, 1), np.uint8)
    edges = cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_OPEN, tall, borderValue=0)
    mask = (mask | holes) & (cv2.dilate(edges, np.ones((1, 5), np.uint8)) == 0)
    kept, lettering = _traces_only(mask)
    return Ink(density, kept, _pen_width(kept), lettering, cells)


def components(mask: Mask, connectivity: int = 8) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return each pixel's label, and each label's left, top, width, height and area. Label 0 is the rest."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8), connectivity=connectivity)
    return np.asarray(labels, np.int32), np.asarray(stats, np.int32)


def _pen_width(mask: Mask) -> float:
    """A line's area is its width times half its outline."""
    outlines, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    return 2 * np.count_nonzero(mask) / max(sum(cv2.arcLength(outline, True) for outline in outlines), 1)


def _line_level(density: Plane) -> float:
    """The density along the middle of a typical line, which is less than at its darkest."""
    ridge = (density >= cv2.dilate(density, np.ones((5, 1), np.uint8))) & (density > 0.3)
    return float(np.median(density[ridge])) if ridge.any() else 1.0


def _lines(dark: Plane) -> Plane:
    """Return the darkness of the grid's line in each column."""
    profile = np.quantile(dark[::3], GRID_QUANTILE, axis=0)
    # A flat or upright stretch of trace is as straight as a grid line, but darker than its heavy ones.
    pieces = np.array_split(profile, max(len(profile) // (6 * PX_PER_MM), 1))
    heavy = float(np.percentile([piece.max() for piece in pieces], 70))
    return np.asarray(np.minimum(profile, 1.2 * heavy + 0.02), np.float32)


def _enclosed(mask: Mask) -> tuple[Mask, float]:
    """Return the small holes in the ink, and the share of the page that lies in squares of it."""
    labels, stats = components(~mask, connectivity=4)
    width, height, area = stats[1:, 2:].T
    squares = (area > 0.8 * width * height) & (np.maximum(width, height) < WORD) & (area > HOLE_AREA)
    holes = np.append(False, area <= HOLE_AREA)[labels]
    return np.asarray(holes, bool), float(area[squares].sum() / mask.size)


def _traces_only(mask: Mask) -> tuple[Mask, int]:
    labels, stats = components(mask)
    width, height, area = (
        stats[:, cv2.CC_STAT_WIDTH],
        stats[:, cv2.CC_STAT_HEIGHT],
        stats[:, cv2.CC_STAT_AREA],
    )
    speck = np.maximum(width, height) < SPECK
    # A trace crosses each column once; lettering crosses many twice.
    crossings = np.bincount(labels[1:][mask[1:] & ~mask[:-1]], minlength=len(stats)) / width
    letters = ~speck & (width < WORD) & (height < 2 * LETTER) & (crossings > 1.25)
    kept = ~speck & ~letters
    kept[0] = letters[0] = False
    return kept[labels], int(area[letters].sum())
