"""A page's channels: where they start and end, and whether they account for its ink."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from evoka_common.errors import InputError
from evoka_ingest.formats.scan.confidence import confidence_of, drawn, unexplained_ink
from evoka_ingest.formats.scan.counting import find_tracks
from evoka_ingest.formats.scan.following import Track
from evoka_ingest.formats.scan.ink import PX_PER_MM, Ink
from evoka_ingest.formats.scan.strokes import Floats
from evoka_ingest.formats.scan.tracing import retraced

MAX_INKED_SHARE = 0.3
MIN_TRACE_COLUMNS = 25 * PX_PER_MM
MAX_RULED_SHARE = 0.1
RULED_ROWS = 1.5
MIN_EXPLAINED = 0.55
MIN_CONFIDENCE = 0.5
BLUR_COLUMNS = 0.85
"""By this much the scanner widens a line more than it lengthens it."""
END_COLUMNS = 8
SHARPENING = 1.2
MAX_PEN_PIXELS = 2 * PX_PER_MM


@dataclass(frozen=True)
class Followed:
    first_column: float
    rows: Floats
    """Shape (channels, columns), from the top channel down; NaN in gaps."""
    confidence: Floats
    explained: float
    """The share of the page's lines that the channels follow."""


def no_traces(reason: str) -> InputError:
    return InputError(
        "unreadable-scan",
        f"no traces can be followed in this picture ({reason}); if it is a paper recording, scan it flat, in "
        "colour, at 300 dpi, with time running from left to right.",
    )


def follow_channels(ink: Ink, expected: int | None) -> Followed:
    if not 0 < ink.mask.mean() < MAX_INKED_SHARE or ink.pen > MAX_PEN_PIXELS:
        raise no_traces("it shows no thin lines on paper")
    if ink.ruled_share > MAX_RULED_SHARE:
        raise no_traces("its grid is as dark as the ink and not straight enough to be removed")
    tracks = find_tracks(ink, expected)
    if not tracks:
        raise no_traces("no line runs across it")
    traces = _without_frame(tracks, expected)
    if 2 * sum(map(_is_ruled, traces)) >= len(traces):
        raise no_traces("most of its lines are straight, like a grid that is as dark as the ink")
    start, end = _extent(traces, ink)
    certainty = np.array([track.certainty for track in traces])
    if np.median(certainty[:, int(start) : int(end)].mean(axis=1)) < MIN_CONFIDENCE:
        raise no_traces("its lines are too broken or tangled")
    rows = retraced(_sharpened(np.array([track.rows for track in traces]), ink.pen), certainty == 0.5, ink)
    frames = [track.rows for track in tracks if not any(track is trace for trace in traces)]
    left_over = unexplained_ink(ink, [*rows, *frames])
    followed = ink.mask & drawn([*rows, *frames], ink.mask.shape, 2 * ink.pen + 2)
    explained = followed.sum() / (ink.mask.sum() + ink.lettering)
    if explained < MIN_EXPLAINED:
        raise no_traces(f"lines from left to right account for only {explained:.0%} of its marks")
    inside = slice(int(start), int(end))
    confidence = confidence_of(rows[:, inside], certainty[:, inside], left_over[:, inside], ink.pen)
    columns = start + np.arange(int(end - start) + 1)
    sampled = np.array([np.interp(columns, np.arange(rows.shape[1]), _held_at_ends(row)) for row in rows])
    return Followed(start, sampled, confidence, float(1 - left_over[:, inside].sum() / ink.mask.sum()))


def _sharpened(rows: Floats, pen: float) -> Floats:
    """Undo the rounding of peaks: a column's centre of ink is the trace averaged over the line's width."""
    smooth = gaussian_filter1d(rows, 0.8, axis=1, mode="nearest")
    detail = smooth - gaussian_filter1d(smooth, max(0.4 * pen, 1), axis=1, mode="nearest")
    return np.asarray(np.where(np.isnan(detail), rows, smooth + SHARPENING * detail), np.float64)


def _held_at_ends(rows: Floats) -> Floats:
    """Channels start within a pen's width of each other, which is no gap."""
    first, last = np.flatnonzero(~np.isnan(rows))[[0, -1]]
    held = rows.copy()
    held[max(first - END_COLUMNS, 0) : first], held[last : last + END_COLUMNS] = rows[first], rows[last]
    return held


def _is_ruled(track: Track) -> bool:
    columns = np.flatnonzero(track.certainty)
    columns = columns[len(columns) // 8 : -len(columns) // 8]
    line = np.polynomial.Polynomial.fit(columns, track.rows[columns], 3)
    return bool(np.percentile(np.abs(track.rows[columns] - line(columns)), 90) < RULED_ROWS)


def _without_frame(tracks: list[Track], expected: int | None) -> list[Track]:
    """A straight line above or below all traces is a frame, unless the channel names count it."""
    tracks = list(tracks)
    for edge in (0, -1, 0, -1):
        if len(tracks) > (expected or 1) and _is_ruled(tracks[edge]):
            tracks.pop(edge)
    return tracks


def _extent(tracks: list[Track], ink: Ink) -> tuple[float, float]:
    """Return the columns between which the pens wrote. The ink reaches half a line's width further."""
    ends = np.array([np.flatnonzero(track.certainty)[[0, -1]] for track in tracks])
    first, last = np.median(ends, axis=0)
    if last - first < MIN_TRACE_COLUMNS:
        raise no_traces("no line runs across it")
    # At 10 Hz half a pixel is a twentieth of a wave's height, so the start is measured more finely.
    edges = []
    for track, column in zip(tracks, ends[:, 0], strict=True):
        if abs(column - first) <= END_COLUMNS:
            left, row, reach = max(column - END_COLUMNS, 0), int(track.rows[column]), int(3 * ink.pen)
            darkest = ink.density[max(row - reach, 0) : row + reach + 1, left : column + 4].max(axis=0)
            edges.append(left + (1 - (darkest / darkest.max() * 2 - 0.5).clip(0, 1)).sum() - 0.5)
    edge = float(np.median(edges)) if edges else first
    return max(edge + ink.pen / 2 - BLUR_COLUMNS, 0), float(last - ink.pen / 4)
