"""Where a trace's values lie in their ranges, and which of them count towards the verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from evoka_classifier.erg.judged import adverse_side, counts, is_time
from evoka_classifier.erg.ranges import (
    GROUP_NAMES,
    Limit,
    RangeModels,
    ages_to_try,
    find_limits,
    position_in,
)
from evoka_common.ages import ages_of
from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.erg import INTERVAL, UNLIKENESS, Range, TraceMeasurements
from evoka_common.contracts.names import FailureGrade
from evoka_common.contracts.result import StudyResult

LISTED = "device_"
"""Before a measure's name, for the value that the file lists."""


@dataclass(frozen=True)
class Reading:
    check: RangeCheck
    limit: Limit
    grade: FailureGrade | None
    """What it makes the verdict. None if it is within its range, or outside in a way that does not count."""

    @property
    def adverse(self) -> bool:
        """Whether the value counts against the eye, and is small or late."""
        return bool(self.grade) and self.check.position == adverse_side(self.check.measure)


@dataclass(frozen=True)
class Readings:
    """A trace against its ranges."""

    held: Mapping[str, Reading]
    """By measure: those that give one answer at every possible age."""
    undecided: frozenset[str]
    """The measures whose answer depends on an age that is not known."""
    limits: Sequence[Limit]
    """Every range that applies at some possible age, whether or not it met a value."""
    one_age_group: bool
    references: Sequence[Limit]
    """The healthy shape for each possible age that has one."""

    @property
    def ranged(self) -> set[str]:
        return {limit.range.measure for limit in self.limits}


def read_trace(study: StudyResult, trace: TraceMeasurements, models: RangeModels) -> Readings:
    limits = [find_limits(study, trace, models, age) for age in ages_to_try(study, models)]
    by_age = [_read(trace, at_age) for at_age in limits]
    held, undecided = {}, set()
    for measure in dict.fromkeys(measure for readings in by_age for measure in readings):
        found = [readings[measure] for readings in by_age if measure in readings]
        if len(found) == len(by_age) and len({reading.grade is None for reading in found}) == 1:
            held[measure] = min(reversed(found), key=lambda reading: reading.grade == "abnormal")
        elif counts(trace.protocol, measure.removeprefix(LISTED)):
            undecided.add(measure)
    if ages_of(study).assumed:
        # An adult's limits apply. But leaving out a child's age must not hide a small or late response.
        as_child = _read(trace, find_limits(study, trace, models, 0))
        for measure in [measure for measure, reading in as_child.items() if reading.adverse]:
            if measure in held and held[measure].grade is None:
                undecided.add(measure)
    shapes = ([one for one in at_age if one.range.measure == UNLIKENESS] for at_age in limits)
    return Readings(
        held,
        frozenset(undecided),
        limits=[one for at_age in limits for one in at_age],
        one_age_group=len(limits) == 1,
        references=[found[0] for found in shapes if found],
    )


def _read(trace: TraceMeasurements, limits: Sequence[Limit]) -> dict[str, Reading]:
    values, readings = comparable_values(trace), {}
    for limit in limits:
        limits_of, measure = limit.range, limit.range.measure
        if measure not in values and limits_of.markers == "device":
            measure = LISTED + measure
        if measure in values and measure not in readings:
            check = RangeCheck(
                locator=trace.locator,
                measure=measure,
                value=values[measure],
                low=limits_of.low,
                high=limits_of.high,
                position=position_in(values[measure], limits_of.low, limits_of.top),
                source=f"{limit.model.name}: {limits_of.device or 'device not named'}, "
                f"{GROUP_NAMES[limits_of.age_group]}, {limits_of.basis}{_count(limits_of)}",
            )
            readings[measure] = Reading(check, limit, _grade(trace, check, limit))
    return readings


def _count(limits: Range) -> str:
    return f" of {limits.people} people" if limits.people else f" of {limits.n} traces" if limits.n else ""


def comparable_values(trace: TraceMeasurements) -> dict[str, float]:
    """Return the values that may meet a range. A time from the trace's start never does."""
    if trace.response != "present":
        return {}
    values = trace.values()
    if trace.time_origin == "flash":
        if trace.a and trace.a.amplitude_uv is None:
            # With no trough below the baseline, the marker only says where the b-wave starts.
            del values["a_time_ms"]
        return values
    # A listed time says nothing of a marker that a clinician has moved. The others still stand.
    moved = {f"{name.lower()}_time_ms" for name, marker in trace.markers().items() if marker.corrected}
    listed = {name: value for name, value in trace.device_values().items() if is_time(name)}
    return {
        **{name: value for name, value in values.items() if not is_time(name)},
        **trace.intervals(),
        **{LISTED + name: value for name, value in listed.items() if name not in moved},
    }


def _grade(trace: TraceMeasurements, check: RangeCheck, limit: Limit) -> FailureGrade | None:
    measure, value, share = check.measure.removeprefix(LISTED), check.value, limit.among.abnormal_below_share
    if check.position == "within" or not counts(trace.protocol, measure):
        return None
    side, limits = adverse_side(measure), limit.range
    if check.position != side:
        # No disease is looked for on this side. But so far out, the unit or the time axis may be wrong.
        far = value > limits.top / share if side == "below" else value < limits.low * share
        return "borderline" if far and check.measure == measure != INTERVAL else None
    bound = limits.verdict_limit(side)
    if position_in(value, bound, bound) != side:
        return None
    return "abnormal" if measure.endswith("_uv") and value < share * limits.low else "borderline"
