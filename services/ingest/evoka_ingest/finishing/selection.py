"""Cuts a recording down to the channels and the stretch that were asked for."""

import math
from collections.abc import Sequence

from evoka_common.contracts.recording import Channel, Event, Gap, Recording
from evoka_common.errors import InputError
from evoka_ingest.intake.reading import listed
from evoka_ingest.spelling.electrodes import parse_label, without_type

NAMES_LISTED = 80


def pick_channels(recording: Recording, wanted: Sequence[str], keep_triggers: bool) -> Recording:
    """Keep the named channels or traces, in the order asked. An analysis may need the triggers too."""
    if recording.traces:
        names = [trace.locator for trace in recording.traces]
        found = [[n for n, name in enumerate(names) if name.casefold() == each.casefold()] for each in wanted]
    else:
        names = [channel.name for channel in recording.channels]
        found = [_matches(recording.channels, each) for each in wanted]
    if missing := [each for each, matches in zip(wanted, found, strict=True) if not matches]:
        message = f"it has no channel {listed(missing)}; choose from {listed(names, NAMES_LISTED)}."
        raise InputError("no-such-channel", message)
    numbers = dict.fromkeys(number for matches in found for number in matches)
    if recording.traces:
        return recording.model_copy(update={"traces": [recording.traces[number] for number in numbers]})
    if keep_triggers:
        numbers |= {n: None for n, channel in enumerate(recording.channels) if channel.kind == "trigger"}
    channels = [recording.channels[number] for number in numbers]
    # Whoever asks for a spare input by name knows that it carries EEG.
    channels = [
        c.model_copy(update={"kind": "eeg"}) if c.unit == "uV" and parse_label(c.name).kind == "eeg" else c
        for c in channels
    ]
    return recording.model_copy(update={"channels": channels})


def _matches(channels: Sequence[Channel], wanted: str) -> list[int]:
    label = parse_label(wanted)
    for found in (
        [c.name == wanted for c in channels],
        [c.name.casefold() == wanted.casefold() for c in channels],
        [without_type(c.name).casefold() == without_type(wanted).casefold() for c in channels],
        [
            c.electrode is not None
            and c.electrode == label.electrode
            and label.reference in (None, c.reference)
            for c in channels
        ],
    ):
        if any(found):
            return [number for number, matches in enumerate(found) if matches]
    return []


def duration_s(recording: Recording) -> float:
    return max((len(channel.samples) / channel.rate_hz for channel in recording.channels), default=0.0)


def crop(recording: Recording, start_s: float, end_s: float) -> Recording:
    """Keep a stretch of the channels, unread. Times count from the recording's present first sample."""
    end_s = min(end_s, duration_s(recording))

    def cut(channel: Channel) -> Channel:
        first, last = (math.ceil(at * channel.rate_hz - 1e-6) for at in (start_s, end_s))
        return channel.model_copy(update={"samples": channel.samples.cut(first, last)})

    def shift(event: Event) -> Event:
        begin = max(event.start_s, start_s)
        length = event.duration_s and min(event.start_s + event.duration_s, end_s) - begin
        return Event(
            start_s=round(begin - start_s, 9), duration_s=length and round(length, 9), text=event.text
        )

    return recording.model_copy(
        update={
            "channels": [cut(channel) for channel in recording.channels],
            "start_s": recording.start_s + start_s,
            "events": [
                shift(event)
                for event in recording.events
                if event.start_s < end_s
                and (event.start_s >= start_s or event.start_s + (event.duration_s or 0) > start_s)
            ],
            "gaps": [
                Gap(start_s=max(gap.start_s, start_s) - start_s, end_s=min(gap.end_s, end_s) - start_s)
                for gap in recording.gaps
                if gap.start_s < end_s and gap.end_s > start_s
            ],
        }
    )
