"""Finds the blocks of flicker that annotations mark, and makes each a study of its own."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from evoka_common.contracts.base import Notice
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Event, Recording
from evoka_common.contracts.ssvep import SEARCH_SHARE, occipital_pair, why_unfit
from evoka_ingest.finishing.selection import crop, duration_s
from evoka_wording import notice

# Clinical flash trains last 5 to 10 s, and many systems mark only their start.
USUAL_TRAIN_S = 10.0
# A stop mark later than this ends something else, such as the whole run.
LONGEST_TRAIN_S = 120.0
# Some systems write the frequency again at each flash, or each second.
REPEAT_S = 1.1

FREQUENCY = re.compile(r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?)[\s_]*(?:hz|гц|f/s|fps|flashes/s)(?![^\W\d_])", re.I)
FLICKER = re.compile(
    r"phot|foto|flash|flicker|strob|ssvep|blitz|фото|вспыш|спалах"
    r"|(?<![^\W\d_])(?:ips|ps|ils|sli|fs|фс|рфс|led)(?![^\W\d_])",
    re.I,
)
UNITLESS = re.compile(r"(?:photic(?:\W*stim\w*)?|ips|sli|ssvep|flicker)[\s_:=-]*(\d{1,2}(?:[.,]\d+)?)", re.I)
FILLER = re.compile(r"stim\w*|freq\w*|start|begin|onset|on|comment|[\W_]", re.I)
RANGE = re.compile(r"\d\s*(?:hz)?\s*(?:-|–|to)\s*[\d.,]+\s*(?:hz|гц)", re.I)
STOP = re.compile(r"(?<![^\W\d_])(?:off|stop\w*|end(?:ed|e)?|fin|aus|конец|стоп|выкл\w*)(?![^\W\d_])", re.I)
PAUSE = re.compile(r"\W*(?:rest|pause|off|stop|stim\w*\W*(?:off|stop|end))\W*", re.I)
# A reader's remark on the response ("photic driving at 10 Hz") marks no stimulus.
REMARK = re.compile(r"driving|respon|parox|myo|spike|discharge|artefact|artifact|filter|усвоен", re.I)


@dataclass(frozen=True)
class Block:
    stimulus_hz: float
    start_s: float
    end_s: float
    end_marked: bool


def split_stimulation(recording: Recording, options: Options) -> Iterator[Recording]:
    """Yield the studies of a recording whose `analysis` is set and whose stretch is already cut.

    With no analysis asked for, a routine EEG keeps its own study and gains one for each block.
    """
    asked = recording.analysis == "ssvep"
    stretch_given = options.stimulus_hz and (options.start is not None or options.end is not None)
    if not recording.channels or stretch_given or (options.analysis and not asked):
        yield recording
        return
    marked = find_blocks(recording.events, duration_s(recording))
    wanted = options.stimulus_hz
    blocks = [b for b in marked if not wanted or abs(b.stimulus_hz - wanted) <= SEARCH_SHARE * wanted]
    if marked and not blocks:
        marked_hz = sorted({block.stimulus_hz for block in marked})
        yield _warned(recording, [notice("finishing.no-such-block", marked_hz=marked_hz, hz=wanted)])
        return
    pair = occipital_pair(recording.channels)
    rate_hz = min(channel.rate_hz for channel in pair or recording.channels)
    fit, skipped = [], []
    for block in blocks:
        hz, at_s = wanted or block.stimulus_hz, recording.start_s + block.start_s
        if reason := why_unfit(hz, rate_hz, block.end_s - block.start_s):
            values = {"block_hz": block.stimulus_hz, "at_s": at_s, "stimulus_hz": hz, **reason.values}
            skipped.append(notice(f"finishing.block-skipped.{reason.code}", **values))
        elif not (pair or asked):
            skipped.append(notice("finishing.block-skipped.no-pair", block_hz=block.stimulus_hz, at_s=at_s))
        else:
            fit.append(block)
    if not asked or not blocks:
        yield _warned(recording, skipped)
    elif fit:
        recording = _warned(recording, skipped)
    else:
        # Each then fails as a study, with its reason.
        fit = blocks
    for block in fit:
        yield _cut(recording, block, wanted or block.stimulus_hz)


def stimulus_hz_of(text: str) -> float | None:
    """Return the frequency of the flicker that an annotation starts, or None if it starts none."""
    if STOP.search(text) or REMARK.search(text) or RANGE.search(text):
        return None
    found = FREQUENCY.search(text)
    if found and not FLICKER.search(text) and FILLER.sub("", FREQUENCY.sub("", text)):
        return None
    found = found or UNITLESS.fullmatch(text.strip())
    return float(found[1].replace(",", ".")) or None if found else None


def find_blocks(events: Sequence[Event], length_s: float) -> list[Block]:
    """A block ends with its annotation's duration, else at a stop mark, else after the usual train."""
    trains: list[tuple[float | None, list[Event]]] = []
    for event in sorted(events, key=lambda event: event.start_s):
        hz = stimulus_hz_of(event.text)
        if hz and trains and trains[-1][0] == hz and _repeats(trains[-1][1][-1], event):
            trains[-1][1].append(event)
        elif hz or _stops(event.text):
            trains.append((hz, [event]))
    blocks = []
    for index, (hz, marks) in enumerate(trains):
        if hz is None:
            continue
        start_s, longest_s = marks[0].start_s, max(mark.duration_s or 0 for mark in marks)
        stop_follows, next_s = False, length_s
        if index + 1 < len(trains):
            next_hz, next_marks = trains[index + 1]
            stop_follows, next_s = next_hz is None, next_marks[0].start_s
        end_marked = True
        if longest_s > REPEAT_S or marks[-1].start_s - start_s > REPEAT_S:
            end_s = marks[-1].start_s + max(marks[-1].duration_s or 0, 1 / hz)
        elif stop_follows and next_s - start_s <= LONGEST_TRAIN_S:
            end_s = next_s
        else:
            end_s, end_marked = min(next_s, start_s + USUAL_TRAIN_S), False
        if min(end_s, length_s) > max(start_s, 0):
            blocks.append(Block(hz, max(start_s, 0), min(end_s, length_s), end_marked))
    return blocks


def _repeats(last: Event, event: Event) -> bool:
    return event.start_s - last.start_s <= REPEAT_S


def _stops(text: str) -> bool:
    about_flicker = FLICKER.search(text) or FREQUENCY.search(text)
    return bool(PAUSE.fullmatch(text) or (about_flicker and STOP.search(text)))


def _warned(recording: Recording, warnings: Sequence[Notice]) -> Recording:
    return recording.model_copy(update={"warnings": [*recording.warnings, *warnings]})


def _cut(recording: Recording, block: Block, stimulus_hz: float) -> Recording:
    recording = crop(recording, block.start_s, block.end_s)
    if not block.end_marked:
        recording = _warned(
            recording, [notice("finishing.block-end-assumed", duration_s=duration_s(recording))]
        )
    identity = f"{recording.identity} ssvep {recording.start_s:.3f}"
    return recording.model_copy(
        update={
            "analysis": "ssvep",
            "stimulus_hz": stimulus_hz,
            "identity": recording.identity and hashlib.sha256(identity.encode()).hexdigest(),
            "attachments": [],
        }
    )
