"""The ways from one stroke to another across a crossing or a break, and how unlikely each is."""

from dataclasses import dataclass

import cv2
import numpy as np

from evoka_ingest.formats.scan.ink import PX_PER_MM, Mask
from evoka_ingest.formats.scan.strokes import Floats, Strokes, Whole
from evoka_ingest.intake.limits import check_limit

REACH_COLUMNS = 2 * PX_PER_MM
REACH_ROWS = 15 * PX_PER_MM
MAX_STROKES = 40_000
MAX_PAIRS = 20_000_000
MAX_LINKS = 1_500_000
SLOPE_COLUMNS = 4
PROBES = 12
# Costs are negative log likelihoods, roughly.
COLUMN_COST = 0.4
BEND_COST = 1.5
BARE_PIXEL_COST = 0.6
MAX_COST = 30.0


@dataclass(frozen=True)
class Links:
    """In the order of their targets."""

    source: Whole
    target: Whole
    cost: Floats
    bare: Floats
    """The share of the way that has no ink."""
    ends: Floats
    """Shape (links, 4): row and slope where it starts, and where it ends."""


def bridge(ends: Floats, columns: Floats, share: Floats) -> Floats:
    """Return the rows of the cubics that meet both strokes smoothly, at shares of their way."""
    start, leaving, stop, arriving = (ends[:, part, None] for part in range(4))
    rise = stop - start
    bend = (1 - share) * (leaving * columns - rise) - share * (arriving * columns - rise)
    return np.asarray(start + share * rise + share * (1 - share) * bend, np.float64)


def find_links(strokes: Strokes, mask: Mask) -> Links:
    check_limit(len(strokes.first), MAX_STROKES, "strokes of ink", "scan one clean page at a time")
    heads = np.array([_end(rows) for rows in strokes.rows])
    tails = np.array([_end(rows[::-1]) for rows in strokes.rows]) * [1, -1, 1]
    source, target = _pairs(strokes, heads[:, 0], tails[:, 0])
    columns = (strokes.first[target] - strokes.last[source]).astype(float)
    ends = np.column_stack([tails[source, :2], heads[target, :2]])

    # The pen's slope wanders at random, as fast as it does within the strokes.
    bends = [np.abs(np.diff(rows[::2], 2)) / 4 for rows in strokes.rows if len(rows) > 8]
    wander = 4 * max(float(np.mean(np.concatenate([[0.3], *bends]))), 0.15) ** 2
    slope_noise = tails[source, 2] + heads[target, 2]
    turn = (ends[:, 3] - ends[:, 1]) ** 2 / (wander * (columns + SLOPE_COLUMNS) + slope_noise)
    steepness = np.abs(ends[:, 1]) + np.abs(ends[:, 3])
    miss = ends[:, 2] - ends[:, 0] - columns * (ends[:, 1] + ends[:, 3]) / 2
    spread = wander * (columns + 2) ** 3 / 12 + columns**2 * slope_noise / 4 + 2 + 0.1 * steepness**2
    cost = BEND_COST * np.log1p((turn + miss**2 / spread) / 4) + COLUMN_COST * (columns - 1) + 0.5

    share = (np.arange(PROBES) + 0.5) / PROBES
    rows = bridge(ends, columns[:, None], share).round().astype(int).clip(0, len(mask) - 1)
    across = (strokes.last[source, None] + columns[:, None] * share).round().astype(int)
    bare = 1 - cv2.dilate(mask.astype(np.uint8), np.ones((3, 3), np.uint8))[rows, across].mean(axis=1)
    cost += BARE_PIXEL_COST * bare * np.hypot(columns, 0.5 * (ends[:, 2] - ends[:, 0]))
    cost[strokes.follows[target] == source] = 0
    kept = cost < MAX_COST
    return Links(source[kept], target[kept], cost[kept], bare[kept], ends[kept])


def _end(rows: Floats) -> tuple[float, float, float]:
    """Return a stroke's first row, its slope there, and that slope's variance."""
    count = min(len(rows), SLOPE_COLUMNS) - 1
    return (rows[0], (rows[count] - rows[0]) / count, 2 / count**2) if count else (rows[0], 0, 25)


def _pairs(strokes: Strokes, head_rows: Floats, tail_rows: Floats) -> tuple[Whole, Whole]:
    low = np.searchsorted(strokes.first, strokes.last, "right")
    counts = np.searchsorted(strokes.first, strokes.last + REACH_COLUMNS, "right") - low
    check_limit(counts.sum(), MAX_PAIRS, "neighbouring strokes", "scan one clean page at a time")
    source = np.repeat(np.arange(len(low)), counts)
    target = np.arange(counts.sum()) + np.repeat(low - (counts.cumsum() - counts), counts)
    continued = np.isin(source, strokes.follows) & (strokes.follows[target] >= 0)
    near = (np.abs(head_rows[target] - tail_rows[source]) < REACH_ROWS) & ~continued
    wanted = np.flatnonzero(near | (strokes.follows[target] == source))
    check_limit(len(wanted), MAX_LINKS, "neighbouring strokes", "scan one clean page at a time")
    wanted = wanted[np.argsort(target[wanted], kind="stable")]
    return source[wanted], target[wanted]
