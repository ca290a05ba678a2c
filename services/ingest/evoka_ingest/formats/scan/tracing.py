"""Retraces a channel pixel by pixel where it meets others.

Strokes decide which line is whose, but steep lines share many columns, and a bridge cuts their peaks off.
Here a line is drawn anew through each such place: paid for ink that no other channel explains, and charged
for bare paper and for bending.
"""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_dilation

from evoka_ingest.formats.scan.confidence import drawn
from evoka_ingest.formats.scan.ink import PX_PER_MM, Ink, Mask
from evoka_ingest.formats.scan.picture import Plane
from evoka_ingest.formats.scan.strokes import Floats

CELL = 2
"""Pixels per step, across and down."""
STEEPEST = 44
"""Cells down per cell across."""
MARGIN_COLUMNS = 8
LONGEST_COLUMNS = 40 * PX_PER_MM
REACH_ROWS = 22 * PX_PER_MM
# Costs per pixel of line.
BARE_COST = 2.0
OWN_INK_GAIN = 0.5
SHARED_COST = 0.05
BEND_COST = 0.6
BEND_SQUARED = 0.04
BENDS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 42, 54)


def retraced(rows: Floats, unsure: Mask, ink: Ink) -> Floats:
    """Return the channels' rows, shape (channels, columns), redrawn around the columns marked unsure."""
    rows = rows.copy()
    soft = np.asarray(
        cv2.GaussianBlur(np.minimum(ink.density, 1) * ink.mask, (0, 0), 0.2 * ink.pen + 0.1), np.float32
    )
    ridge = (soft / max(float(np.percentile(soft[ink.mask], 80)), 0.1)).clip(0, 1)
    for channel, marked in enumerate(unsure):
        for first, last in _windows(rows[channel], marked):
            own = rows[channel, first : last + 1]
            top = max(int(np.nanmin(own)) - REACH_ROWS, 0)
            patch = ridge[top : int(np.nanmax(own)) + REACH_ROWS, first : last + 1]
            others = np.delete(rows, channel, axis=0)[:, max(first - 4, 0) : last + 5] - top
            costs = _costs(patch, others, min(first, 4), ink.pen)
            path = _cheapest_line(costs, own[[0, CELL, -1 - CELL, -1]] - top) + top
            rows[channel, first + 1 : last] = np.interp(
                np.arange(1, last - first), np.arange(0, len(own), CELL), path
            )
    return rows


def _windows(rows: Floats, unsure: Mask) -> Iterator[tuple[int, int]]:
    """Yield the first and last column of each place to redraw; both lie on the trace."""
    wide = binary_dilation(unsure, iterations=MARGIN_COLUMNS) & ~np.isnan(rows)
    for first, stop in np.flatnonzero(np.diff(np.pad(wide, 1))).reshape(-1, 2).tolist():
        last = stop - 1 - (stop - 1 - first) % CELL
        if 4 * CELL <= last - first <= LONGEST_COLUMNS:
            yield first, last


def _costs(ridge: Plane, others: Floats, lead: int, pen: float) -> Plane:
    explained = drawn(others, ridge.shape, pen, -lead)
    bare = BARE_COST * (1 - 1.5 * ridge).clip(0)
    gain = OWN_INK_GAIN * ridge**4
    return np.asarray(bare + np.where(explained, SHARED_COST, -gain), np.float32)


def _cheapest_line(costs: Plane, ends: Floats) -> Floats:
    """Viterbi over (slope, row). `ends` are the rows of the first two and the last two cells."""
    cells, slopes = len(costs) // CELL, np.arange(-STEEPEST, STEEPEST + 1)
    pad = STEEPEST * CELL
    padded = np.pad(costs, ((pad, pad + CELL), (0, 0)), constant_values=BARE_COST)
    sums = np.cumsum(padded, axis=0) - padded / 2
    # A step from row y - CELL * slope to row y lies a quarter in its first column, half in the next.
    here = pad + CELL * np.arange(cells)
    marks = [here - np.round(CELL * slopes * share).astype(int)[:, None] for share in (1, 0.75, 0.25, 0)]
    middle = here - slopes[:, None]
    sign = np.sign(slopes).astype(np.float32)[:, None]
    flat = (np.hypot(CELL, CELL * slopes) - CELL * np.abs(slopes)).astype(np.float32)[:, None]
    start, second, before_last, stop = (ends / CELL).round().clip(0, cells - 1).astype(int).tolist()
    total = np.full((len(slopes), cells), np.inf, np.float32)
    total[:, start] = _bend(slopes - (second - start))
    history = []
    for column in range(0, costs.shape[1] - 1, CELL):
        history.append(total)
        bent = total.copy()
        for change in BENDS:
            charged = total + np.float32(_bend(change))
            np.minimum(bent[change:], charged[:-change], out=bent[change:])
            np.minimum(bent[:-change], charged[change:], out=bent[:-change])
        moved = sliding_window_view(
            np.pad(bent, ((0, 0), (STEEPEST, STEEPEST)), constant_values=np.inf), cells, 1
        )
        along = sum(
            sums[:, column + part].take(marks[part + 1]) - sums[:, column + part].take(marks[part])
            for part in range(3)
        )
        total = (
            moved[np.arange(len(slopes)), STEEPEST - slopes]
            + sign * along
            + flat * padded[:, column + 1].take(middle)
        )
    slope, path = int(np.argmin(total[:, stop] + _bend(slopes - (stop - before_last)))), [stop]
    for earlier in reversed(history):
        path.append(int(np.clip(path[-1] - slopes[slope], 0, cells - 1)))
        change = np.abs(slopes - slopes[slope])
        slope = int(
            np.argmin(earlier[:, path[-1]] + np.where(np.isin(change, (0, *BENDS)), _bend(change), np.inf))
        )
    return np.array(path[::-1], np.float64) * float(CELL)


def _bend(change: np.ndarray | int) -> Floats:
    return np.asarray(
        BEND_COST * np.abs(change) + BEND_SQUARED * np.minimum(np.abs(change), 10) * np.abs(change),
        np.float64,
    )
