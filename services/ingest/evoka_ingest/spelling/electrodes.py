"""What a channel's label says: the kind of signal, the electrode and its reference."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from evoka_common.errors import InputError
from evoka_ingest.intake.reading import Reading
from evoka_wording import notice

Kind = Literal["eeg", "ecg", "eog", "emg", "trigger", "other"]

ROWS = ("Fp", "AF", "F", "FT", "FC", "T", "C", "TP", "CP", "P", "PO", "O", "I", "N")
PLACES = ("z", *(str(number) for number in range(1, 11)))
ELECTRODES = {f"{row}{place}".casefold(): f"{row}{place}" for row in ROWS for place in PLACES}
ELECTRODES |= {name.casefold(): name for name in ("A1", "A2", "M1", "M2")}
ELECTRODES |= {"t7": "T3", "t8": "T4", "p7": "T5", "p8": "T6"}
# Russian software types these Latin names with Cyrillic letters of the same shape.
LOOKALIKES = str.maketrans("аосртм", "aocptm")
TYPE_PREFIX = re.compile(r"(?:eeg|ээг|pol)[\s_:.-]+", re.IGNORECASE)
KIND_WORDS: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("ecg", re.compile(r"e[ck]g|экг")),
    ("eog", re.compile(r"eog|эог|^(?:loc|roc|luc|rlc|pg[12])\b")),
    ("emg", re.compile(r"emg|эмг|^chin")),
    (
        "trigger",
        re.compile(
            r"trig|^trg|^status|^sti(?:m|\b|\d)|^mark|^mkr|^event|^annot|photic|^sync|^ttl|^метк|^фото"
        ),
    ),
    (
        "other",
        re.compile(
            r"^(?:resp|temp|s[ap]o2|osat|pleth|pulse rate|ppg|gsr|eda|ergo|erg\d|acc|gyr|(?:air)?flow|thor"
            r"|abd|snor|chest|nasal|etco2|co2|batt|counter|packet|label|class"
            r"|ibi\b|bursts|suppr|hr\b|pr\b|dc\s?\d|\$)"
        ),
    ),
)
SPARE_INPUT = re.compile(r"(?:x|exg|aux|bp|misc)\s?\d*|cm|e|cms|drl|gnd|ref", re.IGNORECASE)


class Label(NamedTuple):
    name: str
    kind: Kind
    electrode: str | None
    reference: str | None


def electrode_name(text: str) -> str | None:
    return ELECTRODES.get(text.strip(" .").casefold().translate(LOOKALIKES))


def without_type(label: str) -> str:
    """`EEG O1-Pz` gives `O1-Pz`."""
    prefix = TYPE_PREFIX.match(label)
    return label[prefix.end() :] if prefix else label


def parse_label(label: str) -> Label:
    """A label that says nothing else is EEG."""
    bare = without_type(label.strip())
    for kind, words in KIND_WORDS:
        if words.search(bare.casefold()):
            return Label(label, kind, None, None)
    active, *rest = re.split(r"\s*[-–:/_]\s*|\s+", bare, maxsplit=1)
    electrode = electrode_name(active)
    against = rest[0].strip(" .") if rest and electrode else ""
    # `REF` names no place: it stands for whatever the amplifier's own reference was.
    unnamed = against.casefold() in ("", "ref", "org", "eeg") or against.startswith("(")
    return Label(label, "eeg", electrode, None if unnamed else electrode_name(against) or against.upper())


def given_names(reading: Reading, names: Sequence[str]) -> list[str]:
    """Apply `--channel-names`."""
    given = reading.options.channel_names
    if given and len(given) != len(names):
        message = f"--channel-names has {len(given)} names for {len(names)} channels; give one for each."
        raise InputError("wrong-channel-count", message)
    return list(given or names)


def unique_names(reading: Reading, names: Sequence[str]) -> list[str]:
    """Number the second and later channels of one name."""
    taken, seen, unique = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        chosen = name
        if seen[name] > 1:
            while (chosen := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
            taken.add(chosen)
        unique.append(chosen)
    if renamed := [new for old, new in zip(names, unique, strict=True) if old != new]:
        reading.warn(notice("spelling.duplicate-channel", channels=renamed))
    return unique


def label_channels(reading: Reading, names: Sequence[str]) -> list[Label]:
    """Interpret a file's labels together, since each tells something about the others."""
    names = [name or f"Channel {number}" for number, name in enumerate(given_names(reading, names), 1)]
    labels = [parse_label(name) for name in names]
    if {"a3", "a4", "a5"} <= {without_type(name).casefold() for name in names}:
        # Banks of A1 to A32, B1… number an amplifier's sockets: their C3 is not the 10-20 C3.
        labels = [label._replace(electrode=None, reference=None) for label in labels]
    eeg = [label for label in labels if label.kind == "eeg"]
    if sum(label.electrode is not None for label in eeg) > len(eeg) / 2:
        labels = [label._replace(kind="other") if _is_spare(label) else label for label in labels]
    return [label._replace(name=n) for label, n in zip(labels, unique_names(reading, names), strict=True)]


def _is_spare(label: Label) -> bool:
    """Beside named electrodes, an amplifier's spare input is no EEG."""
    if label.kind != "eeg" or label.electrode:
        return False
    return label.name.startswith("POL ") or bool(
        SPARE_INPUT.fullmatch(without_type(label.name).split("-")[0])
    )
