"""What a column's heading says: a name, a unit, and whether it is time."""

import re
from typing import NamedTuple

from evoka_ingest.spelling.units import lost_micro, seconds_in, voltage_unit
from evoka_ingest.tables.numbers import FULL_WIDTH

BRACKETED = re.compile(r"(.*?)[\s_,]*[(\[{]\s*(?:in )?([^()\[\]{}]{1,20}?)\s*[)\]}]", re.DOTALL)
SUFFIXED = re.compile(r"(.*?)(\s+in\s+|\s*[,/_]\s*|\s+|[.-])([^\s,/_.-]{1,12})", re.DOTALL)
OTHER_UNITS = re.compile(
    r"%|°.?|deg(?:c|rees)?|mmhg|bpm|mm|g|m/s.?|hz|ohm|kohm|boolean|units|lux|a\.u\.", re.IGNORECASE
)
TIME_WORDS = re.compile(
    r"t|(?:elapsed[ _]?|sample[ _]?|rel(?:ative)?[ _]?|date[ _/]?)?"
    r"(?:times?|time[ _]?stamps?|zeit|время|temps|tiempo|tempo|czas|latency)(?:[\s_.:]*\d*|[\s_:]\S*)"
)
INDEX_WORDS = re.compile(
    r"(?:samples?|points?|index|idx|row|n|no|nr|#|№|отсч[её]т|unnamed: 0)(?:[ _.]?(?:index|no|number|#))?\.?"
)
MAX_HEADING = 200


class Heading(NamedTuple):
    name: str
    unit: str
    """As written; empty if the heading names none."""

    @property
    def is_time(self) -> bool:
        named = TIME_WORDS.fullmatch(self.name.casefold()) and not voltage_unit(self.unit)
        return bool(named) or seconds_in(self.unit) is not None

    @property
    def is_index(self) -> bool:
        return not self.unit and bool(INDEX_WORDS.fullmatch(self.name.casefold()))


def is_unit(text: str) -> bool:
    return bool(voltage_unit(text) or seconds_in(text) or lost_micro(text) or OTHER_UNITS.fullmatch(text))


def parse_heading(text: str) -> Heading:
    text = " ".join(re.sub(r"^[#%]+\s*(?=\S)", "", text[:MAX_HEADING].translate(FULL_WIDTH)).split())
    if (bracketed := BRACKETED.fullmatch(text)) and is_unit(bracketed[2]):
        return Heading(bracketed[1], bracketed[2])
    if voltage_unit(text) or seconds_in(text):
        return Heading("", text)
    if suffixed := SUFFIXED.fullmatch(text):
        name, joint, unit = suffixed.groups()
        # `Lead V` is a name, and `Flash 5 ms` no time column.
        is_voltage = voltage_unit(unit) and (len(unit) > 1 or joint.strip() not in ("", "-", "."))
        if is_voltage or (seconds_in(unit) and TIME_WORDS.fullmatch(name.casefold())):
            return Heading(name, unit)
    return Heading(text, "")
