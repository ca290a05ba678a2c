"""How many lines run across a page: the most that can each be followed on ink of their own."""

import cv2
import numpy as np

from evoka_ingest.formats.scan.confidence import drawn
from evoka_ingest.formats.scan.following import Follower, Track
from evoka_ingest.formats.scan.ink import PX_PER_MM, Ink, components
from evoka_ingest.formats.scan.strokes import Floats, Whole, find_runs, find_strokes
from evoka_ingest.intake.limits import check_limit

MAX_LINES = 64
MIN_STRETCH_COLUMNS = 8 * PX_PER_MM
MIN_COVERAGE = 0.3
MIN_OWN_SHARE = 0.6
MIN_SPACING_SHARE = 0.45
TRIES = 4


def find_tracks(ink: Ink, expected: int | None) -> list[Track]:
    """Return the lines from the top down; none if the page has no long ones."""
    column, centre = _crossings(ink)
    if not len(column):
        return []
    counts = np.bincount(column)
    shares = np.bincount(counts[counts > 0]) / np.count_nonzero(counts)
    # Lines that touch count as one and blots as two, so try the common counts from the highest down.
    common = shares >= 0.15 * shares.max()
    candidates = [
        n for n in np.flatnonzero(common).tolist() if n <= max(int(shares.argmax()) + 2, expected or 0)
    ]
    check_limit(candidates[-1], MAX_LINES, "lines from left to right", "scan one page at a time")
    follower = Follower(find_strokes(find_runs(ink)), ink.mask)

    def follow(baselines: Floats) -> list[Track]:
        spacing = float(np.median(np.diff(baselines))) if len(baselines) > 1 else len(ink.mask) / 2
        tracks = follower.follow(baselines.tolist(), max(spacing, 2 * PX_PER_MM))
        return [track for track in map(_trimmed, tracks) if track.certainty.any()]

    tracks: list[Track] = []
    for lines in candidates[::-1][:TRIES]:
        # Where all are apart, the k-th from the top is channel k.
        tracks = follow(np.median(centre[counts[column] == lines].reshape(-1, lines), axis=0))
        if tracks:
            tracks = follow(np.sort([np.nanmedian(track.rows) for track in tracks]))
        if tracks and _are_distinct(tracks, ink):
            break
    return tracks


def _crossings(ink: Ink) -> tuple[Whole, Floats]:
    """Return the column and row of each place where a long line crosses a column."""
    joined = cv2.dilate(ink.mask.astype(np.uint8), np.ones((5, 1), np.uint8))
    labels, stats = components(joined > 0)
    long = stats[:, cv2.CC_STAT_WIDTH] >= MIN_STRETCH_COLUMNS
    long[0] = False
    column, row = np.nonzero(np.diff(np.pad(long[labels].T.astype(np.int8), ((0, 0), (1, 1))), axis=1))
    return column[::2], (row[::2] + row[1::2]) / 2


def _are_distinct(tracks: list[Track], ink: Ink) -> bool:
    lengths = [np.count_nonzero(track.certainty) for track in tracks]
    spacings = np.diff([np.nanmedian(track.rows) for track in tracks])
    if min(lengths) < MIN_COVERAGE * max(lengths):
        return False
    if len(tracks) > 2 and spacings.min() < MIN_SPACING_SHARE * np.median(spacings):
        return False
    covering = sum(drawn([track.rows], ink.mask.shape, ink.pen).view(np.uint8) for track in tracks)
    for track in tracks:
        columns = np.flatnonzero(track.certainty)
        rows = track.rows[columns].round().astype(int).clip(0, len(ink.mask) - 1)
        if np.mean(np.asarray(covering)[rows, columns] <= 1) < MIN_OWN_SHARE:
            return False
    return True


def _trimmed(track: Track) -> Track:
    """Drop short stretches before and after the trace, which are labels."""
    edges = np.flatnonzero(np.diff(np.pad(track.certainty > 0, 1))).reshape(-1, 2)
    long = edges[edges[:, 1] - edges[:, 0] >= MIN_STRETCH_COLUMNS]
    inside = np.zeros(len(track.rows), bool)
    if len(long):
        inside[long[0, 0] : long[-1, 1]] = True
    return Track(np.where(inside, track.rows, np.nan), track.certainty * inside)
