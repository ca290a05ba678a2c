"""Units as files spell them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evoka_common.series import PIECE, Series
from evoka_ingest.intake.reading import Reading
from evoka_ingest.spelling.text import printable
from evoka_wording import Phrase, notice, phrase

MICROVOLTS = {"uV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
VOLTAGE_SPELLINGS = {
    # The last three are µ in UTF-8, Shift JIS and the DOS code pages, read as cp1252.
    "uV": (
        "uv",
        "μv",
        "мкв",
        "microvolt",
        "mikrovolt",
        "microv",
        "uvolt",
        "μvolt",
        "mkv",
        "âμv",
        "ƒêv",
        "æv",
    ),
    "mV": ("mv", "мв", "millivolt", "milliv", "mvolt"),
    "V": ("v", "в", "volt"),
    "nV": ("nv", "нв", "nanovolt"),
}
TIME_SPELLINGS = {
    1.0: ("s", "sec", "secs", "second", "seconds", "sek", "с", "сек"),
    1e-3: ("ms", "msec", "msecs", "msek", "millisecond", "milliseconds", "millis", "мс", "мсек"),
    1e-6: ("us", "μs", "usec", "microsecond", "microseconds", "мкс"),
    60.0: ("min", "minutes", "мин"),
}
LOST_MICRO = re.compile(r"(?:[^\x00-\x7f]|\?){1,3}v")
"""Of the prefixes, only µ lies outside ASCII, so only µ can be lost to an encoding."""
LARGEST_SPAN_IN_VOLTS = 0.01
"""No eye or brain gives 10 mV, and no amplifier resolves a signal of 0.01 µV."""
NO_UNIT = ("", "-", "?", "x", "n/a", "na", "none", "unknown")


class Scale(NamedTuple):
    unit: str | None
    """As in `Channel.unit`."""
    factor: float


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace(" ", "").rstrip(".")


def voltage_unit(text: str) -> str | None:
    """Return `uV`, `mV`, `V` or `nV`, or None if the text names no voltage."""
    plain = _plain(text)
    if plain.endswith("volts"):
        plain = plain[:-1]
    return next((unit for unit, spellings in VOLTAGE_SPELLINGS.items() if plain in spellings), None)


def lost_micro(text: str) -> bool:
    return voltage_unit(text) is None and bool(LOST_MICRO.fullmatch(_plain(text)))


def seconds_in(text: str) -> float | None:
    plain = _plain(text)
    return next((seconds for seconds, spellings in TIME_SPELLINGS.items() if plain in spellings), None)


def channel_scales(
    reading: Reading, names: Sequence[str], units: Sequence[str], expected: Sequence[bool]
) -> list[Scale]:
    """Interpret a header's units, and warn of the odd ones. `expected` marks channels that should be
    voltages.
    """
    scales, stated, garbled, unknown = [], set(), list[Phrase | str](), list[Phrase | str]()
    for name, text, is_signal in zip(names, units, expected, strict=True):
        unit = voltage_unit(text)
        if unit:
            stated.add(unit)
        elif is_signal and (_plain(text) in NO_UNIT or _plain(text).endswith("v") or not text.isprintable()):
            unit = reading.options.unit or ("uV" if lost_micro(text) else None)
            if not reading.options.unit:
                named = phrase("spelling.with-unit", channel=name, unit=printable(text)) if text else name
                (garbled if unit else unknown).append(named)
            text = ""
        word = None if _plain(text) in NO_UNIT else text
        scales.append(Scale("uV", MICROVOLTS[unit]) if unit else Scale(word, 1.0))
    if garbled:
        reading.warn(notice("spelling.unit-assumed.garbled", channels=garbled))
    if unknown:
        reading.warn(notice("spelling.unit-unknown", channels=unknown))
    warn_of_stated_units(
        reading,
        stated,
        option_used=any(e and not voltage_unit(u) for e, u in zip(expected, units, strict=True)),
    )
    return scales


def warn_of_stated_units(reading: Reading, stated: set[str], option_used: bool) -> None:
    units = sorted(stated)
    if len(stated) > 1:
        reading.warn(notice("spelling.mixed-units", units=units))
    if reading.options.unit and not option_used and stated - {reading.options.unit}:
        reading.warn(notice("finishing.option-ignored.unit", units=units))


def assumed_unit(reading: Reading, columns: Sequence[Series]) -> str:
    """Choose between µV and volts by the size of the values, and say so."""
    span = typical_span(columns)
    unit = "V" if 0 < span < LARGEST_SPAN_IN_VOLTS else "uV"
    reading.warn(notice("spelling.unit-assumed", span=span, unit=unit))
    return unit


def typical_span(columns: Sequence[Series]) -> float:
    pieces = (column[:PIECE] for column in columns[:16])
    spans = [float(np.nanmax(piece) - np.nanmin(piece)) for piece in pieces if not np.isnan(piece).all()]
    return float(np.median([span for span in spans if span] or [0]))
