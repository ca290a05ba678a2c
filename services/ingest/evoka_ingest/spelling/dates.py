"""Dates as a device's computer writes them, in its own locale."""

import re
from collections.abc import Sequence
from datetime import datetime

from evoka_ingest.intake.reading import Reading
from evoka_wording import notice

DATE = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)[-/.](\d{1,4})(?:[ T]+(\d\d?):(\d\d)(?::(\d\d))?(?:[.,]\d+)?\s*([ap]m)?)?",
    re.IGNORECASE | re.ASCII,
)
MONTHS = 12


def parse_dates(reading: Reading, texts: Sequence[str]) -> list[datetime | None]:
    """Read a file's dates together, since one of them may show whether the day or the month comes first."""
    found = [DATE.fullmatch(text) for text in texts]
    local = [each for each in found if each and len(each[1]) < 4]
    if any(int(each[1]) > MONTHS or each[2] == "." for each in local):
        day_first = True
    elif any(int(each[3]) > MONTHS for each in local):
        day_first = False
    else:
        day_first = not any(each[8] for each in local)
        if doubtful := [each[0] for each in local if int(each[1]) != int(each[3])]:
            reading.warn(notice("spelling.date-order-assumed", example=doubtful[0], day_first=day_first))
    dates = [_date(each, day_first) if each else None for each in found]
    if any(text and not parsed for text, parsed in zip(texts, dates, strict=True)):
        reading.warn(notice("spelling.bad-date"))
    return dates


def _date(found: re.Match[str], day_first: bool) -> datetime | None:
    first, second, third = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) == 4:
        year, month, day = first, second, third
    elif len(found[4]) == 4:
        year, month, day = (third, second, first) if day_first else (third, first, second)
    else:
        return None
    hour, minute, seconds = (int(part or 0) for part in found.group(5, 6, 7))
    if found[8]:
        hour = hour % 12 + (12 if found[8].casefold() == "pm" else 0)
    try:
        return datetime(year, month, day, hour, minute, seconds)
    except ValueError:
        return None
