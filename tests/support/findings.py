"""An EEG's measurements with one of every kind of thing that can be found, for whatever shows them."""

from typing import get_args

from evoka_common.contracts.eeg_stretches import Stretch, StretchKind
from evoka_common.contracts.eeg_waves import EPISODE_KINDS, Pattern, PatternKind, Transient, TransientKind


def with_every_kind(measured):
    """The seizure begins on the right and is largest on the left. Its channel was never recorded."""
    sides = {
        "seizure-like": {"side": "left", "onset_side": "right", "onset_area": "temporal"},
        "periodic-discharges": {"side": "right", "start_hz": 1.2, "end_hz": 1.2},
        "rhythmic-delta": {"side": "left", "provoked_by": "overbreathing"},
    }
    transients = [
        Transient(
            kind=kind,
            channel="F7-T3",
            start_s=2 * at,
            end_s=2 * at + (2 if kind in EPISODE_KINDS else 0.1),
            **sides.get(kind, {}),
        )
        for at, kind in enumerate(get_args(TransientKind))
    ]
    patterns = [
        Pattern(kind=kind, start_s=0, end_s=20 - at, channels=["T4-T6"], electrodes=["T4"])
        for at, kind in enumerate(get_args(PatternKind))
    ]
    stretches = [
        Stretch(kind=kind, start_s=at, end_s=at + 1) for at, kind in enumerate(get_args(StretchKind))
    ]
    return measured.model_copy(
        update={
            "transients": transients,
            "transient_counts": {each.kind: 1 for each in transients},
            "patterns": patterns,
            "stretches": stretches,
        }
    )
