"""Where a trace's values lie in their ranges, and which of them count towards the verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
from evoka_common.contracts.erg import INTERVAL, TraceMeasurements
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
        return bool(self.grade) and self.check.position == (
            "above" if is_time(self.check.measure) else "below"
        )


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

    @property
    def ranged(self) -> set[str]:
        return {limit.range.measure for limit in self.limits}


def is_time(measure: str) -> bool:
    return measure.endswith("_ms")


def read_trace(study: StudyResult, trace: TraceMeasurements, models: RangeModels) -> Readings:
    limits = [find_limits(study, trace, models, age) for age in ages_to_try(study, models)]
    by_age = [_read(trace, at_age) for at_age in limits]
    held, undecided = {}, set()
    for measure in dict.fromkeys(measure for readings in by_age for measure in readings):
        found = [readings[measure] for readings in by_age if measure in readings]
        if len(found) == len(by_age) and len({reading.grade is None for reading in found}) == 1:
            held[measure] = min(reversed(found), key=lambda reading: reading.grade == "abnormal")
        elif _counts(trace, measure):
            undecided.add(measure)
    if ages_of(study).assumed:
        # An adult's limits apply. But leaving out a child's age must not hide a small or late response.
        as_child = _read(trace, find_limits(study, trace, models, 0))
        for measure in [measure for measure, reading in as_child.items() if reading.adverse]:
            if measure in held and held[measure].grade is None:
                undecided.add(measure)
    return Readings(
        held, frozenset(undecided), [one for at_age in limits for one in at_age], len(limits) == 1
    )


def _read(trace: TraceMeasurements, limits: Sequence[Limit]) -> dict[str, Reading]:
    values, readings = comparable_values(trace), {}
    for limit in limits:
        limits_of, measure = limit.range, limit.range.measure
        if measure not in values and limits_of.markers == "device":
            measure = LISTED + measure
        if measure in values and measure not in readings:
            count = f" of {limits_of.n} traces" if limits_of.n else ""
            check = RangeCheck(
                locator=trace.locator,
                measure=measure,
                value=values[measure],
                low=limits_of.low,
                high=limits_of.high,
                position=position_in(values[measure], limits_of.low, limits_of.high),
                source=f"{limit.model.name}: {limits_of.device or 'device not named'}, "
                f"{GROUP_NAMES[limits_of.age_group]}, {limits_of.basis}{count}",
            )
            readings[measure] = Reading(check, limit, _grade(trace, check, limit))
    return readings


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


def _counts(trace: TraceMeasurements, measure: str) -> bool:
    """The dim flash's a-wave is too small to judge an eye by; ISCEV does not measure it."""
    of_a_wave = measure.removeprefix(LISTED) in ("a_amplitude_uv", "a_time_ms")
    return not (trace.protocol == "scotopic" and of_a_wave)


def _grade(trace: TraceMeasurements, check: RangeCheck, limit: Limit) -> FailureGrade | None:
    if check.position == "within" or not _counts(trace, check.measure):
        return None
    if (check.measure, check.position) == (INTERVAL, "below"):
        return None
    far = check.measure.endswith("_uv") and check.value < limit.abnormal_below_share * limit.range.low
    return "abnormal" if far else "borderline"
