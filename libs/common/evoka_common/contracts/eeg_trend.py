"""The spectrogram of a whole EEG, which the page and the PDF both show."""

from evoka_common.contracts.base import Array, Contract
from evoka_common.scalp import Side

NOT_RECORDED, STRONGEST = 0, 255
"""The levels in between rise evenly in decibels. Level 1 also stands for anything weaker."""


class TrendRow(Contract):
    side: Side | None
    """If no channel has a twin on the other side, there is one row. None if that is not of one side."""
    channels: list[str]
    levels: Array
    """Shape (frequencies, columns), a byte each, the highest frequency first: the channels' mean power."""


class Trend(Contract):
    rows: list[TrendRow]
    """The left side first. They share one scale."""
    step_s: int
    """The time in a column. The first begins with the recording, and the last may hold less."""
    low_hz: float
    high_hz: float
    """This and `low_hz` are the outer edges of the evenly spaced frequencies."""
    low_db: float
    high_db: float
    """This and `low_db` are levels `STRONGEST` and 1. At 0 dB, a hertz holds the channels' unit squared."""
