"""Where a trace's values lie in their ranges, and which of them count towards the verdict."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from evoka_classifier.erg.judged import adverse_side, counts, is_time
from evoka_classifier.erg.ranges import (
    GROUP_NAMES,
    Limit,
    RangeModels,
    first_for,
    limits_by_age,
    limits_if_age_were_given,
    position_in,
)
from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.erg import (
    FLASH_PROTOCOLS,
    INTERVAL,
    UNLIKENESS,
    USUAL_FLASH_MS,
    Range,
    TraceMeasurements,
)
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
    by_age: Sequence[Sequence[Limit]]
    """The ranges of each possible age that has any. With no age at all, a child's are among them."""
    may_be_late: bool
    """Whether, with no flash marker, a wave comes so long after the trace's start that it cannot pass."""

    @property
    def ranged(self) -> set[str]:
        return {limit.range.measure for limit in self.limits}


def read_trace(study: StudyResult, trace: TraceMeasurements, models: RangeModels) -> Readings:
    limits, if_given = limits_by_age(study, trace, models), limits_if_age_were_given(study, trace, models)
    held, undecided = _agreed(trace, [_read(trace, at_age) for at_age in limits])
    # Leaving out the age must not hide what fails at some age.
    by_given_age = [_read(trace, at_age) for at_age in if_given]
    at_every_age = _agreed(trace, by_given_age)[0]
    for measure in dict.fromkeys(m for readings in by_given_age for m, one in readings.items() if one.grade):
        if measure in held and not held[measure].grade and measure in at_every_age:
            held[measure] = at_every_age[measure]
        elif measure not in held or not held[measure].grade:
            undecided.add(measure)
    possible = [at_age for at_age in (*limits, *if_given) if at_age]
    shapes = (first_for(at_age, UNLIKENESS) for at_age in possible)
    return Readings(
        held,
        frozenset(undecided),
        limits=[one for at_age in limits for one in at_age],
        one_age_group=len(limits) == 1,
        references=[found for found in shapes if found],
        by_age=possible,
        may_be_late=any(_may_be_late(trace, at_age) for at_age in possible),
    )


def _agreed(
    trace: TraceMeasurements, by_age: Sequence[Mapping[str, Reading]]
) -> tuple[dict[str, Reading], set[str]]:
    """Return the readings that pass at every age or fail at every age, and the measures that do neither."""
    held, undecided = {}, set()
    for measure in dict.fromkeys(measure for readings in by_age for measure in readings):
        found = [readings[measure] for readings in by_age if measure in readings]
        if len(found) == len(by_age) and len({reading.grade is None for reading in found}) == 1:
            held[measure] = min(reversed(found), key=lambda reading: reading.grade == "abnormal")
        elif counts(trace.protocol, measure.removeprefix(LISTED)):
            undecided.add(measure)
    return held, undecided


def _may_be_late(trace: TraceMeasurements, limits: Sequence[Limit]) -> bool:
    """Say whether a wave would fail if the unmarked flash fell where it usually does. This grades nothing."""
    if trace.time_origin == "flash" or trace.protocol not in FLASH_PROTOCOLS:
        return False
    values = comparable_values(trace)
    for name, marker in trace.markers().items():
        measure = f"{name}_time_ms"
        if (limit := first_for(limits, measure)) and counts(trace.protocol, measure):
            listed = values.get(LISTED + measure, math.inf)
            cleared = listed <= limit.range.top and not trace.disagrees_with_device()
            if marker.time_ms - USUAL_FLASH_MS > limit.range.verdict_limit("above") and not cleared:
                return True
    return False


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
    bound = (check.measure != measure and limits.listed_limit) or limits.verdict_limit(side)
    if position_in(value, bound, bound) != side:
        return None
    return "abnormal" if measure.endswith("_uv") and value < share * limits.low else "borderline"
