"""Finds the sampling step in a column of times that may be rounded, or have gaps."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.errors import InputError
from evoka_common.series import PIECE, Series
from evoka_ingest.intake.limits import MAX_EVENTS

JUMP = 1.5
"""Rounding lengthens a step by at most this factor over the usual long step."""
STRAY = 1.1
"""How far a time may lie from an even grid, in steps or in units of its last digit."""
ROUNDING = 0.55
EVEN = 1e-9
ROUNDEST = 0.003
"""A rate is never moved further than this for the sake of a round number."""


class TimeAxis(NamedTuple):
    """In the column's own unit."""

    step: float
    precision: float
    """The relative uncertainty of `step`."""
    runs: list[tuple[int, float]]
    """The first row and the time of each stretch without a gap."""


class _Fit(NamedTuple):
    axis: TimeAxis
    worst: float
    worst_row: int


def fit_times(times: Series, place: Callable[[int], str], cure: str) -> TimeAxis:
    """`place` names a row for a message, which ends with `cure`."""

    def uneven(row: int, fault: str) -> InputError:
        return InputError("uneven-times", f"the time in {place(row)} {fault}; {cure}.")

    if len(times) < 2:
        raise InputError(
            "trace-too-short", f"the numbers end with their first row, {place(0)}; export all of them."
        )
    first_steps = np.diff(times[:PIECE])
    rises = first_steps[first_steps > 0]
    jumps = _jumps(
        times, JUMP * float(np.quantile(rises, 0.9, method="lower")) if len(rises) else math.inf, uneven
    )
    if not len(rises):
        raise uneven(1, "does not advance")
    grain = float(np.median(rises))
    fit = _fit(times, [0])
    # When the step is near the last digit's size, rounding alone doubles a step now and then.
    if jumps and not (len(jumps) > 2 and fit.worst <= ROUNDING * grain):
        fit = _fit(times, [0, *jumps])
    if not fit.axis.step > 0 or fit.worst > STRAY * max(grain, fit.axis.step):
        raise uneven(fit.worst_row, "is out of step with the others")
    return fit.axis


def plain_rate(step_s: float, precision: float) -> float:
    """Return the roundest rate that the times allow: 256, and not 255.9993."""
    rate = 1 / step_s
    whole = [float(f"{rate:.{digits}g}") for digits in range(1, len(f"{rate:.0f}") + 1)]
    from_step = [1 / float(f"{step_s:.{digits}g}") for digits in range(1, 5)]
    fractional = [float(f"{rate:.{digits}g}") for digits in range(1, 12)]
    return next(
        (
            r
            for r in (*whole, *from_step, *fractional)
            if abs(r / rate - 1) <= min(max(precision, EVEN), ROUNDEST)
        ),
        rate,
    )


def _jumps(times: Series, longest: float, uneven: Callable[[int, str], InputError]) -> list[int]:
    found: list[int] = []
    for start in range(0, len(times), PIECE):
        piece = times[start : start + PIECE + 1]
        if (blank := np.isnan(piece)).any():
            raise uneven(start + int(blank.argmax()), "is missing")
        steps = np.diff(piece)
        if (steps < 0).any():
            raise uneven(start + 1 + int((steps < 0).argmax()), "runs backwards")
        found += (start + 1 + np.flatnonzero(steps > longest * (1 + 1e-6))).tolist()
        if len(found) > MAX_EVENTS:
            raise uneven(found[0], "is out of step with the others")
    return found


def _fit(times: Series, starts: list[int]) -> _Fit:
    """Fit one step to all the runs by least squares, and an origin to each."""
    spans = list(pairwise([*starts, len(times)]))

    def pieces(first: int, last: int) -> Iterator[tuple[int, NDArray[Any], NDArray[Any]]]:
        origin = times[first : first + 1][0]
        for at in range(first, last, PIECE):
            values = times[at : min(at + PIECE, last)] - origin
            yield at, np.arange(at, at + len(values), dtype=np.float64) - (first + last - 1) / 2, values

    products = squares = 0.0
    means = []
    for first, last in spans:
        total = 0.0
        for _, rows, values in pieces(first, last):
            products += float(rows @ values)
            squares += float(rows @ rows)
            total += float(values.sum())
        means.append(total / (last - first))
    step = float(products / squares) if squares else 0.0
    worst, worst_row = 0.0, 0
    for (first, last), mean in zip(spans, means, strict=True):
        for at, rows, values in pieces(first, last):
            errors = np.abs(values - mean - step * rows)
            worst, worst_row = max((worst, worst_row), (float(errors.max()), at + int(errors.argmax())))
    longest = step * max(last - first for first, last in spans)
    runs = [(first, float(times[first : first + 1][0])) for first in starts]
    return _Fit(TimeAxis(step, worst / longest if longest > 0 else 0.0, runs), worst, worst_row)
