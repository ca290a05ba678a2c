"""Tells a trace from other bytes: neighbouring samples lie close together."""

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.ep1000 import NumberType, Rule
from evoka_ingest.formats.ep1000.numbers import SIZES, Floats, at_every_byte, is_whole

RUN_SAMPLES = 40
RUN_BITS_PER_SAMPLE = 1.0
JUNK_BITS = -15.0


def _step_of_junk(number: NumberType, typical_step: float) -> float:
    """The step between samples that speaks neither for a trace nor against it."""
    span = 256.0 ** SIZES[number] if is_whole(number) else np.inf
    return min(32 * typical_step, max(span / 12, 2 * typical_step))


class Evidence:
    """For each byte of a blob, in bits: how much the numbers there and a frame later look like a trace."""

    def __init__(self, data: bytes, number: NumberType, frame_bytes: int, typical_step: float) -> None:
        self.frame = frame = frame_bytes
        values = np.full((len(data) // frame + RUN_SAMPLES + 2) * frame, np.nan)
        found = at_every_byte(data, number)
        values[: len(found)] = found
        steps = np.diff(values.reshape(-1, frame), axis=0)
        bits = np.log2((_step_of_junk(number, typical_step) + typical_step) / (np.abs(steps) + typical_step))
        bits = np.fmax(np.where(bits < 0, 3 * bits, bits), JUNK_BITS)
        # Padding and a time axis are smooth too, and are no traces.
        even = np.abs(np.diff(steps, axis=0)) <= 1e-3 * np.abs(steps[1:])
        straight = np.pad(even[:-2] & even[1:-1] & even[2:], ((0, 3), (0, 0)))
        zero = np.abs(values.reshape(-1, frame)) < 1e-3 * typical_step
        bits[(bits > 0) & (straight | (steps == 0) | zero[1:] | zero[:-1])] = 0
        self._sums = np.concatenate([np.zeros((1, frame)), bits.cumsum(axis=0)]).ravel()
        against = np.concatenate([np.zeros((1, frame)), (bits < 0).cumsum(axis=0)]).ravel()
        reach = RUN_SAMPLES * frame
        self.smooth: NDArray[np.bool_] = (
            self._sums[reach:] - self._sums[:-reach] > RUN_SAMPLES * RUN_BITS_PER_SAMPLE
        )[: len(data)]
        """Whether a smooth run follows each byte."""
        clean = (against[reach:] - against[:-reach])[: len(data)] <= 1
        self._starts = np.flatnonzero(self.smooth & clean & (bits.ravel()[: len(data)] > 0))

    def bits(self, start: int, count: int) -> float:
        return float(self._sums[start + (count - 1) * self.frame] - self._sums[start])

    def next_run(self, position: int = 0) -> int | None:
        """Return where the first smooth run at or after a position starts."""
        index = np.searchsorted(self._starts, position)
        return int(self._starts[index]) if index < len(self._starts) else None


def fault_of(stored: Floats, rule: Rule) -> str | None:
    """Say why these numbers are no trace. A response that is only noise must pass: it is a finding."""
    if np.isnan(stored).any():
        return "holds bytes that are not numbers"
    steps = np.sort(np.abs(np.diff(stored)))
    common = steps[int(0.9 * (len(steps) - 1))]
    ordered = np.sort(stored)
    extent = ordered[-1 - len(stored) // 20] - ordered[len(stored) // 20]
    if common > _step_of_junk(rule.number, rule.typical_step) and common > 0.4 * extent:
        return "is as rough as random bytes"
    if any(np.abs(stored[lag:] - stored[:-lag]).mean() < 0.5 * steps.mean() for lag in (2, 3, 4)):
        return "zigzags like several interleaved channels"
    if steps[-1] > max(12 * common, extent, 3 * rule.largest_step):
        return "has a jump that looks like bytes of a header"
    return None
