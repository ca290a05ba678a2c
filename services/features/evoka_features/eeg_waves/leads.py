"""Each analysed channel with its place on the head, and the seconds in which it shows artefact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import ARTEFACTS, ChannelSignals, Signals
from evoka_common.contracts.recording import Channel, Recording
from evoka_common.scalp import OFF_SCALP

Marks = NDArray[np.uint8]

# Evoka's working limits. The root mean square of a scalp EEG lies well within the first.
PLAUSIBLE_RMS_UV = (1.0, 200.0)
FLAT_RMS_UV = 0.5
MOVEMENT_RANGE_UV = 1000.0
MAINS_POWER_RATIO = 9.0
MUSCLE_SHARE, MUSCLE_BURST_SHARE, MUSCLE_BURST_RATIO = 0.35, 0.15, 6.0
# An eye's field falls by more than half from the forehead to F3 and F4; the brain's slow waves do not.
EYE_POWER_RATIO = 3.0
EYE_DELTA_SHARE = 0.6
# Up to a fifth of it reaches the rest of the head, and spoils a channel there only if its slow waves grow.
EYE_FAR_POWER_SHARE, EYE_FAR_GROWTH = 0.04, 4.0


@dataclass(frozen=True)
class Lead:
    channel: Channel
    signals: ChannelSignals
    calibrated: bool
    """Whether its sizes are in microvolts, and the recording's are plausible."""
    marks: Marks
    """For each second, a place in `ARTEFACTS`."""

    @property
    def on_scalp(self) -> bool:
        return self.channel.electrode not in OFF_SCALP

    def lies_at(self, *rows: str) -> bool:
        return _lies_at(self.channel, *rows)


def find_leads(recording: Recording, signals: Signals) -> tuple[list[Lead], float | None]:
    """Also return the typical channel's root mean square in µV, if that is implausible."""
    pairs = [(recording.channels[each.index], each) for each in signals.channels]
    sizes = [_typical_rms(each.seconds[:]) for channel, each in pairs if channel.unit == "uV"]
    live = [size for size in sizes if size > 0]
    rms = float(np.median(live)) if live else None
    plausible = rms is None or PLAUSIBLE_RMS_UV[0] <= rms <= PLAUSIBLE_RMS_UV[1]
    eyes = _eye_power(pairs)
    leads = []
    for channel, each in pairs:
        calibrated = plausible and channel.unit == "uV"
        marks = _mark(each.seconds[:], calibrated, eyes, _lies_at(channel, "Fp", "AF", "F"))
        leads.append(Lead(channel, each, calibrated, marks))
    return leads, None if plausible else rms


def is_live(seconds: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray((seconds["recorded"] > 0.5) & (seconds["flat"] == 0))


def _lies_at(channel: Channel, *rows: str) -> bool:
    return (channel.electrode or "").rstrip("z0123456789") in rows


def _typical_rms(seconds: NDArray[Any]) -> float:
    power = seconds["power"][is_live(seconds)].sum(1)
    return math.sqrt(np.median(power)) if len(power) else 0.0


def _eye_power(pairs: Sequence[tuple[Channel, ChannelSignals]]) -> NDArray[np.float32]:
    """Return the power of slow deflections that are far larger on the forehead, and 0 in other seconds."""
    forehead, elsewhere = np.zeros((2, len(pairs[0][1].seconds)), np.float32)
    for channel, each in pairs:
        power = each.seconds[:]["power"]
        slow = power[:, :2].sum(1)
        if _lies_at(channel, "Fp"):
            forehead = np.maximum(forehead, slow * (slow > EYE_DELTA_SHARE * power.sum(1)))
        elif channel.electrode in ("F3", "Fz", "F4", "T3", "T4", "T5", "T6") or _lies_at(
            channel, "C", "P", "O"
        ):
            elsewhere = np.maximum(elsewhere, slow)
    return np.asarray(forehead * ((elsewhere > 0) & (forehead > EYE_POWER_RATIO * elsewhere)))


def _mark(seconds: NDArray[Any], calibrated: bool, eyes: NDArray[np.float32], frontal: bool) -> Marks:
    total, fastest = seconds["power"].sum(1), seconds["power"][:, -1]
    live = is_live(seconds)
    usual, usual_total = (np.median(each[live]) if live.any() else 0 for each in (fastest, total))
    burst = (fastest > MUSCLE_BURST_SHARE * total) & (fastest > MUSCLE_BURST_RATIO * usual)
    slow = seconds["power"][:, :2].sum(1)
    grown = slow > EYE_FAR_GROWTH * (np.median(slow[live]) if live.any() else 0)
    signs = {
        "flat": (seconds["flat"] > 0) | (total <= calibrated * FLAT_RMS_UV**2),
        "clipped": seconds["clipped"] > 0,
        "movement": calibrated & (seconds["range"] > MOVEMENT_RANGE_UV),
        "mains": seconds["mains_power"] > MAINS_POWER_RATIO * total,
        "muscle": burst | (fastest > MUSCLE_SHARE * total),
        "eye": eyes > 0 if frontal else grown & (eyes > usual_total / EYE_FAR_POWER_SHARE),
    }
    return np.select(list(signs.values()), [ARTEFACTS.index(name) for name in signs]).astype(np.uint8)
