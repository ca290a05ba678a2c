"""Which of an ERG's values set the verdict, on which side, and how they share the study's false alarms."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from evoka_classifier.limits import PEOPLE_TO_VERIFY, Side, Spread, shared_tail, spread_of_table
from evoka_common.contracts.erg import INTERVAL, Range
from evoka_common.contracts.names import ErgProtocol

TIMES_OF_B = ("b_time_ms", INTERVAL)
MAIN: dict[ErgProtocol, tuple[str, ...]] = {
    "scotopic": ("b_amplitude_uv", *TIMES_OF_B),
    "maximum": ("a_amplitude_uv", "b_amplitude_uv", *TIMES_OF_B),
    "photopic": ("b_amplitude_uv", *TIMES_OF_B),
    "flicker": ("flicker_amplitude_uv", "flicker_time_ms"),
    "pattern": ("p50_amplitude_uv", "n95_amplitude_uv", "p50_time_ms"),
    "oscillatory": ("op_sum_uv",),
}
"""The values that share a study's false alarms."""
# Our choice. Any other value is small or hard to place, so it fails only this many times more rarely.
MINOR_RARITY = 5


def is_time(measure: str) -> bool:
    return measure.endswith("_ms")


def adverse_side(measure: str) -> Side:
    """Disease makes a response small or late."""
    return "above" if measure.endswith(("_ms", "_deg")) else "below"


def is_logarithmic(measure: str) -> bool:
    """A healthy PhNR can lie at its baseline, where there is no logarithm."""
    return measure.endswith("_uv") and not measure.startswith("phnr")


def counts(protocol: ErgProtocol, measure: str) -> bool:
    """Whether a value can fail a check. Healthy eyes may lack the dim flash's a-wave, and the PhNR."""
    dim_a_wave = protocol == "scotopic" and measure in ("a_amplitude_uv", "a_time_ms")
    return not (dim_a_wave or measure.startswith("phnr") or "." in measure)


def main_checks(protocol: ErgProtocol, measures: Iterable[str]) -> int:
    """Count a step's main values. The time from a to b only stands in for the b-wave's own."""
    return len({"b_time_ms" if m == INTERVAL else m for m in measures if m in MAIN.get(protocol, ())})


def limit_of(limits: Range, spread: Spread, tail: float) -> float | None:
    """Return the value beyond which a check fails, when each main value may fail `tail` of healthy people."""
    if not counts(limits.protocol, limits.measure):
        return None
    main = limits.measure in MAIN.get(limits.protocol, ())
    return round(bound_of(spread, adverse_side(limits.measure), tail if main else tail / MINOR_RARITY), 2)


def bound_of(spread: Spread, side: Side, tail: float) -> float:
    """From few people, Student's limit would pass a response of half the size. Knowing less must not do that.

    So it lies no further out than `PEOPLE_TO_VERIFY` would put it, though never inside the range.
    """
    enough = replace(spread, people=spread.people and max(spread.people, PEOPLE_TO_VERIFY))
    low, high = spread.interval()
    return min(enough.limit(side, tail), low) if side == "below" else max(enough.limit(side, tail), high)


def population_of(limits: Range) -> tuple[object, ...]:
    """Return what the ranges that one study can meet have in common."""
    return limits.device, limits.species, limits.age_group, limits.electrode


def with_limits(table: Sequence[Range]) -> list[Range]:
    """Give limits to a published table of 5th to 95th percentiles."""
    steps: dict[object, list[Range]] = defaultdict(list)
    for limits in table:
        steps[limits.age_group, limits.scope.model_dump_json()].append(limits)
    checks: dict[object, int] = defaultdict(int)
    for step in steps.values():
        checks[population_of(step[0])] += main_checks(step[0].protocol, (one.measure for one in step))
    limited = []
    for limits in table:
        spread = spread_of_table(limits.low, limits.top, limits.people, is_logarithmic(limits.measure))
        limit = limit_of(limits, spread, shared_tail(checks[population_of(limits)]))
        limited.append(limits.model_copy(update={"limit": limit}))
    return limited
