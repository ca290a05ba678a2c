"""The electroretinogram's verdict, from reference ranges."""

from collections.abc import Iterator

from evoka_common.contracts.assessment import Assessment, RangeCheck
from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import Features, Ranges, TraceMeasurements
from evoka_common.contracts.model import Models
from evoka_common.contracts.names import Verdict
from evoka_common.contracts.result import StudyResult


def assess(study: StudyResult, features: Features, models: Models) -> Assessment:
    age = study.patient.age_years
    for model in models:
        if model.kind != "ranges" or model.analysis != "erg" or age is None:
            continue
        ranges = Ranges.model_validate(model.parameters)
        if ranges.ranges[0].device != study.source.device:
            continue
        checks = [check for trace in features.measurements.traces for check in _check(trace, ranges, age)]
        if not checks:
            continue
        outside = [check for check in checks if check.position != "within"]
        findings = [
            Notice(code="out-of-range", message=f"{c.locator}: {c.measure} is {c.position} its range.")
            for c in outside
        ]
        far = any(check.value < ranges.abnormal_below_share * (check.low or 0) for check in outside)
        verdict: Verdict = "abnormal" if far else "borderline" if outside else "normal"
        return Assessment(verdict=verdict, findings=findings, models=[model.ref], checks=checks)
    message = "No reference range applies to this device, protocol and age; fit one with `evoka ranges`."
    return Assessment(verdict="inconclusive", findings=[Notice(code="no-range", message=message)])


def _check(trace: TraceMeasurements, ranges: Ranges, age_years: float) -> Iterator[RangeCheck]:
    group = "adult" if age_years >= ranges.adult_from_years else "child"
    markers = {"a_amplitude_uv": trace.a, "b_amplitude_uv": trace.b}
    for limits in ranges.ranges:
        marker = markers.get(limits.measure)
        if marker and (limits.age_group, limits.protocol) == (group, trace.protocol):
            value = marker.amplitude_uv
            yield RangeCheck(
                locator=trace.locator,
                measure=limits.measure,
                value=value,
                low=limits.low,
                high=limits.high,
                position="below" if value < limits.low else "above" if value > limits.high else "within",
                source=f"{ranges.ranges[0].device}, {group}, {limits.basis}",
            )
