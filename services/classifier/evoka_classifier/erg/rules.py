"""Two decision aids for the maximum ERG, from Zhdanov's (2023) dissertation. Neither sets the verdict."""

from collections.abc import Mapping, Sequence

from evoka_classifier.erg.ranges import position_in
from evoka_classifier.erg.readings import Readings
from evoka_common.contracts.assessment import Hypothesis, RangeCheck
from evoka_common.contracts.erg import (
    INTERVAL,
    ClassicRule,
    Range,
    SegmentRange,
    StagedRule,
    TraceMeasurements,
)
from evoka_common.contracts.model import StoredModel
from evoka_wording.erg import measure_name

NO_SIGN = "no sign of disease"
UNLIKE = "unlike the reference patients"
CONE_SEGMENTS, ROD_SEGMENTS = (1, 3), (2, 4)
DYSTROPHIES = {
    (True, False): "possible cone dystrophy",
    (False, True): "possible rod dystrophy",
    (True, True): "possible cone-rod dystrophy",
    (False, False): UNLIKE,
}


def apply_rule(
    model: StoredModel,
    device: str | None,
    trace: TraceMeasurements,
    readings: Readings,
) -> Hypothesis | None:
    """Return None where the model is no rule, or not one for this trace."""
    checks = [reading.check for measure, reading in readings.held.items() if measure != INTERVAL]
    if not readings.one_age_group:
        return None
    if trace.protocol != "maximum" or not {"a_amplitude_uv", "b_amplitude_uv"} <= {c.measure for c in checks}:
        return None
    answer = None
    if model.kind == "classic-rule":
        classic = ClassicRule.model_validate(model.parameters)
        answer = _classic(classic, checks) if classic.device == device else None
    elif model.kind == "staged-rule":
        staged = StagedRule.model_validate(model.parameters)
        answer = _staged(staged, trace, checks, readings) if staged.device == device else None
    if answer is None:
        return None
    return Hypothesis(
        locator=trace.locator,
        rule=model.name,
        suggestion=answer[0],
        reasons=answer[1],
        performance=_performance(model),
    )


def _classic(rule: ClassicRule, checks: Sequence[RangeCheck]) -> tuple[str, list[str]]:
    low = {check.measure for check in checks if check.position == "below"}
    a, b = "a_amplitude_uv" in low, "b_amplitude_uv" in low
    if a or b:
        suggestion = rule.both_low if a and b else rule.low_a if a else rule.low_b
    else:
        suggestion = rule.high if any(check.position == "above" for check in checks) else NO_SIGN
    return suggestion, _outside(checks)


def _staged(
    rule: StagedRule, trace: TraceMeasurements, checks: Sequence[RangeCheck], readings: Readings
) -> tuple[str, list[str]] | None:
    sized = readings.held["b_amplitude_uv"].limit
    group, values = sized.range.age_group, trace.segment_values()
    segments = [one.range for one in readings.limits if one.model is sized.model and "." in one.range.measure]
    patients = [limits for limits in rule.patients if limits.age_group == group]
    if not values or not patients:
        return None
    healthy: Sequence[Range | SegmentRange] = segments or [r for r in rule.healthy if r.age_group == group]
    keys = rule.key_measures.get(group, [])
    stray = [limits.measure for limits in healthy if limits.measure in keys and not _within(values, limits)]
    reasons = _outside(checks) + (
        [f"key values not in their normal ranges: {', '.join(stray)}"] if stray else []
    )
    if not reasons:
        return NO_SIGN, [] if healthy else [
            "judged on the classic values; this age group has no normal segments"
        ]
    positive = []
    for number in (1, 2, 3, 4):
        others = [r for r in patients if r.measure.startswith(f"{number}.") and r.measure not in keys]
        count = sum(_within(values, limits) for limits in others)
        if others and count >= rule.positive_share * len(others) - 1e-9:
            positive.append(number)
            reasons.append(f"segment {number}: {count} of {len(others)} values in the patients' ranges")
    cone, rod = (any(number in positive for number in kind) for kind in (CONE_SEGMENTS, ROD_SEGMENTS))
    return DYSTROPHIES[cone, rod], reasons


def _within(values: Mapping[str, float], limits: Range | SegmentRange) -> bool:
    value = values.get(limits.measure)
    # The published limits have two decimals, and many are exactly a scale's frequency.
    return value is not None and position_in(round(value, 2), limits.low, limits.top) == "within"


def _outside(checks: Sequence[RangeCheck]) -> list[str]:
    return [f"{measure_name(c.measure)} {c.position} its range" for c in checks if c.position != "within"]


def _performance(model: StoredModel) -> str:
    match model.card.get("evaluation"):
        case {
            "sensitivity": float(sensitivity),
            "specificity": float(specificity),
            "patients": int(patients),
        }:
            return f"sensitivity {sensitivity:.0%} and specificity {specificity:.0%} in {patients} patients"
    return "not measured"
