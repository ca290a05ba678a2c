"""Finds an exported trace in its exam's blob, whatever its type, spacing, scale and sign."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evoka_common.contracts.ep1000 import NumberType
from evoka_ingest.formats.ep1000.numbers import SIZES, Floats, at_every_byte, is_whole

MAX_INTERLEAVED = 16
PROBES = 12
MAX_PLACES = 8


@dataclass(frozen=True)
class Match:
    number: NumberType
    start: int
    frame: int
    stored: Floats
    uv_per_unit: float
    offset_uv: float
    error_uv: float


def rounding_of(trace_uv: Floats) -> float:
    """Return the step that the export was rounded to, or a small share of its range if it shows none."""
    floor = 2e-6 * float(np.abs(trace_uv).max())
    for step in (10.0**-digits for digits in range(7)):
        if step > floor and np.abs(trace_uv / step - np.round(trace_uv / step)).max() < 1e-3:
            return step
    return floor


def find_trace(data: bytes, trace_uv: Floats) -> list[Match]:
    """Return every reading of the blob that gives the trace to within its rounding."""
    # A thousandth of the range allows for an export with four significant digits.
    tolerance = max(rounding_of(trace_uv), 1e-3 * float(np.ptp(trace_uv)))
    matches = []
    for number, size in SIZES.items():
        if size == 1:
            continue
        values = at_every_byte(data, number)
        frames = {*range(size, size * MAX_INTERLEAVED + 1, size), *range(size, size + 17)}
        for frame in sorted(frames):
            for start in _likely_starts(values, frame, trace_uv, tolerance):
                match = _fit(number, start, frame, values[start::frame][: len(trace_uv)], trace_uv)
                if match.error_uv <= tolerance:
                    matches.append(match)
    least = min((match.error_uv for match in matches), default=0)
    close = [match for match in matches if match.error_uv <= max(2 * least, 0.6 * rounding_of(trace_uv))]
    # An integer read a byte early is 256 times itself, until a larger one overflows.
    close = [m for m in close if not any(_is_magnified(m, other) for other in close)]
    # A trace that never changes sign reads the same as unsigned; the next exam's may not.
    signed = {(m.number, m.start, m.frame) for m in close if m.offset_uv == 0}
    return [m for m in close if not (m.number[0] == "u" and (m.number[1:], m.start, m.frame) in signed)]


def _is_magnified(match: Match, other: Match) -> bool:
    alike = (match.number, match.frame) == (other.number, other.frame)
    overlaps = abs(match.start - other.start) < SIZES[match.number]
    return alike and overlaps and abs(other.uv_per_unit) > 100 * abs(match.uv_per_unit)


def _likely_starts(values: Floats, frame: int, trace: Floats, tolerance: float) -> Iterator[int]:
    """Take the scale from the trace's two extremes, at every offset at once, and test it on other samples."""
    count = len(values) - (len(trace) - 1) * frame
    if count <= 0:
        return
    low, high = int(trace.argmin()), int(trace.argmax())
    base = values[low * frame :][:count]
    with np.errstate(all="ignore"):
        scale = (trace[high] - trace[low]) / (values[high * frame :][:count] - base)
        starts = np.flatnonzero(np.isfinite(scale))
        for probe in np.argsort(trace)[np.linspace(1, len(trace) - 2, PROBES).astype(int)][::-1]:
            predicted = trace[low] + (values[starts + probe * frame] - base[starts]) * scale[starts]
            starts = starts[np.abs(predicted - trace[probe]) <= 2 * tolerance]
            if not len(starts):
                return
    whole = [s for s in starts[:200].tolist() if not np.isnan(values[s::frame][: len(trace)]).any()]
    errors = [np.std(values[s::frame][: len(trace)] * scale[s] - trace) for s in whole]
    yield from (whole[index] for index in np.argsort(errors, kind="stable")[:MAX_PLACES])


def _fit(number: NumberType, start: int, frame: int, stored: Floats, trace: Floats) -> Match:
    def error(scale: float, offset: float) -> float:
        return float(np.abs(stored * scale + offset - trace).max())

    centred = stored - stored.mean()
    scale = float(centred @ trace / (centred @ centred))
    offset = float(trace.mean() - scale * stored.mean())
    allowed = max(1.1 * error(scale, offset), 0.5001 * rounding_of(trace))
    # The plainest scale and offset that explain the export are the likeliest to be the program's own.
    for zero in (0, 2 ** (8 * SIZES[number] - 1)) if is_whole(number) else (0,):
        through_zero = float((stored - zero) @ trace / ((stored - zero) @ (stored - zero)))
        for digits in range(12):
            for plain in (
                float(f"{through_zero:.{digits}e}"),
                1 / float(f"{1 / (through_zero or 1):.{digits}e}"),
            ):
                if plain and error(plain, -zero * plain) <= allowed:
                    return Match(
                        number, start, frame, stored, plain, 0.0 - zero * plain, error(plain, -zero * plain)
                    )
            if digits > 5:
                break
    return Match(number, start, frame, stored, scale, offset, error(scale, offset))
