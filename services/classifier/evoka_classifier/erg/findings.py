"""What one trace, or a pair of eyes, shows: a sentence, and the verdict that it calls for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import Limits, Measurements, TraceMeasurements
from evoka_common.contracts.names import Verdict
from evoka_wording.erg import capitalised, measure_name, measure_unit, stimulus_title, trace_title

MAIN_AMPLITUDES = ("b_amplitude_uv", "flicker_amplitude_uv", "p50_amplitude_uv")


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    notice: Notice


def finding(verdict: Verdict, code: str, message: str) -> Finding:
    return Finding(verdict, Notice(code=code, message=capitalised(message)))


def low_ratio(
    trace: TraceMeasurements, among: Sequence[TraceMeasurements], limits: Limits
) -> Iterator[Finding]:
    ratio = trace.b_a_ratio
    if (
        trace.protocol != "maximum"
        or not trace.standard_stimulus
        or ratio is None
        or ratio >= limits.low_ratio
    ):
        return
    digits = 3 if round(ratio, 2) in (limits.electronegative_ratio, limits.low_ratio) else 2
    opening = f"{trace_title(trace, among)}: the b/a ratio is {ratio:.{digits}f}"
    if ratio < limits.electronegative_ratio:
        message = f"{opening}, an electronegative response, which points to the inner retina."
        yield finding("abnormal", "electronegative", message)
    else:
        message = f"{opening}, which is low (under {limits.low_ratio:g}) and may point to the inner retina."
        yield finding("borderline", "low-b-a-ratio", message)


def outside_ranges(
    trace: TraceMeasurements, among: Sequence[TraceMeasurements], checks: Sequence[RangeCheck], share: float
) -> Iterator[Finding]:
    """`share` is the part of its lower limit under which an amplitude is abnormal."""
    outside = [check for check in checks if check.position != "within"]
    if not outside:
        return
    # The dim flash's a-wave is too small to judge an eye by; ISCEV does not measure it.
    far = [
        check
        for check in outside
        if check.measure.endswith("_uv")
        and check.value < share * (check.low or 0)
        and (trace.protocol, check.measure) != ("scotopic", "a_amplitude_uv")
    ]
    clauses = "; ".join(_clause(check, check in far) for check in outside)
    message = f"{trace_title(trace, among)}: {clauses}.{_layer(trace, checks)}"
    yield finding("abnormal" if far else "borderline", "far-below-range" if far else "out-of-range", message)


def _clause(check: RangeCheck, far: bool) -> str:
    timed = check.measure.endswith("_ms")
    word = {"below": "early" if timed else "very low" if far else "low", "above": "late" if timed else "high"}
    value = f"{check.value:.1f} {measure_unit(check.measure)}".strip()
    limits = f"range {check.low:.1f} to {check.high:.1f}"
    return f"{measure_name(check.measure)} is {word[check.position]} ({value}, {limits})"


def _layer(trace: TraceMeasurements, checks: Sequence[RangeCheck]) -> str:
    positions = {check.measure: check.position for check in checks}
    a, b = positions.get("a_amplitude_uv"), positions.get("b_amplitude_uv")
    if trace.protocol == "scotopic" or a is None:
        return ""
    if a == "below":
        return " A low a-wave points to the photoreceptors."
    return " A low b-wave with a preserved a-wave points to the inner retina." if b == "below" else ""


def unequal_eyes(measurements: Measurements, limits: Limits) -> Iterator[Notice]:
    """One sentence for each eye that is the weaker in some test."""
    traces = {trace.locator: trace for trace in measurements.traces}
    for eye in ("right", "left"):
        unequal = [
            pair
            for pair in measurements.eyes
            if pair.measure in MAIN_AMPLITUDES
            and traces[pair.right_locator].standard_stimulus
            and (pair.asymmetry or 0) > limits.asymmetry
            and (pair.difference < 0) == (eye == "right")
        ]
        if unequal:
            worst = max(unequal, key=lambda pair: pair.asymmetry or 0)
            others = f"; it is the smaller in {len(unequal)} tests" if len(unequal) > 1 else ""
            yield Notice(
                code="eyes-differ",
                message=f"The {eye} eye's {measure_name(worst.measure)} is {worst.asymmetry:.0%} smaller "
                f"than the other eye's in the {stimulus_title(traces[worst.right_locator])}{others}.",
            )
