"""Thins the ink to its centre line, cut into strokes that neither fork nor meet."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from evoka_ingest.formats.scan.ink import Ink
from evoka_ingest.intake.limits import check_limit

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]

STROKE_COLUMNS = 24
RIDGE_SHARE = 0.85
MAX_RUNS = 1_500_000


@dataclass(frozen=True)
class Runs:
    """Each unbroken stretch of ink down a column, from left to right and top to bottom."""

    column: Whole
    top: Whole
    bottom: Whole
    """One past the last row."""
    centre: Floats


@dataclass(frozen=True)
class Strokes:
    """In the order of their first columns."""

    first: Whole
    last: Whole
    rows: list[Floats]
    """A stroke's centre in each of its columns."""
    crossing: NDArray[np.bool_]
    """Lines both meet at its start and part at its end, so its centre is that of neither."""
    follows: Whole
    """The stroke that this one simply continues, or -1."""


def find_runs(ink: Ink) -> Runs:
    soft = cv2.GaussianBlur(np.minimum(ink.density, 1), (0, 0), max(0.1 * ink.pen, 0.3))
    # Only the ridge of the line: the thinner it is, the shorter the stretch that two lines share.
    core = ink.mask & (
        soft >= RIDGE_SHARE * cv2.dilate(soft, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
    )
    edges = np.diff(np.pad(core.T, ((0, 0), (1, 1))).view(np.int8), axis=1)
    check_limit(int(np.count_nonzero(edges)) // 2, MAX_RUNS, "crossings of ink", "scan one page at a time")
    column, top = np.nonzero(edges == 1)
    bottom = np.nonzero(edges == -1)[1]
    inked_column, inked_row = np.nonzero(core.T)
    weight = np.minimum(ink.density[inked_row, inked_column], 1).astype(np.float64) ** 2 + 1e-6
    owner = np.repeat(np.arange(len(top)), bottom - top)
    centre = np.bincount(owner, weight * inked_row, len(top)) / np.bincount(owner, weight, len(top))
    return Runs(column, top, bottom, centre)


def find_strokes(runs: Runs) -> Strokes:
    height = int(runs.bottom.max()) + 2
    tops, bottoms = runs.column * height + runs.top, runs.column * height + runs.bottom

    def touching(step: int) -> tuple[Whole, Whole]:
        first = np.searchsorted(bottoms, tops + step * height)
        return first, np.searchsorted(tops, bottoms + step * height, "right") - first

    (right, to_right), (_, to_left) = touching(1), touching(-1)
    joined = (to_right == 1) & (to_left[np.minimum(right, len(right) - 1)] == 1)
    following = np.where(joined, right, -1).tolist()
    pieces: list[tuple[list[int], int]] = []
    crossing = []
    for run in np.setdiff1d(np.arange(len(tops)), right[joined]).tolist():
        chain = [run]
        while (run := following[run]) >= 0:
            chain.append(run)
        cuts = np.linspace(0, len(chain), -(-len(chain) // STROKE_COLUMNS) + 1).astype(int).tolist()
        for start, stop in pairwise(cuts):
            pieces.append((chain[start:stop], len(pieces) - 1 if start else -1))
            crossing.append(len(cuts) == 2 and to_left[chain[0]] > 1 and to_right[chain[-1]] > 1)
    order = np.argsort([piece[0] for piece, _ in pieces])
    place = np.append(np.argsort(order), -1)
    ordered = [pieces[index][0] for index in order]
    return Strokes(
        first=runs.column[[piece[0] for piece in ordered]],
        last=runs.column[[piece[-1] for piece in ordered]],
        rows=[runs.centre[piece] for piece in ordered],
        crossing=np.array(crossing)[order],
        follows=place[[pieces[index][1] for index in order]],
    )
