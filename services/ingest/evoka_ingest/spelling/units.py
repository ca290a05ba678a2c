"""Units as files spell them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evoka_common.series import PIECE, Series
from evoka_ingest.intake.reading import Reading, listed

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
    scales, stated, garbled, unknown = [], set(), list[str](), list[str]()
    for name, text, is_signal in zip(names, units, expected, strict=True):
        unit = voltage_unit(text)
        if unit:
            stated.add(unit)
        elif is_signal and (_plain(text) in NO_UNIT or _plain(text).endswith("v") or not text.isprintable()):
            unit = reading.options.unit or ("uV" if lost_micro(text) else None)
            if not reading.options.unit:
                (garbled if unit else unknown).append(f"{name} ({text!r})" if text else name)
            text = ""
        word = None if _plain(text) in NO_UNIT else text
        scales.append(Scale("uV", MICROVOLTS[unit]) if unit else Scale(word, 1.0))
    if garbled:
        message = f"The unit of {listed(garbled)} is garbled and was read as µV; if wrong, give --unit."
        reading.warn("unit-assumed", message)
    if unknown:
        reading.warn("unit-unknown", f"No known unit is given for {listed(unknown)}; give --unit.")
    warn_of_stated_units(
        reading,
        stated,
        option_used=any(e and not voltage_unit(u) for e, u in zip(expected, units, strict=True)),
    )
    return scales


def warn_of_stated_units(reading: Reading, stated: set[str], option_used: bool) -> None:
    units = " and ".join(sorted(stated))
    if len(stated) > 1:
        reading.warn("mixed-units", f"The channels are in {units}; each was converted to µV.")
    if reading.options.unit and not option_used and stated - {reading.options.unit}:
        reading.warn("option-ignored", f"--unit was ignored: the file says that it is in {units}.")


def assumed_unit(reading: Reading, columns: Sequence[Series]) -> str:
    """Choose between µV and volts by the size of the values, and say so."""
    span = typical_span(columns)
    unit, word = ("V", "volts") if 0 < span < LARGEST_SPAN_IN_VOLTS else ("uV", "µV")
    message = (
        "The file names no unit;"
        f" the values, which span {span:.4g}, were read as {word}. If wrong, give --unit."
    )
    reading.warn("unit-assumed", message)
    return unit


def typical_span(columns: Sequence[Series]) -> float:
    pieces = (column[:PIECE] for column in columns[:16])
    spans = [float(np.nanmax(piece) - np.nanmin(piece)) for piece in pieces if not np.isnan(piece).all()]
    return float(np.median([span for span in spans if span] or [0]))
