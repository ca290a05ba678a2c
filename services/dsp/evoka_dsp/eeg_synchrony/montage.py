"""Chooses the channels that are electrodes against one reference."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from evoka_common.contracts.eeg_synchrony import ELECTRODES
from evoka_common.contracts.recording import Channel
from evoka_common.errors import InputError

EARS = frozenset({"A1", "A2", "M1", "M2"})
EITHER_EAR = "ears"


def choose_electrodes(channels: Sequence[Channel]) -> tuple[dict[str, Channel], str | None]:
    """Return the channels by electrode, in the usual order and at one rate, and their reference."""
    known = [channel for channel in channels if channel.kind == "eeg" and channel.electrode in ELECTRODES]
    present = {channel.electrode for channel in known}
    if len(present) < 2:
        names = ", ".join(channel.name for channel in channels[:40]) or "no channels"
        raise InputError(
            "too-few-electrodes",
            f"synchrony needs two or more of {' '.join(ELECTRODES)}, and it holds {names}; "
            "if the file does not name its channels, give --channel-names.",
        )
    groups: defaultdict[str | None, dict[str | None, Channel]] = defaultdict(dict)
    for channel in known:
        groups[channel.reference].setdefault(channel.electrode, channel)
    for channel in known:
        if channel.reference in EARS:
            groups[EITHER_EAR].setdefault(channel.electrode, channel)
    reference, group = max(groups.items(), key=lambda item: len(item[1]))
    # Two links of a chain can end at one electrode, as P3-O1 and T5-O1 do.
    if 2 * len(group) <= len(present):
        raise InputError(
            "bipolar-montage",
            f"its channels ({', '.join(channel.name for channel in known[:4])}) are bipolar, with no common "
            "reference, and a shared electrode would pass for synchrony; export a referential montage.",
        )
    rate_hz = Counter(channel.rate_hz for channel in group.values()).most_common(1)[0][0]
    return {
        name: group[name] for name in ELECTRODES if name in group and group[name].rate_hz == rate_hz
    }, reference
