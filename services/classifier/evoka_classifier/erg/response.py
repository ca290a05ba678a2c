"""The checks that need no range, and so hold on any device: response, quality and the b/a ratio."""

from collections.abc import Iterator

from evoka_classifier.erg.questions import (
    QUALITY,
    RATIO,
    RESPONSE,
    Answer,
    Shared,
    Traces,
    about_trace,
    place_of,
)
from evoka_common.contracts.erg import Limits, TraceMeasurements
from evoka_wording import phrase


def why_unmeasured(trace: TraceMeasurements, among: Traces) -> str:
    """Return the catalogue's entry for a trace that lacks a value."""
    if trace.response != "absent":
        return "erg.not-measured.partly" if trace.response == "present" else "erg.not-measured"
    if not trace.standard_stimulus:
        return "erg.no-response-to-weak-stimulus"
    runs = (other for other in among if (other.eye, other.stimulus) == (trace.eye, trace.stimulus))
    if trace.eye and any(run.response == "present" for run in runs):
        return "erg.runs-disagree"
    return "erg.no-response.marked" if trace.markers() else "erg.no-response"


def check_response(trace: TraceMeasurements, among: Traces) -> Answer:
    place = place_of(trace, among)
    if trace.response != "present":
        entry = why_unmeasured(trace, among)
        return Shared(RESPONSE, trace, entry, "abnormal" if entry.split(".")[1] == "no-response" else None)
    if _lacks_b_wave(trace):
        return RESPONSE.failed(place, "abnormal", about_trace("erg.no-b-wave", trace, among))
    return RESPONSE.passed(place)


def _lacks_b_wave(trace: TraceMeasurements) -> bool:
    """Only an a-wave shows that the flash reached the eye. Without one, a rise may be mere drift."""
    bright = trace.protocol in ("maximum", "photopic") and trace.standard_stimulus
    return bool(bright and trace.a and trace.a.amplitude_uv and "b" in trace.waves_not_found)


def check_quality(trace: TraceMeasurements, among: Traces) -> Answer:
    """A fault says nothing of the eye, so it leaves the question open rather than failing it."""
    if trace.response == "unmeasured":
        return Shared(QUALITY, trace, "erg.not-measured")
    return (
        Shared(QUALITY, trace, "erg.poor-quality") if trace.faults else QUALITY.passed(place_of(trace, among))
    )


def check_ratio(trace: TraceMeasurements, among: Traces, limits: Limits) -> Iterator[Answer]:
    if trace.protocol != "maximum" or not trace.standard_stimulus:
        return
    place, ratio = place_of(trace, among), trace.b_a_ratio
    if ratio is None or trace.response != "present":
        yield Shared(RATIO, trace, why_unmeasured(trace, among))
    elif ratio >= limits.low_ratio:
        yield RATIO.passed(place)
    else:
        close = round(ratio, 2) in (limits.electronegative_ratio, limits.low_ratio)
        shown = phrase("erg.ratio.close" if close else "erg.ratio", ratio=ratio)
        shown = shown if trace.b else phrase("erg.ratio.at-most", ratio=shown)
        negative = ratio < limits.electronegative_ratio
        entry = "erg.electronegative" if negative else "erg.low-b-a-ratio"
        limit = limits.electronegative_ratio if negative else limits.low_ratio
        finding = about_trace(entry, trace, among, ratio=ratio, shown=shown, limit=limit)
        yield RATIO.failed(place, "abnormal" if negative else "borderline", finding)
