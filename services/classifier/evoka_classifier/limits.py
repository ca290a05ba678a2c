"""Reference limits from healthy people's values, for any analysis.

A range marks a value. A limit, on the adverse side and further out, sets the verdict: the checks of a study
share its false alarms, so that about nine healthy people in ten pass them all.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtrit

STUDY_PASS_SHARE = 0.9
# A range leaves out this share of healthy values on each side, as a 5th to 95th percentile does.
RANGE_TAIL = 0.05
FEWEST_PEOPLE = 5
# Davis and Hamilton 2021, doi:10.1007/s10633-021-09831-1.
PEOPLE_TO_ESTABLISH = 120
PEOPLE_TO_TRANSFER = 40
PEOPLE_TO_VERIFY = 20

Side = Literal["below", "above"]
Standing = Literal["establish", "transfer", "verify", "too-few"]


@dataclass(frozen=True)
class Spread:
    """How one value varies among healthy people."""

    mean: float
    deviation: float
    """Like `mean`, of the value's logarithm if `logarithmic`."""
    people: int | None
    """None for a table that does not say; its figures are then taken as exact."""
    logarithmic: bool

    @property
    def centre(self) -> float:
        return self._value(self.mean)

    def limit(self, side: Side, tail: float) -> float:
        """Return the value beyond which a new healthy person falls with the chance `tail`."""
        reach = self.deviation * _deviations(tail, self.people)
        return self._value(self.mean + (reach if side == "above" else -reach))

    def interval(self, tail: float = RANGE_TAIL) -> tuple[float, float]:
        """Return the prediction interval that leaves out `tail` on each side."""
        return self.limit("below", tail), self.limit("above", tail)

    def _value(self, scaled: float) -> float:
        return float(np.exp(scaled)) if self.logarithmic else scaled


def fit_spread(
    by_person: Mapping[str, Iterable[float]], logarithmic: bool = False, resolution: float = 0.0
) -> Spread | None:
    """Return the spread of one value, or None if fewer than `FEWEST_PEOPLE` have it.

    Each person weighs the same however many values they have, and a repeated value counts once.
    `logarithmic` suits amplitudes. A value that is not finite, or has no logarithm, is left out.
    `resolution` is the step that values come in, such as a sample's length: no spread is known to be finer.
    """
    # A person has a value or two, for which NumPy's calls would cost most of a fit's time.
    people = []
    for values in by_person.values():
        if known := {float(v) for v in values if math.isfinite(v) and (v > 0 or not logarithmic)}:
            people.append([*map(math.log, known)] if logarithmic else [*known])
    if len(people) < FEWEST_PEOPLE:
        return None
    means = [fmean(values) for values in people]
    within = [fmean([(v - mean) ** 2 for v in values]) for values, mean in zip(people, means, strict=True)]
    # What is judged is one eye or run, which varies more than a person's mean does.
    variance = np.var(means, ddof=1) + fmean(within)
    return Spread(fmean(means), max(math.sqrt(variance), resolution), len(people), logarithmic)


def spread_of_table(
    low: float, high: float, people: int | None = None, logarithmic: bool = False, tail: float = RANGE_TAIL
) -> Spread:
    """Return the spread behind published percentiles that leave out `tail` on each side.

    With a lower end of zero or less there is no logarithm, and the values are taken as they are.
    """
    logarithmic = logarithmic and low > 0
    ends = np.log([low, high]) if logarithmic else np.array([low, high])
    return Spread(float(ends.mean()), float(np.ptp(ends) / (2 * ndtri(1 - tail))), people, logarithmic)


def shared_tail(checks: float, pass_share: float = STUDY_PASS_SHARE) -> float:
    """Return the share of healthy people that each of a study's one-sided checks may fail (Šidák's rule).

    It is never more than a range's own tail, so that a value within its range cannot fail.
    """
    return min(float(1 - pass_share ** (1 / max(checks, 1))), RANGE_TAIL)


def merge_people(recordings: Iterable[tuple[str, Hashable]]) -> dict[str, str]:
    """Return, for each id, the id that stands for its person. Ids that share a recording are one person.

    `recordings` pairs an id with anything that is equal for a recording and its copies.
    """
    person: dict[str, str] = {}
    owner: dict[Hashable, str] = {}

    def root(name: str) -> str:
        while person.setdefault(name, name) != name:
            name = person[name]
        return name

    for name, recording in recordings:
        kept, merged = sorted((root(name), root(owner.setdefault(recording, name))))
        person[merged] = kept
    return {name: root(name) for name in person}


def standing_of(people: int) -> Standing:
    """Say what this many people are enough for: to establish a range, to transfer one or to verify one."""
    if people >= PEOPLE_TO_TRANSFER:
        return "establish" if people >= PEOPLE_TO_ESTABLISH else "transfer"
    return "verify" if people >= PEOPLE_TO_VERIFY else "too-few"


def _deviations(tail: float, people: int | None) -> float:
    """Student's t allows for a mean and a deviation that are themselves estimates."""
    if people is None or people < 2:
        return float(ndtri(1 - tail))
    return float(stdtrit(people - 1, 1 - tail) * np.sqrt(1 + 1 / people))
