"""How much of the ink the channels account for, and how far each can be trusted."""

from collections.abc import Iterable

import cv2
import numpy as np
from scipy.ndimage import binary_dilation

from evoka_ingest.formats.scan.ink import PX_PER_MM, Ink, Mask, components
from evoka_ingest.formats.scan.strokes import Floats

DOUBT_COLUMNS = 4
SMALL_MARK = 8 * PX_PER_MM


def drawn(channels: Iterable[Floats], shape: tuple[int, ...], width: float, first_column: int = 0) -> Mask:
    """Return the pixels that a pen of this width covers in writing the channels."""
    canvas = np.zeros(shape, np.uint8)
    for rows in channels:
        known = np.flatnonzero(~np.isnan(rows))
        points = np.column_stack([known + first_column, rows[known]]).round().astype(np.int32)
        pieces = [piece for piece in np.split(points, np.flatnonzero(np.diff(known) > 1) + 1) if len(piece)]
        cv2.polylines(canvas, pieces, False, 1, max(round(width), 1))
    return canvas > 0


def unexplained_ink(ink: Ink, channels: Iterable[Floats]) -> Mask:
    """Return the ink of large marks that no channel follows. Stray letters are nobody's fault."""
    labels, stats = components(ink.mask)
    large = stats[:, 2:4].max(axis=1) > SMALL_MARK
    return np.asarray(
        ink.mask & large[labels] & ~drawn(channels, ink.mask.shape, 1.4 * ink.pen + 1), np.bool_
    )


def confidence_of(rows: Floats, certainty: Floats, left_over: Mask, pen: float) -> Floats:
    """Return, for each channel, the share of time on ink of its own, less the share of ink that it missed.

    Time at a crossing counts half. Ink that no channel follows is charged to the nearest one.
    """
    near_doubt = np.array([binary_dilation(each == 0.5, iterations=DOUBT_COLUMNS) for each in certainty])
    followed = np.where(near_doubt, np.minimum(certainty, 0.5), certainty).mean(axis=1)
    baselines = np.array(
        [np.median(row[~np.isnan(row)]) if not np.isnan(row).all() else -np.inf for row in rows]
    )
    nearest = np.abs(np.arange(len(left_over))[:, None] - baselines).argmin(axis=1)
    missed = np.bincount(nearest, left_over.sum(axis=1), len(rows))
    own = pen * np.nansum(np.hypot(1, np.diff(rows, axis=1)), axis=1)
    return np.asarray(followed * own / np.maximum(own + missed, 1), np.float64)
