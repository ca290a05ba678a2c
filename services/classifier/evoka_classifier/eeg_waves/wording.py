"""A finding with its weight, and the phrases that findings share."""

from collections.abc import Sequence
from typing import NamedTuple

from evoka_common.contracts.names import Verdict

MOST_NAMED = 6


class Finding(NamedTuple):
    verdict: Verdict
    """What it would make the verdict, taken alone."""
    code: str
    message: str


def listed(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
