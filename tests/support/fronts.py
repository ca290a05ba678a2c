"""What only the terminal may say, and studies that would tempt the other front ends to say it."""

import re

from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.base import Notice

TERMINAL_TALK = re.compile(r"(?<![\w-])(?<!var\()--[a-z]|(?<![\w./-])evoka [a-z]")

# As release 0.1.0 stored them.
OLD_FINDING = Notice(
    code="no-ranges",
    message="Give the age with --age, or fit ranges to healthy recordings with `evoka ranges`.",
)
OLD_WARNING = Notice(code="unit-unknown", message="No known unit is given for O1; give --unit.")
OLD_RESULT = {
    "assessment": Assessment(verdict="inconclusive", findings=[OLD_FINDING]),
    "warnings": [OLD_WARNING],
}


def table_without_a_rate(folder):
    """Write a file that is refused, with `--rate` as its cure."""
    path = folder / "no-rate.csv"
    path.write_text("O1 (uV),O2 (uV)\n" + "".join(f"{n % 7},{n % 5}\n" for n in range(600)))
    return path
