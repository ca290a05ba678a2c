"""Arranges a study's traces in rows: one stimulus, with the right eye beside the left."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.erg import Features, Signals, TraceMeasurements, TraceSignals
from evoka_common.contracts.recording import Recording, Trace

# The order of ISCEV's own example, with its optional tests last.
PROTOCOL_ORDER = ("scotopic", "maximum", "photopic", "flicker", "pattern", "oscillatory", "other")
# ISCEV's three flashes, and the EP-1000's.
STANDARD_CD_S_M2 = (0.01, 3, 10, 2)


@dataclass(frozen=True)
class Shown:
    """Everything known of one trace."""

    trace: Trace
    signals: TraceSignals
    measured: TraceMeasurements
    segment_map: NDArray[np.uint8] | None

    @property
    def samples_uv(self) -> NDArray[np.float64]:
        """The curve that the markers were placed on."""
        if self.trace.protocol == "oscillatory" and self.signals.oscillations_uv is not None:
            return self.signals.oscillations_uv
        return self.trace.samples_uv if self.signals.average_uv is None else self.signals.average_uv


Pair = tuple[Shown | None, Shown | None]


def rows_of(recording: Recording, signals: Signals, features: Features) -> list[Pair]:
    parts = zip(
        recording.traces, signals.traces, features.measurements.traces, features.segment_maps, strict=True
    )
    groups: dict[object, list[Shown]] = {}
    for one in sorted((Shown(*part) for part in parts), key=_place):
        groups.setdefault(one.measured.stimulus, []).append(one)
    rows: list[Pair] = []
    for group in groups.values():
        right, left, unknown = (
            [one for one in group if one.trace.eye == eye] for eye in ("right", "left", None)
        )
        rows += [*zip_longest(right, left), *zip_longest(unknown[::2], unknown[1::2])]
    return rows


def present(pair: Sequence[Shown | None]) -> list[Shown]:
    return [one for one in pair if one]


def _place(one: Shown) -> tuple[bool, bool, int]:
    """Page one is for the standard tests, not for the rest of a series."""
    protocol, flash = one.trace.protocol, one.trace.flash_cd_s_m2
    standard = one.measured.standard_stimulus and (flash is None or flash in STANDARD_CD_S_M2)
    return protocol in ("oscillatory", "other"), not standard, PROTOCOL_ORDER.index(protocol)
