"""A study's warnings: one sentence for each kind of trouble, naming the traces that have it."""

from collections.abc import Callable, Sequence

from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import TraceMeasurements
from evoka_wording import notice
from evoka_wording.erg import traces_phrase


def _lobes_in_doubt(trace: TraceMeasurements) -> bool:
    """Only the maximum ERG's segments are interpreted; other protocols seldom have all four."""
    return trace.protocol == "maximum" and bool(trace.segments) and bool(trace.missing_segments)


TROUBLES: dict[str, Callable[[TraceMeasurements], object]] = {
    "erg-warnings.clipping": lambda t: "clipping" in t.faults,
    "erg-warnings.mains": lambda t: "mains" in t.faults,
    "erg-warnings.drift": lambda t: "drift" in t.faults,
    "erg-warnings.noise": lambda t: "noise" in t.faults,
    "erg-warnings.no-response": lambda t: t.response == "absent" and not t.markers(),
    "erg-warnings.no-response.marked": lambda t: t.response == "absent" and t.markers(),
    "erg-warnings.unknown-protocol": lambda t: t.protocol == "other",
    "erg-warnings.not-measured": lambda t: (
        t.response == "unmeasured" and t.protocol != "other" and not t.waves_not_found
    ),
    "erg-warnings.wave-not-found": lambda t: t.waves_not_found,
    "erg-warnings.device-disagrees": lambda t: t.disagrees_with_device(),
    "erg-warnings.sweeps-rejected": lambda t: t.sweeps and t.sweeps.rejected,
    "erg-warnings.segments-missing": _lobes_in_doubt,
}
"""Whether a trace has each trouble, by its entry in the catalogue."""


def warn_of(traces: Sequence[TraceMeasurements]) -> list[Notice]:
    unmarked = any(trace.time_origin == "trace-start" for trace in traces)
    notices = [notice("erg-warnings.no-flash-marker")] if unmarked else []
    for entry, has_it in TROUBLES.items():
        if troubled := [trace for trace in traces if has_it(trace)]:
            locators = [trace.locator for trace in troubled]
            notices.append(notice(entry, traces=traces_phrase(troubled, traces), locators=locators))
    return notices
