"""A study's warnings: one sentence for each kind of trouble, naming the traces that have it."""

from collections.abc import Callable, Sequence

from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import TraceMeasurements
from evoka_wording.erg import trace_titles

NO_FLASH_MARKER = Notice(
    code="no-flash-marker",
    message="The file does not say when the flash fell: times count from the trace's start, "
    "and any a-wave from the peak before it.",
)


def _lobes_in_doubt(trace: TraceMeasurements) -> bool:
    """Only the maximum ERG's segments are interpreted; other protocols seldom have all four."""
    return trace.protocol == "maximum" and bool(trace.segments) and bool(trace.missing_segments)


TROUBLES: list[tuple[str, Callable[[TraceMeasurements], object], str]] = [
    ("clipping", lambda t: "clipping" in t.faults, "The amplifier clipped, so amplitudes may be too small"),
    ("mains", lambda t: "mains" in t.faults, "Mains interference, which is not filtered out"),
    ("drift", lambda t: "drift" in t.faults, "The baseline drifts enough to change the amplitudes"),
    ("noise", lambda t: "noise" in t.faults, "Noise is large against the response"),
    ("no-response", lambda t: t.response == "absent", "No measurable response, so no markers are placed"),
    (
        "unknown-protocol",
        lambda t: t.protocol == "other",
        "Drawn but not measured; if it is a standard ERG, name its protocol with --protocol",
    ),
    (
        "not-measured",
        lambda t: t.response == "unmeasured" and t.protocol != "other",
        "Too short or too disturbed to tell whether there is a response",
    ),
    (
        "device-disagrees",
        lambda t: t.disagrees_with_device(),
        "The amplitude that the file lists is far from the trace's; check the markers",
    ),
    (
        "sweeps-rejected",
        lambda t: t.sweeps and t.sweeps.rejected,
        "Sweeps with a blink or clipping are left out",
    ),
    (
        "segments-missing",
        _lobes_in_doubt,
        "Scalogram lobes are merged or missing, and their numbers left unused",
    ),
]


def warn_of(traces: Sequence[TraceMeasurements]) -> list[Notice]:
    notices = [NO_FLASH_MARKER] if any(trace.time_origin == "trace-start" for trace in traces) else []
    for code, has_it, sentence in TROUBLES:
        if troubled := [trace for trace in traces if has_it(trace)]:
            notices.append(Notice(code=code, message=f"{sentence}: {trace_titles(troubled, traces)}."))
    return notices
