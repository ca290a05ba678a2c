"""Compares each bipolar channel on the left with its twin on the right."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import SidePair
from evoka_features.eeg_waves.views import View, montage_of, twins_of


def compare_sides(views: Sequence[View]) -> Iterator[SidePair]:
    """Only the seconds in which both channels are free of artefact count."""
    for left, right in twins_of(montage_of(views)):
        clean = left.clean() & right.clean()
        if clean.any():
            on_left, on_right = left.levels()[clean], right.levels()[clean]
            yield SidePair(
                left=left.ends,
                right=right.ends,
                clean_s=int(clean.sum()),
                asymmetry=_asymmetry(on_left["rms"], on_right["rms"]),
                alpha_asymmetry=_asymmetry(on_left["alpha_rms"], on_right["alpha_rms"]),
            )


def _asymmetry(on_left: NDArray[Any], on_right: NDArray[Any]) -> float:
    left, right = float(np.median(on_left)), float(np.median(on_right))
    return round((right - left) / max(left, right), 3) if left or right else 0.0
