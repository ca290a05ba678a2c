"""Chooses the channels that the response is measured on, and those that it is looked for on."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evoka_common.contracts.recording import Channel, Recording
from evoka_common.contracts.ssvep import occipital_pair
from evoka_common.errors import InputError
from evoka_dsp.ssvep.cleaning import Floats

POSTERIOR = re.compile(r"(?:O|OI|I|PO|POO|PPO|P|CB)(?:\d+h?|z)|T[56]", re.I)
ANTERIOR = re.compile(r"(?:F|FC|FT|C)(?:\d+|z)|T[34]", re.I)
"""Far from the visual cortex, and from the eyes, whose own response to flicker reaches the forehead."""
FEWEST_CHANNELS = 3
"""Fewer posterior channels than this add nothing to the measured pair, and cannot stand in for it."""
STAND_INS = (("PO3", "PO4"), ("PO7", "PO8"), ("P3", "P4"), ("T5", "T6"))
"""Left and right, the nearest to O1 and O2 first."""


@dataclass(frozen=True)
class Chosen:
    measured: list[Channel]
    """One channel or two, the left first where that is known."""
    posterior: list[Channel]
    """All that a response is looked for on, at the measured channels' rate."""
    anterior: list[Channel]
    """Those that should show little of a visual response, at the same rate."""
    stand_ins: bool = False
    """The measured channels are neither O1 and O2 nor the user's own pair."""


def choose_channels(recording: Recording, named: bool) -> Chosen:
    """`named` says that the user picked the channels, so that those of no known place are posterior too."""
    signals = [channel for channel in recording.channels if channel.kind != "trigger"]
    if not signals:
        raise InputError("no-channels", "it holds no EEG channels; choose another analysis.")
    measured = occipital_pair(signals)
    if not measured and named and len(signals) <= 2:
        # The 10-20 system numbers the left side odd.
        measured = sorted(signals, key=lambda channel: (channel.electrode or "z")[-1] in "24680")
    posterior = [channel for channel in signals if _is_posterior(channel, named)]
    stand_ins = not measured
    if stand_ins and len(posterior) >= (1 if named else FEWEST_CHANNELS):
        measured = _stand_ins(posterior)
    if not measured:
        missing = [name for name in ("O1", "O2") if all(channel.electrode != name for channel in signals)]
        raise InputError(
            "missing-channel",
            f"it has no channel {' or '.join(missing)}; name those over the visual cortex with "
            f"--channels, from {', '.join(channel.name for channel in signals[:40])}.",
        )
    if len({channel.rate_hz for channel in measured}) > 1:
        rates = " and ".join(f"{channel.name} at {channel.rate_hz:g} Hz" for channel in measured)
        raise InputError("mixed-rates", f"it samples {rates}; name one, or two of one rate, with --channels.")
    length = min(len(channel.samples) for channel in measured)

    def alike(channels: Iterable[Channel]) -> list[Channel]:
        return [c for c in channels if c.rate_hz == measured[0].rate_hz and len(c.samples) >= length]

    anterior = (channel for channel in signals if ANTERIOR.fullmatch(channel.electrode or ""))
    return Chosen(measured, alike(posterior), alike(anterior), stand_ins)


def without_flat(chosen: Chosen, first: int, end: int) -> Chosen:
    """Replace the measured channels if one is flat between these samples, and enough others are not."""
    flat = [channel for channel in chosen.measured if _is_flat(read([channel], first, end)[0])]
    if not flat:
        return chosen
    live = [channel for channel in chosen.posterior if not _is_flat(read([channel], first, end)[0])]
    if len(live) < FEWEST_CHANNELS:
        message = f"channel {flat[0].name} is flat or empty here; name another with --channels."
        raise InputError("flat-channel", message)
    return replace(chosen, measured=_stand_ins(live), stand_ins=True)


def read(channels: Sequence[Channel], first: int, end: int) -> Floats:
    """Return shape (channels, samples), with NaN for what is missing."""
    samples = np.array([channel.samples[first:end] for channel in channels], np.float64)
    samples[np.isinf(samples)] = np.nan
    return samples


def _is_flat(samples: Floats) -> bool:
    return not np.fmax.reduce(samples) > np.fmin.reduce(samples)


def _is_posterior(channel: Channel, named: bool) -> bool:
    if channel.electrode:
        return bool(POSTERIOR.fullmatch(channel.electrode))
    return named and channel.kind in ("eeg", "other")


def _stand_ins(channels: Sequence[Channel]) -> list[Channel]:
    by_electrode = {channel.electrode: channel for channel in reversed(channels)}
    for pair in STAND_INS:
        if all(electrode in by_electrode for electrode in pair):
            return [by_electrode[electrode] for electrode in pair]
    return list(channels[:2])
