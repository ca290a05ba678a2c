"""What a site's ranges check of a steady-state response: its size over each side."""

import re

from evoka_classifier.eeg_ranges import Observed, Subject
from evoka_classifier.verdict import Place, Question
from evoka_common.contracts.ssvep import ChannelMeasurements, Measurements
from evoka_wording import phrase

SIZE = Question("size", "eeg-ranges.check-size")


def observe(found: Measurements) -> Observed:
    return Observed([*map(_size, found.channels)], found.cycles / found.stimulus_hz, found.stimulus_hz)


def derivation(label: str, reference: str | None = None) -> str:
    """Return `O1-PZ` for `EEG O1-Pz`. The reference stays in it, since the amplitude depends on that."""
    name = re.sub(r"^EEG\b|[\s.]|-REF$", "", label.upper())
    # A BrainVision file states the reference apart from the name.
    return f"{name}-{reference.upper()}" if reference and re.fullmatch(r"[^\W\d]+\d*", name) else name


def _size(channel: ChannelMeasurements) -> Subject:
    words = phrase("eeg-ranges.amplitude", channel=channel.name)
    place = Place(channel.name, channel.name)
    return Subject(
        SIZE,
        place,
        derivation(channel.name, channel.reference),
        "amplitude_uv",
        words,
        lambda _: channel.amplitude_uv,
    )
