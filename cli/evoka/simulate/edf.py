"""Writes simulated channels as EDF, or as EDF+ if there are events."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import ArrayLike

from evoka_common.contracts.recording import Event

# Room beyond the largest sample, so that it does not look clipped.
HEADROOM = 1.5


def write_edf(
    path: Path, channels_uv: Mapping[str, ArrayLike], rate_hz: int, events: Sequence[Event] = ()
) -> Path:
    """Write channels of one length, by name. A last incomplete second is left out."""
    signals = []
    for name, given in channels_uv.items():
        samples = np.asarray(given, np.float64)
        samples = samples[: len(samples) // rate_hz * rate_hz]
        limit = math.ceil(HEADROOM * float(np.abs(samples).max())) + 1
        signals.append(
            edfio.EdfSignal(
                samples, rate_hz, label=name, physical_dimension="uV", physical_range=(-limit, limit)
            )
        )
    notes = [edfio.EdfAnnotation(event.start_s, event.duration_s, event.text) for event in events]
    edfio.Edf(signals, patient=edfio.Patient(code="SIMULATED"), annotations=notes or None).write(path)
    return path
