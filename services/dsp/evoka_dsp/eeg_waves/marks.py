"""Turns a technician's annotations into the stretches that they claim, counted from the first sample."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from evoka_common.contracts.eeg_stretches import ASLEEP, Stretch, StretchKind
from evoka_common.contracts.recording import Event
from evoka_dsp.eeg_waves.mark_words import Mark, Vocabulary


class Length(NamedTuple):
    usual_s: float
    """Taken where the end is not marked."""
    longest_s: float
    """An end that comes later than this belongs to something else."""


ENDLESS_S = 1e9
# Overbreathing lasts 3 to 5 minutes and a train of flashes about 10 s (ACNS guideline 1). The rest are
# Evoka's working limits. The first three kinds count only as far as the signal bears them out.
LENGTHS: dict[StretchKind, Length] = {
    "calibration": Length(120, 600),
    "impedance-check": Length(120, 600),
    "unplugged": Length(600, ENDLESS_S),
    "overbreathing": Length(180, 360),
    "flashes": Length(10, 360),
    "drowsiness": Length(30, 600),
    "sleep": Length(ENDLESS_S, ENDLESS_S),
}
RECOVERY_S = 60
# Some recorders give every annotation a token duration.
LEAST_DURATION_S = 2


def claimed_stretches(events: Sequence[Event], total_s: float, vocabulary: Vocabulary) -> list[Stretch]:
    read = {text: vocabulary.read(text) for text in {event.text for event in events}}
    marks = [(e, mark) for e in sorted(events, key=lambda e: e.start_s) if (mark := read[e.text])]
    found: list[Stretch] = []
    for kind in LENGTHS:
        # Waking, or another stage, ends drowsiness and sleep alike.
        own = [
            (event, mark if mark.kind == kind else Mark(kind, "end"))
            for event, mark in marks
            if mark.kind == kind or (kind in ASLEEP and mark.kind in ASLEEP)
        ]
        found += _joined(list(_paired(kind, own)))
    for place, each in enumerate(found):
        end_s = min(each.end_s + RECOVERY_S * (each.kind == "overbreathing"), total_s)
        found[place] = each.model_copy(update={"start_s": max(each.start_s, 0), "end_s": end_s})
    return sorted((each for each in found if each.end_s > each.start_s), key=lambda each: each.start_s)


def _paired(kind: StretchKind, marks: Sequence[tuple[Event, Mark]]) -> Iterator[Stretch]:
    usual_s, longest_s = LENGTHS[kind]
    begun: Stretch | None = None
    for event, mark in marks:
        at_s = event.start_s
        if begun and at_s - begun.start_s > longest_s:
            yield begun
            begun = None
        if mark.role in ("end", "after"):
            if begun:
                yield begun.model_copy(update={"end_s": at_s, "end_assumed": False})
            begun = None
            continue
        lasting = (event.duration_s or 0) >= LEAST_DURATION_S
        if begun and kind == "overbreathing" and mark.role is None and not lasting:
            # Some recorders count the time as it passes.
            begun = begun.model_copy(update={"end_s": max(begun.end_s, at_s)})
            continue
        if begun:
            yield begun.model_copy(update={"end_s": min(begun.end_s, at_s)})
        end_s = at_s + (min(event.duration_s or 0, longest_s) if lasting else usual_s)
        begun = Stretch(kind=kind, start_s=at_s, end_s=end_s, end_assumed=not lasting, flash_hz=mark.flash_hz)
        if lasting:
            yield begun
            begun = None
    if begun:
        yield begun


def _joined(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Make one of those that touch, such as the scored epochs of a night."""
    joined: list[Stretch] = []
    for each in stretches:
        if joined and each.start_s <= joined[-1].end_s and each.flash_hz == joined[-1].flash_hz:
            span = {"start_s": joined[-1].start_s, "end_s": max(joined[-1].end_s, each.end_s)}
            joined[-1] = each.model_copy(update=span)
        else:
            joined.append(each)
    return joined
