"""The stretches of an EEG that are not a waking rest, and a site's own words for marking them."""

import math
from collections.abc import Collection, Iterable
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import StringConstraints

from evoka_common.contracts.base import Contract, Measured
from evoka_common.contracts.eeg_waves_ranges import Setting

StretchKind = Literal[
    "calibration", "impedance-check", "unplugged", "overbreathing", "flashes", "drowsiness", "sleep"
]

NOT_EEG: tuple[StretchKind, ...] = ("calibration", "impedance-check", "unplugged")
"""Their samples are a gap to everything that measures the recording."""
PROVOKED: tuple[StretchKind, ...] = ("overbreathing", "flashes")
ASLEEP: tuple[StretchKind, ...] = ("drowsiness", "sleep")


class Stretch(Contract):
    """Times count from the start of the file. Stretches of different kinds may overlap."""

    kind: StretchKind
    start_s: float
    end_s: float
    """For overbreathing, this includes the minute after it."""
    marked: bool = True
    """False if it was found in the signal, and no annotation names it."""
    end_assumed: bool = False
    """Whether its mark has no end, so that the usual length was taken."""
    flash_hz: Measured = None


Word = Annotated[str, StringConstraints(pattern=r"[^\W\d_]", max_length=80)]


class MarkWords(Setting):
    """The parameters of a model of kind `marks`: words that count besides the built-in ones."""

    kinds: dict[StretchKind, list[Word]] = {}
    begin: list[Word] = []
    end: list[Word] = []


def seconds_in(
    stretches: Iterable[Stretch], kinds: Collection[StretchKind], total_s: int, origin_s: float = 0.0
) -> NDArray[np.bool_]:
    """Mark each second that such a stretch touches. `origin_s` is the first second's time in the file."""
    inside = np.zeros(total_s, bool)
    for each in stretches:
        if each.kind in kinds:
            first, last = round(each.start_s - origin_s, 3), round(each.end_s - origin_s, 3)
            inside[max(math.floor(first), 0) : max(math.ceil(last), 0)] = True
    return inside


def stretch_at(stretches: Iterable[Stretch], kinds: Collection[StretchKind], at_s: float) -> Stretch | None:
    """Return the last such stretch to have begun that holds this time in the file."""
    holding = [each for each in stretches if each.kind in kinds and each.start_s <= at_s < each.end_s]
    return max(holding, key=lambda each: each.start_s, default=None)
